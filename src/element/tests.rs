//! Every derivative against central differences, and every width of register against the scalar one.

use nalgebra::{Matrix3, Rotation3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::linear::{BlockMatrix, Pattern};
use crate::material::{Fiber, Model, Yield};
use crate::mesh::{Content, corner_signs};
use crate::simd::small::{self, dot};

const STEP: f64 = 1e-6;
const MODELS: [Model; 3] = [Model::Arap, Model::Corotational, Model::NeoHookean];
const CLOTH: Cloth<f64> = Cloth { weft: 0.6, shear: 0.3, buckling: 0.05, slack: 0.02 };
const SECTION: Section<f64> = Section {
    moduli: Moduli { mu: 1.0, lambda: 4.0 },
    shares: [0.5, 0.3, 0.6],
    cloth: CLOTH,
    warp: [0.6, 0.8],
};
const RUBBER: Law = Law::Plain(Model::NeoHookean);
const WRINKLING: [Law; 3] = [Law::Limp(Model::Corotational), Law::Limp(Model::NeoHookean), Law::Woven];

/// Nodes in general position, which suit every kind of element.
const REST: [[f64; 3]; 6] =
    [[0.0, 0.0, 0.0], [1.0, 0.1, 0.0], [0.3, 1.1, 0.1], [1.2, 1.0, 0.9], [-0.7, 0.6, 0.3], [0.5, -0.9, -0.2]];

fn assert_close(analytic: f64, numeric: f64, scale: f64) {
    assert!(
        (analytic - numeric).abs() <= 1e-5 * scale,
        "{analytic} against {numeric}, on a scale of {scale}"
    );
}

fn size<const K: usize>(values: [f64; K]) -> f64 {
    let size = small::length(values);
    assert!(size > 1e-6, "two zeros that agree prove nothing");
    size
}

fn check_energy<const K: usize>(energy: impl Fn([f64; K]) -> Energy<f64, K>, strain: [f64; K]) {
    let exact = energy(strain);
    for i in 0..K {
        let [ahead, behind] = [STEP, -STEP]
            .map(|step| energy(std::array::from_fn(|k| strain[k] + if k == i { step } else { 0.0 })));
        assert_close(exact.gradient[i], (ahead.value - behind.value) / (2.0 * STEP), size(exact.gradient));
        for j in 0..K {
            assert_close(
                exact.hessian[i][j],
                (ahead.gradient[j] - behind.gradient[j]) / (2.0 * STEP),
                size(exact.hessian[i]),
            );
        }
    }
}

fn displaced<const N: usize>(x: &[[f64; 3]; N], by: &[[f64; 3]], step: f64) -> [[f64; 3]; N] {
    std::array::from_fn(|node| small::add_scaled(x[node], by[node], step))
}

fn check_element<E: Element<f64, N, K>, const N: usize, const K: usize>(
    warp: &[[f64; 3]],
    dx: &[[f64; 3]],
    turn: [f64; 3],
) {
    let rest: [[f64; 3]; N] = std::array::from_fn(|node| REST[node]);
    check_made(E::new(&rest, SECTION), rest, warp, dx, turn);
}

/// Of a warped brick with material in a part of it.
fn check_brick<E: Element<f64, 8, K>, const K: usize>(warp: &[[f64; 3]], dx: &[[f64; 3]], turn: [f64; 3]) {
    let corners =
        std::array::from_fn(|corner| corner_signs(corner) * 0.8 + Vec3::from(REST[corner % 6]) * 0.2);
    let content = Content { mean: [0.1, -0.2, 0.05, -0.01, 0.0, -0.02].into(), ..Content::whole() };
    let (table, rest) =
        (BrickShape::new(&corners, &content).table(&content, SECTION.moduli), corners.map(Into::into));
    check_made(E::new(&rest, SECTION).with_table(&|entry| table[entry]), rest, warp, dx, turn);
}

fn check_made<E: Element<f64, N, K>, const N: usize, const K: usize>(
    element: E,
    rest: [[f64; 3]; N],
    warp: &[[f64; 3]],
    dx: &[[f64; 3]],
    turn: [f64; 3],
) {
    let turned = |x: [[f64; 3]; N]| x.map(|node| (Rotation3::new(turn.into()) * Vec3::from(node)).into());
    assert!(small::length(element.measure(&turned(rest)).1) < 1e-12, "rigid motion strains it");

    let (x, dx) = (turned(displaced(&rest, warp, 0.15)), displaced(&[[0.0; 3]; N], dx, 1.0));
    let (frame, strain) = element.measure(&x);
    let rates = element.rates(&frame, &dx);
    let [ahead, behind] = [STEP, -STEP].map(|step| element.measure(&displaced(&x, &dx, step)).1);
    (0..K).for_each(|k| {
        assert_close(rates.stretch[k], (ahead[k] - behind[k]) / (2.0 * STEP), size(rates.stretch))
    });
    MODELS
        .into_iter()
        .for_each(|model| check_energy(|strain| element.energy(Law::Plain(model), strain), strain));

    // The forces do the work that the load does on the rates.
    let load = Mode { stretch: element.energy(RUBBER, strain).gradient, spin: turn };
    let work: f64 =
        element.forces(&frame, load).into_iter().zip(dx).map(|(force, motion)| dot(force, motion)).sum();
    assert_close(work, dot(load.stretch, rates.stretch) + dot(load.spin, rates.spin), size(load.stretch));

    if E::STRETCHES {
        // Along the tangent of a rigid turn, the curvature of σ·e is all geometric stiffness.
        let (swing, step) = (x.map(|node| small::cross(dx[0], node)), 1e-4);
        let work = |step| dot(load.stretch, element.measure(&displaced(&x, &swing, step)).1);
        let (spin, stiffness) =
            (element.rates(&frame, &swing).spin, element.geometric_stiffness(&frame, load.stretch));
        let curvature = (work(step) - 2.0 * work(0.0) + work(-step)) / (step * step);
        assert_close(dot(spin, small::apply(&stiffness, spin)), curvature, size(load.stretch));
    }
}

fn cell<const N: usize>(nodes: [u32; N]) -> Cell<N> {
    Cell { nodes, rest: nodes.map(|node| REST[node as usize % 6].into()), section: SECTION }
}

/// Every kind of element, and the triangle with every kind of law.
macro_rules! groups {
    ($cells:ident) => {
        [
            (Group::Tetrahedra($cells()), RUBBER),
            (Group::Triangles($cells()), RUBBER),
            (Group::Triangles($cells()), Law::Limp(Model::NeoHookean)),
            (Group::Triangles($cells()), Law::Woven),
            (Group::Bends($cells(), false), RUBBER),
            (Group::Segments($cells()), RUBBER),
            (Group::Joints($cells()), RUBBER),
        ]
    };
}

/// Begins a damped substep that finds the elements still, at the positions `x`.
fn begin(set: &mut dyn ElementSet, x: &[Vec3]) {
    let strains = &set.strains_of(x);
    set.load(Past {
        strains,
        stresses: strains,
        earlier: strains,
        lead: 0.0,
        carry: 0.0,
        damping: 0.1,
        lag: 1.0,
    });
}

fn vectors(count: usize) -> impl Strategy<Value = Vec<[f64; 3]>> {
    prop::collection::vec(prop::array::uniform3(-1.0..1.0), count)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn elements_have_the_right_derivatives(warp in vectors(8), dx in vectors(8), turn in prop::array::uniform3(-2.0..2.0)) {
        check_element::<tetrahedron::Tetrahedron<f64>, 4, 6>(&warp, &dx, turn);
        check_brick::<brick::Mean<f64>, 6>(&warp, &dx, turn);
        check_brick::<brick::Hourglass<f64>, 12>(&warp, &dx, turn);
        check_element::<triangle::Triangle<f64>, 3, 3>(&warp, &dx, turn);
        check_element::<bend::Bend<f64>, 6, 3>(&warp, &dx, turn);
        check_element::<segment::Segment<f64>, 2, 1>(&warp, &dx, turn);
        check_element::<joint::Joint<f64>, 5, 3>(&warp, &dx, turn);
    }

    /// These strains run through flat, crushed and inverted shapes.
    #[test]
    fn laws_have_the_right_derivatives_far_from_rest(strain in prop::array::uniform6(-1.6..1.0)) {
        MODELS.into_iter().for_each(|model| check_energy(|strain| model.volume_energy(SECTION.moduli, strain), strain));
    }

    /// These strains run through taut, wrinkled and slack cloth.
    #[test]
    fn laws_that_wrinkle_have_the_right_derivatives(strain in prop::array::uniform3(-0.3..0.3)) {
        WRINKLING.into_iter().for_each(|law| check_energy(|strain| law.membrane_energy(SECTION.moduli, CLOTH, strain), strain));
    }

    /// These strains run from below yield to beyond the bound of flow.
    #[test]
    fn laws_that_yield_and_fibres_have_the_right_derivatives(strain in prop::array::uniform6(-1.0..1.0), size in 0.0..1.0) {
        fn check<E: Element<f64, N, K>, const N: usize, const K: usize>(strain: [f64; 6]) {
            let element = E::new(&std::array::from_fn(|node| REST[node]), SECTION);
            let limit = Yield { modulus: element.shear() * 3.0, strain: 0.1, hardening: 0.05 };
            let fiber = Fiber { direction: [0.6, 0.48, 0.64], stiffness: 2.0, pull: 0.7 };
            let extras = Extras { limit: Some(limit), fiber: Some(fiber), ..Extras::default() };
            let extra = extras::Extra { lasting: [0.02; K], worked: 0.3, ..extras::Extra::new(0.0, &[extras]) };
            let strain = std::array::from_fn(|k| strain[k]);
            check_energy(|strain| extra.yielding(&element, Law::LINEAR, strain).plus(&fiber.energy(strain)), strain);
        }
        let strain = strain.map(|it| it * size);
        check::<tetrahedron::Tetrahedron<f64>, 4, 6>(strain);
        check::<triangle::Triangle<f64>, 3, 3>(strain);
        check::<bend::Bend<f64>, 6, 3>(strain);
        check::<segment::Segment<f64>, 2, 1>(strain);
        check::<joint::Joint<f64>, 5, 3>(strain);
    }

    #[test]
    fn a_triangle_knows_its_strain_from_its_edges(warp in vectors(3)) {
        let rest = [REST[0], REST[1], REST[2]];
        let (element, x) = (triangle::Triangle::new(&rest, SECTION), displaced(&rest, &warp, 0.15));
        let edge = |x: [[f64; 3]; 3], corner: usize| small::length(small::sub(x[(corner + 1) % 3], x[(corner + 2) % 3]));
        let strain = element.strain_with_edges([0, 1, 2].map(|corner| edge(x, corner) / edge(rest, corner)));
        prop_assert!(small::length(small::sub(strain, element.measure(&x).1)) < 1e-12);
    }

    #[test]
    fn wrinkles_only_ever_release_energy(strain in prop::array::uniform3(-0.3..0.3)) {
        for law in WRINKLING {
            let [wrinkled, flat] = [CLOTH.buckling, 1e3].map(|buckling| law.membrane_energy(SECTION.moduli, Cloth { buckling, ..CLOTH }, strain).value);
            prop_assert!(0.0 < wrinkled && wrinkled <= flat + 1e-9);
        }
    }

    #[test]
    fn the_nearest_rotation_leaves_a_symmetric_stretch(columns in vectors(3), rank in 0..=3usize) {
        let f: [[f64; 3]; 3] = std::array::from_fn(|i| if i < rank { columns[i] } else { [0.0; 3] });
        let (rotation, f) = (Matrix3::from(small::nearest_rotation(&f)), Matrix3::from(f));
        let stretch = rotation.transpose() * f;
        prop_assert!((rotation.transpose() * rotation - Matrix3::identity()).norm() < 1e-9 && rotation.determinant() > 0.0);
        prop_assert!((stretch - stretch.transpose()).norm() < 1e-6);
    }

    #[test]
    fn fixes_of_definiteness_leave_no_negative_eigenvalue(rows in vectors(3)) {
        let matrix = small::symmetric_part(&[rows[0], rows[1], rows[2]]);
        let least = |matrix: [[f64; 3]; 3]| Matrix3::from(matrix).symmetric_eigenvalues().min();
        prop_assert!(least(small::positive_part(&matrix)) > -1e-9 && least(small::made_definite(&matrix, 0.1)) > 0.0);
    }

    #[test]
    fn every_width_of_register_gives_the_same_forces(warp in vectors(66)) {
        let rest: Vec<_> = (0..66).map(|node| Vec3::from(REST[node % 6])).collect();
        let x: Vec<_> = rest.iter().zip(&warp).map(|(rest, &warp)| rest + Vec3::from(warp) * 0.6).collect();
        fn cells<const N: usize>() -> Vec<Cell<N>> {
            (0..11).map(|index| cell(std::array::from_fn(|corner| 6 * index + corner as u32))).collect()
        }
        for (group, law) in groups!(cells) {
            let [scalar, narrow, wide] = [1, 4, 8].map(|lanes| {
                let (mut set, mut forces) = (group.pack(law, 66, lanes), vec![Vec3::zeros(); 66]);
                begin(set.as_mut(), &x);
                set.linearize(Some(&x), &mut forces);
                set.multiply(&x, &mut forces);
                nalgebra::Matrix3xX::from_columns(&forces)
            });
            prop_assert!(scalar.norm() > 0.0 && (narrow - &scalar).norm().max((wide - &scalar).norm()) < 1e-6 * scalar.norm());
        }
    }
}

#[test]
fn the_assembled_matrix_is_the_one_that_products_apply() {
    fn cells<const N: usize>() -> Vec<Cell<N>> {
        (0..9).map(|index| cell(std::array::from_fn(|corner| (index + corner as u32) % 6))).collect()
    }
    let rest = REST.map(Vec3::from);
    let x = rest.map(|node| node * 1.1 + node.component_mul(&node).yzx() * 0.1);
    for (group, law) in groups!(cells) {
        let (mut set, mut pairs) = (group.pack(law, 6, 8), Vec::new());
        begin(set.as_mut(), &x);
        set.linearize(Some(&x), &mut [Vec3::zeros(); 6]);
        set.couplings(&mut |a, b| pairs.push((a, b)));
        let mut matrix = BlockMatrix::zeros(Pattern::new(6, pairs).into());
        set.assemble(&mut matrix, 0);
        for ((row, column), block) in matrix.pattern.pairs().zip(&matrix.blocks) {
            let (mut motion, mut product) = ([Vec3::zeros(); 6], [Vec3::zeros(); 6]);
            motion[column as usize] = Vec3::new(0.3, -0.7, 1.0);
            set.multiply(&motion, &mut product);
            let difference = block * motion[column as usize] - product[row as usize];
            assert!(difference.norm() < 1e-9 * product[column as usize].norm(), "block {row}, {column}");
        }
    }
}

#[test]
fn all_laws_agree_with_linear_elasticity_at_rest() {
    let [linear, other] =
        [Model::Corotational, Model::NeoHookean].map(|model| model.volume_energy(SECTION.moduli, [0.0; 6]));
    assert_eq!((linear.value, linear.gradient, linear.hessian), (other.value, other.gradient, other.hessian));
}

#[test]
fn cloth_that_is_pressed_from_all_sides_carries_only_its_buckling_stress() {
    let (cloth, strain) = (Cloth { weft: 1.0, buckling: 1e-3, slack: 1e-9, ..CLOTH }, -0.01);
    for law in WRINKLING {
        let [xx, yy, _] = law.membrane_energy(SECTION.moduli, cloth, [strain, strain, 0.0]).gradient;
        assert!([xx, yy].iter().all(|stress| (stress / -1e-3 - 1.0).abs() < 0.02), "{law:?}: {xx}, {yy}");
    }
}

#[test]
fn a_weave_at_rest_follows_hookes_law() {
    let Moduli { mu, lambda } = SECTION.moduli;
    let poisson = lambda / (2.0 * (lambda + mu));
    let young = 2.0 * mu * (1.0 + poisson);
    let compliance = Matrix3::from(Law::Woven.membrane_energy(SECTION.moduli, CLOTH, [0.0; 3]).hessian)
        .try_inverse()
        .unwrap();
    let expected = [
        (0, 0, 1.0 / young),
        (1, 1, 1.0 / (young * CLOTH.weft)),
        (0, 1, -poisson / young),
        (2, 2, 0.25 / (mu * CLOTH.shear)),
    ];
    expected.into_iter().for_each(|(i, j, value)| assert_close(compliance[(i, j)], value, 1.0));
}
