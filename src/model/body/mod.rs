//! A body: its fixed layout, the controls that the caller sets, and the mechanics that follow from both.

mod bonds;
mod cells;
mod chords;
mod directors;
mod elements;
mod extras;
mod fibers;
mod fields;
mod holding;
mod mechanics;
mod paint;
mod pins;
mod rigid;
mod roots;
mod strands;
mod tethers;
mod torn;
mod web;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

pub(crate) use bonds::{Bond, Fastening, Place, Seat};
pub(crate) use cells::gradients_in;
pub(crate) use directors::Directors;
pub(crate) use holding::Holding;
pub(crate) use mechanics::Mechanics;
pub use paint::Paint;
pub(crate) use paint::Paints;
pub(crate) use pins::{Anchor, Hold};
pub(crate) use strands::{Strand, Subset};
pub(crate) use torn::Weakness;
pub(crate) use web::{Edge, Fold, Web};

use self::tethers::{Tether, tethers};
use super::Source;
use crate::detect::Hull;
use crate::geometry::{Bounds, DisjointSets, area_vector};
use crate::linear::{Pattern, Plan};
use crate::mesh::{Cells, Layout, Make};
use crate::tolerances::{COARSE_SKIN, SKIN, THICKEST_SKIN};
use crate::{BodyId, BodyOptions, Filter, Kind, Material, Result, Vec3};

/// What the caller may change between steps. An empty array stands for its default.
#[derive(Clone, Debug)]
pub(crate) struct Controls {
    pub material: Material,
    pub paints: Paints,
    /// For each node.
    pub rest: Vec<Vec3>,
    /// Whether a triangle that has a flat pattern is at rest in that instead.
    pub rest_from_uvs: bool,
    /// For each vertex.
    pub fibers: Vec<Vec3>,
    /// These two are worked out before the first step that needs them, and then stay. The fibres are for each cell.
    pub derived_fibers: Arc<[Vec3]>,
    pub holding: Option<Arc<Holding>>,
    /// For each node.
    pub forces: Vec<Vec3>,
    /// For each vertex, beyond the scene's.
    pub wind: Vec<Vec3>,
    pub pressure: f64,
    pub self_collision: bool,
    /// Clearance that is added to its surface, in metres.
    pub margin: f64,
    /// The ids of the bodies and colliders that it passes through.
    pub ignored: BTreeSet<u32>,
    pub filter: Filter,
    /// If not, steps pass it over.
    pub enabled: bool,
    pub user_data: u64,
    /// By vertex.
    pub pins: BTreeMap<u32, Hold>,
    pub bonds: Vec<Bond>,
    /// A vertex, and where it is pulled.
    pub grab: Option<(u32, Vec3)>,
    /// Counts the changes that alter the body's [`Mechanics`].
    pub revision: u64,
}

pub(crate) struct Body {
    pub id: BodyId,
    pub name: String,
    pub layout: Arc<Layout>,
    /// Whether the caller made it so. Its layout is then affine, and no control deforms it.
    pub is_rigid: bool,
    /// Whether it is the stand-in of the collider that has its id. The caller does not know of it.
    pub stands_in: bool,
    /// The layout before anything tore, and the shard of each vertex, which is empty until then.
    pub whole: Arc<Layout>,
    pub shards: Arc<[u32]>,
    /// Pairs of vertices that have torn from each other and have not yet moved apart. Contact leaves them alone.
    pub lips: Vec<[u32; 2]>,
    weakness: Arc<OnceLock<Weakness>>,
    pub directors: Directors,
    /// The diagonal of its bounding box at rest, which tolerances are relative to.
    pub size: f64,
    /// The mean length of its surface's edges at rest.
    pub spacing: f64,
    pub source: Source,
    /// Of all else that is fixed when a body is made. Bodies that agree in both stand in for each other when a
    /// snapshot is restored.
    pub fingerprint: u32,
    pub controls: Controls,
    /// For the matrix of a solid on its own, whose pattern no control can change.
    pub plan: Option<Arc<Plan>>,
    /// Whether it has been able to yield. It then keeps its dents, whatever its material becomes.
    pub is_dented: bool,
    /// Made by [`Body::prepare_locks`]: its strands in groups that can be stepped apart, or nothing.
    pub locks: Vec<(Body, Subset)>,
    /// Made by [`Body::prepare`], before a step.
    mechanics: Option<Mechanics>,
    /// Likewise, and only if it has torn: the rest shape with its pieces apart.
    scattered: Vec<Vec3>,
    hull: Arc<OnceLock<Hull>>,
}

/// Ordering a solid's nodes takes as long as several steps. It is done here so that no frame has to wait for it.
fn plan(layout: &Layout) -> Result<Option<Arc<Plan>>> {
    if layout.kind != Kind::Solid {
        return Ok(None);
    }
    let mut pairs = Vec::new();
    for cell in layout.cells.corners() {
        pairs.extend([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].map(|(a, b)| (cell[a], cell[b])));
    }
    let plan = Plan::new(Pattern::new(layout.nodes.len(), pairs));
    plan.analysis()?;
    Ok(Some(Arc::new(plan)))
}

impl Body {
    pub fn new(id: BodyId, source: Source, layout: Layout, options: &BodyOptions) -> Result<Self> {
        let points: Vec<_> = layout.surface.points.iter().map(|point| point.of(&layout.nodes)).collect();
        let sides = layout.surface.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let edges = sides.chain(layout.surface.segments.iter().copied());
        let (total, count) = edges.fold((0.0, 0.0), |(total, count), [a, b]| {
            (total + (points[a as usize] - points[b as usize]).norm(), count + 1.0)
        });
        let mut checksum = crc32fast::Hasher::new();
        layout.nodes.iter().flatten().for_each(|x| checksum.update(&x.to_le_bytes()));
        layout.cells.corners().flatten().for_each(|node| checksum.update(&node.to_le_bytes()));
        source
            .meshes
            .iter()
            .flat_map(|mesh| mesh.uvs())
            .flatten()
            .for_each(|x| checksum.update(&x.to_le_bytes()));
        let layout = Arc::new(layout);
        Ok(Self {
            id,
            is_rigid: options.kind == Some(Kind::Rigid),
            stands_in: false,
            plan: plan(&layout)?,
            name: if options.name.is_empty() {
                format!("body {}", id.0)
            } else {
                format!("\"{}\"", options.name)
            },
            directors: Directors::new(&layout),
            size: Bounds::of(if layout.is_affine() { &points } else { &layout.nodes }).diagonal(),
            spacing: total / f64::max(count, 1.0),
            source,
            fingerprint: checksum.finalize(),
            controls: Controls {
                material: options.material,
                paints: Paints::default(),
                rest: Vec::new(),
                rest_from_uvs: options.rest_from_uvs,
                fibers: Vec::new(),
                derived_fibers: Arc::default(),
                holding: None,
                forces: Vec::new(),
                wind: Vec::new(),
                pressure: 0.0,
                margin: 0.0,
                ignored: BTreeSet::new(),
                self_collision: options
                    .self_collision
                    .unwrap_or(layout.kind != Kind::Solid || options.material.strength.is_some()),
                filter: Filter::default(),
                enabled: true,
                user_data: 0,
                pins: BTreeMap::new(),
                bonds: Vec::new(),
                grab: None,
                revision: 0,
            },
            whole: layout.clone(),
            layout,
            shards: Arc::default(),
            lips: Vec::new(),
            weakness: Arc::default(),
            is_dented: false,
            locks: Vec::new(),
            mechanics: None,
            scattered: Vec::new(),
            hull: Arc::default(),
        })
    }

    /// Another body of the same mesh, which shares all that follows from the layout alone.
    pub fn twin(&self, id: BodyId, name: String, controls: Controls) -> Self {
        Self {
            id,
            name,
            controls,
            layout: self.layout.clone(),
            whole: self.whole.clone(),
            shards: self.shards.clone(),
            lips: self.lips.clone(),
            weakness: self.weakness.clone(),
            directors: self.directors.clone(),
            source: self.source.clone(),
            plan: self.plan.clone(),
            hull: self.hull.clone(),
            locks: Vec::new(),
            mechanics: None,
            scattered: Vec::new(),
            ..*self
        }
    }

    /// How many of the unknowns are nodes. The rest are directors.
    pub fn nodes(&self) -> usize {
        self.layout.nodes.len()
    }

    pub fn unknowns(&self) -> usize {
        self.nodes() + self.directors.count()
    }

    pub fn rest(&self) -> &[Vec3] {
        [&self.scattered, &self.controls.rest]
            .into_iter()
            .find(|rest| !rest.is_empty())
            .unwrap_or(&self.layout.nodes)
    }

    pub fn yields(&self) -> bool {
        !self.is_rigid && (self.is_dented || self.controls.material.yield_stress.is_some())
    }

    /// For each node, the number of the connected piece that it is in. Then the count of those.
    pub fn pieces(&self) -> (Vec<u32>, usize) {
        let mut sets = DisjointSets::new(self.nodes());
        for cell in self.layout.cells.corners() {
            cell[1..].iter().for_each(|&node| _ = sets.join(cell[0], node));
        }
        sets.into_labels()
    }

    /// Brings the mechanics up to date for steps of at most `seconds`.
    pub fn prepare(&mut self, seconds: f64) {
        if !self.mechanics.as_ref().is_some_and(|mechanics| mechanics.serves(self, seconds)) {
            self.mechanics = None;
            self.scatter();
            self.mechanics = Some(Mechanics::new(self, seconds, None));
        }
    }

    pub fn mechanics(&self) -> &Mechanics {
        self.mechanics.as_ref().expect("a body is prepared before it is stepped")
    }

    /// For each surface point, the nearest that a hard pin holds. Empty if there is none.
    pub fn tethers(&self) -> &[Option<Tether>] {
        let mechanics = self.mechanics();
        mechanics.tethers.get_or_init(|| {
            tethers(self.hull().topology(), &self.surface_points(self.rest()), &mechanics.held)
        })
    }

    pub fn hull(&self) -> &Hull {
        let surface = &self.layout.surface;
        self.hull.get_or_init(|| {
            Hull::new(&self.surface_points(&self.layout.nodes), &surface.triangles, &surface.segments)
        })
    }

    pub fn surface_points(&self, nodes: &[Vec3]) -> Vec<Vec3> {
        self.layout.surface.points.iter().map(|point| point.of(nodes)).collect()
    }

    /// A painted value at a surface point.
    pub fn painted_at(&self, paint: Paint, point: u32) -> f64 {
        if !self.controls.paints.has(paint) {
            return paint.neutral();
        }
        let at_vertex = self.controls.paints.reader(paint);
        self.layout.surface.sources[point as usize]
            .terms()
            .map(|(vertex, weight)| at_vertex(vertex) * weight)
            .sum()
    }

    /// A third of the area vectors of the triangles at each surface point, and a third of their areas.
    pub fn surface_areas(&self, points: &[Vec3]) -> Vec<(Vec3, f64)> {
        let mut areas = vec![(Vec3::zeros(), 0.0); points.len()];
        for &triangle in &self.layout.surface.triangles {
            let third = area_vector(points, triangle) / 3.0;
            for corner in triangle {
                areas[corner as usize].0 += third;
                areas[corner as usize].1 += third.norm();
            }
        }
        areas
    }

    /// How far from its surface points the body keeps others: half a shell's thickness or a rod's
    /// radius, but no less than a skin too thin to see, which gives contact room to work in.
    pub fn reach(&self) -> f64 {
        let real = match self.layout.kind {
            Kind::Rod => self.controls.material.radius,
            Kind::Solid if self.layout.make != Make::AffineSheet => 0.0,
            _ => self.controls.material.thickness / 2.0,
        };
        real.max((SKIN * self.size).min(THICKEST_SKIN.max(COARSE_SKIN * self.spacing)))
    }
}

impl Cells {
    /// The nodes of each cell.
    pub fn corners(&self) -> std::slice::ChunksExact<'_, u32> {
        match self {
            Self::Tetrahedra { corners, .. } => corners.as_flattened().chunks_exact(4),
            Self::Triangles(corners) => corners.as_flattened().chunks_exact(3),
            Self::Segments(corners) => corners.as_flattened().chunks_exact(2),
        }
    }
}
