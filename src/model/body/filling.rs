//! How finely the inside of a body is simulated, and how finely it needs to be.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::derived::Derived;
use super::{Controls, Paint};
use crate::mesh::{Figure, Layout, Level, Likeness, Stock};
use crate::model::Source;
use crate::{Mesh, Result};

/// Sizes. A solid that would sag less than this, were it held out by one end, is simulated as one tetrahedron.
const UNSEEN_SAG: f64 = 5e-4;
/// m/s². Things are dropped and thrown even where there is no gravity, so no body is judged under less.
const LEAST_LOAD: f64 = 9.81;
/// Cells in the fill of a solid that hardly gives, of one that pins or a rest shape may bend at will, and of one
/// that is very soft or differs from place to place.
const CELLS: [f64; 3] = [100.0, 500.0, 2000.0];
/// The strain under its own weight from which a solid counts as very soft.
const SOFT: f64 = 0.15;
/// The cells that all the automatic fills of a scene share, and the fewest that one is left with.
const SCENE_CELLS: f64 = 8000.0;
const FEWEST_CELLS: f64 = 30.0;
/// A body may have this many times its cells, to get two across its limbs and half of one across its thinnest parts.
const FOR_THIN_PARTS: f64 = 3.0;
const RESOLUTIONS: [u32; 2] = [2, 512];
/// So many of the latest meshes with the same faces are tried, as the one that a new mesh is a copy of.
const MOST_TRIED: usize = 16;

/// Of a rigid body, and of a solid that is made of a surface.
#[derive(Clone)]
pub(crate) struct Filling {
    family: Arc<Family>,
    /// `None` if the family's mesh is its own.
    likeness: Option<Likeness>,
    pub level: Level,
    pub is_automatic: bool,
    /// What [`Self::wanted_cells`] last gave.
    pub cells: f64,
}

/// What the copies of one mesh share.
struct Family {
    stock: Stock,
    derived: Mutex<BTreeMap<Level, Arc<Derived>>>,
}

impl Filling {
    /// In the family of one of the `known` fillings, if the mesh is a copy.
    pub fn new(source: &Source, known: &[Self], level: Level) -> Self {
        let copy = |known: &Self| {
            Some((known.family.clone(), Some(known.family.stock.likeness(&source.meshes[0])?)))
        };
        let (family, likeness) = known.iter().find_map(copy).unwrap_or_else(|| {
            (Arc::new(Family { stock: Stock::new(source.meshes.clone()), derived: Mutex::default() }), None)
        });
        Self { family, likeness, level, is_automatic: false, cells: 0.0 }
    }

    /// Those of `all` that are worth trying for a mesh.
    pub fn candidates<'a>(all: impl DoubleEndedIterator<Item = &'a Self>, mesh: &Mesh) -> Vec<Self> {
        let (mut found, mut last) = (Vec::<Self>::new(), None);
        for filling in
            all.rev().filter(|it| last.replace(Arc::as_ptr(&it.family)) != Some(Arc::as_ptr(&it.family)))
        {
            let is_new = !found.iter().any(|it| Arc::ptr_eq(&it.family, &filling.family));
            if found.len() < MOST_TRIED && is_new && filling.family.stock.resembles(mesh) {
                found.push(filling.clone());
            }
        }
        found
    }

    pub fn at(&self, level: Level) -> Self {
        Self { level, ..self.clone() }
    }

    /// The layout of the body's own `mesh`.
    pub(super) fn lay_out(&self, mesh: &Mesh) -> Result<(Arc<Layout>, Arc<Derived>)> {
        let shared = self.family.stock.layout(self.level)?;
        let mut known = self.family.derived.lock().unwrap_or_else(PoisonError::into_inner);
        let derived = known.entry(self.level).or_insert_with(|| Derived::new(shared.clone())).clone();
        Ok((self.likeness.map_or(shared.clone(), |likeness| shared.copied(mesh, &likeness).into()), derived))
    }

    /// About how many tetrahedra it has, before it is laid out.
    pub fn expected_elements(&self) -> Result<usize> {
        match self.level {
            Level::Filled(resolution) => self.family.stock.expected_tetrahedra(resolution),
            _ => Ok(1),
        }
    }

    /// How many cells the body would have if it were alone, under a `load` in m/s². 0 if it needs no fill.
    pub fn wanted_cells(&self, controls: &Controls, load: f64) -> Result<f64> {
        let (figure, material) = (self.family.stock.figure()?, &controls.material);
        let is_painted =
            Paint::ALL.iter().any(|&paint| paint.shapes_mechanics() && controls.paints.has(paint));
        let is_plain = material.yield_stress.or(material.strength).is_none() && material.fiber_young == 0.0;
        if is_painted || !is_plain {
            return Ok(CELLS[2]);
        }
        let is_directed = !controls.pins.is_empty() || !controls.rest.is_empty();
        let scale = self.likeness.map_or(1.0, |likeness| likeness.scale);
        // Strain for each metre of the family's mesh.
        let give = (material.density * load.max(LEAST_LOAD) * scale
            + controls.pressure.abs() / figure.length())
            / material.young;
        if 1.5 * give * figure.slenderness < UNSEEN_SAG && figure.pieces == 1 && !is_directed {
            return Ok(0.0);
        }
        let least = CELLS[usize::from(is_directed)];
        Ok((CELLS[2] * (give * figure.length() / SOFT).sqrt()).clamp(least, CELLS[2]))
    }

    /// The level for its [`Self::cells`], in a scene whose bodies want so many `in_all`.
    pub fn wanted_level(&self, in_all: f64) -> Result<Level> {
        if self.cells == 0.0 {
            return Ok(Level::Affine);
        }
        let budget = (self.cells * (SCENE_CELLS / in_all).min(1.0)).max(FEWEST_CELLS);
        Ok(Level::Filled(resolution(self.family.stock.figure()?, budget)))
    }

    /// The same, for a body that is to be given a shape that one tetrahedron cannot take.
    pub fn pliable(&self) -> Self {
        Self { cells: self.cells.max(CELLS[1]), ..self.clone() }
    }
}

fn resolution(figure: &Figure, budget: f64) -> u32 {
    let is_affordable = |&resolution: &u32| {
        let is_coarse = figure.spacing(resolution - 1) > (figure.girth() / 2.0).min(2.0 * figure.thinnest);
        figure.cells(resolution) <= budget * if is_coarse { FOR_THIN_PARTS } else { 1.0 }
    };
    let [least, most] = RESOLUTIONS;
    (least..=most).take_while(is_affordable).last().unwrap_or(least)
}
