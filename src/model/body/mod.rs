//! A body: its fixed layout, the controls that the caller sets, and the mechanics that follow from both.

mod bonds;
mod bricks;
mod cells;
mod chords;
mod derived;
mod directors;
mod elements;
mod extras;
mod fibers;
mod fields;
mod filling;
mod holding;
mod mechanics;
mod paint;
mod parts;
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
pub(crate) use filling::Filling;
pub(crate) use holding::Holding;
pub(crate) use mechanics::Mechanics;
pub use paint::Paint;
pub(crate) use paint::Paints;
pub(crate) use pins::{Anchor, Hold};
pub(crate) use strands::{Strand, Subset};
pub(crate) use torn::Weakness;
pub(crate) use web::{Edge, Fold, Web};

use self::derived::Derived;
use self::tethers::{Tether, tethers};
use super::Source;
use crate::detect::{Hull, Mould};
use crate::geometry::{Bounds, area_vector};
use crate::linear::Plan;
use crate::mesh::{Layout, Level, Make};
use crate::tolerances::{AFFINE_SKIN, COARSE_SKIN, SKIN, THICKEST_SKIN};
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
    /// For each node, and as they were given: for each vertex.
    pub forces: Vec<Vec3>,
    pub applied: Arc<[Vec3]>,
    /// For each vertex, beyond the scene's.
    pub wind: Vec<Vec3>,
    pub pressure: f64,
    pub self_collision: bool,
    pub parts_collide: bool,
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
    pub filling: Option<Filling>,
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
    /// For the matrix of a solid on its own.
    pub plan: Option<Arc<Plan>>,
    /// Whether it has been able to yield. It then keeps its dents, whatever its material becomes.
    pub is_dented: bool,
    /// Made by [`Body::prepare_locks`]: its strands in groups that can be stepped apart, or nothing.
    pub locks: Vec<(Body, Subset)>,
    /// Made by [`Body::prepare`], before a step.
    mechanics: Option<Mechanics>,
    /// Likewise, and only if it has torn: the rest shape with its pieces apart.
    scattered: Vec<Vec3>,
    derived: Arc<Derived>,
    mould: Option<Arc<Mould>>,
}

impl Controls {
    pub fn new(kind: Kind, options: &BodyOptions) -> Self {
        Self {
            material: options.material,
            paints: Paints::default(),
            rest: Vec::new(),
            rest_from_uvs: options.rest_from_uvs,
            fibers: Vec::new(),
            derived_fibers: Arc::default(),
            holding: None,
            forces: Vec::new(),
            applied: Arc::default(),
            pressure: 0.0,
            parts_collide: options.parts_collide,
            margin: 0.0,
            ignored: BTreeSet::new(),
            self_collision: options.self_collision.unwrap_or(match kind {
                Kind::Solid => options.material.strength.is_some(),
                other => other != Kind::Rigid,
            }),
            wind: Vec::new(),
            filter: Filter::default(),
            enabled: true,
            user_data: 0,
            pins: BTreeMap::new(),
            bonds: Vec::new(),
            grab: None,
            revision: 0,
        }
    }
}

/// What a body's layout is made by.
pub(crate) enum Making {
    Given(Box<Layout>),
    Filling(Filling),
}

impl Body {
    pub fn new(id: BodyId, name: String, source: Source, making: Making, controls: Controls) -> Result<Self> {
        let (filling, (layout, derived)) = match making {
            Making::Filling(filling) => (Some(filling.clone()), filling.lay_out(&source.meshes[0])?),
            Making::Given(layout) => {
                let layout = Arc::<Layout>::from(layout);
                (None, (layout.clone(), Derived::new(layout)))
            }
        };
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
        let mut body = Self {
            id,
            name,
            is_rigid: filling.as_ref().is_some_and(|filling| filling.level == Level::Rigid),
            filling,
            plan: None,
            stands_in: false,
            directors: Directors::new(&layout),
            size: Bounds::of(if layout.is_affine() { &points } else { &layout.nodes }).diagonal(),
            spacing: total / f64::max(count, 1.0),
            source,
            fingerprint: checksum.finalize(),
            controls,
            whole: layout.clone(),
            layout,
            shards: Arc::default(),
            lips: Vec::new(),
            weakness: Arc::default(),
            is_dented: false,
            locks: Vec::new(),
            mechanics: None,
            scattered: Vec::new(),
            derived,
            mould: None,
        };
        body.mould = body.make_mould().map(Arc::new);
        body.make_plan()?;
        Ok(body)
    }

    /// Ordering a solid's nodes takes as long as several steps. It is done early, so that no frame has to wait for it.
    fn make_plan(&mut self) -> Result<()> {
        self.plan = self.derived.plan(self.bricks().is_some());
        self.plan.iter().try_for_each(|plan| plan.analysis().map(drop))
    }

    /// Its filling, if the caller left the resolution to the solver.
    pub fn automatic(&self) -> Option<&Filling> {
        self.filling.as_ref().filter(|filling| filling.is_automatic)
    }

    /// This body at another level, if it has a filling. What its controls have at nodes is left as it was.
    pub fn at_level(&self, level: Level) -> Result<Self> {
        let (name, controls) = (self.name.clone(), self.controls.clone());
        match self.filling.clone().filter(|filling| filling.level != level) {
            Some(it) => {
                Self::new(self.id, name, self.source.clone(), Making::Filling(it.at(level)), controls)
            }
            None => Ok(self.twin(self.id, name, controls)),
        }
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
            derived: self.derived.clone(),
            mould: self.mould.clone(),
            filling: self.filling.clone(),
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
        self.layout.pieces()
    }

    /// Brings the mechanics up to date for steps of at most `seconds`.
    pub fn prepare(&mut self, seconds: f64) {
        if !self.mechanics.as_ref().is_some_and(|mechanics| mechanics.serves(self, seconds)) {
            self.mechanics = None;
            self.plan = self.derived.plan(self.bricks().is_some());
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
        self.derived.hull(false)
    }

    /// What others touch. A large face is drawn flat between its corners, however the points that were added to it
    /// are dented, so it takes part too. In a search of the body itself it would cut through those points.
    pub fn outer_hull(&self) -> &Hull {
        self.derived.hull(!self.collides_with_itself())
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
        let skin = if self.layout.is_affine() && !self.stands_in { AFFINE_SKIN } else { SKIN };
        real.max((skin * self.size).min(THICKEST_SKIN.max(COARSE_SKIN * self.spacing)))
    }
}
