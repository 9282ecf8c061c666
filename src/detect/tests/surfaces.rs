//! Whole surfaces, against trying every pair.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use nalgebra::Rotation3;
use proptest::prelude::*;

use super::scenes::Scene;
use super::seeded;
use crate::Vec3;
use crate::detect::hull::NONE;
use crate::detect::impact::{Motion, TOLERANCE};
use crate::detect::{
    Encounter, Feature, Hull, Margins, Pair, Sweep, charts, crossings, encounters, self_encounters,
};

const MARGINS: Margins = Margins { core: 0.0, floor: 1e-3, near: 1e-2 };

/// The points, the edges and the triangles of a scene.
fn features(scene: &Scene) -> [BTreeSet<Feature>; 3] {
    let triangles: BTreeSet<_> = scene.triangles.iter().copied().map(Feature).collect();
    let sides =
        scene.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).filter(|[a, b]| a != b);
    let edges: BTreeSet<_> = sides.chain(scene.segments.clone()).map(|[a, b]| Feature::edge(a, b)).collect();
    let lone = (scene.start.len() == 1).then_some(&0);
    let points = edges.iter().chain(&triangles).flat_map(Feature::points).chain(lone);
    [points.map(|&point| Feature::point(point)).collect(), edges, triangles]
}

fn every_pair(first: &Scene, second: &Scene, kinds: &[(usize, usize)]) -> Vec<Pair> {
    let (first, second) = (&features(first), &features(second));
    let of_kind = |&(i, j): &(usize, usize)| {
        first[i].iter().flat_map(move |&a| second[j].iter().map(move |&b| Pair(a, b)))
    };
    kinds.iter().flat_map(of_kind).collect()
}

fn is_disjoint(pair: &Pair) -> bool {
    pair.0.points().iter().all(|point| !pair.1.points().contains(point))
}

fn motion(first: &Scene, second: &Scene, pair: &Pair) -> Motion {
    let [a, b, c, d] = [&first.start, &second.start, &first.end, &second.end]
        .map(|it| crate::detect::Points::Listed(it.into()));
    Motion::new([pair.0.points(), pair.1.points()], [&a, &b], [&c, &d])
}

/// Of two edges of sheets.
fn is_nearest_at_an_end(scenes: [&Scene; 2], pair: &Pair) -> bool {
    let [first, second] = [(scenes[0], pair.0), (scenes[1], pair.1)]
        .map(|(scene, feature)| Vec::from_iter(feature.points().iter().map(|&it| scene.end[it as usize])));
    let are_edges = [first.len(), second.len()] == [2; 2] && scenes.iter().all(|it| it.segments.is_empty());
    are_edges && crate::detect::closest(&first, &second).weights.iter().any(|weights| weights.contains(&1.0))
}

/// Checks that what was found is each encounter among `pairs` once, but for those that are `excused`.
fn check(
    scenes: [&Scene; 2],
    pairs: &[Pair],
    margins: Margins,
    found: &[Encounter],
    excused: impl Fn(&Motion) -> bool,
) {
    let mut unseen: BTreeMap<_, _> = found.iter().map(|found| (found.pair, found.impact)).collect();
    assert_eq!(unseen.len(), found.len(), "a pair came twice");
    for pair in pairs {
        let motion = motion(scenes[0], scenes[1], pair);
        let near = motion.distance_at_end() - margins.core < margins.near;
        let impact = motion.impact(margins);
        // Within the tolerance of the floor, an impact may be reported or not.
        let with_floor = |share: f64| motion.impact(Margins { floor: share * margins.floor, ..margins });
        let grazes = || with_floor(1.0 - 2.0 * TOLERANCE).is_none();
        match unseen.remove(pair) {
            Some(Some(time)) => {
                let (earliest, latest) =
                    (with_floor(1.0 + 2.0 * TOLERANCE), with_floor(1.0 - 2.0 * TOLERANCE));
                let in_time =
                    earliest.is_some_and(|earliest| earliest <= time) && time <= latest.unwrap_or(1.0);
                assert!(Some(time) == impact || in_time, "{pair:?} at {time}, not {impact:?}");
            }
            Some(None) => assert!(near && (impact.is_none() || grazes()), "{pair:?} at {impact:?}"),
            None => {
                let near = near && !is_nearest_at_an_end(scenes, pair);
                assert!((!near && (impact.is_none() || grazes())) || excused(&motion), "{pair:?} was missed")
            }
        }
    }
    assert!(unseen.is_empty(), "{unseen:?} are not pairs");
}

fn check_self(scene: &Scene) -> Vec<Encounter> {
    let hull = scene.hull();
    let found = self_encounters(&scene.sweep(&hull), MARGINS, &|_| true);
    let mut pairs = every_pair(scene, scene, &[(0, 2), (1, 1)]);
    pairs.retain(|pair| is_disjoint(pair) && (pair.0.points().len() == 1 || pair.0 < pair.1));
    let never_touches = |motion: &Motion| motion.impact(Margins { floor: 1e-9, ..MARGINS }).is_none();
    check([scene; 2], &pairs, MARGINS, &found, |motion| !scene.triangles.is_empty() && never_touches(motion));
    found
}

fn vector(size: f64) -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(-size..size).prop_map(Vec3::from)
}

/// A sheet, a rod or a lone point: from flat and still to crumpled and fast.
fn wavy(cells: u32) -> impl Strategy<Value = Scene> {
    let waves = prop::array::uniform3((vector(1.0), vector(6.0)));
    let height = prop::sample::select(vec![0.0, 0.03, 0.1, 0.3]);
    let speed = prop::sample::select(vec![0.0, 0.02, 0.3, 2.0]);
    (waves, height, speed, vector(1.0), 0..6).prop_map(move |(waves, height, speed, drift, kind)| {
        let shape = |u: f64, v: f64, time: f64| {
            let place = Vec3::new(u, v, 1.0 + time * f64::min(speed, 0.3));
            let ripple: Vec3 = waves.iter().map(|(way, pitch)| way * pitch.dot(&place).sin()).sum();
            Vec3::new(u, v, 0.0) + ripple * height + drift * (speed * (time - 0.5))
        };
        match kind {
            0 => Scene::rod(0, |_, time| shape(0.4, 0.6, time)),
            1 => Scene::rod(60, |u, time| {
                shape(0.5 + 0.4 * (14.0 * u).sin(), 0.5 + 0.4 * (19.0 * u).cos(), time)
            }),
            2 => Scene::sheet([1, 1], |u, v, time| shape(20.0 * u - 9.0, 20.0 * v - 10.0, time)),
            _ => Scene::sheet([cells, cells - 1], shape),
        }
    })
}

/// Triangles at random on a small lattice: repeated, degenerate, coplanar and non-manifold.
fn soup() -> impl Strategy<Value = Scene> {
    let points =
        || prop::collection::vec(prop::array::uniform3(0..4).prop_map(|p| Vec3::from(p.map(f64::from))), 16);
    (points(), points(), prop::collection::vec(prop::array::uniform3(0..15_u32), 1..40))
        .prop_map(|(start, end, triangles)| Scene { start, end, triangles, segments: Vec::new() })
}

/// A turn, and a shift to where single precision cannot tell neighbouring points apart.
fn placement() -> impl Strategy<Value = (Rotation3<f64>, Vec3)> {
    let turn = prop_oneof![Just(Vec3::zeros()), vector(2.0)].prop_map(Rotation3::new);
    (turn, prop_oneof![Just(Vec3::zeros()), vector(1e5)])
}

/// Solves for where the edge meets the triangle's plane by Cramer's rule, which is exact on a lattice.
fn crosses_on_lattice(edge: [Vec3; 2], [a, b, c]: [Vec3; 3]) -> bool {
    let (u, v, back, offset) = (b - a, c - a, edge[0] - edge[1], edge[0] - a);
    let volume = |x: Vec3, y: Vec3, z: Vec3| x.cross(&y).dot(&z) as i64;
    let whole = volume(u, v, back);
    let [s, t, along] =
        [volume(offset, v, back), volume(u, offset, back), volume(u, v, offset)].map(|x| x * whole.signum());
    s >= 0 && t >= 0 && s + t <= whole.abs() && 0 < along && along < whole.abs()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn two_surfaces_agree_with_brute_force(
        first in prop_oneof![4 => wavy(8), 1 => soup()],
        second in prop_oneof![4 => wavy(9), 1 => soup()],
        (turn, shift) in placement(),
        core in prop::sample::select(vec![0.0, 0.0, 0.07]),
    ) {
        let [first, second] = [first, second].map(|scene| scene.moved(|point| turn * point + shift));
        let kinds: &[_] = match [&first, &second].map(|scene| (scene.start.len(), scene.segments.len())) {
            [(1, _), (1, _)] => &[(0, 0)],
            [(1, _), (_, 1..)] => &[(0, 1)],
            [(_, 1..), (1, _)] => &[(1, 0)],
            _ => &[(0, 2), (2, 0), (1, 1)],
        };
        let margins = Margins { core, ..MARGINS };
        let found = encounters(&first.sweep(&first.hull()), &second.sweep(&second.hull()), margins, &|_| true);
        check([&first, &second], &every_pair(&first, &second, kinds), margins, &found, |_| false);
    }

    #[test]
    fn one_surface_agrees_with_brute_force(
        scene in prop_oneof![4 => wavy(11), 1 => soup()],
        (turn, shift) in placement(),
    ) {
        check_self(&scene.moved(|point| turn * point + shift));
    }

    /// Every triangle faces up, so only the contour can tell that the ramp runs into itself.
    #[test]
    fn a_ramp_that_winds_over_itself_is_not_culled(
        turns in [0.8..1.4_f64, 1.05..1.4],
        rise in [0.0..0.1, -0.1..0.0],
        (turn, shift) in placement(),
    ) {
        let ramp = Scene::sheet([2, 40], |u, v, time| {
            let angle = TAU * v * turns[time as usize];
            Vec3::new((1.0 + u) * angle.cos(), (1.0 + u) * angle.sin(), v * rise[time as usize])
        });
        check_self(&ramp.moved(|point| turn * point + shift));
    }

    /// Holes, islands and points where they touch.
    #[test]
    fn a_tattered_sheet_agrees_with_brute_force(mut scene in wavy(11), kept in prop::collection::vec(0..8, 220)) {
        let mut kept = kept.iter();
        scene.triangles.retain(|_| kept.next() != Some(&0));
        check_self(&scene);
    }

    #[test]
    fn crossings_agree_with_integer_arithmetic(first in soup(), second in soup(), shift in 0..100_000_u32) {
        let [first, second] = [first, second].map(|scene| scene.moved(|point| point.add_scalar(shift.into())));
        let crossed = |edges: &Scene, edge: Feature, triangles: &Scene, triangle: Feature| {
            let edge = [0, 1].map(|end| edges.start[edge.0[end] as usize]);
            crosses_on_lattice(edge, triangle.0.map(|corner| triangles.start[corner as usize]))
        };
        let sorted = |mut pairs: Vec<Pair>| {
            pairs.sort();
            pairs
        };
        let hulls = [first.hull(), second.hull()];
        let sweeps = [first.sweep(&hulls[0]), second.sweep(&hulls[1])];

        let mut between = every_pair(&first, &second, &[(1, 2), (2, 1)]);
        between.retain(|&Pair(a, b)| match a.points() {
            [_, _] => crossed(&first, a, &second, b),
            _ => crossed(&second, b, &first, a),
        });
        prop_assert_eq!(sorted(crossings(&sweeps[0], Some(&sweeps[1]))), sorted(between));

        let mut within = every_pair(&first, &first, &[(1, 2)]);
        within.retain(|pair| is_disjoint(pair) && crossed(&first, pair.0, &first, pair.1));
        prop_assert_eq!(sorted(crossings(&sweeps[0], None)), within);
    }
}

/// Its triangles face up at both times, but those in the middle collapse on the way.
#[test]
fn a_sheet_that_is_twisted_half_a_turn_is_not_culled() {
    let twisted = Scene::sheet([40, 40], |u, v, time| {
        let point = Vec3::new(2.0 * u - 1.0, 2.0 * v - 1.0, 0.0);
        Rotation3::new(Vec3::z() * time * TAU / 2.0 * (1.05 - point.norm()).clamp(0.0, 1.0)) * point
    });
    let hull = twisted.hull();
    let (found, middle) =
        (self_encounters(&twisted.sweep(&hull), MARGINS, &|_| true), Feature::point(20 * 41 + 20));
    assert!(found.iter().any(|found| found.pair.0 == middle && found.impact.is_some()));
}

/// All three sides of the hole share ends, so none of them crosses another.
#[test]
fn a_hole_that_turns_inside_out_is_not_culled() {
    let mut scene = Scene::sheet([8, 8], |u, v, _| Vec3::new(u, v, 0.0));
    let [_, apex, _] = scene.triangles.remove(2 * (8 * 3 + 3));
    scene.end[apex as usize] += Vec3::new(-0.55, 0.55, 0.0) / 8.0;
    assert!(check_self(&scene).iter().any(|found| found.impact.is_some()));
}

/// A distant triangle leaves single precision coarser than the margins.
#[test]
fn a_vast_surface_agrees_with_brute_force() {
    let mut vast = Scene::sheet([9, 9], |u, v, time| Vec3::new(u, v, 0.03 * u - 0.005 * time));
    let corners = [Vec3::x(), Vec3::y(), Vec3::z()].map(|corner| corner.add_scalar(4e6));
    vast.start.extend(corners);
    vast.end.extend(corners);
    vast.triangles.push([100, 101, 102]);
    let ground = Scene::sheet([8, 8], |u, v, _| Vec3::new(u + 0.03, v + 0.02, 0.0));
    let found = encounters(&vast.sweep(&vast.hull()), &ground.sweep(&ground.hull()), MARGINS, &|_| true);
    assert!(found.iter().any(|found| found.impact.is_some()));
    check([&vast, &ground], &every_pair(&vast, &ground, &[(0, 2), (2, 0), (1, 1)]), MARGINS, &found, |_| {
        false
    });
}

/// The contours of the two layers never cross, but one lies inside the other.
#[test]
fn an_island_that_falls_through_its_sheet_is_not_culled() {
    let mut scene = Scene::sheet([8, 8], |u, v, _| Vec3::new(u, v, 0.0));
    let corners = [[0.41, 0.42], [0.47, 0.42], [0.41, 0.48]];
    scene.start.extend(corners.map(|[x, y]| Vec3::new(x, y, 0.01)));
    scene.end.extend(corners.map(|[x, y]| Vec3::new(x, y, -0.01)));
    scene.triangles.push([81, 82, 83]);
    assert!(check_self(&scene).iter().any(|found| found.impact.is_some()));
}

#[test]
fn a_rippling_sheet_with_a_hole_is_one_chart() {
    let mut scene = Scene::sheet([30, 30], |u, v, time| {
        Vec3::new(u + 2.0 * time, v, 0.04 * (9.0 * u + 5.0 * v + time).sin())
    });
    scene.triangles.drain(910..930);
    let hull = scene.hull();
    assert_ne!(charts::find(&scene.sweep(&hull), MARGINS).last(), Some(&NONE));
}

#[test]
fn threads_do_not_change_the_order() {
    let folded = Scene::sheet([60, 40], |u, v, time| {
        Vec3::new((u - 0.5).abs(), v + 0.01 * u, (u - 0.5) * (0.02 - 0.03 * time))
    });
    let hull = folded.hull();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let found = pool.install(|| self_encounters(&folded.sweep(&hull), MARGINS, &|_| true));
        found.iter().map(|found| (found.pair, found.impact)).collect::<Vec<_>>()
    });
    assert!(one.len() > 10_000);
    assert_eq!(one, three);
}

#[test]
fn an_empty_surface_meets_nothing() {
    let (empty, sheet) = (Hull::new(&[], &[], &[]), Scene::sheet([2, 2], |u, v, _| Vec3::new(u, v, 0.0)));
    let empty = Sweep::new(&empty, &[], &[]);
    assert!(encounters(&empty, &sheet.sweep(&sheet.hull()), MARGINS, &|_| true).is_empty());
    assert!(self_encounters(&empty, MARGINS, &|_| true).is_empty() && crossings(&empty, None).is_empty());
}

#[test]
fn points_that_are_not_finite_give_no_invalid_time() {
    for bad in [f64::NAN, f64::INFINITY, 1e300] {
        let mut falling = Scene::sheet([6, 6], |u, v, time| Vec3::new(u, v, 0.5 - time));
        falling.end[20] = Vec3::repeat(bad);
        let ground = Scene::sheet([5, 5], |u, v, _| Vec3::new(3.0 * u - 1.0, 3.0 * v - 1.1, 0.0));
        let hull = falling.hull();
        let found = encounters(&falling.sweep(&hull), &ground.sweep(&ground.hull()), MARGINS, &|_| true);
        assert!(!found.is_empty());
        let within = self_encounters(&falling.sweep(&hull), MARGINS, &|_| true);
        assert!(
            found
                .iter()
                .chain(&within)
                .flat_map(|found| found.impact)
                .all(|time| (0.0..=1.0).contains(&time))
        );
    }
}
