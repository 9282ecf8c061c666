//! A mesh that can be laid out at any level of detail, for itself and for its copies.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::Matrix3;

use super::fill::{self, Figure, Inside};
use super::nearest::barycentric;
use super::{Blend, Cells, Layout, Make, Mesh};
use crate::geometry::{Bounds, best_rotation};
use crate::{Result, Vec3};

/// Sizes. A copy's vertices may be this far off, which allows for single precision well away from the origin.
const ALIKE: f64 = 2e-5;

/// How finely the inside of a mesh is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// As one tetrahedron, which may stand for a sheet.
    Rigid,
    /// As one tetrahedron.
    Affine,
    /// At this resolution.
    Filled(u32),
}

pub(crate) struct Stock {
    /// It is the first and only one.
    meshes: Arc<[Mesh]>,
    inside: OnceLock<Inside>,
    figure: OnceLock<Figure>,
    layouts: Mutex<BTreeMap<Level, Arc<Layout>>>,
}

/// From a stock's mesh to a copy that is moved, turned and evenly scaled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Likeness {
    pub scale: f64,
    turn: Matrix3<f64>,
    centres: [Vec3; 2],
}

impl Likeness {
    fn of(&self, point: &Vec3) -> Vec3 {
        self.centres[1] + self.turn * (point - self.centres[0]) * self.scale
    }
}

fn once<T>(kept: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match kept.get() {
        Some(value) => Ok(value),
        None => make().map(|value| kept.get_or_init(|| value)),
    }
}

impl Stock {
    pub fn new(meshes: Arc<[Mesh]>) -> Self {
        Self { meshes, inside: OnceLock::new(), figure: OnceLock::new(), layouts: Mutex::default() }
    }

    pub fn figure(&self) -> Result<&Figure> {
        once(&self.figure, || Figure::of(&self.meshes[0], self.inside()?))
    }

    fn inside(&self) -> Result<&Inside> {
        once(&self.inside, || Inside::of(&self.meshes[0]))
    }

    /// Refuses a resolution that is beyond the limits.
    pub fn expected_tetrahedra(&self, resolution: u32) -> Result<usize> {
        fill::expected_tetrahedra(self.inside()?, resolution)
    }

    /// That of its own mesh. Each is made once.
    pub fn layout(&self, level: Level) -> Result<Arc<Layout>> {
        let known = || self.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(layout) = known().get(&level) {
            return Ok(layout.clone());
        }
        let layout = Arc::new(match level {
            Level::Rigid => Layout::of_rigid(&self.meshes[0])?,
            Level::Affine => Layout::affine(&self.meshes[0], Some(self.figure()?.moments))?,
            Level::Filled(resolution) => fill::fill(&self.meshes[0], self.inside()?, resolution)?,
        });
        known().insert(level, layout.clone());
        Ok(layout)
    }

    /// Whether a mesh has the same cells as its own.
    pub fn resembles(&self, mesh: &Mesh) -> bool {
        let own = &self.meshes[0];
        own.vertices.len() == mesh.vertices.len()
            && (&own.face_corners, &own.face_sizes, &own.tetrahedra)
                == (&mesh.face_corners, &mesh.face_sizes, &mesh.tetrahedra)
    }

    /// How a mesh that it [resembles](Self::resembles) is a copy of its own, if it is one.
    pub fn likeness(&self, mesh: &Mesh) -> Option<Likeness> {
        let lists = [self.meshes[0].vertices(), mesh.vertices()];
        let pairs = || lists[0].iter().zip(lists[1]).map(|(&from, &to)| (Vec3::from(from), Vec3::from(to)));
        let centres =
            lists.map(|list| list.iter().map(|&it| Vec3::from(it)).sum::<Vec3>() / list.len() as f64);
        let arms = || pairs().map(|(from, to)| (from - centres[0], to - centres[1]));
        let covariance: Matrix3<f64> = arms().map(|(from, to)| to * from.transpose()).sum();
        let (turn, spread) = (best_rotation(&covariance), arms().map(|it| it.0.norm_squared()).sum::<f64>());
        let likeness = Likeness { scale: turn.dot(&covariance) / spread, turn, centres };
        let used = mesh.face_corners.iter().chain(mesh.tetrahedra.as_flattened());
        let slack = ALIKE * Bounds::of(used.map(|&vertex| Vec3::from(lists[1][vertex as usize]))).diagonal();
        (slack > 0.0 && pairs().all(|(from, to)| (likeness.of(&from) - to).norm() <= slack))
            .then_some(likeness)
    }
}

impl Layout {
    /// This layout of a stock, for the `mesh` that has that `likeness`.
    pub fn copied(&self, mesh: &Mesh, likeness: &Likeness) -> Self {
        let nodes: Vec<Vec3> = self.nodes.iter().map(|node| likeness.of(node)).collect();
        let vertices: Vec<Vec3> = mesh.vertices().iter().map(|&vertex| vertex.into()).collect();
        let mut copy = Self { nodes, fit: Some(Arc::default()), ..self.clone() };
        for (point, source) in copy.surface.points.iter_mut().zip(&self.surface.sources) {
            let corners = point.nodes.map(|node| copy.nodes[node as usize]);
            let count = point.terms().count();
            let weights = barycentric(&corners[..count], &source.of(&vertices));
            *point = Blend::from_terms(point.nodes.into_iter().zip(weights).take(count));
        }
        for (binding, vertex) in copy.bindings.iter_mut().zip(&vertices) {
            binding.point.inspect(|&point| binding.blend = copy.surface.points[point as usize]);
            if binding.stray {
                binding.offset = vertex - binding.blend.of(&copy.nodes);
            }
        }
        match (&mut copy.make, &mut copy.cells) {
            (Make::Filled(fill), _) => {
                Arc::make_mut(fill).volumes.iter_mut().for_each(|volume| *volume *= likeness.scale.powi(3))
            }
            (Make::AffineSheet, Cells::Tetrahedra { shares, .. }) => shares[0] /= likeness.scale,
            _ => {}
        }
        copy
    }
}
