//! How far to go along a search direction, and when to stop.
//!
//! The energy of the positions is no guide: it soars when a stiff body takes a good step that turns it.
//! The line search is on the mixed Lagrangian instead, at the new stresses. Inertia and the links are
//! exactly quadratic, so along a step α it changes by −C (α − α²/2), where C is the model's curvature,
//! plus an *excess* that the elements and friction contribute.

use super::{System, timed};
use crate::Vec3;
use crate::element::Trial;

/// A step must gain this share of what the model's slope promises.
const SUFFICIENT: f64 = 0.1;
/// The mean squared gap that one step may open. Beyond it the linear model of rotation means nothing.
const WIDEST_GAP: f64 = 0.1;
const MOST_TRIALS: usize = 12;
/// A single node may move this many tolerances, if the mean by mass moves less than one.
const OUTLIER: f64 = 10.0;
/// The same for the error in one element's strain. At the default tolerance it is 1%.
const STRAIN_OUTLIER: f64 = 100.0;

/// Contact does not hold back the last few iterations at all.
const LAST_FREE: f64 = 4.0;
/// Motion of up to this many tolerances that will not die down is not pursued.
const TREMBLE: f64 = 4.0;

/// What the last iteration did.
#[derive(Default)]
pub(super) struct Progress {
    /// Its full step, in tolerances.
    motion: f64,
    /// The motion that is expected to remain after it.
    error: f64,
    /// The mean error in strain that it left.
    gap: f64,
    /// It moved far enough to turn parts of a body.
    pub turned: bool,
    /// Iterations in a row that moved nothing.
    idle: u32,
    /// The least motion so far, to within a half, and the iterations since.
    best: Option<f64>,
    fruitless: u32,
}

impl System<'_> {
    /// Finds Δs and the new stresses from Δx.
    pub fn solve_for_strains(&mut self) -> Trial {
        self.try_step(1.0, true, false)
    }

    /// Finds Δs and the new stresses, moves them and the positions by the longest step that is sure to gain,
    /// and returns that step.
    pub fn line_search(&mut self) -> f64 {
        let from = self.x.clone();
        self.judge_motion();
        self.place(&from, 1.0);
        let share = self.hold_back();
        let whole = self.try_step(share, true, true);
        if share < 1.0 {
            // The elements follow as well as they can. Contact keeps its multipliers for the whole load.
            (self.progress.gap, self.progress.idle) = (f64::INFINITY, 0);
            Self::each_set(&mut self.members, |set, _| set.advance(share));
            return 1.0;
        }
        let step = self.search(&from, whole, self.links.curvature(&self.dx), true);
        self.measured = !(step < 1.0 && self.put_pins_on_targets());
        step
    }

    /// Has the elements try a `step`: for the `first` time along this direction or not, and with the iterate
    /// there or with the constraints taken as met.
    fn try_step(&mut self, step: f64, first: bool, constrained: bool) -> Trial {
        let mut parts = Vec::new();
        timed(&mut self.statistics.element_seconds, || {
            Self::each_set(&mut self.members, |set, own| {
                parts.push(set.try_step(
                    first.then(|| &self.dx[own.clone()]),
                    constrained.then(|| &self.x[own]),
                    step,
                ));
            });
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

    /// Takes the iterate back toward the safe state, as far as contact asks, and returns the share of the way
    /// that is left. The fewer iterations remain, the less contact is heeded: one pair must not keep
    /// everything else from arriving.
    pub fn hold_back(&mut self) -> f64 {
        let least =
            LAST_FREE / f64::from(self.scene.settings.max_iterations + 1 - self.statistics.iterations);
        let Some(contacts) = self.contacts.as_mut().filter(|_| least < 1.0) else { return 1.0 };
        let share =
            timed(&mut self.statistics.contact_seconds, || contacts.allowed_share(&self.x)).max(least);
        if share < 1.0 {
            self.x.iter_mut().zip(contacts.safe()).for_each(|(x, safe)| *x = safe + (*x - safe) * share);
            self.members
                .iter()
                .for_each(|member| member.body.directors.square_up(&mut self.x[member.unknowns()]));
        }
        share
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
            // Friction has a say only once the normal forces are roughly known.
            if let Some(contacts) =
                self.contacts.as_ref().filter(|_| constrained && self.statistics.iterations > 2)
            {
                trial.excess += contacts.excess(&self.links, &self.dx, step);
            }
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
            self.progress.error = self.progress.motion;
        }
        self.progress.gap = (trial.strain_error / elements as f64).max(trial.worst_error / STRAIN_OUTLIER);
        step
    }

    fn judge_motion(&mut self) {
        let last = self.progress.motion;
        (self.progress.motion, self.progress.turned) = (0.0, false);
        for member in &self.members {
            let (mut weighted, mut total, mut largest) = (0.0, 0.0, 0.0f64);
            for (dx, inertia) in self.dx[member.unknowns()].iter().zip(&self.inertia[member.unknowns()]) {
                (weighted, total, largest) =
                    (weighted + inertia * dx.norm_squared(), total + inertia, largest.max(dx.norm_squared()));
            }
            let motion = (weighted / total).sqrt().max(largest.sqrt() / OUTLIER);
            self.progress.motion = self.progress.motion.max(motion / member.tolerance);
            self.progress.turned |= largest.sqrt() > 0.005 * member.body.size;
        }
        // Steps that shrink by θ leave θ/(1 − θ) of the last one. Newton's rate is not steady, hence the margin.
        let rate = self.progress.motion / last;
        self.progress.error = self.progress.motion * if rate < 0.5 { (2.0 * rate).max(0.2) } else { 1.0 };
        self.progress.idle = if self.progress.motion <= 1.0 { self.progress.idle + 1 } else { 0 };
        self.progress.fruitless += 1;
        if self.progress.best.is_none_or(|best| self.progress.motion < 0.5 * best) {
            (self.progress.best, self.progress.fruitless) = (Some(self.progress.motion), 0);
        }
    }

    /// The positions have stopped moving, the strains agree with them, and the contacts have settled.
    pub fn has_converged(&self) -> bool {
        let slight = |member: &super::Member| {
            member.tolerance * self.inertia[member.nodes.clone()].iter().sum::<f64>()
        };
        self.progress.error <= 1.0
            && self.progress.gap <= self.scene.settings.tolerance.max(1e-11)
            && self.standing.clear
            && (self.progress.idle > 1
                || self.standing.imbalance <= self.members.iter().map(slight).fold(0.0, f64::max))
    }

    /// More iterations would not help. Either nothing moves although contact is not met, as in a pinch, or
    /// the iterate is safe and only trembles as contacts come and go.
    pub fn has_stalled(&self) -> bool {
        let Progress { motion, idle, fruitless, .. } = self.progress;
        let trembles = self.contacts.as_ref().is_some_and(|contacts| contacts.is_safe_and_touching())
            && motion <= TREMBLE;
        idle >= 6 || (trembles && fruitless >= 5)
    }
}
