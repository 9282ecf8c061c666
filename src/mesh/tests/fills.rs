//! Surfaces as solids.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;

use super::shapes::Shape;
use super::*;
use crate::Error;
use crate::geometry::Moments;

fn fill(shape: &Shape, resolution: u32) -> Layout {
    let layout = lay_out(&shape.mesh(), Kind::Solid, Some(resolution));
    let least_weight = layout.surface.points.iter().flat_map(|point| point.weights).fold(0.0, f64::min);
    assert!(least_weight > -0.01, "a point is outside its tetrahedron, by {least_weight}");
    layout
}

fn body_count(layout: &Layout) -> usize {
    bodies(layout, |_| true).1
}

#[test]
fn a_box_fills_exactly_however_it_is_turned() {
    for (angle, distance) in [(0.0, 0.0), (0.7, 0.0), (0.7, 1e5)] {
        let block =
            Shape::block([0.0; 3], [1.0, 0.52, 0.29]).moved(|p| (rotation(angle) * p).add_scalar(distance));
        let layout = fill(&block, 10);
        assert_eq!(tetrahedra(&layout).1, [1.0; 5 * 10 * 5 * 3]);
        assert_eq!(layout.nodes.len(), 11 * 6 * 4);
        assert_near(volume(&layout), 0.52 * 0.29, 1e-8);
    }
}

#[test]
fn a_step_that_lies_between_cells_adds_none() {
    let outline = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]];
    let rounded = Shape::prism(&outline, 1.0).moved(|p| (p * 0.7).map(|x| f64::from(x as f32 + 0.1)));
    assert_eq!(tetrahedra(&fill(&rounded, 4)).1, [1.0; 5 * 3 * 8]);
}

#[test]
fn coarse_faces_are_refined_without_cracks() {
    let circle: Vec<[f64; 2]> =
        (0..40).map(|i| (TAU * f64::from(i) / 40.0).sin_cos()).map(|(y, x)| [x, y]).collect();
    for (shape, side) in [(Shape::cube(), 1.0 / 12.0), (Shape::prism(&circle, 6.0), 0.5)] {
        let (layout, shell) = (fill(&shape, 12), lay_out(&shape.mesh(), Kind::Shell, None));
        assert_eq!(rim_edges(&layout), 0);
        assert_near(area(&layout), area(&shell), 1e-12);
        let points = points(&layout);
        let edges = layout.surface.triangles.iter().flat_map(|&corners| {
            let [a, b, c] = at(&points, corners);
            [b - a, c - b, a - c]
        });
        assert!(edges.map(|edge| edge.norm()).all(|length| length < 2.2 * side));
        assert!(points.len() < 1500, "{}", points.len());
    }
}

#[test]
fn the_fill_weighs_what_the_surface_encloses() {
    let hollow = Shape::ball([0.0; 3], 1.0).and(Shape::ball([0.0; 3], 0.97).reversed(1));
    let plate = Shape::block([1.0, 0.0, 0.43], [2.0, 1.0, 0.435]);
    for shape in [Shape::ball([0.0; 3], 1.0), hollow.clone(), hollow.reversed(1), Shape::cube().and(plate)] {
        let layout = fill(&shape, 11);
        assert_near(volume(&layout), enclosed_volume(&layout), 0.01);
        assert_eq!(body_count(&layout), 1);
    }
}

#[test]
fn an_inner_surface_is_a_cavity_only_if_it_is_wound_against_the_outer() {
    let (outer, inner) = (Shape::block([-1.0; 3], [2.0; 3]), Shape::cube());
    assert_near(volume(&fill(&outer.clone().and(inner.clone()), 7)), 27.0, 1e-6);
    assert_near(volume(&fill(&outer.and(inner.reversed(1)), 7)), 26.0, 0.005);
}

#[test]
fn an_open_surface_is_closed_across_its_hole_in_any_winding() {
    let mut open = Shape::cube();
    open.faces.pop();
    let inside_out_beside = open.clone().reversed(1).moved(|p| p + Vec3::x() * 2.0);
    for (shape, expected) in
        [(open.clone(), 1.0), (open.clone().reversed(1), 1.0), (open.and(inside_out_beside), 2.0)]
    {
        assert_near(volume(&fill(&shape, 12)), expected, 0.05);
    }
}

#[test]
fn faces_that_do_not_meet_still_enclose() {
    let mut panels = Shape::cube().split();
    for (index, vertex) in panels.vertices.iter_mut().enumerate() {
        vertex[index % 3] += 1e-3 * (index as f64).sin();
    }
    for nth in [1, 2, 100] {
        let layout = fill(&panels.clone().reversed(nth), 6);
        assert_near(volume(&layout), 1.0, 0.01);
        assert_eq!(body_count(&layout), 1);
    }
}

#[test]
fn parts_that_overlap_or_touch_are_joined() {
    let whisker = Shape::block([0.99, 0.503, 0.503], [2.0, 0.505, 0.505]);
    let mirrored = Shape::block([0.5; 3], [1.5; 3]).reversed(1);
    let stacked = Shape::block([0.2, 0.2, 1.0], [0.8, 0.8, 2.0]);
    let leg = Shape::block([0.301, 0.301, 1.0], [0.303, 0.303, 2.0]);
    let resting = Shape::ball([0.4, 0.4, 1.3], 0.3);
    let ball = enclosed_volume(&lay_out(&resting.mesh(), Kind::Shell, None));
    for (other, added) in [(whisker, 0.0), (leg, 0.0), (mirrored, 0.875), (stacked, 0.36), (resting, ball)] {
        for resolution in [7, 8] {
            let layout = fill(&Shape::cube().and(other.clone()), resolution);
            assert_eq!(body_count(&layout), 1, "{added} at {resolution}");
            assert_near(volume(&layout), 1.0 + added, 0.01);
        }
    }
}

#[test]
fn blocks_that_share_faces_are_one_solid() {
    let block =
        |i: u32| Shape::cube().moved(|p| p + Vec3::new((i % 3).into(), (i / 3 % 3).into(), (i / 9).into()));
    let layout = fill(&(0..27).map(block).fold(Shape::default(), Shape::and), 7);
    assert_near(volume(&layout), 27.0, 1e-6);
    assert_eq!(layout.nodes.len(), 8 * 8 * 8);
}

#[test]
fn painted_values_do_not_jump_a_gap() {
    let mut fork = Shape::fork(0.004);
    // The lower prong is cut short, so that the upper one's tip is near its vertices through the air.
    for vertex in fork.vertices.iter_mut().filter(|vertex| vertex[0] == 1.0 && vertex[1] <= 0.1) {
        vertex[0] = 0.7;
    }
    let layout = fill(&fork, 15);
    let (prong, count) = bodies(&layout, |node| node.x > 0.35);
    assert_eq!(count, 2);
    let far_nodes = (0..layout.nodes.len()).filter(|&node| layout.nodes[node].x > 0.65);
    for node in far_nodes {
        let source = layout.bindings[layout.nearest_vertex[node] as usize].blend.nodes[0];
        assert_eq!(prong[node], prong[source as usize]);
    }
}

#[test]
fn a_surface_without_an_inside_is_told_to_be_a_shell() {
    let flat = Shape::patch([4, 4], |u, v| [u, v, 0.0]);
    let rippled = Shape::patch([20, 20], |u, v| [u, v, 0.01 * (3.0 * PI * u).sin()]);
    for shape in [flat.clone(), flat.clone().and(flat.reversed(1)).moved(|p| rotation(1.0) * p), rippled] {
        let error = Layout::new(&shape.mesh(), None, None).unwrap_err();
        assert!(error.to_string().contains("make it a shell"), "{error}");
    }
}

#[test]
fn the_nodes_have_the_moments_of_the_inside() {
    let shape = Shape::ball([0.0; 3], 1.0)
        .moved(|p| rotation(1.0) * Vec3::new(p.x + 0.4 * p.y * p.y, 0.7 * p.y, 0.5 * p.z));
    let moments = |nodes: &[Vec3], volumes: &[f64]| -> Moments {
        nodes.iter().zip(volumes).map(|(&node, &volume)| Moments::of_simplex(volume, [node])).sum()
    };
    let rigid = Layout::new(&shape.mesh(), Some(Kind::Rigid), None).unwrap();
    let exact = moments(&rigid.nodes, &[enclosed_volume(&rigid) / 4.0; 4]);
    for resolution in [2, 5, 12] {
        let layout = fill(&shape, resolution);
        let found = moments(&layout.nodes, &layout.fill().unwrap().volumes);
        assert_near(found.amount, exact.amount, 1e-9);
        assert!((found.centre - exact.centre).norm() + (found.spread - exact.spread).norm() < 1e-9);
    }
}

#[test]
fn a_resolution_beyond_the_limits_is_refused() {
    let refusal = |resolution| Layout::new(&Shape::cube().mesh(), None, Some(resolution)).unwrap_err();
    assert!(matches!(refusal(0), Error::InvalidArgument(_)));
    assert!(
        [101, 4096, u32::MAX].into_iter().all(|resolution| matches!(refusal(resolution), Error::TooLarge(_)))
    );
}

#[test]
fn the_fill_is_the_same_on_any_number_of_threads() {
    let shape = Shape::fork(0.01).and(Shape::ball([0.0; 3], 0.3));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| fill(&shape, 16))
    };
    assert_eq!(format!("{:?}", on(1)), format!("{:?}", on(3)));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn prongs_share_nodes_only_at_their_root(gap in 0.0005..0.03, angle in 0.0..3.0, resolution in 10..20_u32) {
        // A ball at the root keeps the lattice from lining up with the prongs.
        let fork = Shape::fork(gap).and(Shape::ball([-0.2, 0.1, 0.05], 0.3)).moved(|p| rotation(angle) * p);
        let layout = fill(&fork, resolution);
        prop_assert_eq!(body_count(&layout), 1);
        prop_assert_eq!(bodies(&layout, |node| (rotation(-angle) * node).x > 0.6).1, 2);
    }

    #[test]
    fn balls_are_joined_just_when_they_overlap(gap in 0.02..0.2_f64, overlap: bool, angle in 0.0..3.0, resolution in 2..12_u32) {
        let distance = if overlap { 1.5 - gap } else { 1.5 + gap };
        let pair = Shape::ball([0.0; 3], 1.0).and(Shape::ball((rotation(angle) * Vec3::x() * distance).into(), 0.5));
        prop_assert_eq!(body_count(&fill(&pair, resolution)), if overlap { 1 } else { 2 });
    }

    #[test]
    fn one_convex_part_is_never_split(size in [0.01..1.0, 0.01..1.0, 0.01..1.0], angle in 0.0..3.0, resolution in 1..14_u32) {
        let egg = Shape::ball([0.0; 3], 1.0).moved(|p| rotation(angle) * p.component_mul(&Vec3::from(size)));
        let layout = fill(&egg, resolution);
        prop_assert_eq!(body_count(&layout), 1);
        prop_assert!(layout.nodes.array_windows().all(|[a, b]| a != b));
        assert_near(volume(&layout), enclosed_volume(&layout), 0.3 / f64::from(resolution));
    }
}
