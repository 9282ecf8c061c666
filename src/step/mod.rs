//! One step of the world. [`islands`] parts the bodies that cannot touch, [`pace`] cuts each island's step into
//! substeps, and [`coupled`], [`alternating`] or [`realtime`] solves one.

mod alternating;
mod attachments;
mod coast;
mod coupled;
mod integrator;
mod islands;
mod loads;
mod locks;
mod member;
mod pace;
mod pcg;
mod preconditioner;
mod reactions;
mod realtime;
mod sewing;
mod slider;
mod springs;
mod strands;
mod system;
mod track;
mod warm_start;

use islands::{bounds, solve_apart};
use pace::{Cut, Verdict};
use preconditioner::Preconditioner;
pub(crate) use reactions::Reactions;
use system::System;
use track::{Leg, Track};
use warm_start::Pushes;
pub(crate) use warm_start::WarmStart;

use crate::contact::{Obstacle, Trouble};
use crate::geometry::Bounds;
use crate::model::{Body, Collider, Stitch};
use crate::state::State;
use crate::tolerances::DROWSY_SECONDS;
use crate::{Canceller, Method, Result, Settings, Statistics};

/// What a step reads, and does not change.
pub(crate) struct Scene<'a> {
    pub settings: &'a Settings,
    pub bodies: &'a [Body],
    pub colliders: &'a [Collider],
    pub stitches: &'a [Stitch],
    pub canceller: &'a Canceller,
}

/// A substep: when it starts, its length, and the fractions of the step at which it starts and ends.
#[derive(Clone, Copy)]
struct Span {
    time: f64,
    seconds: f64,
    fractions: [f64; 2],
}

/// The result of a step.
pub(crate) struct Outcome {
    pub state: State,
    pub warm: WarmStart,
    pub statistics: Statistics,
    pub trouble: Trouble,
    pub loads: Pushes,
    pub reactions: Reactions,
}

impl Scene<'_> {
    /// Advances `state` by `seconds`.
    pub fn step(&self, state: &State, warm: &WarmStart, seconds: f64) -> Result<Outcome> {
        let step = Span { time: state.time, seconds, fractions: [0.0, 1.0] };
        let track = |(index, body): (usize, &Body)| {
            let memory = warm.0.get(&body.id.0).cloned().unwrap_or_default();
            Track { index, motion: state.motions[index].clone(), memory }
        };
        let tracks: Vec<_> =
            self.bodies.iter().enumerate().filter(|(_, body)| body.controls.enabled).map(track).collect();
        let colliders: Vec<_> = self
            .colliders
            .iter()
            .filter(|it| it.pose.dynamics.is_none())
            .map(|it| (it, it.swept_bounds()))
            .collect();
        let advance = |tracks: &[&Track], colliders: &[_]| match self.groom_among(tracks) {
            Some(groom) => self.advance_locks(groom, |scene, lock| scene.advance(&[lock], colliders, step)),
            None => self.advance(tracks, colliders, step),
        };
        let Leg { tracks, pushes, reactions, trouble, mut statistics, .. } =
            solve_apart(self, &Vec::from_iter(&tracks), &colliders, step, advance)?;

        let before = warm;
        let (mut state, mut warm) =
            (State { motions: state.motions.clone(), time: state.time + seconds }, WarmStart::default());
        for (Track { index, motion, memory }, _) in tracks {
            statistics.contacts += memory.contact_count() as u32;
            state.motions[index] = motion;
            warm.0.insert(self.bodies[index].id.0, memory);
        }
        warm.note_loads(before, seconds);
        Ok(Outcome { state, warm, statistics, trouble, loads: pushes, reactions })
    }

    /// The leg in which these bodies stay where they are.
    fn standing(&self, tracks: &[&Track]) -> Leg {
        let placed =
            |&track: &&Track| (track.clone(), bounds(&self.bodies[track.index], &track.motion.now.positions));
        Leg { tracks: tracks.iter().map(placed).collect(), ..Leg::default() }
    }

    /// Takes one island through the `step`.
    fn advance(&self, tracks: &[&Track], colliders: &[(&Collider, Bounds)], step: Span) -> Result<Leg> {
        let mut whole = self.standing(tracks);
        // The caller's engine applies a stand-in's impulse all at once. With substeps the two would disagree on where
        // it ends, and making up for that can feed a vibration.
        let is_coupled = tracks.iter().any(|track| self.bodies[track.index].stands_in);
        let settings = Settings {
            substeps: if is_coupled { Some(1) } else { self.settings.substeps },
            ..*self.settings
        };
        let scene = Scene { settings: &settings, ..*self };
        let mut cut = Cut::new(&scene, tracks, step);
        while let Some(span) = cut.next_span() {
            self.canceller.check()?;
            let tracks: Vec<_> = whole.tracks.iter().map(|(track, _)| track).collect();
            let obstacles: Vec<_> =
                colliders.iter().map(|(collider, _)| Obstacle::new(collider, span.fractions)).collect();
            let solve = |group: &[&Track], _: &[_]| self.substep(group, &obstacles, span, cut.patience());
            let part = solve_apart(self, &tracks, &[], span, solve)?;
            let verdict = cut.judge(&tracks, &part);
            whole.count(&part);
            match verdict {
                Verdict::Keep => whole.add_after(part, span.seconds / step.seconds),
                Verdict::Redo => (whole.tracks.iter_mut().zip(part.tracks))
                    .for_each(|((old, _), (new, _))| old.memory.preconditioner = new.memory.preconditioner),
            }
        }
        whole.tracks.iter_mut().for_each(|(track, _)| track.memory.pace = cut.pace());
        Ok(whole)
    }

    /// Solves one group. If it has been still for a while and nothing comes near, it is left as it is.
    fn substep(
        &self,
        tracks: &[&Track],
        obstacles: &[Obstacle],
        span: Span,
        most_iterations: u32,
    ) -> Result<Leg> {
        if tracks.iter().all(|track| track.motion.calm >= DROWSY_SECONDS) {
            let mut leg = self.standing(tracks);
            let disturbs =
                |it: &Obstacle| it.moving && leg.tracks.iter().any(|(_, bounds)| it.bounds.overlaps(bounds));
            let mut bonds = tracks.iter().flat_map(|track| &self.bodies[track.index].controls.bonds);
            let is_moving = |id: u32| self.colliders.iter().any(|it| it.id.0 == id && it.is_moving());
            if !obstacles.iter().any(disturbs) && !bonds.any(|bond| is_moving(bond.host)) {
                tracks.iter().for_each(|track| {
                    let (pushes, reactions) = (track.memory.pushes.clone(), track.memory.reactions.clone());
                    leg.add_beside(Leg { pushes, reactions, ..Leg::default() })
                });
                return Ok(leg);
            }
        }
        let mut system = System::new(self, tracks, span, obstacles);
        system.require_sound_guess()?;
        let converged = match self.settings.method {
            _ if self.settings.realtime => {
                realtime::solve(&mut system, span.seconds, most_iterations).map(|()| true)?
            }
            Method::Coupled => coupled::solve(&mut system, most_iterations)?,
            Method::Alternating => alternating::solve(&mut system, most_iterations)?,
        };
        self.canceller.check()?;
        system.finish(converged, most_iterations < self.settings.max_iterations)
    }
}
