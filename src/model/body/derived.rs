//! What follows from how a layout is connected, and so is shared by the copies of a mesh.

use std::sync::{Arc, OnceLock};

use super::parts::Parts;
use crate::Kind;
use crate::detect::Hull;
use crate::linear::{Pattern, Plan};
use crate::mesh::Layout;

pub(super) struct Derived {
    layout: Arc<Layout>,
    /// For its tetrahedra, and for its bricks.
    plans: [OnceLock<Arc<Plan>>; 2],
    /// Without its large faces, and with them.
    hulls: [OnceLock<Hull>; 2],
    parts: OnceLock<Parts>,
}

impl Derived {
    pub fn new(layout: Arc<Layout>) -> Arc<Self> {
        Arc::new(Self {
            layout,
            plans: Default::default(),
            hulls: Default::default(),
            parts: OnceLock::new(),
        })
    }

    /// Of a solid.
    pub fn plan(&self, of_bricks: bool) -> Option<Arc<Plan>> {
        let layout = Some(&self.layout).filter(|layout| layout.kind == Kind::Solid)?;
        let plan = self.plans[usize::from(of_bricks)].get_or_init(|| {
            let mut pairs = Vec::new();
            let mut join = |cell: &[u32]| {
                pairs.extend((0..cell.len()).flat_map(|a| (0..a).map(move |b| (cell[b], cell[a]))));
            };
            match layout.fill().filter(|_| of_bricks) {
                Some(fill) => fill.bricks.iter().for_each(|brick| join(&brick.corners)),
                None => layout.cells.corners().for_each(join),
            }
            Arc::new(Plan::new(Pattern::new(layout.nodes.len(), pairs)))
        });
        Some(plan.clone())
    }

    pub fn hull(&self, with_large_faces: bool) -> &Hull {
        let Layout { surface, nodes, .. } = &*self.layout;
        let large = self.layout.fill().filter(|_| with_large_faces).map_or(&[][..], |fill| &fill.large_faces);
        self.hulls[usize::from(!large.is_empty())].get_or_init(|| {
            let points: Vec<_> = surface.points.iter().map(|point| point.of(nodes)).collect();
            Hull::new(&points, &[&surface.triangles, large].concat(), &surface.segments)
        })
    }

    pub fn parts(&self) -> &Parts {
        self.parts.get_or_init(|| Parts::new(&self.layout))
    }
}
