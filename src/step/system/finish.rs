//! Turns the last iterate into the state after the substep.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::{Member, System, timed};
use crate::contact::{Remains, Trouble};
use crate::state::{Instant, Motion};
use crate::step::islands::bounds;
use crate::step::reactions::Reactions;
use crate::step::track::{Leg, Track};
use crate::step::warm_start::Memory;
use crate::tolerances::{AFFINE_EFFORT, DROWSY_SECONDS, LOSS, REALTIME_RESCUE_ROUNDS, RESCUE_ROUNDS, STILL};
use crate::{Kind, Result, Statistics, Vec3, WarningKind};

impl System<'_> {
    /// A substep that `is_tentative` is taken again if it has failed, and then needs no rescue.
    pub fn finish(mut self, converged: bool, is_tentative: bool) -> Result<Leg> {
        let stands = !(is_tentative && self.effort(converged, true).has_failed);
        self.require_bounded(&self.x)?;
        let Remains { mut bodies, mut loads, pressures, ground_velocity, mut trouble } =
            timed(&mut self.statistics.contact_seconds, || {
                self.contacts.take().map_or_else(Remains::default, |mut contacts| {
                    if !converged {
                        contacts.report_unmet();
                    }
                    let realtime = self.scene.settings.realtime;
                    let rounds = if realtime { REALTIME_RESCUE_ROUNDS } else { RESCUE_ROUNDS };
                    if stands {
                        contacts.rescue(&mut self.x, converged && !realtime, rounds);
                    }
                    contacts.finish()
                })
            });
        if !converged {
            self.report_unsettled(&mut trouble);
        }
        self.loads.attachments.add_pushes(&self.members, (&self.x, &self.dx), &self.links, &mut loads);
        loads.extend(self.pushes_on_stand_ins());
        bodies.resize_with(self.members.len(), Default::default);
        let mut touching: Vec<_> =
            bodies.iter().flat_map(|it| &it.0).flat_map(|contact| contact.key.0).collect();
        touching.sort_unstable();
        let mut effort = self.effort(converged, !touching.is_empty());
        if self.is_affine() {
            effort.iterations = (f64::from(effort.iterations) * AFFINE_EFFORT) as u32;
        }
        let is_solved = self.has_converged();
        let restless = !converged || self.loads.sewing.closing;
        let carried = self.loads.attachments.travel().map(|way| way / self.span.seconds);
        let ground_velocity =
            self.pin_velocity().or(carried).or(ground_velocity).unwrap_or(self.scene.settings.wind.into());

        let (mut reactions, mut gradient) =
            (Reactions { pressures, ..Reactions::default() }, self.gradient_of_links());
        let (mut tracks, clock) = (Vec::new(), std::time::Instant::now());
        for ((mut member, old), (contacts, suspects)) in
            std::mem::take(&mut self.members).into_iter().zip(self.tracks).zip(bodies)
        {
            let touches = touching.binary_search(&member.body.id.0).is_ok();
            let mut motion = self.motion(&mut member, ground_velocity, [restless, touches, is_solved]);
            motion.detached = self.loads.attachments.snapped(tracks.len(), &member);
            let pulls = self.loads.attachments.forces_of(tracks.len());
            if !member.body.mechanics().anchors.is_empty() {
                reactions
                    .pins
                    .insert(member.body.id.0, self.pin_reactions(&mut member, &motion.now, &mut gradient));
            }
            let (contacts, suspects) = (contacts.into(), Some(suspects.into()));
            let memory = Memory {
                contacts,
                suspects,
                ground_velocity,
                pulls,
                touches,
                pace: old.memory.pace,
                ..Memory::default()
            };
            let swept = bounds(member.body, &motion.now.positions);
            tracks.push((Track { index: old.index, motion, memory }, swept));
        }
        self.statistics.element_seconds += clock.elapsed().as_secs_f64();
        let leader = &mut tracks[0].0.memory;
        (leader.pushes, leader.preconditioner) =
            (loads.clone(), self.strands.is_none().then_some(self.preconditioner));
        leader.reactions = reactions.clone();
        let iterations = self.progress.iterations;
        Ok(Leg {
            tracks,
            pushes: loads,
            reactions,
            trouble,
            effort,
            statistics: Statistics { converged, iterations, ..self.statistics },
        })
    }

    /// Names the surface points that the last iteration moved most, in the body in which that was most.
    fn report_unsettled(&self, trouble: &mut Trouble) {
        let motions = |member: &Member| -> Vec<f64> {
            let moved = member.body.surface_points(&self.dx[member.unknowns()]);
            moved.iter().map(|moved| moved.norm() / (member.allowance.outlier * member.tolerance)).collect()
        };
        let motions: Vec<_> = self.members.iter().map(motions).collect();
        let least = (motions.iter().flatten().fold(0.0, |most: f64, &it| most.max(it)) / 2.0).min(1.0);
        for (member, motions) in self.members.iter().zip(&motions) {
            for (point, _) in (0..).zip(motions).filter(|&(_, &motion)| motion >= least && motion > 0.0) {
                trouble
                    .entry((WarningKind::Unconverged, member.body.id.0, member.body.id.0))
                    .or_default()
                    .insert(point);
            }
        }
    }

    /// The mean velocity of the pins' targets, if there are any.
    fn pin_velocity(&self) -> Option<Vec3> {
        let holds = self.members.iter().flat_map(|member| member.body.controls.pins.values());
        let (count, moved) =
            holds.fold((0.0, Vec3::zeros()), |(count, sum), hold| (count + 1.0, sum + hold.to - hold.from));
        let [from, to] = self.span.fractions;
        (count > 0.0).then(|| moved * ((to - from) / (self.span.seconds * count)))
    }

    fn motion(
        &self,
        member: &mut Member,
        ground_velocity: Vec3,
        [restless, touches, is_solved]: [bool; 3],
    ) -> Motion {
        let (body, history, h) = (member.body, member.history, self.span.seconds);
        let (old, mechanics) = (history.now, body.mechanics());
        let mut positions = self.x[member.unknowns()].to_vec();
        body.directors.square_up(&mut positions);
        let mut velocities = vec![Vec3::zeros(); body.unknowns()];
        let (mut fastest, mut sharpest, mut stopped, mut energy) = (0.0f64, 0.0f64, 0.0, 0.0);
        let (mut kept, mut changes) = (0.0, [f64::MIN_POSITIVE; 2]);
        for (node, velocity) in velocities[..body.nodes()].iter_mut().enumerate() {
            let mean = history.mean_velocity(node, positions[node], h);
            *velocity = if mechanics.fixed[node] {
                mean
            } else if let Some(swept) = &self.swept {
                mean + swept.surplus[member.nodes.start + node]
            } else {
                (positions[node] - history.base_position(node)) / history.lag
            };
            fastest = fastest.max(velocity.norm_squared());
            sharpest = sharpest.max((*velocity - old.velocities[node]).norm_squared());
            stopped += mechanics.masses[node] * (mean - history.free_velocity(node)).norm_squared();
            energy += mechanics.masses[node] * (old.velocities[node] - ground_velocity).norm_squared();
            let (change, last) =
                (*velocity - old.velocities[node], old.velocities[node] - history.before.velocities[node]);
            kept += mechanics.masses[node] * change.dot(&last);
            changes[0] += mechanics.masses[node] * change.norm_squared();
            changes[1] += mechanics.masses[node] * last.norm_squared();
        }
        // BDF2 extrapolates through an impact, and would make cloth and rigid things bounce. Their history starts anew.
        // So does that of a solid whose bounce is not followed: it is over within a substep that cannot be halved, or the
        // iterations ran out.
        let material = &body.controls.material;
        let is_followed = self.scene.settings.substeps.is_none()
            || (is_solved && body.size > h * (material.young / material.density).sqrt());
        let springs_back = body.layout.kind == Kind::Solid && !body.layout.is_affine() && is_followed;
        let landed = !self.is_swept && touches && !springs_back && stopped > LOSS * energy;
        // What such a solve leaves undone must not become motion.
        let is_wild = !is_solved && self.is_wild();
        let landed = landed || is_wild;
        if landed {
            (0..body.nodes())
                .for_each(|node| velocities[node] = history.mean_velocity(node, positions[node], h));
        }
        if is_wild && body.layout.kind == Kind::Solid {
            keep_rigid_part(&mechanics.masses, &positions, &mut velocities);
        }

        let (strains, stresses) =
            member.elements.iter_mut().filter(|_| !self.is_swept).map(|set| set.store().into()).unzip();
        let weight = Vec3::from(self.scene.settings.gravity).norm();
        let (speed, acceleration) = (fastest.sqrt() / body.size, sharpest.sqrt() / h);
        let is_dead_still =
            speed <= STILL[0] && acceleration <= STILL[1] * weight + STILL[0].powi(2) * body.size / h;
        let calm = match (restless, is_dead_still) {
            (false, true) => member.motion.calm + h.max(DROWSY_SECONDS / 4.0),
            (false, false) if touches && speed <= member.allowance.creep => member.motion.calm + h,
            _ => 0.0,
        };
        Motion {
            now: Arc::new(Instant { positions, velocities, strains, stresses }),
            before: (!landed && !self.is_swept).then(|| member.motion.now.clone()),
            // Shells and rods flutter here and there, however steady they are on the whole. Guessing at that costs iterations.
            steadiness: if body.layout.kind == Kind::Solid {
                (kept / changes[0].max(changes[1])).clamp(0.0, 1.0)
            } else {
                0.0
            },
            snapped: self.loads.sewing.snapped(member, &self.x),
            detached: Vec::new(),
            lasting: member.lasting(),
            placed: false,
            last_seconds: h,
            calm,
        }
    }
}

/// Replaces velocities by those of the rigid motion that has their momentum and their angular momentum.
fn keep_rigid_part(masses: &[f64], positions: &[Vec3], velocities: &mut [Vec3]) {
    let total: f64 = masses.iter().sum();
    let mean =
        |values: &[Vec3]| values.iter().zip(masses).map(|(value, &mass)| value * mass).sum::<Vec3>() / total;
    let (centre, drift) = (mean(positions), mean(velocities));
    let (mut inertia, mut momentum) = (Matrix3::zeros(), Vec3::zeros());
    for ((position, velocity), &mass) in positions.iter().zip(&*velocities).zip(masses) {
        let lever = (position - centre).cross_matrix();
        inertia -= lever * lever * mass;
        momentum += lever * velocity * mass;
    }
    let spin = inertia.try_inverse().unwrap_or_default() * momentum;
    velocities
        .iter_mut()
        .zip(positions)
        .for_each(|(velocity, x)| *velocity = drift + spin.cross(&(x - centre)));
}
