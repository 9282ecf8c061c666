//! What follows from a body's layout and controls: masses, elements and anchors.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::Body;
use super::cells::{extent, extent_in};
use super::elements::{Part, bends, joints, stretching};
use super::pins::Anchor;
use super::rigid::HELD_STIFFNESS;
use super::roots::Root;
use super::strands::Strand;
use super::tethers::Tether;
use super::web::Web;
use crate::element::{ElementSet, Group, Section};
use crate::material::Law;
use crate::mesh::{Blend, Cells};
use crate::simd::lanes_allowed;

/// The most that an element's stiffness may exceed the inertia m/h² of its nodes. Beyond it, rounding
/// would lose the inertia, and the element is rigid to every purpose anyway. It also tames slivers.
const STIFFEST: f64 = 1e11;
/// The same for bending, against the inertia of an average node.
const STIFFEST_BENDING: f64 = 1e13;

/// Bending is lumped in the preconditioner while the shortest wrinkles are at most this much stiffer than
/// inertia, at the usual rate of steps in Hz. That takes more iterations, on a factor of a quarter the size.
const WEAK_BENDING: f64 = 2000.0;
const USUAL_RATE: f64 = 30.0;

pub(crate) struct Mechanics {
    revision: u64,
    yields: bool,
    /// The length of step that [`STIFFEST`] was applied for, and the length above which it has any effect.
    horizon: f64,
    longest_uncapped: f64,
    /// For each unknown.
    pub masses: Vec<f64>,
    /// For each unknown, roughly the diagonal of the stiffness matrix, in N/m.
    pub stiffness: Vec<f64>,
    /// Its mean, and that of the stiffness with which a shell's or a rod's nodes resist the shortest wrinkles.
    pub typical_stiffness: f64,
    pub wrinkle_stiffness: f64,
    /// Whether it is cloth that sheds compression.
    pub wrinkles: bool,
    /// For each unknown, whether pins prescribe it.
    pub fixed: Vec<bool>,
    pub anchors: Vec<Anchor>,
    /// The mass that each surface point stands for.
    point_masses: Vec<f64>,
    /// For each surface point, whether a hard pin holds it, or an attachment that is as good as one.
    pub held: Vec<bool>,
    pub(super) tethers: OnceLock<Vec<Option<Tether>>>,
    pub(super) web: OnceLock<Web>,
    pub(super) roots: Vec<Root>,
    /// Empty unless it is a rod without any loop or branch.
    pub strands: Vec<Strand>,
    /// Elements that stretch, then any that bend. Between steps they hold nothing that lasts.
    elements: Mutex<Vec<Box<dyn ElementSet>>>,
}

impl Mechanics {
    /// With a `trial` stiffening for each node, it is the linear body that a shape is held on.
    pub fn new(body: &Body, seconds: f64, trial: Option<&[f64]>) -> Self {
        let (material, layout) = (&body.controls.material, &body.layout);
        let rest = body.directors.appended_to(body.rest().to_vec(), &layout.nodes);
        let mut masses = body.node_masses();
        let anchors = body.anchors();
        let (mut fixed, mut held) = (vec![false; body.nodes()], vec![false; layout.surface.points.len()]);
        for anchor in anchors.iter().filter(|anchor| anchor.frequency.is_none()) {
            anchor.fixed_node().inspect(|&node| fixed[node as usize] = true);
            anchor.point.inspect(|&point| held[point as usize] = true);
        }
        let (point_masses, mut clamps) = (body.point_masses(&masses), fixed.clone());
        for bond in body.controls.bonds.iter().filter(|bond| bond.is_hard()) {
            for seat in &bond.seats {
                seat.nodes.sole_node().inspect(|&node| clamps[node as usize] = true);
                seat.point.inspect(|&point| held[point as usize] |= bond.prescribes());
            }
        }

        let (horizon, mut longest_uncapped) = (horizon(seconds), f64::INFINITY);
        let mut stiffness = vec![0.0; body.nodes()];
        let mut parts = Vec::new();
        let mean_mass = masses.iter().sum::<f64>() / masses.len() as f64;
        let gyration = match layout.cells {
            Cells::Tetrahedra { .. } => 0.0,
            Cells::Triangles(_) => material.thickness.powi(2) / 12.0,
            Cells::Segments(_) => material.radius.powi(2) / 4.0,
        };
        let (panels, mut flexure) = (body.panels(), 0.0);
        for (cell, corners) in layout.cells.corners().enumerate() {
            let (flat, scale) = (panels.get(cell).and_then(|panel| panel.0), body.scale(corners));
            let (measure, height) = flat.map_or_else(|| extent_in(&rest, corners), |flat| extent(&flat));
            let (measure, height) = (measure * scale.powi(corners.len() as i32 - 1), height * scale);
            let stiffening =
                trial.map_or_else(|| body.stiffening(corners), |trial| trial[corners[0] as usize]);
            let moduli = body
                .moduli(corners)
                .times(body.section(cell) * if gyration == 0.0 { stiffening } else { 1.0 });
            let second_moment = body.bending(corners) * gyration * stiffening;
            let spring = measure * (moduli.lambda + 2.0 * moduli.mu) / (height * height);
            let lightest = corners.iter().map(|&node| masses[node as usize]).fold(f64::INFINITY, f64::min);
            let longest = (STIFFEST * lightest / spring).sqrt();
            let softening = (longest / horizon).powi(2).min(1.0);
            longest_uncapped = longest_uncapped.min(longest);
            corners.iter().for_each(|&node| stiffness[node as usize] += spring * softening);
            flexure += corners.len() as f64 * spring * softening * second_moment;
            // A wire that cannot be stretched may still bend a long way, so bending has a cap of its own.
            let bending_spring = spring * second_moment * (horizon / height).powi(2);
            let bending = moduli
                .times(second_moment * (STIFFEST_BENDING * mean_mass / bending_spring).clamp(softening, 1.0));
            let mut stretching = Section::uniform(moduli.times(softening));
            if let Some(&(_, warp)) = panels.get(cell) {
                stretching = Section { cloth: body.cloth(corners, measure), warp, ..stretching };
            }
            let clamped = corners.iter().all(|&node| clamps[node as usize]);
            let limpness = (1.0 - body.bending(corners)).max(0.0);
            parts.push(Part { stretching, bending, limpness, flat, scale, measure, clamped });
        }

        if body.is_rigid {
            stiffness.iter_mut().for_each(|it| *it *= HELD_STIFFNESS / anchors.len().max(1) as f64);
        }

        // Bending is to stretching as the second moment is to the square of the cells' size.
        let wrinkling = 10.0 * flexure / body.spacing.powi(2);
        let mut groups = Vec::new();
        match &layout.cells {
            Cells::Tetrahedra { corners, .. } => match body.bricks() {
                Some(fill) => {
                    let softening = |corners: &[u32], spring: f64| {
                        let lightest =
                            corners.iter().map(|&node| masses[node as usize]).fold(f64::INFINITY, f64::min);
                        if horizon <= longest_uncapped {
                            1.0
                        } else {
                            (STIFFEST * lightest / (spring * horizon * horizon)).min(1.0)
                        }
                    };
                    groups.extend(body.brick_groups(fill, &rest, softening))
                }
                None => groups.push(Group::Tetrahedra(stretching(corners, &parts, &rest))),
            },
            Cells::Triangles(corners) => {
                groups.push(Group::Triangles(stretching(corners, &parts, &rest)));

                if flexure > 0.0 {
                    let inertia = masses.iter().sum::<f64>() * USUAL_RATE.powi(2);
                    groups.push(Group::Bends(
                        bends(corners, &parts, &rest),
                        trial.is_none() && wrinkling < WEAK_BENDING * inertia,
                    ));
                }
            }
            Cells::Segments(corners) => {
                groups.push(Group::Segments(stretching(corners, &parts, &rest)));

                let jointed = flexure > 0.0 && !body.directors.joints.is_empty();
                groups.extend(jointed.then(|| Group::Joints(joints(body, &parts, &rest))));
                for &cell in &body.directors.cells {
                    let ([a, b], part) = (corners[cell as usize], &parts[cell as usize]);
                    let twisting = 2.0 * part.bending.mu / part.measure.powi(3);
                    let mass = (masses[a as usize] + masses[b as usize])
                        * (material.radius / part.measure).powi(2)
                        / 4.0;
                    masses.push(mass.max(twisting * horizon * horizon / STIFFEST));
                    stiffness.push(twisting);
                    fixed.push((fixed[a as usize] && fixed[b as usize]) || !jointed || twisting == 0.0);
                }
            }
        }
        let law = if trial.is_some() { Law::LINEAR } else { body.law() };
        let pack = |(index, group): (usize, Group)| {
            let mut set = group.pack(law, rest.len(), if layout.is_affine() { 1 } else { lanes_allowed() });
            if trial.is_none() {
                set.equip(&body.extras(index, &parts));
            }
            set
        };
        let elements = groups.into_iter().enumerate().map(pack).collect();
        let (revision, elements) = (body.controls.revision, Mutex::new(elements));
        Self {
            revision,
            yields: body.yields(),
            roots: body.roots(&anchors),
            strands: body.strands(),
            horizon,
            longest_uncapped,
            masses,
            typical_stiffness: stiffness.iter().sum::<f64>() / stiffness.len() as f64,
            wrinkle_stiffness: wrinkling / body.nodes() as f64,
            wrinkles: law.wrinkles(),
            web: OnceLock::new(),
            tethers: OnceLock::new(),
            stiffness,
            fixed,
            anchors,
            point_masses,
            held,
            elements,
        }
    }

    /// The mass that a pinned or attached point stands for, given the surface point that it is, if any.
    pub fn mass_at(&self, point: Option<u32>, nodes: &Blend) -> f64 {
        point.map_or(self.masses[nodes.nodes[0] as usize], |point| self.point_masses[point as usize])
    }

    /// Whether building it anew would give the same.
    pub(super) fn serves(&self, body: &Body, seconds: f64) -> bool {
        let wanted = horizon(seconds);
        (body.controls.revision, body.yields()) == (self.revision, self.yields)
            && (wanted == self.horizon || wanted.max(self.horizon) <= self.longest_uncapped)
    }

    /// [`Self::elements`] of this `body`, made anew if they were dropped.
    pub fn elements_of(&self, body: &Body) -> MutexGuard<'_, Vec<Box<dyn ElementSet>>> {
        let mut elements = self.elements();
        if elements.is_empty() {
            *elements = std::mem::take(&mut Self::new(body, self.horizon, None).elements());
        }
        elements
    }

    /// The elements, for the one task that steps this body.
    pub fn elements(&self) -> MutexGuard<'_, Vec<Box<dyn ElementSet>>> {
        self.elements.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The power of two at or above `seconds`, so that a time step that jitters rebuilds nothing.
fn horizon(seconds: f64) -> f64 {
    seconds.log2().ceil().exp2()
}
