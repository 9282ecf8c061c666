//! Surfaces that are mapped, against the same surfaces listed.

use std::collections::BTreeSet;

use nalgebra::{Matrix3x4, Rotation3};

use crate::Vec3;
use crate::detect::{Hull, Margins, Mould, Points, Sweep, encounters, first_encounters};

#[test]
fn mapped_surfaces_meet_where_listed_ones_do() {
    const SIDE: u32 = 24;
    let place = |index: u32| {
        let [x, y] = [index / SIDE, index % SIDE].map(|it| f64::from(it) / f64::from(SIDE) - 0.5);
        Vec3::new(x, y, 0.1 * (9.0 * x).sin() * (7.0 * y).cos())
    };
    let points: Vec<_> = (0..SIDE * SIDE).map(place).collect();
    let cells = (0..SIDE * (SIDE - 1)).filter(|it| it % SIDE < SIDE - 1);
    let triangles: Vec<_> =
        cells.flat_map(|a| [[a, a + 1, a + SIDE], [a + 1, a + SIDE + 1, a + SIDE]]).collect();
    let hull = Hull::new(&points, &triangles, &[]);
    let mould = Mould::new(&hull, points);
    let pose = |turn: f64, height: f64| {
        let mut map: Matrix3x4<f64> =
            Rotation3::new(Vec3::new(0.1, 0.2, 1.0) * turn).matrix().insert_column(3, 30.0);
        map[(2, 3)] += height;
        Points::Mapped(&mould, map)
    };
    let mapped = [pose(0.3, 0.0), pose(0.35, 0.01), pose(1.0, 0.5), pose(1.2, 0.1)];
    let mut listed = mapped.clone();
    listed.iter_mut().for_each(|points| _ = points.listed());
    let found = |[a, b, c, d]: &[Points; 4]| {
        let margins = Margins { core: 0.0, floor: 1e-4, near: 5e-3 };
        let all = encounters(&Sweep::between(&hull, a, b), &Sweep::between(&hull, c, d), margins, &|_| true);
        BTreeSet::from_iter(all.iter().filter(|it| it.impact.is_some()).map(|it| it.pair))
    };
    assert!(found(&listed).len() > 100);
    assert_eq!(found(&mapped), found(&listed));
    let first = |enough| {
        let ([a, b, c, d], margins) = (&mapped, Margins { core: 0.0, floor: 1e-4, near: 5e-3 });
        let sweeps = [&Sweep::between(&hull, a, b), &Sweep::between(&hull, c, d)];
        let mut all = first_encounters(sweeps, margins, &|_| true, (enough, |_: &_| true));
        all.retain(|it| it.impact.is_some());
        all.sort_by(|a, b| a.impact.partial_cmp(&b.impact).unwrap());
        Vec::from_iter(all.into_iter().map(|it| it.pair))
    };
    let (all, few) = (first(usize::MAX), first(5));
    assert_eq!(BTreeSet::from_iter(all.iter().copied()), found(&listed));
    assert_eq!(few[..5], all[..5]);
    assert!(few.len() < all.len(), "the search did not end early");

    let (Points::Mapped(_, map), normal) = (&mapped[0], Vec3::new(0.6, 0.0, 0.8)) else { unreachable!() };
    let (below, level) = (mould.below(&hull, map, &normal, 41.8), 41.8);
    let lower = Vec::from_iter((0..SIDE * SIDE).filter(|&point| normal.dot(&listed[0].at(point)) < level));
    assert!(!lower.is_empty() && lower.iter().all(|point| below.contains(point)) && below.len() < 400);
}
