//! The mixed method's work on each element, for any kind of element.

use std::iter::Sum;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::patch::{Corners, Local, Patch, ZEROS};
use super::{Cell, Element, Fabric, Mode};
use crate::linear::BlockMatrix;
use crate::material::{Energy, Moduli};
use crate::simd::Real;
use crate::simd::small::*;
use crate::{Model, Vec3};

/// Viscosity in one step: the energy `rate` · ψ(s − anchor), with ψ the linear law.
#[derive(Clone, Copy)]
pub(crate) struct Damping<'a> {
    /// The material's damping time over the integrator's time step.
    pub rate: f64,
    /// The strains at which the integrator would find a strain rate of zero.
    pub anchor: &'a [f64],
}

/// What a trial step along the search direction finds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trial {
    /// How far the mixed Lagrangian lies above its quadratic model, in joules.
    pub excess: f64,
    /// The sum over elements of the squared gap that would remain.
    pub gap_squared: f64,
}

impl Sum for Trial {
    fn sum<I: Iterator<Item = Self>>(trials: I) -> Self {
        trials.fold(Self::default(), |a, b| Self {
            excess: a.excess + b.excess,
            gap_squared: a.gap_squared + b.gap_squared,
        })
    }
}

/// The elements of one kind in one body, with their unknowns during a step.
pub(crate) trait ElementSet: Send + Sync {
    fn count(&self) -> usize;

    /// The length of an array of strains or stresses: those of each element in turn.
    fn values(&self) -> usize;

    /// Every pair of nodes that an element joins.
    fn couplings(&self, visit: &mut dyn FnMut(u32, u32));

    /// Starts a step from these unknowns.
    fn load(&mut self, strains: &[f64], stresses: &[f64], damping: Option<Damping>);

    fn store(&self, strains: &mut [f64], stresses: &mut [f64]);

    /// Finds the frames and e(x).
    fn measure(&mut self, x: &[Vec3]);

    /// Closes the gap by setting s = e(x), as last measured.
    fn adopt_measured(&mut self);

    /// In place of [`Self::measure`], the paper's local step, with the penalty β = `alpha` · |Λ|.
    fn align(&mut self, x: &[Vec3], alpha: f64);

    /// Expands the energy about s and the constraint about x, and adds the right-hand side's share,
    /// Dᵀ(g + H·gap), to `gradient`.
    fn linearize(&mut self, gradient: &mut [Vec3]);

    /// Adds (DᵀHD + ΩᵀKΩ) dx to `product`.
    fn multiply(&mut self, dx: &[Vec3], product: &mut [Vec3]);

    /// Adds the matrix that [`Self::multiply`] applies, with the body's nodes from `first_node` on.
    fn assemble(&self, matrix: &mut BlockMatrix, first_node: u32);

    /// Finds Δs = gap + D dx and the new stress g + H Δs. Returns the present gap, and as the excess the
    /// model's curvature along the step.
    fn direct(&mut self, dx: &[Vec3]) -> Trial;

    /// Tries s + `step` · Δs. With `x`, the positions at that step, it measures them and judges the
    /// constraint too.
    fn try_step(&mut self, x: Option<&[Vec3]>, step: f64) -> Trial;

    /// Takes the step that was last tried. The stresses take the whole step: where it had to be cut, it is
    /// their geometric stiffness that was missing.
    fn advance(&mut self, step: f64);
}

/// All that a product with the stiffness matrix reads, kept together so that it streams.
#[derive(Clone, Copy)]
struct Tangent<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    element: E,
    frame: E::Frame,
    /// H: the energy's Hessian at s, made positive.
    hessian: [[T; K]; K],
    /// K: the stiffness against spin, made positive.
    spin_stiffness: Matrix<T>,
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> Tangent<T, E, N, K> {
    #[inline(always)]
    fn resistance(&self, rates: Mode<T, K>) -> Mode<T, K> {
        Mode {
            stretch: apply_symmetric(&self.hessian, rates.stretch),
            spin: if E::STRETCHES { apply_symmetric(&self.spin_stiffness, rates.spin) } else { rates.spin },
        }
    }

    #[inline(always)]
    fn multiply(&self, dx: &[Vector<T>; N]) -> [Vector<T>; N] {
        self.element.forces(&self.frame, self.resistance(self.element.rates(&self.frame, dx)))
    }
}

#[derive(Clone, Copy)]
struct Unknowns<T, const K: usize> {
    /// s
    strain: [T; K],
    /// σ
    stress: [T; K],
    anchor: [T; K],
    /// e(x), and the spin that a fixed rotation leaves over.
    measured: Mode<T, K>,
    /// The energy at s, and its gradient g.
    energy: T,
    gradient: [T; K],
    /// Δs
    change: [T; K],
    /// The stress and the torque at the end of a full step.
    new_load: Mode<T, K>,
    /// The linear and the quadratic coefficient of the model of σ·gap along the step.
    constraint_model: [T; 2],
}

struct Piece<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    patch: Patch<N>,
    tangents: Vec<Tangent<T, E, N, K>>,
    unknowns: Vec<Unknowns<T, K>>,
    /// The patch's share of a sum over nodes, and of a sum over elements.
    forces: Box<Local>,
    total: Trial,
}

/// The elastic law with its viscosity.
#[derive(Clone, Copy)]
struct Law {
    model: Model,
    damping_rate: f64,
}

impl Law {
    #[inline(always)]
    fn energy<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
        self,
        element: &E,
        strain: [T; K],
        anchor: [T; K],
    ) -> Energy<T, K> {
        let elastic = element.energy(self.model, strain);
        if self.damping_rate == 0.0 {
            return elastic;
        }
        let (viscous, rate) = (element.energy(Model::Corotational, sub(strain, anchor)), self.damping_rate);
        Energy {
            value: elastic.value + viscous.value * rate,
            gradient: each!(|i| elastic.gradient[i] + viscous.gradient[i] * rate),
            hessian: each!(|i, j| elastic.hessian[i][j] + viscous.hessian[i][j] * rate),
        }
    }
}

struct Packed<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    zero: T,
    law: Law,
    /// Whether the frames come from [`ElementSet::align`].
    aligned: bool,
    pieces: Vec<Piece<T, E, N, K>>,
}

pub(super) fn pack<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
    zero: T,
    cells: &[Cell<N>],
    model: Model,
    rest: &[Vec3],
) -> Box<dyn ElementSet> {
    let nodes: Vec<_> = cells.iter().map(|cell| cell.0).collect();
    let (none, no_mode) = ([zero; K], Mode { stretch: [zero; K], spin: [zero; 3] });
    let at_rest = Unknowns {
        strain: none,
        stress: none,
        anchor: none,
        measured: no_mode,
        energy: zero,
        gradient: none,
        change: none,
        new_load: no_mode,
        constraint_model: [zero; 2],
    };
    let pieces = Patch::cut(&nodes, rest.len(), T::WIDTH).into_iter().map(|patch| {
        let (rest, mut tangents) = (patch.copy_of(rest), Vec::with_capacity(patch.corners.len()));
        for (corners, cells) in patch.corners.iter().zip(cells[patch.elements.clone()].chunks(T::WIDTH)) {
            let lanes = |value: &dyn Fn(&Fabric<f64>) -> f64| {
                let mut register = zero;
                for (lane, slot) in register.lanes_mut().iter_mut().enumerate() {
                    *slot = value(&cells[lane.min(cells.len() - 1)].1);
                }
                register
            };
            let moduli = Moduli { mu: lanes(&|f| f.moduli.mu), lambda: lanes(&|f| f.moduli.lambda) };
            let fabric = Fabric { moduli, shares: each!(|i| lanes(&|f| f.shares[i])) };
            tangents.push(zero.run(
                #[inline(always)]
                || {
                    let rest = corners.gather(zero, &rest);
                    let element = E::new(&rest, fabric);
                    Tangent {
                        element,
                        frame: element.measure(&rest).0,
                        hessian: [none; K],
                        spin_stiffness: [[zero; 3]; 3],
                    }
                },
            ));
        }
        let unknowns = vec![at_rest; tangents.len()];
        Piece { patch, tangents, unknowns, forces: Box::new(ZEROS), total: Trial::default() }
    });
    Box::new(Packed { zero, law: Law { model, damping_rate: 0.0 }, aligned: false, pieces: pieces.collect() })
}

/// Fewer patches than this are not worth handing to another thread.
const PATCHES_PER_TASK: usize = 2;

/// One register of elements, as a kernel sees it.
struct Register<'a, T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    corners: &'a Corners<N>,
    tangent: &'a mut Tangent<T, E, N, K>,
    unknowns: &'a mut Unknowns<T, K>,
    input: &'a Local,
    forces: &'a mut Local,
    total: &'a mut Trial,
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> Packed<T, E, N, K> {
    /// Runs `kernel` on every register. It may gather from `input`, scatter to `output` and add to the total.
    #[inline(always)]
    fn sweep(
        &mut self,
        input: Option<&[Vec3]>,
        output: Option<&mut [Vec3]>,
        kernel: impl Fn(Register<T, E, N, K>) + Sync,
    ) -> Trial {
        let (zero, scatters) = (self.zero, output.is_some());
        self.pieces.par_iter_mut().with_min_len(PATCHES_PER_TASK).for_each(|piece| {
            let Piece { patch, tangents, unknowns, forces, total } = piece;
            zero.run(
                #[inline(always)]
                || {
                    let copy = input.map(|input| patch.copy_of(input));
                    let input = copy.as_ref().unwrap_or(&ZEROS);
                    if scatters {
                        **forces = ZEROS;
                    }
                    *total = Trial::default();
                    for ((corners, tangent), unknowns) in patch.corners.iter().zip(tangents).zip(unknowns) {
                        kernel(Register { corners, tangent, unknowns, input, forces, total });
                    }
                },
            );
        });
        if let Some(output) = output {
            self.pieces.iter().for_each(|piece| piece.patch.add_to(output, &piece.forces));
        }
        self.pieces.iter().map(|piece| piece.total).sum()
    }

    /// Measures the positions that go with the strains s + `step` · Δs.
    fn measure_at_step(&mut self, x: &[Vec3], step: f64) {
        let zero = self.zero;
        self.aligned = false;
        self.sweep(
            Some(x),
            None,
            #[inline(always)]
            |Register { corners, tangent, unknowns, input, .. }| {
                let (frame, strain) = tangent.element.measure(&corners.gather(zero, input));
                let near = add_scaled(unknowns.strain, unknowns.change, zero.constant(step));
                (tangent.frame, unknowns.measured.stretch) = (frame, E::continued(strain, near));
            },
        );
    }
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> ElementSet for Packed<T, E, N, K> {
    fn count(&self) -> usize {
        self.pieces.last().map_or(0, |piece| piece.patch.elements.end)
    }

    fn values(&self) -> usize {
        self.count() * K
    }

    fn couplings(&self, visit: &mut dyn FnMut(u32, u32)) {
        for Piece { patch, .. } in &self.pieces {
            for (corners, lane) in patch.corners.iter().flat_map(|c| (0..c.live).map(move |lane| (c, lane))) {
                let nodes = corners.places.map(|places| patch.nodes[usize::from(places[lane])]);
                (0..N).for_each(|a| (0..a).for_each(|b| visit(nodes[a], nodes[b])));
            }
        }
    }

    fn load(&mut self, strains: &[f64], stresses: &[f64], damping: Option<Damping>) {
        self.law.damping_rate = damping.map_or(0.0, |damping| damping.rate);
        let zero = self.zero;
        self.pieces.par_iter_mut().with_min_len(PATCHES_PER_TASK).for_each(|piece| {
            let firsts = piece.patch.elements.clone().step_by(T::WIDTH);
            for ((first, corners), unknowns) in firsts.zip(&piece.patch.corners).zip(&mut piece.unknowns) {
                let read = |register: &mut [T; K], values: &[f64]| {
                    for lane in 0..T::WIDTH {
                        let values = &values[(first + lane.min(corners.live - 1)) * K..][..K];
                        (0..K).for_each(|k| register[k].lanes_mut()[lane] = values[k]);
                    }
                };
                read(&mut unknowns.strain, strains);
                read(&mut unknowns.stress, stresses);
                damping.inspect(|damping| read(&mut unknowns.anchor, damping.anchor));
                unknowns.change = [zero; K];
                unknowns.new_load = Mode { stretch: unknowns.stress, spin: [zero; 3] };
            }
        });
    }

    fn store(&self, strains: &mut [f64], stresses: &mut [f64]) {
        let registers = self.pieces.iter().flat_map(|piece| &piece.unknowns);
        let places = strains.chunks_mut(K * T::WIDTH).zip(stresses.chunks_mut(K * T::WIDTH));
        for (unknowns, (strains, stresses)) in registers.zip(places) {
            for (lane, (strain, stress)) in
                strains.chunks_exact_mut(K).zip(stresses.chunks_exact_mut(K)).enumerate()
            {
                for k in 0..K {
                    (strain[k], stress[k]) =
                        (unknowns.strain[k].lanes()[lane], unknowns.stress[k].lanes()[lane]);
                }
            }
        }
    }

    fn measure(&mut self, x: &[Vec3]) {
        self.measure_at_step(x, 0.0);
    }

    fn adopt_measured(&mut self) {
        for unknowns in self.pieces.iter_mut().flat_map(|piece| &mut piece.unknowns) {
            unknowns.strain = unknowns.measured.stretch;
        }
    }

    fn align(&mut self, x: &[Vec3], alpha: f64) {
        let zero = self.zero;
        self.aligned = true;
        self.sweep(
            Some(x),
            None,
            #[inline(always)]
            |Register { corners, tangent, unknowns, input, .. }| {
                let Mode { stretch: stress, spin: torque } = unknowns.new_load;
                // The paper's β is 0 where Λ is. With this floor a rotation never overshoots twofold.
                let size = (dot(stress, stress) + dot(torque, torque)).root();
                let compliance = (size * alpha).larger(tangent.element.shear() * 2.0 + TINY).inverse();
                let pull = Mode { stretch: scale(stress, compliance), spin: scale(torque, compliance) };
                let (x, strain) = (corners.gather(zero, input), add(unknowns.strain, unknowns.change));
                (tangent.frame, unknowns.measured) = tangent.element.align(&x, &tangent.frame, strain, pull);
                unknowns.measured.stretch = E::continued(unknowns.measured.stretch, strain);
            },
        );
    }

    fn linearize(&mut self, gradient: &mut [Vec3]) {
        let (zero, law, aligned) = (self.zero, self.law, self.aligned);
        self.sweep(
            None,
            Some(gradient),
            #[inline(always)]
            |Register { corners, tangent, unknowns, forces, .. }| {
                let (element, shear) = (tangent.element, tangent.element.shear());
                let energy = law.energy(&element, unknowns.strain, unknowns.anchor);
                (unknowns.energy, unknowns.gradient) = (energy.value, energy.gradient);
                let convex = !E::STRETCHES || law.model != Model::NeoHookean;
                tangent.hessian =
                    if convex { energy.hessian } else { made_definite(&energy.hessian, shear * 0.25) };
                if !aligned {
                    unknowns.measured.spin = [zero; 3];
                }
                if E::STRETCHES && aligned {
                    // The paper's Tikhonov term, on the skew directions alone. They are at rest once
                    // the rotations have converged, so this only has to outweigh the stress.
                    let stiffness =
                        (length(unknowns.new_load.stretch) * 3.0).larger(shear * 0.02).smaller(shear * 4.0);
                    tangent.spin_stiffness = shifted(&[[zero; 3]; 3], stiffness);
                } else if E::STRETCHES {
                    tangent.spin_stiffness =
                        positive_part(&element.geometric_stiffness(&tangent.frame, unknowns.stress));
                }
                let gap = sub(unknowns.measured.stretch, unknowns.strain);
                let mut load = tangent.resistance(Mode { stretch: gap, spin: unknowns.measured.spin });
                load.stretch = add(load.stretch, energy.gradient);
                corners.scatter(&element.forces(&tangent.frame, load), forces);
            },
        );
    }

    fn multiply(&mut self, dx: &[Vec3], product: &mut [Vec3]) {
        let zero = self.zero;
        self.sweep(
            Some(dx),
            Some(product),
            #[inline(always)]
            |Register { corners, tangent, input, forces, .. }| {
                corners.scatter(&tangent.multiply(&corners.gather(zero, input)), forces);
            },
        );
    }

    fn assemble(&self, matrix: &mut BlockMatrix, first_node: u32) {
        let (zero, pattern) = (self.zero, matrix.pattern.clone());
        let blocks_of = |piece: &Piece<T, E, N, K>| {
            let mut blocks = Vec::with_capacity(piece.patch.elements.len() * N * (N + 1) / 2);
            for (corners, tangent) in piece.patch.corners.iter().zip(&piece.tangents) {
                for a in 0..N {
                    // Three columns of the element's matrix: what moving node `a` does to every node.
                    let mut columns = [[[zero; 3]; N]; 3];
                    zero.run(
                        #[inline(always)]
                        || {
                            for (axis, column) in columns.iter_mut().enumerate() {
                                let mut unit = [[zero; 3]; N];
                                unit[a][axis] = zero.constant(1.0);
                                *column = tangent.multiply(&unit);
                            }
                        },
                    );
                    for lane in 0..corners.live {
                        let node = |corner: usize| {
                            first_node + piece.patch.nodes[usize::from(corners.places[corner][lane])]
                        };
                        for b in (0..N).filter(|&b| node(b) >= node(a)) {
                            let slot =
                                pattern.slot(node(b), node(a)).expect("the pattern holds every coupling");
                            blocks.push((slot, Matrix3::from_fn(|i, j| columns[j][b][i].lanes()[lane])));
                        }
                    }
                }
            }
            blocks
        };
        for pieces in self.pieces.chunks(16) {
            for (slot, block) in pieces.par_iter().map(blocks_of).collect::<Vec<_>>().iter().flatten() {
                matrix.blocks[*slot] += block;
            }
        }
    }

    fn direct(&mut self, dx: &[Vec3]) -> Trial {
        let zero = self.zero;
        self.sweep(
            Some(dx),
            None,
            #[inline(always)]
            |Register { corners, tangent, unknowns, input, total, .. }| {
                let rates = tangent.element.rates(&tangent.frame, &corners.gather(zero, input));
                let gap = sub(unknowns.measured.stretch, unknowns.strain);
                let change =
                    Mode { stretch: add(gap, rates.stretch), spin: add(unknowns.measured.spin, rates.spin) };
                let load = tangent.resistance(change);
                let turning = dot(change.spin, load.spin);
                unknowns.change = change.stretch;
                unknowns.new_load = Mode { stretch: add(unknowns.gradient, load.stretch), spin: load.spin };
                unknowns.constraint_model = [dot(unknowns.new_load.stretch, gap), turning * 0.5];
                total.excess += corners.total(dot(change.stretch, load.stretch) + turning);
                total.gap_squared += corners.total(dot(gap, gap));
            },
        )
    }

    fn try_step(&mut self, x: Option<&[Vec3]>, step: f64) -> Trial {
        let (zero, law) = (self.zero, self.law);
        x.inspect(|x| self.measure_at_step(x, step));
        self.sweep(
            None,
            None,
            #[inline(always)]
            |Register { corners, tangent, unknowns: u, total, .. }| {
                let (strain, mut excess) = (add_scaled(u.strain, u.change, zero.constant(step)), zero);
                if E::STRETCHES && law.model == Model::NeoHookean {
                    let (slope, end_slope) = (dot(u.gradient, u.change), dot(u.new_load.stretch, u.change));
                    let model = u.energy + slope * step + (end_slope - slope) * (0.5 * step * step);
                    excess += law.energy(&tangent.element, strain, u.anchor).value - model;
                }
                let gap = sub(u.measured.stretch, strain);
                if x.is_some() {
                    let [closing, turning] = u.constraint_model;
                    excess += dot(u.new_load.stretch, gap) - closing * (1.0 - step) - turning * (step * step);
                }
                total.excess += corners.total(excess);
                total.gap_squared += corners.total(dot(gap, gap));
            },
        )
    }

    fn advance(&mut self, step: f64) {
        let zero = self.zero;
        self.sweep(
            None,
            None,
            #[inline(always)]
            |Register { unknowns, .. }| {
                unknowns.strain = add_scaled(unknowns.strain, unknowns.change, zero.constant(step));
                unknowns.change = [zero; K];
                unknowns.stress = unknowns.new_load.stretch;
            },
        );
    }
}
