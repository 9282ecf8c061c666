//! Attachments, as contact sees them. What is attached does not collide with its host at the *joint*: the attached
//! points, and those beside them that could not rise clear of the host in so short a way.

use std::collections::BTreeMap;

use super::candidates::Candidate;
use super::surface::{Surface, When, nearest, resting_gap};
use crate::detect::{Feature, Pair};
use crate::model::Seat;
use crate::tolerances::RISE;

/// For the surfaces of a body and of its host, whether each point of the first is in a joint.
pub(super) struct Joints(BTreeMap<[usize; 2], Vec<bool>>);

impl Joints {
    pub fn new(surfaces: &[Surface]) -> Self {
        let mut joints = BTreeMap::new();
        for (side, body) in surfaces.iter().map_while(Surface::body).enumerate() {
            for bond in &body.controls.bonds {
                let Some(host) = surfaces.iter().position(|it| it.id == bond.host) else { continue };
                let marks =
                    joints.entry([side, host]).or_insert_with(|| vec![false; surfaces[side].end.count()]);
                bond.seats.iter().for_each(|seat| mark([&surfaces[side], &surfaces[host]], seat, marks));
            }
        }
        Self(joints)
    }

    /// Whether a joint keeps the pair from colliding.
    pub fn hold(&self, Candidate { sides: [first, second], pair, .. }: &Candidate) -> bool {
        [([*first, *second], &pair.0), ([*second, *first], &pair.1)].into_iter().any(|(couple, feature)| {
            self.0
                .get(&couple)
                .is_some_and(|marks| feature.points().iter().any(|&point| marks[point as usize]))
        })
    }
}

fn mark(couple @ [own, host]: [&Surface; 2], seat: &Seat, marks: &mut [bool]) {
    let Some(centre) = seat.point else { return };
    let height = match seat.place.cell.points() {
        [_] => nearest(couple, &Pair(Feature::point(centre), seat.place.cell), When::Start).distance,
        [_, _, _] if host.topology().is_closed && (seat.offset.z < 0.0) != host.is_mirrored() => {
            -seat.offset.norm()
        }
        _ => seat.offset.norm(),
    };
    let radius = (resting_gap(couple) - height) / RISE;
    let distance = |point: u32| (own.point(point, When::Start) - own.point(centre, When::Start)).norm();
    marks[centre as usize] = true;
    let mut pending = vec![centre];
    while let Some(point) = pending.pop() {
        for &next in own.topology().neighbours(point) {
            if distance(next) < radius && !std::mem::replace(&mut marks[next as usize], true) {
                pending.push(next);
            }
        }
    }
}
