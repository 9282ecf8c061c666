//! An [`ElementSet`] for any kind of element and any width of register: the passes over its patches.

use rayon::prelude::*;

use super::assembly::{Stencil, add_all};
use super::extras::{Extra, Extras};
use super::patch::{Corners, Local, Patch, ZEROS};
use super::register::{Register, Response, Tangent, Unknowns};
use super::set::{ElementSet, Past, Trial, array_length, place};
use super::{Cell, Element, Mode, Section};
use crate::Vec3;
use crate::linear::{Bands, BlockMatrix};
use crate::material::{Cloth, Law, Moduli};
use crate::simd::small::*;
use crate::simd::{Real, prefetch};

/// Fewer elements than this are not worth handing to another thread.
const SMALLEST_SHARED: usize = 1500;
/// Patches whose blocks are held at once during assembly.
const ASSEMBLED_TOGETHER: usize = 256;

/// What a pass needs from memory: the tangents, or the unknowns too.
#[derive(Clone, Copy, PartialEq)]
enum Reads {
    Tangents,
    Unknowns,
}

struct Piece<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    patch: Patch<N>,
    stencil: Stencil,
    tangents: Vec<Tangent<T, E, N, K>>,
    unknowns: Vec<Unknowns<T, K>>,
    hessians: Vec<T>,
    /// Empty for most bodies.
    extras: Vec<Extra<T, K>>,
    /// The patch's share of a sum over nodes, and of a sum over elements.
    forces: Box<Local>,
    /// Its copies of what a pass reads.
    copies: Box<[Local; 2]>,
    total: Trial,
}

/// One register with its place in the patch, and the patch's copies of what the pass reads and sums.
struct Visit<'a, T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    register: Register<'a, T, E, N, K>,
    /// The index in the set of its first element.
    first: usize,
    corners: &'a Corners<N>,
    inputs: [&'a Local; 2],
    forces: &'a mut Local,
    total: &'a mut Trial,
}

struct Packed<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    zero: T,
    response: Response,
    lumped: bool,
    /// Whether the frames come from [`ElementSet::align`].
    aligned: bool,
    /// A step along Δs that has been taken, and that the next pass will add to s.
    taken: Option<f64>,
    pieces: Vec<Piece<T, E, N, K>>,
}

pub(super) fn pack<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
    zero: T,
    cells: &[Cell<N>],
    law: Law,
    node_count: usize,
    lumped: bool,
) -> Box<dyn ElementSet> {
    pack_tabled::<T, E, N, K>(zero, (cells, &[]), law, node_count, lumped)
}

/// The same, with a table for each cell in turn.
pub(super) fn pack_tabled<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
    zero: T,
    (cells, tables): (&[Cell<N>], &[f64]),
    law: Law,
    node_count: usize,
    lumped: bool,
) -> Box<dyn ElementSet> {
    let width = tables.len() / cells.len().max(1);
    let nodes: Vec<_> = cells.iter().map(|cell| cell.nodes).collect();
    let (none, no_mode) = ([zero; K], Mode { stretch: [zero; K], spin: [zero; 3] });
    let at_rest = Unknowns {
        strain: none,
        change: none,
        anchor: none,
        load: no_mode,
        measured: no_mode,
        energy_model: [zero; 3],
        constraint_model: [zero; 2],
    };
    let response =
        Response { law, damping_rate: 0.0, rate: 0.0, yields: false, has_fibers: false, folds: false };
    let pieces = Patch::cut(&nodes, node_count, T::WIDTH).into_par_iter().map(|patch| {
        let count = patch.corners.len();
        Piece {
            tangents: cells[patch.elements.clone()]
                .chunks(T::WIDTH)
                .zip(patch.elements.clone().step_by(T::WIDTH))
                .map(|(cells, first)| {
                    let own =
                        Vec::from_iter(tables[first * width..][..cells.len() * width].chunks(width.max(1)));
                    tangent_at_rest::<T, E, N, K>(zero, cells, &own)
                })
                .collect(),
            unknowns: vec![at_rest; count],
            hessians: vec![zero; count * Register::<T, E, N, K>::hessian_length(response)],
            extras: Vec::new(),
            stencil: Stencil::new(&patch, if lumped { E::OWN_NODES } else { N }),
            forces: Box::new(ZEROS),
            copies: Box::new([ZEROS; 2]),
            total: Trial::default(),
            patch,
        }
    });
    Box::new(Packed { zero, response, lumped, aligned: false, taken: None, pieces: pieces.collect() })
}

/// Of a register of `cells`. Spare lanes repeat the last.
fn tangent_at_rest<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
    zero: T,
    cells: &[Cell<N>],
    tables: &[&[f64]],
) -> Tangent<T, E, N, K> {
    let lanes = |value: &dyn Fn(&Cell<N>) -> f64| gathered(zero, cells, value);
    let section = Section {
        moduli: Moduli { mu: lanes(&|c| c.section.moduli.mu), lambda: lanes(&|c| c.section.moduli.lambda) },
        shares: each!(|i| lanes(&|c| c.section.shares[i])),
        cloth: Cloth {
            weft: lanes(&|c| c.section.cloth.weft),
            shear: lanes(&|c| c.section.cloth.shear),
            buckling: lanes(&|c| c.section.cloth.buckling),
            slack: lanes(&|c| c.section.cloth.slack),
        },
        warp: each!(|i| lanes(&|c| c.section.warp[i])),
    };
    let rest = each!(|corner, axis| lanes(&|c| c.rest[corner][axis]));
    zero.run(
        #[inline(always)]
        || {
            let element = E::new(&rest, section).with_table(&|entry| gathered(zero, tables, &|it| it[entry]));
            Tangent { element, frame: element.measure(&rest).0, spin_stiffness: [zero; 6] }
        },
    )
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> Piece<T, E, N, K> {
    /// Runs `kernel` on each register, with SIMD switched on.
    #[inline(always)]
    fn visit(
        &mut self,
        zero: T,
        response: Response,
        reads: Reads,
        inputs: [Option<&[Vec3]>; 2],
        mut kernel: impl FnMut(Visit<T, E, N, K>),
    ) {
        let Self { patch, tangents, unknowns, hessians, extras, forces, copies, total, .. } = self;
        for (copy, values) in copies.iter_mut().zip(inputs) {
            values.inspect(|values| patch.copy(values, copy));
        }
        let copies = copies.each_ref();
        let length = hessians.len() / tangents.len().max(1);
        zero.run(
            #[inline(always)]
            || {
                for index in 0..tangents.len() {
                    let next = index + 1;
                    if next < tangents.len() {
                        prefetch(&tangents[next..=next]);
                        prefetch(&hessians[next * length..][..length]);
                        if reads == Reads::Unknowns {
                            prefetch(&unknowns[next..=next]);
                        }
                    }
                    let (tangent, unknowns) = (&mut tangents[index], &mut unknowns[index]);
                    let register = Register {
                        response,
                        tangent,
                        unknowns,
                        hessian: &mut hessians[index * length..][..length],
                        extra: extras.get_mut(index),
                    };
                    let (first, corners) = (patch.elements.start + index * T::WIDTH, &patch.corners[index]);
                    kernel(Visit { register, first, corners, inputs: copies, forces, total });
                }
            },
        );
    }
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> Packed<T, E, N, K> {
    fn pieces(&mut self) -> impl IndexedParallelIterator<Item = &mut Piece<T, E, N, K>> {
        let together = if self.count() < SMALLEST_SHARED { usize::MAX } else { 1 };
        self.pieces.par_iter_mut().with_min_len(together)
    }

    /// Runs `kernel` on every register. It may gather from `inputs`, scatter to `output` and add to the total.
    #[inline(always)]
    fn sweep(
        &mut self,
        reads: Reads,
        inputs: [Option<&[Vec3]>; 2],
        output: Option<&mut [Vec3]>,
        kernel: impl Fn(Visit<T, E, N, K>) + Sync + Copy,
    ) -> Trial {
        let (zero, response, scatters) = (self.zero, self.response, output.is_some());
        let run = |piece: &mut Piece<T, E, N, K>| {
            if scatters {
                piece.forces[..piece.patch.nodes.len()].fill([0.0; 3]);
            }
            piece.total = Trial::default();
            piece.visit(zero, response, reads, inputs, kernel);
        };
        match &mut self.pieces[..] {
            [only] => run(only),
            _ => self.pieces().for_each(run),
        }
        if let Some(output) = output {
            self.pieces.iter().for_each(|piece| piece.patch.add_to(output, &piece.forces));
        }
        self.pieces.iter().map(|piece| piece.total).sum()
    }

    /// An array of one value of each element.
    fn collect(&mut self, value: impl Fn(&Unknowns<T, K>) -> [T; K] + Sync) -> Vec<f64> {
        let mut array = vec![0.0; self.values()];
        let mut rest = &mut array[..];
        let length = |piece: &Piece<T, E, N, K>| array_length(piece.patch.elements.len(), K);
        let parts: Vec<_> = self.pieces.iter().map(|piece| rest.split_off_mut(..length(piece))).collect();
        self.pieces().zip(parts).for_each(|(piece, part)| {
            let part = part.expect("patches start on a block");
            for (index, values) in piece.unknowns.iter().map(&value).enumerate() {
                (0..K).for_each(|k| {
                    part[place(index * T::WIDTH, k, K)..][..T::WIDTH].copy_from_slice(values[k].lanes())
                });
            }
        });
        array
    }
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> ElementSet for Packed<T, E, N, K> {
    fn count(&self) -> usize {
        self.pieces.last().map_or(0, |piece| piece.patch.elements.end)
    }

    fn values(&self) -> usize {
        array_length(self.count(), K)
    }

    fn equip(&mut self, extras: &[Extras]) {
        let Some(&Extras { limit, fiber, folds, .. }) = extras.first() else { return };
        self.response =
            Response { yields: limit.is_some(), has_fibers: fiber.is_some(), folds, ..self.response };
        let (zero, length) = (self.zero, Register::<T, E, N, K>::hessian_length(self.response));
        self.pieces().for_each(|piece| {
            let own = extras[piece.patch.elements.clone()].chunks(T::WIDTH);
            piece.extras = own.map(|extras| Extra::new(zero, extras)).collect();
            piece.hessians.resize(piece.tangents.len() * length, zero);
        });
    }

    fn recall(&mut self, lasting: &[f64]) {
        if !self.response.yields {
            return;
        }
        let (zero, is_whole) = (self.zero, lasting.len() == self.count() * (K + 1));
        for Piece { patch, extras, .. } in &mut self.pieces {
            for (first, extra) in patch.elements.clone().step_by(T::WIDTH).zip(extras) {
                let lanes = |k: usize| {
                    let mut register = zero;
                    for (element, lane) in (first..).zip(register.lanes_mut()).filter(|_| is_whole) {
                        *lane = lasting[element.min(patch.elements.end - 1) * (K + 1) + k];
                    }
                    register
                };
                (extra.lasting, extra.worked) = (std::array::from_fn(lanes), lanes(K));
            }
        }
    }

    fn allow_chords(&mut self, shares: &[[f64; 3]]) {
        let zero = self.zero;
        self.sweep(
            Reads::Tangents,
            [None; 2],
            None,
            #[inline(always)]
            |Visit { register, first, corners, .. }| {
                if let Some(extra) = register.extra.filter(|_| E::WRINKLES) {
                    let shares =
                        each!(|edge| gathered(zero, &shares[first..][..corners.live], &|it| it[edge]));
                    extra.folded = register.tangent.element.strain_with_edges(shares);
                }
            },
        );
    }

    fn lasting(&mut self) -> Vec<f64> {
        if !E::HAS_EXTRAS {
            return Vec::new();
        }
        if !self.response.yields {
            return Vec::new();
        }
        let step = self.taken.unwrap_or(0.0);
        self.sweep(
            Reads::Unknowns,
            [None; 2],
            None,
            #[inline(always)]
            |Visit { register, .. }| {
                let (strains, law) =
                    ([register.strain_at(step), register.unknowns.measured.stretch], register.response.law);
                if let Some(extra) = register.extra {
                    (extra.lasting, extra.worked) = extra.settled(&register.tangent.element, law, strains);
                }
            },
        );
        let mut values = Vec::with_capacity(self.count() * (K + 1));
        for Piece { patch, extras, .. } in &self.pieces {
            for element in 0..patch.elements.len() {
                let Extra { lasting, worked, .. } = &extras[element / T::WIDTH];
                values.extend(lasting.iter().chain([worked]).map(|value| value.lanes()[element % T::WIDTH]));
            }
        }
        values
    }

    fn stresses_of(&mut self, dx: &[Vec3]) -> Vec<f64> {
        let zero = self.zero;
        self.sweep(
            Reads::Unknowns,
            [Some(dx), None],
            None,
            #[inline(always)]
            |Visit { register, corners, inputs: [dx, _], .. }| {
                let Tangent { element, frame, .. } = &*register.tangent;
                register.unknowns.load = register.resistance(element.rates(frame, &corners.gather(zero, dx)));
            },
        );
        self.collect(|unknowns| unknowns.load.stretch)
    }

    fn add_gradient_of(&mut self, x: &[Vec3], stresses: &[f64], gradient: &mut [Vec3]) {
        let zero = self.zero;
        self.sweep(
            Reads::Tangents,
            [Some(x), None],
            Some(gradient),
            #[inline(always)]
            |Visit { register, first, corners, inputs: [x, _], forces, .. }| {
                let element = &register.tangent.element;
                let load =
                    Mode { stretch: each!(|k| zero.read(&stresses[place(first, k, K)..])), spin: [zero; 3] };
                corners.scatter(&element.forces(&element.measure(&corners.gather(zero, x)).0, load), forces);
            },
        );
    }

    fn strains_of(&mut self, x: &[Vec3]) -> Vec<f64> {
        let none = &vec![0.0; self.values()];
        self.load(Past {
            strains: none,
            stresses: none,
            earlier: none,
            lead: 0.0,
            carry: 0.0,
            damping: 0.0,
            lag: 1.0,
        });
        self.measure(x);
        self.collect(|unknowns| unknowns.measured.stretch)
    }

    fn load(&mut self, mut past: Past) {
        // An earlier stress cannot be told from its strain once the element has flowed, so damping is of first order.
        if self.response.yields {
            (past.lag, past.carry) = (past.lag / (1.0 - past.carry).max(0.5), 0.0);
        }
        self.response =
            Response { damping_rate: past.damping / past.lag, rate: 1.0 / past.lag, ..self.response };
        self.taken = None;
        let zero = self.zero;
        self.sweep(
            Reads::Unknowns,
            [None; 2],
            None,
            #[inline(always)]
            |Visit { mut register, first, .. }| {
                let arrays = [past.strains, past.earlier, past.stresses];
                let [now, earlier, stress]: [[T; K]; 3] =
                    each!(|array, k| zero.read(&arrays[array][place(first, k, K)..]));
                register.anchor(now, earlier, past.carry);
                register.unknowns.strain = each!(|k| now[k] + (now[k] - earlier[k]) * past.lead);
                register.unknowns.change = [zero; K];
                register.unknowns.load = Mode { stretch: stress, spin: [zero; 3] };
            },
        );
    }

    fn store(&mut self) -> [Vec<f64>; 2] {
        let step = self.taken.unwrap_or(0.0);
        let strain = |unknowns: &Unknowns<T, K>| {
            let mut strain = unknowns.strain;
            for (values, changes) in strain.iter_mut().zip(&unknowns.change) {
                values
                    .lanes_mut()
                    .iter_mut()
                    .zip(changes.lanes())
                    .for_each(|(value, change)| *value += change * step);
            }
            strain
        };
        [self.collect(strain), self.collect(|unknowns| unknowns.load.stretch)]
    }

    fn measure(&mut self, x: &[Vec3]) {
        self.try_step(None, Some(x), self.taken.unwrap_or(0.0));
    }

    fn align(&mut self, x: &[Vec3], alpha: f64) {
        let (zero, step) = (self.zero, self.taken.unwrap_or(1.0));
        self.aligned = true;
        self.sweep(
            Reads::Unknowns,
            [Some(x), None],
            None,
            #[inline(always)]
            |Visit { mut register, corners, inputs: [x, _], .. }| {
                register.align(&corners.gather(zero, x), register.strain_at(step), alpha);
            },
        );
    }

    fn linearize(&mut self, x: Option<&[Vec3]>, gradient: &mut [Vec3]) {
        self.aligned &= x.is_none();
        let (zero, aligned, taken) = (self.zero, self.aligned, self.taken.take());
        self.sweep(
            Reads::Unknowns,
            [x, None],
            Some(gradient),
            #[inline(always)]
            |Visit { mut register, corners, inputs, forces, .. }| {
                if let Some(step) = taken {
                    register.unknowns.strain = register.strain_at(step);
                }
                if x.is_some() {
                    register.measure(&corners.gather(zero, inputs[0]), register.unknowns.strain);
                }
                corners.scatter(&register.linearize(aligned), forces);
            },
        );
    }

    fn multiply(&mut self, dx: &[Vec3], product: &mut [Vec3]) {
        let zero = self.zero;
        self.sweep(
            Reads::Tangents,
            [Some(dx), None],
            Some(product),
            #[inline(always)]
            |Visit { register, corners, inputs: [dx, _], forces, .. }| {
                corners.scatter(&register.multiply(&corners.gather(zero, dx)), forces);
            },
        );
    }

    fn try_step(&mut self, dx: Option<&[Vec3]>, x: Option<&[Vec3]>, step: f64) -> Trial {
        let zero = self.zero;
        self.aligned &= x.is_none();
        self.sweep(
            Reads::Unknowns,
            [dx, x],
            None,
            #[inline(always)]
            |Visit { mut register, corners, inputs, total, .. }| {
                if dx.is_some() {
                    let [curvature, gap_squared] = register.follow(&corners.gather(zero, inputs[0]));
                    total.curvature += corners.total(curvature);
                    total.first_gap_squared += corners.total(gap_squared);
                }
                if x.is_some() {
                    register.measure(&corners.gather(zero, inputs[1]), register.strain_at(step));
                }
                let [excess, gap_squared, strain_error] = register.judge(step, x.is_some());
                total.excess += corners.total(excess);
                total.gap_squared += corners.total(gap_squared);
                total.strain_error += corners.total(strain_error);
                total.worst_error = strain_error.lanes()[..corners.live]
                    .iter()
                    .fold(total.worst_error, |worst, &error| worst.max(error));
            },
        )
    }

    fn advance(&mut self, step: f64) {
        self.taken = Some(step);
    }

    fn is_lumped(&self) -> bool {
        self.lumped
    }

    fn couplings(&self, visit: &mut dyn FnMut(u32, u32)) {
        for Piece { patch, stencil, .. } in &self.pieces {
            stencil.pairs(&patch.nodes).for_each(|[a, b]| visit(a, b));
        }
    }

    fn add_to_bands(&mut self, ways: &[Vec3], places: &[usize], bands: &mut Bands) {
        if E::STRAND_NODES == 0 {
            return;
        }
        let (zero, response) = (self.zero, self.response);
        for piece in &mut self.pieces {
            let firsts: Vec<_> = piece.patch.nodes.iter().map(|&node| places[node as usize]).collect();
            piece.visit(
                zero,
                response,
                Reads::Tangents,
                [E::HAS_DIRECTORS.then_some(ways), None],
                #[inline(always)]
                |Visit { register, corners, inputs: [ways, _], .. }| {
                    let matrix = register.strand_matrix(&corners.gather(zero, ways));
                    for lane in 0..corners.live.min(T::WIDTH) {
                        // A segment may run either way, and its matrix is the same.
                        let [a, b] = [0, 1].map(|corner| firsts[usize::from(corners.places[corner][lane])]);
                        bands.add_square(a.min(b), (4 * E::STRAND_NODES).saturating_sub(1), |i, j| {
                            matrix[j][i].lanes()[lane]
                        });
                    }
                },
            );
        }
    }

    fn assemble(&mut self, matrix: &mut BlockMatrix, first_node: u32) {
        let (zero, response, lumped, pattern) =
            (self.zero, self.response, self.lumped, matrix.pattern.clone());
        let blocks_of = |piece: &mut Piece<T, E, N, K>| {
            let stencil = std::mem::take(&mut piece.stencil);
            let mut sums = stencil.sums();
            piece.visit(
                zero,
                response,
                Reads::Tangents,
                [None; 2],
                #[inline(always)]
                |Visit { register, corners, .. }| {
                    sums.add(
                        zero,
                        corners.live,
                        !E::HAS_DIRECTORS,
                        #[inline(always)]
                        |dx| {
                            if E::OWN_NODES < N && lumped {
                                let forces = register.tangent.element.lumped(&register.tangent.frame, dx);
                                each!(|node, axis| forces[node][axis] * (1.0 + response.damping_rate))
                            } else {
                                register.multiply(dx)
                            }
                        },
                    );
                },
            );
            let blocks = sums.placed(&piece.patch.nodes, first_node, &pattern);
            piece.stencil = stencil;
            blocks
        };
        for pieces in self.pieces.chunks_mut(ASSEMBLED_TOGETHER) {
            add_all(&pieces.par_iter_mut().map(blocks_of).collect::<Vec<_>>(), matrix);
        }
    }
}
