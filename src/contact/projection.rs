//! The active contacts as constraints that are projected, in a substep that is cut into sweeps.
//!
//! Each is known at the start and at the iterate. In between, it is measured from the straight path of its nodes.

use std::ops::Range;

use super::set::Contacts;
use super::surface::When;
use crate::Vec3;
use crate::geometry::{Padded, push, weighted};

#[derive(Default)]
pub(crate) struct Projection {
    terms: Vec<(u32, f64)>,
    rows: Vec<Row>,
}

struct Row {
    terms: Range<usize>,
    normal: Vec3,
    /// At the start and at the iterate: the weighted sum of its nodes, and its clearance.
    path: [Vec3; 2],
    clearances: [f64; 2],
    /// Along the whole of that path.
    slip: Vec3,
    /// How far off the path it was after the last sweep.
    astray: Vec3,
    inverse_mass: f64,
    coefficient: f64,
    strongest: f64,
    /// The sums of its forces over the sweeps.
    pressing: f64,
    friction: Vec3,
}

impl Contacts<'_> {
    /// For the path from `start` to `x`, the iterate that was last searched.
    pub fn projection(&self, [start, x]: [&[Vec3]; 2]) -> Projection {
        let mut projection = Projection { terms: Vec::new(), rows: Vec::with_capacity(self.active.len()) };
        for active in &self.active {
            let (constraint, law, first) = (&active.constraint, &active.law, projection.terms.len());
            projection.terms.extend(constraint.terms(&self.surfaces));
            let at_start =
                law.normal.dot(&constraint.separation(&self.surfaces, When::Start)) - constraint.distance;
            projection.rows.push(Row {
                terms: first..projection.terms.len(),
                normal: law.normal,
                path: [start, x].map(|nodes| weighted(projection.terms[first..].iter().copied(), nodes)),
                clearances: [at_start.max(0.0), law.clearance],
                slip: law.slip,
                astray: Vec3::zeros(),
                inverse_mass: self.mobility_of(constraint) / self.seconds.powi(2),
                coefficient: law.coefficient,
                strongest: if constraint.is_firm() { f64::INFINITY } else { law.strongest },
                pressing: 0.0,
                friction: Vec3::zeros(),
            });
        }
        projection
    }

    /// Makes the mean forces of so many `sweeps` the multipliers.
    pub fn keep_forces(&mut self, projection: &Projection, sweeps: u32) {
        for (active, row) in self.active.iter_mut().zip(&projection.rows) {
            let multipliers = &mut active.law.multipliers;
            multipliers.pressing = row.pressing / f64::from(sweeps);
            multipliers.friction = row.friction / f64::from(sweeps);
        }
    }
}

impl Projection {
    /// After a sweep of so many `seconds`, which is this `share` of the substep and ends at this `fraction` of it.
    pub fn apply(
        &mut self,
        x: &mut [Padded],
        inverse_masses: &[f64],
        seconds: f64,
        [share, fraction]: [f64; 2],
    ) {
        for row in &mut self.rows {
            let terms = self.terms[row.terms.clone()].iter().copied();
            let astray = weighted(terms.clone(), x) - row.path[0].lerp(&row.path[1], fraction);
            let on_path = row.clearances[0] + (row.clearances[1] - row.clearances[0]) * fraction;
            let depth = -(on_path + row.normal.dot(&astray));
            let slip = row.slip * share + (astray - std::mem::replace(&mut row.astray, astray));
            if depth > 0.0 {
                let give = row.inverse_mass * seconds * seconds;
                let pressing = (depth / give).min(row.strongest);
                let sticking = (row.normal * row.normal.dot(&slip) - slip) / give;
                let friction = sticking.cap_magnitude(row.coefficient * pressing);
                let force = row.normal * pressing + friction;
                push(terms, x, inverse_masses, force * (seconds * seconds));
                row.astray += force * give;
                (row.pressing, row.friction) = (row.pressing + pressing, row.friction + friction);
            }
        }
    }
}
