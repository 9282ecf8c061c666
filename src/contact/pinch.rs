//! Points for which colliders leave no room.
//!
//! Their contacts cannot all be met, so they yield: each gives up its share of the missing room, and presses with a
//! bounded force. The points then follow the mean motion of what pinches them, held by friction and with their own
//! elasticity still on, as in Baraff, Witkin and Kass's "flypapering" (2003).

use std::collections::BTreeMap;

use super::constraint::{Constraint, Origin};
use super::set::{Active, Contacts};
use super::surface::{When, resting_gap};
use crate::Kind;
use crate::tolerances::{ALIGNED, DEEP, FOLDS, LEVERAGE, OPPOSED};

impl Contacts<'_> {
    /// Returns whether that let go of a force that would stretch. Until the iterate `has_settled`, its stretch is no sign of one.
    pub(super) fn yield_to_pinches(&mut self, has_settled: bool) -> bool {
        let mut rooms: BTreeMap<_, _> = has_settled
            .then(|| self.snagged())
            .into_iter()
            .flatten()
            .map(|point| (point, f64::INFINITY))
            .collect();
        let mut has_let_go = false;
        rooms.extend(self.pinched());
        for &(side, point) in rooms.keys() {
            (self.filter.pinched[side][point as usize], self.filter.suspects[side][point as usize]) =
                (true, true);
        }
        // What crosses there is explained by the pinch, and is not to be undone.
        self.active.retain(|Active { constraint, .. }| {
            let is_pinched = |&point: &u32| self.filter.pinched[constraint.sides[0]][point as usize];
            constraint.origin != Origin::Contour
                || self.surfaces[constraint.sides[1]].body().is_some()
                || !constraint.pair.0.points().iter().any(is_pinched)
        });
        for index in (0..self.active.len()).filter(|_| !rooms.is_empty()) {
            let Active { mut constraint, mut law, key } = self.active[index];
            let couple = constraint.sides.map(|side| &self.surfaces[side]);
            let room = constraint
                .pair
                .0
                .points()
                .iter()
                .filter_map(|&point| rooms.get(&(constraint.sides[0], point)));
            if let Some(room) = room.copied().reduce(f64::min).filter(|_| self.is_with_collider(&constraint))
            {
                let share = couple[1].core() + resting_gap(couple) + room / 2.0 + DEEP * constraint.give;
                law.clearance += (constraint.distance - share).max(0.0);
                (constraint.origin, constraint.distance) = (Origin::Pinch, constraint.distance.min(share));
                has_let_go |= law.multipliers.pressing > 2.0 * self.gentle_force(&constraint);
                law.strongest = self.strongest(&constraint);
                law.multipliers.pressing = law.multipliers.pressing.min(law.strongest);
                self.active[index] = Active { key, constraint, law };
            }
        }
        has_let_go
    }

    pub(super) fn is_with_collider(&self, constraint: &Constraint) -> bool {
        self.surfaces[constraint.sides[1]].body().is_none() && constraint.origin != Origin::Contour
    }

    /// The pinched points, with their surfaces, and the room of each. A constraint has a say about those that carry a
    /// fair share of it.
    fn pinched(&self) -> BTreeMap<(usize, u32), f64> {
        let mut faced = Vec::new();
        for active in self.active.iter().filter(|it| self.is_with_collider(&it.constraint)) {
            let points = active.constraint.points(0).filter(|&(_, weight)| weight > LEVERAGE);
            faced.extend(points.map(|(point, _)| ((active.constraint.sides[0], point), active)));
        }
        faced.sort_by_key(|&(point, _)| point);
        let least_room = |faces: &[((usize, u32), &Active)]| {
            let pairs = faces
                .iter()
                .enumerate()
                .flat_map(|(count, first)| faces[..count].iter().map(|second| [first.1, second.1]));
            pairs.filter_map(|pair| self.lacking_room(pair)).reduce(f64::min).map(|room| (faces[0].0, room))
        };
        faced.chunk_by(|a, b| a.0 == b.0).filter_map(least_room).collect()
    }

    /// The room between two faces, if they pinch. Those that oppose each other do as soon as it is too little. Those
    /// of an open wedge push a body ahead of them, and swallow it only if that would stretch it.
    fn lacking_room(&self, faces: [&Active; 2]) -> Option<f64> {
        let (constraints, body) =
            (faces.map(|it| &it.constraint), self.surfaces[faces[0].constraint.sides[0]].body()?);
        let (cosine, is_shell) =
            (constraints[0].normal.dot(&constraints[1].normal), body.layout.kind == Kind::Shell);
        let is_strained = |face: &&Active| {
            face.constraint.is_firm() && face.law.multipliers.pressing > self.gentle_force(&face.constraint)
        };
        // The two sides of a spike are opposed as well, and cloth gets clear of both above it.
        let [first, second] = constraints.map(|it| it.pair.1.points());
        let adjoin =
            constraints[0].sides == constraints[1].sides && first.iter().any(|it| second.contains(it));
        let needed = match cosine {
            _ if adjoin => return None,
            ..OPPOSED if is_shell && body.controls.self_collision => FOLDS * 2.0 * body.reach(),
            ..OPPOSED => -DEEP * constraints[0].give,
            ..ALIGNED if body.mechanics().wrinkles && faces.iter().all(is_strained) => {
                -DEEP * constraints[0].give
            }
            _ => return None,
        };
        Some(self.room(constraints)).filter(|&room| room < needed)
    }

    /// What would be left, were the body carried along between the two. Where its own motion has taken it does not
    /// count, so a rope that is pulled into a groove stays out of the walls.
    fn room(&self, faces: [&Constraint; 2]) -> f64 {
        let surfaces = &self.surfaces;
        let moved =
            |face: &Constraint| face.place(surfaces, 1, When::End) - face.place(surfaces, 1, When::Start);
        let carried = (moved(faces[0]) + moved(faces[1])) / 2.0;
        let room = |face: &Constraint| {
            let couple = face.sides.map(|side| &surfaces[side]);
            let offset = face.place(surfaces, 0, When::Start) + carried - face.place(surfaces, 1, When::End);
            face.normal.dot(&offset) - couple[1].core() - resting_gap(couple)
        };
        // Cloth that wraps a finger has opposed faces too, but they push different places, and push them apart.
        let [first, second] = faces.map(|face| face.place(surfaces, 0, When::Start));
        let spread = (first - second).dot(&(faces[0].normal - faces[1].normal)) / 2.0;
        room(faces[0]) + room(faces[1]) + spread.max(0.0)
    }
}
