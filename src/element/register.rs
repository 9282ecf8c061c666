//! The mixed method's arithmetic on one register of elements, of any kind.

use super::extras::Extra;
use super::{Element, Mode};
use crate::linear::REACH;
use crate::material::{Energy, Law, apart};
use crate::simd::Real;
use crate::simd::small::*;

/// A wrinkle takes this long to form, in seconds. Without that an impact would flatten a triangle, and not
/// buckle the cloth.
const WRINKLING_SECONDS: f64 = 0.2;
/// That viscosity acts on every strain, so it is limited to the shear modulus times this many seconds.
const MOST_VISCOUS: f64 = 0.003;
/// The least stiffness in the matrix of cloth that cannot stretch, over its shear modulus. A slack element that seemed
/// softer would be thrown far past taut, and the line search would hold back the whole body.
const SOFTEST_WRINKLES: f64 = 3e-3;
/// The error in strain beyond which such an element is restrained from turning, and the share of that stiffness by which
/// it is. A light corner would otherwise flap from one iteration to the next.
const RESTRAINT: [f64; 2] = [0.01, 0.3];
/// The least stiffness in the matrix of an element that yields, over its shear modulus.
const SOFTEST_FLOW: f64 = 1e-3;

/// The elastic law with its viscosity.
#[derive(Clone, Copy)]
pub(super) struct Response {
    pub law: Law,
    /// The material's damping time, over the integrator's τ.
    pub damping_rate: f64,
    /// 1/τ
    pub rate: f64,
    /// Which of their extras the elements use.
    pub yields: bool,
    pub has_fibers: bool,
    pub folds: bool,
}

/// What a product with the stiffness matrix reads, kept apart from the rest so that it streams.
#[derive(Clone, Copy)]
pub(super) struct Tangent<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    pub element: E,
    pub frame: E::Frame,
    /// K: the stiffness against spin, made positive and packed.
    pub spin_stiffness: [T; 6],
}

#[derive(Clone, Copy)]
pub(super) struct Unknowns<T, const K: usize> {
    /// s, and Δs.
    pub strain: [T; K],
    pub change: [T; K],
    /// The strains at which the integrator would find a strain rate of zero. For a law that gives way, the
    /// viscous stress that a strain rate of zero cancels.
    pub anchor: [T; K],
    /// σ and the torque. From `linearize` until `follow` it holds the energy's gradient g instead.
    pub load: Mode<T, K>,
    /// e(x), and the spin that a fixed rotation leaves over.
    pub measured: Mode<T, K>,
    /// Along the step, the coefficients of the quadratic models of the energy and of σ·gap.
    pub energy_model: [T; 3],
    pub constraint_model: [T; 2],
}

/// Kernels are bound by memory, so this is no larger than it must be, and each pass does all that it can.
pub(super) struct Register<'a, T: Real, E: Element<T, N, K>, const N: usize, const K: usize> {
    pub response: Response,
    pub tangent: &'a mut Tangent<T, E, N, K>,
    pub unknowns: &'a mut Unknowns<T, K>,
    /// The lower triangle of H, the energy's Hessian at s made positive. Empty if the law is quadratic.
    pub hessian: &'a mut [T],
    pub extra: Option<&'a mut Extra<T, K>>,
}

impl<T: Real, E: Element<T, N, K>, const N: usize, const K: usize> Register<'_, T, E, N, K> {
    /// How many numbers of H a register keeps.
    pub fn hessian_length(Response { law, yields, has_fibers, .. }: Response) -> usize {
        if (E::STRETCHES && !law.is_quadratic()) || yields || has_fibers { K * (K + 1) / 2 } else { 0 }
    }

    #[inline(always)]
    fn is_quadratic(&self) -> bool {
        !(E::STRETCHES || E::HAS_EXTRAS) || self.hessian.is_empty()
    }

    /// Whether the law wrinkles or yields.
    #[inline(always)]
    fn gives_way(&self) -> bool {
        self.wrinkles() || (E::HAS_EXTRAS && self.response.yields)
    }

    /// Its extras, if it yields.
    #[inline(always)]
    fn yielding(&self) -> Option<&Extra<T, K>> {
        self.extra.as_deref().filter(|_| self.response.yields)
    }

    #[inline(always)]
    fn law(&self, strain: [T; K]) -> Energy<T, K> {
        let (element, law) = (&self.tangent.element, self.response.law);
        if !E::HAS_EXTRAS {
            return element.energy(law, strain);
        }
        match self.extra.as_deref() {
            Some(extra) if self.response.yields => yielding(extra, element, law, strain),
            Some(extra) if E::WRINKLES && self.response.folds => folding(extra, element, law, strain),
            _ => element.energy(law, strain),
        }
    }

    #[inline(always)]
    fn wrinkles(&self) -> bool {
        E::WRINKLES && self.response.law.wrinkles()
    }

    /// The viscosity of wrinkles over τ, for each strain.
    #[inline(always)]
    fn wrinkle_drag(&self) -> [T; K] {
        let element = &self.tangent.element;
        if !self.wrinkles() {
            return [element.shear().zero(); K];
        }
        let viscosity = (element.slack() * WRINKLING_SECONDS).smaller(element.shear() * MOST_VISCOUS);
        each!(|i| viscosity * (self.response.rate * if i < 2 { 1.0 } else { 2.0 }))
    }

    /// Begins a substep after two that ended at the strains `now` and `earlier`. `carry` is the integrator's c.
    #[inline(always)]
    pub fn anchor(&mut self, now: [T; K], earlier: [T; K], carry: f64) {
        let base =
            |now: [T; K], earlier: [T; K]| -> [T; K] { each!(|i| now[i] + (now[i] - earlier[i]) * carry) };
        self.unknowns.anchor = base(now, earlier);
        if self.gives_way() {
            let (mut stresses, drag) = ([now, earlier], self.wrinkle_drag());
            for values in &mut stresses[..if carry > 0.0 { 2 } else { 1 }] {
                *values = self.law(*values).gradient;
            }
            let (stress, strain) = (base(stresses[0], stresses[1]), self.unknowns.anchor);
            self.unknowns.anchor = each!(|i| stress[i] * self.response.damping_rate + strain[i] * drag[i]);
        }
    }

    #[inline(always)]
    fn energy(&self, strain: [T; K]) -> Energy<T, K> {
        let mut energy = self.damped(strain);
        if E::HAS_EXTRAS
            && let Some(extra) = &self.extra
        {
            energy.value += dot(extra.prestress, strain);
            energy.gradient = add(energy.gradient, extra.prestress);
            if E::STRETCHES && self.response.has_fibers {
                energy = energy.plus(&along_fiber(extra, strain));
            }
        }
        energy
    }

    /// The viscous stress is the damping time times the rate of the linear law's stress. Where the law gives way
    /// it is the rate of its own, or damping would lock what that frees.
    #[inline(always)]
    fn damped(&self, strain: [T; K]) -> Energy<T, K> {
        let (element, rate, anchor) =
            (&self.tangent.element, self.response.damping_rate, self.unknowns.anchor);
        let elastic = self.law(strain);
        if self.gives_way() {
            let (drag, zero) = (self.wrinkle_drag(), strain[0].zero());
            return Energy {
                value: elastic.value * (1.0 + rate)
                    + dot(each!(|i| strain[i] * drag[i] * 0.5 - anchor[i]), strain),
                gradient: each!(|i| elastic.gradient[i] * (1.0 + rate) + strain[i] * drag[i] - anchor[i]),
                hessian: each!(
                    |i, j| elastic.hessian[i][j] * (1.0 + rate) + if i == j { drag[i] } else { zero }
                ),
            };
        }
        if rate == 0.0 {
            return elastic;
        }
        let viscous = element.energy(Law::LINEAR, sub(strain, anchor));
        Energy {
            value: elastic.value + viscous.value * rate,
            gradient: each!(|i| elastic.gradient[i] + viscous.gradient[i] * rate),
            hessian: each!(|i, j| elastic.hessian[i][j] + viscous.hessian[i][j] * rate),
        }
    }

    /// H and K times a change of shape.
    #[inline(always)]
    pub fn resistance(&self, Mode { stretch, spin }: Mode<T, K>) -> Mode<T, K> {
        let stretch = if self.is_quadratic() {
            let linear = self.tangent.element.energy(Law::LINEAR, stretch).gradient;
            each!(|i| linear[i] * (1.0 + self.response.damping_rate))
        } else {
            let lower = &self.hessian[..K * (K + 1) / 2];
            each!(|i| dot(each!(|j| lower[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]), stretch))
        };
        Mode {
            stretch,
            spin: if E::STRETCHES { apply(&unpacked(self.tangent.spin_stiffness), spin) } else { spin },
        }
    }

    /// (DᵀHD + ΩᵀKΩ) dx
    #[inline(always)]
    pub fn multiply(&self, dx: &[Vector<T>; N]) -> [Vector<T>; N] {
        let Tangent { element, frame, .. } = &*self.tangent;
        element.forces(frame, self.resistance(element.rates(frame, dx)))
    }

    /// That matrix for a strand's element: three rows for each node, and between two nodes one for the twist of their
    /// segment, whose director moves along its entry of `ways`.
    #[inline(always)]
    pub fn strand_matrix(&self, ways: &[Vector<T>; N]) -> [[T; REACH + 1]; REACH + 1] {
        let (zero, nodes) = (ways[0][0].zero(), E::STRAND_NODES);
        let mut matrix = [[zero; REACH + 1]; REACH + 1];
        for (index, column) in matrix.iter_mut().enumerate().take((4 * nodes).saturating_sub(1)) {
            let mut unit = [[zero; 3]; N];
            match (index / 4, index % 4) {
                (segment, 3) if E::HAS_DIRECTORS => unit[nodes + segment] = ways[nodes + segment],
                (_, 3) => continue,
                (node, axis) => unit[node][axis] = zero.constant(1.0),
            }
            let forces = self.multiply(&unit);
            (0..nodes).for_each(|node| column[4 * node..][..3].copy_from_slice(&forces[node]));
            for (segment, director) in (nodes..N).enumerate().filter(|_| E::HAS_DIRECTORS) {
                column[4 * segment + 3] = dot(forces[director], ways[director]);
            }
        }
        matrix
    }

    /// s + `step` · Δs
    #[inline(always)]
    pub fn strain_at(&self, step: f64) -> [T; K] {
        each!(|i| self.unknowns.strain[i] + self.unknowns.change[i] * step)
    }

    /// Finds the frame and e(x), for positions that go with the strains `near`.
    #[inline(always)]
    pub fn measure(&mut self, x: &[Vector<T>; N], near: [T; K]) {
        let (frame, strain) = self.tangent.element.measure(x);
        self.tangent.frame = frame;
        self.unknowns.measured = Mode { stretch: E::continued(strain, near), spin: [near[0].zero(); 3] };
    }

    /// In place of [`Self::measure`], the paper's local step, with the penalty β = `alpha` · |Λ|.
    #[inline(always)]
    pub fn align(&mut self, x: &[Vector<T>; N], strain: [T; K], alpha: f64) {
        let (Tangent { element, frame, .. }, Mode { stretch: stress, spin: torque }) =
            (&mut *self.tangent, self.unknowns.load);
        // The paper's β is 0 where Λ is. With this floor a rotation never overshoots twofold.
        let size = (dot(stress, stress) + dot(torque, torque)).root();
        let compliance = (size * alpha).larger(element.shear() * 2.0 + TINY).inverse();
        let pull = Mode { stretch: scale(stress, compliance), spin: scale(torque, compliance) };
        let measured;
        (*frame, measured) = element.align(x, frame, strain, pull);
        self.unknowns.measured = Mode { stretch: E::continued(measured.stretch, strain), ..measured };
    }

    /// Expands the energy about s and the constraint about x. Returns Dᵀ(g + H·gap).
    #[inline(always)]
    pub fn linearize(&mut self, aligned: bool) -> [Vector<T>; N] {
        let Unknowns { strain, measured, load: Mode { stretch: stress, .. }, .. } = *self.unknowns;
        let (energy, shear) = (self.energy(strain), self.tangent.element.shear());
        let mut restraint = shear.zero();
        if !self.is_quadratic() {
            let (mut softest, mut hessian) = (shear, energy.hessian);
            if self.wrinkles() {
                softest = self.tangent.element.slack();
            }
            if self.wrinkles() && self.response.folds {
                let least = shear * SOFTEST_WRINKLES;
                let added: [T; K] = each!(|i| least * if i < 2 { 2.0 } else { 4.0 });
                hessian = each!(|i, j| if i == j { hessian[i][i] + added[i] } else { hessian[i][j] });
                let stray = length(sub(energy.gradient, stress)) / (shear * 2.0 + TINY);
                let error = length(sub(measured.stretch, strain)) + stray;
                restraint = (error - RESTRAINT[0]).at_least(0.0) * least * RESTRAINT[1];
            }
            if E::HAS_EXTRAS
                && let Some(extra) = self.yielding()
            {
                let (element, Response { law, damping_rate, .. }) = (&self.tangent.element, self.response);
                let shortfall = each!(|i| (energy.gradient[i] - stress[i]) * (1.0 / (1.0 + damping_rate)));
                let caution = apart(
                    shear,
                    #[inline(always)]
                    || extra.caution(element, law, strain, [shortfall, sub(measured.stretch, strain)]),
                );
                hessian = each!(|i, j| hessian[i][j] + caution[i][j] * (1.0 + damping_rate));
                softest = softest.smaller(shear * SOFTEST_FLOW);
            }
            if E::STRETCHES {
                hessian = made_definite(&hessian, softest * 0.25);
            }
            let lower = &mut self.hessian[..K * (K + 1) / 2];
            for i in 0..K {
                for j in 0..=i {
                    lower[i * (i + 1) / 2 + j] = hessian[i][j];
                }
            }
        }
        let Tangent { element, frame, spin_stiffness } = &mut *self.tangent;
        if E::STRETCHES && aligned {
            // The paper's Tikhonov term, on the skew directions alone. They are at rest once the
            // rotations have converged, so this only has to outweigh the stress.
            let stiffness = (length(stress) * 3.0).larger(shear * 0.02).smaller(shear * 4.0);
            *spin_stiffness = each!(|i| if i < 3 { stiffness } else { shear.zero() });
        } else if E::STRETCHES {
            let geometric = positive_part(&element.geometric_stiffness(frame, stress));
            *spin_stiffness = packed(&if E::WRINKLES { shifted(&geometric, restraint) } else { geometric });
        }
        (self.unknowns.energy_model[0], self.unknowns.load.stretch) = (energy.value, energy.gradient);
        let mut load = self.resistance(Mode { stretch: sub(measured.stretch, strain), ..measured });
        load.stretch = add(load.stretch, energy.gradient);
        self.tangent.element.forces(&self.tangent.frame, load)
    }

    /// Finds Δs = gap + D dx, and σ = g + H Δs. Returns the model's curvature along the step, and gap².
    #[inline(always)]
    pub fn follow(&mut self, dx: &[Vector<T>; N]) -> [T; 2] {
        let Unknowns { strain, measured, load: Mode { stretch: gradient, .. }, .. } = *self.unknowns;
        let (rates, gap) =
            (self.tangent.element.rates(&self.tangent.frame, dx), sub(measured.stretch, strain));
        let change = Mode { stretch: add(gap, rates.stretch), spin: add(measured.spin, rates.spin) };
        let load = self.resistance(change);
        let (stretching, turning) = (dot(change.stretch, load.stretch), dot(change.spin, load.spin));
        let unknowns = &mut *self.unknowns;
        unknowns.change = change.stretch;
        unknowns.load = Mode { stretch: add(gradient, load.stretch), ..load };
        unknowns.energy_model = [unknowns.energy_model[0], dot(gradient, change.stretch), stretching * 0.5];
        unknowns.constraint_model = [dot(unknowns.load.stretch, gap), turning * 0.5];
        [stretching + turning, dot(gap, gap)]
    }

    /// At a `step`: how far the mixed Lagrangian lies above its model, gap², and the error in strain, which
    /// adds how far the law may have strayed from its own model. The constraint counts if it was `measured` there.
    #[inline(always)]
    pub fn judge(&self, step: f64, measured: bool) -> [T; 3] {
        let (strain, unknowns) = (self.strain_at(step), &*self.unknowns);
        let gap = sub(unknowns.measured.stretch, strain);
        let (mut excess, mut stray) = (gap[0].zero(), gap[0].zero());
        if !self.is_quadratic() {
            let ([value, slope, curvature], energy) = (unknowns.energy_model, self.energy(strain));
            excess += energy.value - (value + (slope + curvature * step) * step);
            stray = if self.gives_way() {
                let stiffness = self.tangent.element.shear() * (2.0 + 2.0 * self.response.damping_rate);
                let error = length(sub(energy.gradient, unknowns.load.stretch)) / (stiffness + TINY);
                match self.yielding() {
                    Some(extra) => error * extra.urgency(self.tangent.element.shear()),
                    None => error,
                }
            } else {
                dot(unknowns.change, unknowns.change) * (step * step)
            };
        }
        if measured {
            let [closing, turning] = unknowns.constraint_model;
            excess += dot(unknowns.load.stretch, gap) - closing * (1.0 - step) - turning * (step * step);
        }
        [excess, dot(gap, gap), length(gap) + stray]
    }
}

/// These are not inlined, so that the passes of other bodies do not carry them.
#[inline(never)]
fn yielding<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
    extra: &Extra<T, K>,
    element: &E,
    law: Law,
    strain: [T; K],
) -> Energy<T, K> {
    extra.worked.run(
        #[inline(always)]
        || extra.yielding(element, law, strain),
    )
}

#[inline(never)]
fn folding<T: Real, E: Element<T, N, K>, const N: usize, const K: usize>(
    extra: &Extra<T, K>,
    element: &E,
    law: Law,
    strain: [T; K],
) -> Energy<T, K> {
    extra.worked.run(
        #[inline(always)]
        || extra.folding(element, law, strain),
    )
}

#[inline(never)]
fn along_fiber<T: Real, const K: usize>(extra: &Extra<T, K>, strain: [T; K]) -> Energy<T, K> {
    extra.worked.run(
        #[inline(always)]
        || extra.fiber.energy(strain),
    )
}
