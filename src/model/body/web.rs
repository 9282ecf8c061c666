//! Plain cloth as a web of simple constraints, which is how it is stepped in realtime.

use std::collections::BTreeMap;

use super::{Body, Bond};
use crate::Vec3;
use crate::geometry::area_vector;
use crate::tolerances::PIN_GIVE;

/// Each list is in an order in which neighbours share no node, so that a processor can work on several at once.
/// Compliances are in m/N.
pub(crate) struct Web {
    /// For each node.
    pub inverse_masses: Vec<f64>,
    pub edges: Vec<Edge>,
    pub folds: Vec<Fold>,
    /// From a node to the nearest hard pin. They only pull, and carry the load that edges are too slow to pass on
    /// (Kim, Chentanez and Müller 2012).
    pub tethers: Vec<Edge>,
}

pub(crate) struct Edge {
    pub ends: [u32; 2],
    pub inverse_masses: [f64; 2],
    pub length_squared: f64,
    pub compliance: f64,
}

/// Two triangles at an edge. The weighted sum of their nodes has the length of the edge times the angle between them
/// (Bergou et al. 2006).
pub(crate) struct Fold {
    pub nodes: [u32; 4],
    pub weights: [f64; 4],
    /// Those times the inverse masses, and the inverse mass of the sum.
    pub gives: [f64; 4],
    pub inverse_mass: f64,
    /// Of that sum at rest.
    pub length: f64,
    pub compliance: f64,
}

/// A triangle at rest, seen from one of its edges.
struct Wing {
    apex: u32,
    length: f64,
    area: f64,
    /// Of its angles at the two ends.
    cotangents: [f64; 2],
    /// Along the edge, in N/m, and in bending, in N m.
    stiffness: f64,
    flexure: f64,
    is_flat: bool,
}

impl Body {
    /// Whether it is limp cloth with nothing that needs elements.
    pub fn is_plain_cloth(&self) -> bool {
        self.mechanics().wrinkles
            && !(self.yields() || self.has_fibers())
            && self.controls.bonds.iter().all(Bond::prescribes)
            && self.controls.holding.is_none()
            && self.controls.material.strength.is_none()
    }

    pub fn web(&self) -> &Web {
        self.mechanics().web.get_or_init(|| {
            let (mut edges, mut folds, mut growth) = (Vec::new(), Vec::new(), 0.0f64);
            let masses = self.mechanics().masses.iter().zip(&self.mechanics().fixed);
            let inverse_masses =
                Vec::from_iter(masses.map(|(mass, &fixed)| if fixed { PIN_GIVE } else { 1.0 } / mass));
            let edge = |ends: [u32; 2], length: f64, compliance: f64| {
                let inverse_masses = ends.map(|end| inverse_masses[end as usize]);
                Edge { ends, inverse_masses, length_squared: length * length, compliance }
            };
            for (&ends, wings) in &self.wings() {
                let length = wings.iter().map(|wing| wing.length).sum::<f64>() / wings.len() as f64;
                let [from, to] = ends.map(|end| self.rest()[end as usize]);
                growth = growth.max(length / (to - from).norm());
                let compliance = 1.0 / wings.iter().map(|wing| wing.stiffness).sum::<f64>();
                edges.push(edge(ends, length, compliance));
                folds.extend(
                    wings
                        .windows(2)
                        .filter_map(|pair| self.fold(ends, [&pair[0], &pair[1]], &inverse_masses)),
                );
            }
            let compliance = edges.iter().map(|edge| edge.compliance).sum::<f64>() / edges.len() as f64;
            let node = |point: u32| self.layout.surface.points[point as usize].sole_node();
            let tethers = (0..).zip(self.tethers()).filter_map(|(point, tether)| {
                let tether = tether.filter(|it| it.pin != point)?;
                // Under its own weight it gives as much as a chain of that many edges would.
                let compliance = compliance * (tether.length / self.spacing).powi(2) / 2.0;
                Some(edge([node(point)?, node(tether.pin)?], tether.length * growth, compliance))
            });
            Web {
                tethers: tethers.collect(),
                edges: coloured(edges, self.nodes(), |edge| &edge.ends),
                folds: coloured(folds, self.nodes(), |fold| &fold.nodes),
                inverse_masses,
            }
        })
    }

    /// By the ends of each edge, the lesser first.
    fn wings(&self) -> BTreeMap<[u32; 2], Vec<Wing>> {
        let (material, mut wings) = (&self.controls.material, BTreeMap::<_, Vec<_>>::new());
        for (nodes, (flat, _)) in self.layout.cells.corners().zip(self.panels()) {
            let corners = flat.unwrap_or_else(|| [0, 1, 2].map(|corner| self.rest()[nodes[corner] as usize]));
            let corners = corners.map(|corner| corner * self.scale(nodes));
            let area = area_vector(&corners, [0, 1, 2]).norm();
            let membrane = self.moduli(nodes).mu * 2.0 * (1.0 + material.poisson) * material.thickness;
            for apex in 0..3 {
                let mut ends = [(apex + 1) % 3, (apex + 2) % 3];
                ends.sort_by_key(|&end| nodes[end]);
                let [from, to] = ends.map(|end| corners[end]);
                let cotangent =
                    |at: Vec3, other: Vec3| (other - at).dot(&(corners[apex] - at)) / (2.0 * area);
                wings.entry(ends.map(|end| nodes[end])).or_default().push(Wing {
                    apex: nodes[apex],
                    length: (to - from).norm(),
                    area,
                    cotangents: [cotangent(from, to), cotangent(to, from)],
                    stiffness: membrane * area / (to - from).norm_squared(),
                    flexure: self.flexure(nodes),
                    is_flat: flat.is_some(),
                });
            }
        }
        wings
    }

    /// None if it would not resist.
    fn fold(&self, ends: [u32; 2], [first, second]: [&Wing; 2], inverse_masses: &[f64]) -> Option<Fold> {
        let (nodes, [a, b], [c, d]) =
            ([ends[0], ends[1], first.apex, second.apex], first.cotangents, second.cotangents);
        let weights = [b + d, a + c, -(a + b), -(c + d)];
        let from_first = |index: usize| self.rest()[nodes[index] as usize] - self.rest()[nodes[0] as usize];
        let bend =
            (1..4).map(|index| from_first(index) * weights[index]).sum::<Vec3>().norm() * self.scale(&nodes);
        let length = if first.is_flat || bend < 1e-6 * first.length { 0.0 } else { bend };
        let compliance = first.area / first.flexure + second.area / second.flexure;
        let gives: [f64; 4] = std::array::from_fn(|i| weights[i] * inverse_masses[nodes[i] as usize]);
        let inverse_mass = (0..4).map(|i| gives[i] * weights[i]).sum();
        compliance.is_finite().then_some(Fold { nodes, weights, gives, inverse_mass, length, compliance })
    }
}

/// In the order of a greedy colouring.
fn coloured<T>(items: Vec<T>, count: usize, nodes: impl Fn(&T) -> &[u32]) -> Vec<T> {
    let mut taken = vec![0u64; count];
    let colour = |item: T| {
        let near = nodes(&item).iter().fold(0, |all, &node| all | taken[node as usize]);
        let colour = near.trailing_ones().min(u64::BITS - 1);
        nodes(&item).iter().for_each(|&node| taken[node as usize] |= 1 << colour);
        (colour, item)
    };
    let mut items: Vec<_> = items.into_iter().map(colour).collect();
    items.sort_by_key(|&(colour, _)| colour);
    items.into_iter().map(|(_, item)| item).collect()
}
