//! Cuts an island's step into substeps.
//!
//! A number from the caller is obeyed. Otherwise substeps are halved for three reasons, and none reads a clock.
//!
//! - **They lose motion.** An implicit step swallows whatever part of the velocity it did not foresee, so the kinetic
//!   energy of that part, against the body's whole, is the measure. For a vibration it comes to (ωh)⁴, and for an
//!   impact to about 1. A store of credit bounds the cost.
//! - **They are hard to solve.** The error of a first guess falls with the square of the substep, so two halves soon
//!   take fewer iterations than the whole. This is how the speed of colliders counts.
//! - **They turn an affine body far.** Contact follows its points along chords.

use super::coast::Coast;
use super::track::{Effort, Leg, Track};
use super::warm_start::Pace;
use super::{Scene, Span};
use crate::model::Body;
use crate::tolerances::{
    AFFINE_EFFORT, CREDIT, DEEPEST_GUESS, EFFORT, FINEST, FINEST_FOR_EFFORT, FINEST_OTHERWISE, LOSS, SLIGHT,
    WIDEST_TURN,
};
use crate::{Kind, Method, Vec3};

pub(super) enum Verdict {
    Keep,
    Redo,
}

/// A step being cut. Time counts in ticks, the shortest substeps.
pub(super) struct Cut<'a> {
    scene: &'a Scene<'a>,
    step: Span,
    ticks: u32,
    done: u32,
    /// How often the step is halved.
    level: u32,
    spent: f64,
    /// Whether all its bodies are.
    is_affine: bool,
}

impl<'a> Cut<'a> {
    pub fn new(scene: &'a Scene, tracks: &[&Track], step: Span) -> Self {
        let paces = || tracks.iter().map(|track| track.memory.pace);
        // The very first substep has no history and is of first order, so it is kept short.
        let level = paces().map(|pace| pace.level.unwrap_or(FINEST_OTHERWISE)).max().unwrap_or(0);
        let spent = paces().map(|pace| (pace.spent - CREDIT[0]).min(CREDIT[1])).fold(0.0, f64::max);
        let is_affine = tracks.iter().all(|track| scene.bodies[track.index].layout.is_affine());
        Self {
            is_affine,
            scene,
            step,
            ticks: scene.settings.substeps.unwrap_or(1 << FINEST),
            done: 0,
            level,
            spent,
        }
    }

    pub fn pace(&self) -> Pace {
        Pace { level: Some(self.level), spent: self.spent }
    }

    fn is_automatic(&self) -> bool {
        self.scene.settings.substeps.is_none()
    }

    fn stride(&self) -> u32 {
        if self.is_automatic() { self.ticks >> self.level } else { 1 }
    }

    fn seconds(&self) -> f64 {
        self.step.seconds * (f64::from(self.stride()) / f64::from(self.ticks))
    }

    pub fn next_span(&self) -> Option<Span> {
        let fractions =
            [self.done, self.done + self.stride()].map(|ticks| f64::from(ticks) / f64::from(self.ticks));
        let time = self.step.time + self.step.seconds * fractions[0];
        (self.done < self.ticks).then(|| Span { time, seconds: self.seconds(), fractions })
    }

    /// Whether a substep may be halved for being hard. A caller who allows few iterations wants a bounded cost.
    fn heeds_effort(&self) -> bool {
        let settings = self.scene.settings;
        self.is_automatic() && settings.method == Method::Coupled && settings.max_iterations > EFFORT[2]
    }

    /// The most iterations for the next substep.
    pub fn patience(&self) -> u32 {
        if self.heeds_effort() && self.level < FINEST_FOR_EFFORT {
            let share = if self.is_affine { AFFINE_EFFORT } else { 1.0 };
            ((f64::from(EFFORT[2]) / share) as u32).min(self.scene.settings.max_iterations - 1)
        } else {
            self.scene.settings.max_iterations
        }
    }

    /// Decides whether the substep from `old` to `new` stands, and how long the next is.
    pub fn judge(&mut self, old: &[&Track], new: &Leg) -> Verdict {
        if !self.is_automatic() {
            self.done += 1;
            return Verdict::Keep;
        }
        self.spent += 1.0;
        let by_loss = old
            .iter()
            .zip(&new.tracks)
            .flat_map(|(old, (new, _))| [self.judge_loss(old, new), (self.level_for_turning(new), false)]);
        let verdicts = by_loss.chain(self.heeds_effort().then(|| self.judge_effort(new.effort)));
        let (wanted, redo) = verdicts.fold((0, false), |all, one| (all.0.max(one.0), all.1 || one.1));
        if redo {
            self.level += 1;
            return Verdict::Redo;
        }
        self.done += self.stride();
        // A substep at most doubles, which keeps BDF2 stable, and only where the longer one would start.
        if wanted > self.level {
            self.level = wanted;
        } else if wanted < self.level && self.done.is_multiple_of(2 * self.stride()) {
            self.level -= 1;
        }
        Verdict::Keep
    }

    /// The level that comes next if the substep was too long, or could have been twice as long, or neither.
    fn next_level(&self, too_long: bool, too_short: bool) -> u32 {
        if too_long { self.level + 1 } else { self.level.saturating_sub(u32::from(too_short)) }
    }

    /// The level that is wanted, and whether this substep must be taken again.
    fn judge_effort(&self, Effort { iterations, has_failed, depth }: Effort) -> (u32, bool) {
        let too_long = iterations >= EFFORT[1] || depth > DEEPEST_GUESS;
        let level = self.next_level(too_long, iterations <= EFFORT[0] && 4.0 * depth < DEEPEST_GUESS);
        (level.min(FINEST_FOR_EFFORT), has_failed && self.level < FINEST_FOR_EFFORT)
    }

    fn judge_loss(&self, old: &Track, new: &Track) -> (u32, bool) {
        let body = &self.scene.bodies[old.index];
        // What cannot bend loses the same in an impact however short the substep is.
        if body.layout.is_affine() && new.memory.touches {
            return (0, false);
        }
        // As the credit runs out, more loss is put up with.
        let credit = (2.0 * (1.0 - self.spent / CREDIT[1])).clamp(0.0, 1.0);
        let (excess, finest) = (self.loss(body, old, new) * credit * credit / LOSS, self.finest(body));
        // Halving a substep cuts the loss of a vibration sixteenfold. The start of an impact looks milder than it is.
        let has_landed = new.memory.contacts.len() > old.memory.contacts.len();
        let redo = excess > if has_landed { 0.1 } else { 4.0 } && self.level < finest && finest == FINEST;
        (self.next_level(excess > 1.0, excess < 1.0 / 24.0).min(finest), redo)
    }

    fn level_for_turning(&self, track: &Track) -> u32 {
        if !self.scene.bodies[track.index].layout.is_affine() {
            return 0;
        }
        let turn = Coast::new(&track.motion.now).spin.norm() * self.step.seconds;
        ((turn / WIDEST_TURN).log2().ceil() as u32).min(FINEST_FOR_EFFORT)
    }

    fn finest(&self, body: &Body) -> u32 {
        let material = &body.controls.material;
        let crossing_time = body.size / (material.young / material.density).sqrt();
        let bounces = body.layout.kind == Kind::Solid
            && !body.layout.is_affine()
            && crossing_time > 0.5 * self.step.seconds / f64::from(1 << FINEST);
        if bounces { FINEST } else { FINEST_OTHERWISE }
    }

    /// The share of its kinetic energy that a body lost in the substep.
    fn loss(
        &self,
        body: &Body,
        Track { motion: old, .. }: &Track,
        Track { motion: new, memory, .. }: &Track,
    ) -> f64 {
        let (mechanics, gravity, seconds) =
            (body.mechanics(), Vec3::from(self.scene.settings.gravity), self.seconds());
        let slight = (SLIGHT * body.size / self.step.seconds).powi(2);
        let (mut lost, mut whole) = (0.0, f64::MIN_POSITIVE);
        for node in (0..body.nodes()).filter(|&node| !mechanics.fixed[node]) {
            let (was, is) = (old.now.velocities[node], new.now.velocities[node]);
            let unforeseen = match &old.before {
                Some(before) => {
                    (is - was - (was - before.velocities[node]) * (seconds / old.last_seconds)).norm_squared()
                }
                None => (is - was).norm_squared().min((is - was - gravity * seconds).norm_squared()),
            };
            let speeds = [was, is].map(|velocity| (velocity - memory.ground_velocity).norm_squared());
            lost += mechanics.masses[node] * unforeseen;
            whole += mechanics.masses[node] * (speeds[0].max(speeds[1]) + slight);
        }
        lost / whole
    }
}
