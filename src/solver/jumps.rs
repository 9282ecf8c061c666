//! In realtime, a character that is put somewhere else takes what it wears along, and sweeps nothing on the way.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Vec3;
use crate::geometry::Bounds;
use crate::model::{Body, Collider, Hold, Stitch};
use crate::state::{Instant, Motion};
use crate::tolerances::JUMP_SPEED;

pub(super) struct Jumpers<'a> {
    pub bodies: &'a mut [Body],
    pub motions: &'a mut [Motion],
    pub colliders: &'a mut [Collider],
    pub stitches: &'a [Stitch],
}

/// What was moved before a step, by index, as it was. A step that fails puts it back.
#[derive(Default)]
pub(super) struct Jumps {
    bodies: Vec<(usize, BTreeMap<u32, Hold>, Motion)>,
    colliders: Vec<(usize, Collider)>,
}

/// Whether a `way` is mostly that `jump`.
fn is_like(way: Vec3, jump: Vec3) -> bool {
    (way - jump).norm() < jump.norm() / 2.0
}

/// How far a collider moves in the coming step.
fn way_of(collider: &Collider) -> Vec3 {
    let [from, to] = collider.pose.points.each_ref().map(|points| Bounds::of(&**points).centre());
    to - from
}

/// By how much all of a body's pins, and the colliders that it is attached to, outrun it in the coming step, if that is
/// a jump.
fn jump_of(body: &Body, motion: &Motion, colliders: &[Collider], seconds: f64) -> Option<Vec3> {
    let (controls, velocities) = (&body.controls, &motion.now.velocities[..body.nodes()]);
    let hosts = colliders.iter().filter(|it| controls.bonds.iter().any(|bond| bond.host == it.id.0));
    let ways = controls.pins.values().map(|hold| hold.to - hold.from).chain(hosts.map(way_of));
    let count = Some(ways.clone().count()).filter(|&count| count > 0 && controls.enabled)?;
    let drift = velocities.iter().sum::<Vec3>() * (seconds / velocities.len() as f64);
    let jump = ways.clone().sum::<Vec3>() / count as f64 - drift;
    let is_far = jump.norm() > body.size.max(JUMP_SPEED * seconds);
    (is_far && { ways }.all(|way| is_like(way - drift, jump))).then_some(jump)
}

impl Jumps {
    /// Moves the bodies whose pins jump, what is joined to them, and the colliders that jump alike.
    pub fn take(Jumpers { bodies, motions, colliders, stitches }: Jumpers, seconds: f64) -> Option<Self> {
        let own =
            |(body, motion): (&Body, &Motion)| Some((body.id.0, jump_of(body, motion, colliders, seconds)?));
        let mut jumps: BTreeMap<_, _> = bodies.iter().zip(&*motions).filter_map(own).collect();
        jumps.first_key_value()?;
        let bonds = bodies.iter().flat_map(|body| {
            body.controls.bonds.iter().filter(|bond| bond.is_to_body).map(|bond| [body.id.0, bond.host])
        });
        let joined = Vec::from_iter(stitches.iter().map(|it| it.bodies.map(|id| id.0)).chain(bonds));
        let joints = || joined.iter().flat_map(|&[a, b]| [[a, b], [b, a]]);
        while let Some([from, to]) =
            joints().find(|[from, to]| jumps.contains_key(from) && !jumps.contains_key(to))
        {
            jumps.insert(to, jumps[&from]);
        }

        let mut taken = Self::default();
        for (index, (body, motion)) in bodies.iter_mut().zip(motions).enumerate() {
            let Some(&jump) = jumps.get(&body.id.0) else { continue };
            taken.bodies.push((index, body.controls.pins.clone(), motion.clone()));
            body.controls.pins.values_mut().for_each(|hold| hold.from += jump);
            for instant in [Some(&mut motion.now), motion.before.as_mut()].into_iter().flatten() {
                let Instant { positions, .. } = Arc::make_mut(instant);
                positions[..body.nodes()].iter_mut().for_each(|position| *position += jump);
            }
        }
        for (index, collider) in colliders.iter_mut().enumerate().filter(|(_, it)| it.is_moving()) {
            let way = way_of(collider);
            let alike = jumps.values().filter(|&&jump| is_like(way, jump));
            if let Some(&jump) = alike.min_by(|a, b| (way - *a).norm().total_cmp(&(way - *b).norm())) {
                taken.colliders.push((index, collider.clone()));
                collider.shift_start(jump);
            }
        }
        Some(taken)
    }

    pub fn take_back(self, Jumpers { bodies, motions, colliders, .. }: Jumpers) {
        for (index, pins, motion) in self.bodies {
            (bodies[index].controls.pins, motions[index]) = (pins, motion);
        }
        self.colliders.into_iter().for_each(|(index, collider)| colliders[index] = collider);
    }
}
