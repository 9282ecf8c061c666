//! Nearest points and times of impact of one pair.

use nalgebra::Rotation3;
use proptest::prelude::*;

use super::seeded;
use crate::Vec3;
use crate::detect::impact::{KEPT_CLEARANCE, Motion, TOLERANCE};
use crate::detect::{Margins, closest};

const MARGINS: Margins = Margins { core: 0.0, floor: 1e-4, near: 1e-3 };

/// Four corners on a coarse lattice, where they are often coincident, collinear, parallel or coplanar,
/// and then shaken by anything from nothing to a whole cell.
fn corners() -> impl Strategy<Value = [Vec3; 4]> {
    let shake = prop::sample::select(vec![0.0, 1e-15, 1e-12, 1e-8, 1e-4, 1.0]);
    let corner = (prop::array::uniform3(-1..=1), prop::array::uniform3(-1.0..1.0));
    (prop::array::uniform4(corner), shake).prop_map(|(corners, shake)| {
        corners.map(|(cell, noise)| Vec3::from(cell.map(f64::from)) + Vec3::from(noise) * shake)
    })
}

/// Where the first feature's corners end, and where the second's do.
fn kinds() -> impl Strategy<Value = (usize, usize)> {
    prop::sample::select(vec![(1, 4), (3, 4), (2, 4), (1, 3), (2, 3)])
}

fn impact(start: [Vec3; 4], end: [Vec3; 4], (split, count): (usize, usize), margins: Margins) -> Option<f64> {
    let indices = [0, 1, 2, 3];
    let [start, end] = [&start, &end].map(|it| crate::detect::Points::Listed(it.into()));
    Motion::new([&indices[..split], &indices[split..count]], [&start; 2], [&end; 2]).impact(margins)
}

fn blend(corners: &[Vec3], weights: [f64; 3]) -> Vec3 {
    corners.iter().zip(weights).map(|(corner, weight)| corner * weight).sum()
}

proptest! {
    #![proptest_config(seeded(20_000))]

    /// Two points of the features bound the distance from above and a separating plane from below, so
    /// where both agree it is proved.
    #[test]
    fn nearest_points_and_normal_prove_the_distance(corners in corners(), (split, count) in kinds()) {
        let (first, second) = (&corners[..split], &corners[split..count]);
        let nearest = closest(first, second);
        for (weights, corners) in nearest.weights.iter().zip([first, second]) {
            prop_assert!(weights.iter().all(|&weight| weight >= 0.0));
            prop_assert!((weights[..corners.len()].iter().sum::<f64>() - 1.0).abs() < 1e-15);
        }
        let gap = blend(first, nearest.weights[0]) - blend(second, nearest.weights[1]);
        prop_assert!((gap.norm() - nearest.distance).abs() <= 1e-4 * nearest.distance + 1e-14);
        if nearest.distance > 1e-13 {
            prop_assert!((nearest.normal.norm() - 1.0).abs() < 1e-14);
            for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
                prop_assert!((a - b).dot(&nearest.normal) > nearest.distance - 1e-14, "{nearest:?}");
            }
        }
    }

    #[test]
    fn an_impact_is_never_late_nor_false(
        start in corners(),
        end in corners(),
        (split, count) in kinds(),
        core in prop::sample::select(vec![0.0, 0.3]),
    ) {
        let clearance = |time: f64| {
            let corners: [Vec3; 4] = std::array::from_fn(|i| start[i].lerp(&end[i], time));
            closest(&corners[..split], &corners[split..count]).distance - core
        };
        let limit = MARGINS.floor.min(KEPT_CLEARANCE * clearance(0.0));
        let time = impact(start, end, (split, count), Margins { core, ..MARGINS });
        if clearance(0.0) <= 0.0 {
            prop_assert_eq!(time, Some(0.0));
        } else if time != Some(0.0) {
            for sample in 0..=48 {
                prop_assert!(clearance(time.unwrap_or(1.0) * f64::from(sample) / 48.0) >= limit - 1e-14);
            }
        }
        if let Some(time) = time.filter(|_| clearance(0.0) > 1e-6) {
            prop_assert!(clearance(time) <= limit * (1.0 + TOLERANCE) + 1e-13, "at {time}");
        }
    }

    /// The features are built to touch at a chosen time.
    #[test]
    fn a_touch_is_never_missed(
        mut touching in corners(),
        velocity in corners(),
        (split, count) in kinds(),
        weights in prop::array::uniform4(prop_oneof![Just(1e-30), Just(1.0), 0.0..1.0]),
        time in prop_oneof![Just(1.0), Just(0.5), 0.0..1.0],
        offset in prop::sample::select(vec![0.0, 1e5]),
    ) {
        let mean = |from: usize, to: usize| {
            (from..to).map(|i| touching[i] * weights[i]).sum::<Vec3>() / weights[from..to].iter().sum::<f64>()
        };
        let gap = mean(0, split) - mean(split, count);
        touching[..split].iter_mut().for_each(|corner| *corner -= gap);
        let at = |when: f64| std::array::from_fn(|i| (touching[i] + velocity[i] * (when - time)).add_scalar(offset));
        let found = impact(at(0.0), at(1.0), (split, count), MARGINS);
        prop_assert!(found.is_some_and(|found| found <= time), "{found:?}");
    }
}

#[test]
fn parallel_edges_are_weighted_at_the_middle_of_their_overlap() {
    for tilt in [0.0, 1e-15, -1e-12, 1e-9] {
        let first = [Vec3::new(0.0, 0.0, 1e-3), Vec3::new(1.0, tilt, 1e-3 + tilt)];
        let nearest = closest(&first, &[Vec3::new(0.5, 0.0, 0.0), Vec3::new(2.5, 0.0, 0.0)]);
        assert!((nearest.weights[0][1] - 0.75).abs() < 1e-9 && (nearest.weights[1][1] - 0.125).abs() < 1e-9);
        assert!((nearest.normal - Vec3::z()).norm() < 1e-5);
    }
}

#[test]
fn a_point_within_rounding_of_a_corner_touches_it() {
    let triangle = [[0.0, 0.0, 0.0], [0.0, -1.0, 0.0], [-1.0, 1.0, 1.0]].map(Vec3::from);
    for index in 0..21 * 21 * 21 {
        let point =
            Vec3::from([index % 21, index / 21 % 21, index / 441].map(|step| f64::from(step - 10) * 1e-16));
        assert!(closest(&[point], &triangle).distance < 1e-14, "{point}");
    }
}

#[test]
fn a_fall_is_timed_as_the_closed_form_says() {
    let pose = |z| [[0.2, 0.3, z], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(Vec3::from);
    let time = impact(pose(0.5), pose(-1.5), (1, 4), MARGINS).unwrap();
    assert!((time - (0.5 - MARGINS.floor) / 2.0).abs() < 1e-12);
}

#[test]
fn sliding_and_turning_at_a_tiny_clearance_is_no_impact() {
    let turn = Rotation3::new(Vec3::new(0.3, 0.1, 0.0));
    let point = |x| [[x, 0.2, 1e-8], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(Vec3::from);
    let edges = |x| [[x, -1.0, 1e-8], [x, 1.0, 1e-8], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0]].map(Vec3::from);
    for (pose, kinds) in [(&point as &dyn Fn(f64) -> [Vec3; 4], (1, 4)), (&edges, (2, 4))] {
        assert_eq!(impact(pose(-2.0), pose(2.0), kinds, Margins { floor: 5e-9, ..MARGINS }), None);
        assert_eq!(impact(pose(0.1), pose(0.1).map(|corner| turn * corner), kinds, MARGINS), None);
    }
}
