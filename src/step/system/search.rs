//! How far to go along a search direction, and when to stop.
//!
//! The energy of the positions is no guide: it soars when a stiff body takes a good step that turns it.
//! The line search is on the mixed Lagrangian instead, at the new stresses. Inertia and the links are
//! exactly quadratic, so along a step α it changes by −C (α − α²/2), where C is the model's curvature,
//! plus an *excess* that the elements contribute. Contact counts with its mean curvature over the whole step.

use super::{System, timed};
use crate::Vec3;
use crate::element::Trial;
use crate::step::track::Effort;
use crate::tolerances::{
    FULL_TOLERANCE_RATE, LOOSEST, MOST_TRIALS, SUFFICIENT, TURNING, WIDEST_GAP, WILD_GAP,
};

/// How far the iterations have come.
#[derive(Default)]
pub(super) struct Progress {
    pub iterations: u32,
    /// Those whose linear solve gave up.
    pub unsolved: u32,
    /// The one in which the preconditioner was last renewed.
    pub renewed: Option<u32>,
    /// How deep the first guess took a shell or a rod through anything, in its edges.
    pub first_depth: Option<f64>,
    /// By how much friction differs from what the last solve assumed, in newtons.
    pub imbalance: f64,
    /// The last one's full step, in tolerances.
    motion: f64,
    /// The motion that is expected to remain after it.
    error: f64,
    /// The mean error in strain that it left.
    gap: f64,
    /// It moved far enough to turn parts of a body.
    pub turned: bool,
    /// Iterations in a row that moved next to nothing, but for a few nodes.
    idle: u32,
}

impl System<'_> {
    /// Finds Δs and the new stresses from Δx.
    pub fn solve_for_strains(&mut self) -> Trial {
        self.try_step(1.0, true, false)
    }

    /// Finds Δs and the new stresses, and moves them and the positions by the longest step that is sure to gain.
    pub fn line_search(&mut self) {
        let from = self.x.clone();
        self.judge_motion();
        self.place(&from, 1.0);
        let whole = self.try_step(1.0, true, true);
        let step =
            self.search(&from, whole, self.links.curvature(&self.dx) + self.response.curvature(), true);
        self.measured = !(step < 1.0 && self.put_pins_on_targets());
    }

    /// Has the elements try a `step`: for the `first` time along this direction or not, and with the iterate
    /// there or with the constraints taken as met. The errors in strain are over their allowances.
    fn try_step(&mut self, step: f64, first: bool, constrained: bool) -> Trial {
        let mut parts = Vec::new();
        timed(&mut self.statistics.element_seconds, || {
            for member in &mut self.members {
                let (own, [mean, worst]) = (member.unknowns(), member.allowance.strain);
                for set in member.elements.iter_mut() {
                    let trial = set.try_step(
                        first.then(|| &self.dx[own.clone()]),
                        constrained.then(|| &self.x[own.clone()]),
                        step,
                    );
                    parts.push(Trial {
                        strain_error: trial.strain_error / mean,
                        worst_error: trial.worst_error / worst,
                        ..trial
                    });
                }
            }
        });
        parts.into_iter().sum()
    }

    /// The same for the alternating solver, which has already moved the positions on `from` there and has
    /// met the constraints. Only the materials can have strayed from their model.
    pub fn line_search_from(&mut self, from: &[Vec3], whole: Trial) -> f64 {
        self.dx.iter_mut().zip(self.x.iter().zip(from)).for_each(|(dx, (x, from))| *dx = x - from);
        self.judge_motion();
        let step = self.search(from, whole, 0.0, false);
        self.put_pins_on_targets();
        step
    }

    pub fn move_positions(&mut self) {
        self.place(&self.x.clone(), 1.0);
    }

    fn place(&mut self, from: &[Vec3], step: f64) {
        self.x.iter_mut().zip(from.iter().zip(&self.dx)).for_each(|(x, (from, dx))| *x = from + dx * step);
        if step == 1.0 {
            self.put_pins_on_targets();
        }
        self.members
            .iter()
            .for_each(|member| member.body.directors.square_up(&mut self.x[member.unknowns()]));
    }

    /// Returns whether any had to move.
    fn put_pins_on_targets(&mut self) -> bool {
        let pins = self.fixed.iter().filter_map(|&(node, target)| Some((node, target?)));
        pins.fold(false, |moved, (node, target)| {
            moved | (std::mem::replace(&mut self.x[node], target) != target)
        })
    }

    /// Backs off from the `whole` step, which has been tried.
    fn search(&mut self, from: &[Vec3], whole: Trial, link_curvature: f64, constrained: bool) -> f64 {
        let inertial: f64 =
            self.dx.iter().zip(&self.inertia).map(|(dx, inertia)| inertia * dx.norm_squared()).sum();
        let curvature = inertial + link_curvature + whole.curvature;
        let elements: usize =
            self.members.iter().flat_map(|member| member.elements.iter()).map(|set| set.count()).sum();
        let widest = whole.first_gap_squared + WIDEST_GAP * elements as f64;

        let (mut step, mut trial) = (1.0, whole);
        for attempt in 1..=MOST_TRIALS {
            let gains = trial.excess <= curvature * step * (1.0 - step / 2.0 - SUFFICIENT);
            // So short a step cannot go wrong, and its excess may be nothing but rounding.
            let slight =
                self.progress.motion * step < 0.01 && whole.first_gap_squared < 1e-12 * elements as f64;
            if (gains && trial.gap_squared <= widest) || slight || attempt == MOST_TRIALS {
                break;
            }
            // The least of the parabola that has the model's slope and goes through this trial.
            let best = curvature / (curvature + 2.0 * trial.excess / (step * step));
            step = if gains || best.is_nan() { 0.5 * step } else { best.clamp(0.1 * step, 0.7 * step) };
            self.place(from, step);
            trial = self.try_step(step, false, constrained);
        }
        Self::each_set(&mut self.members, |set, _| set.advance(step));
        if step < 1.0 || !constrained {
            self.progress.error = self.progress.error.max(self.progress.motion);
        }
        self.progress.gap = (trial.strain_error / elements as f64).max(trial.worst_error);
        step
    }

    fn judge_motion(&mut self) {
        let last = self.progress.motion;
        (self.progress.motion, self.progress.turned) = (0.0, false);
        let mut stride: f64 = 0.0;
        for member in &mut self.members {
            let (mut weighted, mut total, mut largest) = (0.0, 0.0, 0.0f64);
            for (dx, inertia) in self.dx[member.unknowns()].iter().zip(&self.inertia[member.unknowns()]) {
                (weighted, total, largest) =
                    (weighted + inertia * dx.norm_squared(), total + inertia, largest.max(dx.norm_squared()));
            }
            let (mean, allowance) = ((weighted / total).sqrt(), member.allowance);
            if self.progress.iterations == 1 {
                let of_guess = allowance.guess * self.scene.settings.tolerance * mean;
                member.tolerance = of_guess.max(member.tolerance).min(LOOSEST * member.tolerance);
            }
            let motion = mean.max(largest.sqrt() / allowance.outlier);
            self.progress.motion = self.progress.motion.max(motion / member.tolerance);
            stride = stride.max(largest.sqrt() / (allowance.stride * member.body.spacing));
            self.progress.turned |= largest.sqrt() > TURNING * member.body.size;
        }
        // Steps that shrink by θ leave θ/(1 − θ) of the last one. Newton's rate is not steady, hence the margin.
        let rate = self.progress.motion / last;
        self.progress.error =
            stride.max(self.progress.motion * if rate < 0.5 { (2.0 * rate).max(0.2) } else { 1.0 });
        self.progress.idle = if self.progress.motion <= 1.0 { self.progress.idle + 1 } else { 0 };
    }

    /// The force that contact may leave unbalanced. It errs the same way in each substep, so short ones are allowed
    /// no more acceleration than long ones.
    pub(super) fn slight_force(&self) -> f64 {
        let of = |member: &super::Member| {
            member.allowance.imbalance
                * member.tolerance
                * self.inertia[member.nodes.clone()].iter().sum::<f64>()
        };
        self.members.iter().map(of).fold(0.0, f64::max) * (FULL_TOLERANCE_RATE * self.span.seconds).min(1.0)
    }

    /// The positions have stopped moving, and the strains agree with them.
    pub fn has_settled(&self) -> bool {
        let Progress { iterations, error, gap, .. } = self.progress;
        iterations > 0 && error <= 1.0 && gap <= self.scene.settings.tolerance.max(1e-11)
    }

    /// The strains are so far from the positions that the velocities are not to be trusted.
    pub(super) fn is_wild(&self) -> bool {
        self.progress.gap > WILD_GAP
    }

    /// It has settled, and the contacts are met. Shells and rods may
    /// be left as deep in something as any one node may be off, and the rescue then moves them out.
    pub fn has_converged(&self) -> bool {
        let (progress, residual) = (&self.progress, &self.residual);
        let tolerance = self.members.iter().map(|member| member.tolerance).fold(f64::INFINITY, f64::min);
        self.has_settled()
            && residual.depth_in_edges <= self.allowance().stride / 2.0
            && !residual.is_violated
            && residual.depth <= self.allowance().outlier * tolerance
            && (progress.idle > 1 || progress.imbalance + residual.imbalance <= self.slight_force())
    }

    /// How hard the substep was for the group as a whole. A shorter one would not help a tight spot. Without contact,
    /// the count of iterations tells more of the tolerance than of the substep.
    pub fn effort(&self, converged: bool, touches: bool) -> Effort {
        let Progress { iterations, idle, first_depth, .. } = self.progress;
        Effort {
            iterations: if touches { iterations - idle.saturating_sub(1) } else { 0 },
            has_failed: !converged && !self.has_stalled(),
            depth: first_depth.unwrap_or(0.0),
        }
    }

    /// Only a tight spot is left, and more iterations would not help it.
    pub fn has_stalled(&self) -> bool {
        self.progress.idle.max(self.progress.unsolved) >= self.allowance().patience
    }
}
