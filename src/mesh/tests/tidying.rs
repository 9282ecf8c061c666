//! Meshes whose own vertices become the nodes.

use std::f64::consts::TAU;

use proptest::prelude::*;

use super::shapes::{Shape, tetrahedral_block};
use super::*;
use crate::mesh::collider_surface;

fn sheet(cells: u32) -> Shape {
    Shape::patch([cells; 2], |u, v| [u, v, 0.0])
}

fn refusal<T: std::fmt::Debug>(result: crate::Result<T>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn constructors_name_what_they_refuse() {
    let three = || Mesh::new(vec![[0.0; 3]; 3]).unwrap();
    assert!(refusal(Mesh::new(vec![[0.0; 3], [0.0, f64::NAN, 0.0]])).contains("vertex 1 is [0.0, NaN, 0.0]"));
    assert!(refusal(three().with_tetrahedra(vec![[0, 1, 2, 7]])).contains("tetrahedron 0 uses vertex 7"));
    assert!(refusal(three().with_lines(vec![[0, 1], [3, 0]])).contains("line 1 uses vertex 3"));
    assert!(refusal(three().with_faces(vec![3], vec![0, 1, 3])).contains("face 0 uses vertex 3"));
    assert!(refusal(three().with_faces(vec![u32::MAX, 4], vec![0, 1, 2])).contains("sum of the face sizes"));
    assert!(refusal(three().with_faces(vec![60_000], vec![0; 60_000])).contains("the limit is 50000"));
    assert!(refusal(three().with_vertices(vec![[0.0; 3]])).contains("it must be 3"));
}

#[test]
fn a_mesh_without_the_cells_for_its_kind_is_refused() {
    let line = Mesh::new(vec![[0.0; 3], [1.0; 3]]).unwrap().with_lines(vec![[0, 1]]).unwrap();
    assert_eq!(Layout::new(&line, None, None).unwrap().kind, Kind::Rod);
    assert!(refusal(Layout::new(&line, Some(Kind::Shell), None)).contains("can be a rod"));
    assert!(refusal(collider_surface(&line)).contains("a collider needs"));
    assert!(refusal(Layout::new(&Mesh::default(), None, None)).contains("no faces or tetrahedra"));
    assert!(refusal(Layout::new(&Mesh::default(), Some(Kind::Rod), None)).contains("no edge"));
    let squashed = sheet(2).moved(|p| Vec3::x() * p.x).mesh();
    assert!(refusal(Layout::new(&squashed, Some(Kind::Shell), None)).contains("any area"));
    let flat = sheet(1).mesh().with_tetrahedra(vec![[0, 1, 2, 3]]).unwrap();
    assert!(refusal(Layout::new(&flat, None, None)).contains("any volume"));
}

#[test]
fn tetrahedra_make_a_solid_a_shell_and_a_rod() {
    let mesh = tetrahedral_block([2, 2, 2]);
    let solid = lay_out(&mesh, Kind::Solid, None);
    assert_near(volume(&solid), 8.0, 1e-12);
    assert_near(enclosed_volume(&solid), 8.0, 1e-12);
    assert_eq!(solid.surface.points.len(), 26);
    assert_eq!(solid.fit_nodes(&vertices(&mesh)), solid.nodes);

    let shell = lay_out(&mesh, Kind::Shell, None);
    assert_near(enclosed_volume(&shell), 8.0, 1e-12);
    assert!(shell.bindings[13].stray);
    assert_near(shell.bindings[13].offset.norm(), 1.0, 1e-12);
    // Along the axes, across the faces and through the cells.
    assert_eq!(lay_out(&mesh, Kind::Rod, None).surface.segments.len(), 54 + 36 + 8);
}

#[test]
fn a_flat_tetrahedron_is_dropped_without_a_crack_and_a_sliver_is_kept() {
    // Two pyramids on one square, which each cuts along another diagonal.
    let cells = vec![[0, 1, 2, 4], [0, 2, 3, 4], [0, 1, 3, 5], [1, 2, 3, 5], [0, 1, 2, 3], [4, 2, 1, 0]];
    for (lift, kept) in [(0.0, 4), (1e-7, 5)] {
        let square = [[1.0, 0.0, lift], [0.0, 1.0, 0.0], [-1.0, 0.0, lift], [0.0, -1.0, 0.0]];
        let vertices = [&square[..], &[[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]]].concat();
        let layout = lay_out(&Mesh::from_tetrahedra(vertices, cells.clone()).unwrap(), Kind::Solid, None);
        assert_eq!((tetrahedra(&layout).0.len(), layout.surface.triangles.len()), (kept, 8));
    }
}

#[test]
fn a_rod_takes_the_edges_of_polygons_and_no_diagonals() {
    assert_eq!(lay_out(&Shape::cube().split().mesh(), Kind::Rod, None).surface.segments.len(), 12);
}

#[test]
fn strands_share_a_root_and_nothing_else() {
    let strand = |i: u32| (0..4).map(move |j| [1e-4 * f64::from(i * j), 0.0, 0.01 * f64::from(j)]);
    let lines = (0..400).filter(|vertex| vertex % 4 != 3).map(|vertex| [vertex, vertex + 1]).collect();
    let mesh = Mesh::new((0..100).flat_map(strand).collect()).unwrap().with_lines(lines).unwrap();
    assert_eq!(lay_out(&mesh, Kind::Rod, None).nodes.len(), 301);
}

#[test]
fn seams_and_poles_close_in_single_precision() {
    for distance in [0.0, 30.0, 500.0] {
        let mut ball = Shape::ball([distance; 3], 1.0).split();
        ball.vertices.iter_mut().step_by(3).for_each(|vertex| *vertex = vertex.map(|x| f64::from(x as f32)));
        if distance > 0.0 {
            // Far out, rounding would open the poles into holes with real edges.
            ball.faces
                .retain(|face| face.iter().all(|&v| (ball.vertices[v as usize][2] - distance).abs() < 0.99));
        }
        let layout = lay_out(&ball.mesh(), Kind::Shell, None);
        let expected = if distance > 0.0 { (15 * 32, 64) } else { (15 * 32 + 2, 0) };
        assert_eq!((layout.nodes.len(), rim_edges(&layout)), expected, "at {distance}");
    }
}

#[test]
fn small_detail_and_close_layers_are_not_welded() {
    let speck = sheet(2).moved(|p| p * 1e-7 + Vec3::z());
    assert_eq!(lay_out(&sheet(2).and(speck).mesh(), Kind::Shell, None).nodes.len(), 18);
    let layers = sheet(4).and(sheet(4).moved(|p| p + Vec3::z() * 1e-3)).moved(|p| p.add_scalar(1e6));
    assert_eq!(lay_out(&layers.mesh(), Kind::Shell, None).nodes.len(), 50);
}

#[test]
fn closed_surfaces_face_outward_and_open_ones_as_most_were_given() {
    for nth in [1, 2, 5] {
        let touching_at_an_edge = Shape::cube().and(Shape::block([1.0, 1.0, 0.0], [2.0, 2.0, 1.0]));
        assert_near(
            enclosed_volume(&lay_out(&touching_at_an_edge.reversed(nth).mesh(), Kind::Shell, None)),
            2.0,
            1e-12,
        );
    }
    for (shape, up) in [(sheet(4).reversed(3), 1.0), (sheet(4).reversed(3).reversed(1), -1.0)] {
        let layout = lay_out(&shape.mesh(), Kind::Shell, None);
        assert!(
            layout
                .surface
                .triangles
                .iter()
                .all(|&corners| area_vector(at(&layout.nodes, corners)).z * up > 0.0)
        );
    }
}

#[test]
fn a_fin_and_a_one_sided_band_are_shells() {
    let fin = Shape::patch([2, 2], |u, v| [u, 0.5, v]);
    assert_near(area(&lay_out(&sheet(2).and(fin).mesh(), Kind::Shell, None)), 2.0, 1e-12);
    let band = Shape::patch([24, 1], |u, v| {
        let (across, up) = ((TAU * u / 2.0).cos() * (v - 0.5), (TAU * u / 2.0).sin() * (v - 0.5));
        [(2.0 + across) * (TAU * u).cos(), (2.0 + across) * (TAU * u).sin(), up]
    });
    assert_eq!(lay_out(&band.mesh(), Kind::Shell, None).nodes.len(), 48);
}

#[test]
fn a_collider_names_vertices_that_its_faces_use() {
    let unused = Shape { vertices: Shape::cube().vertices, faces: Vec::new() };
    let (triangles, vertices) = collider_surface(&unused.and(Shape::cube().split()).mesh()).unwrap();
    assert_eq!((triangles.len(), vertices.len()), (12, 8));
    assert!(vertices.iter().all(|&vertex| vertex >= 8));
}

#[test]
fn a_polygon_with_a_keyhole_keeps_its_hole() {
    let vertices = [[0, 0], [3, 0], [3, 3], [0, 3], [1, 1], [1, 2], [2, 2], [2, 1]]
        .map(|[x, y]| [x.into(), y.into(), 0.0]);
    let frame = Shape { vertices: vertices.into(), faces: vec![vec![0, 1, 2, 3, 0, 4, 5, 6, 7, 4]] };
    assert_near(area(&lay_out(&frame.mesh(), Kind::Shell, None)), 8.0, 1e-12);
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn triangles_cover_a_polygon_exactly(heights in prop::collection::vec(1..5, 1..30), turn in 0.0..3.0) {
        // A bar chart: not convex, and with many corners in line.
        let tops = heights.iter().zip(0..).flat_map(|(&y, x)| [[x, y], [x + 1, y]]);
        let outline = [[0, 0]].into_iter().chain(tops).chain([[heights.len() as i32, 0]]);
        let vertices: Vec<_> = outline.map(|[x, y]| [x.into(), y.into(), 0.0]).collect();
        let chart = Shape { faces: vec![(0..vertices.len() as u32).collect()], vertices };
        let layout = lay_out(&chart.moved(|p| rotation(turn) * p).mesh(), Kind::Shell, None);
        assert_near(area(&layout), heights.iter().sum::<i32>().into(), 1e-9);
        prop_assert_eq!(layout.surface.triangles.len(), layout.nodes.len() - 2);
    }

    #[test]
    fn spelling_does_not_show(order in Just((0..10).collect::<Vec<usize>>()).prop_shuffle(), start in 0..4_usize) {
        let clean = Shape::fork(0.05);
        let mut spoilt = clean.clone();
        spoilt.faces = order.iter().map(|&face| clean.faces[face].clone()).collect();
        spoilt.faces.iter_mut().for_each(|face| face.rotate_left(start));
        spoilt.faces.extend([clean.faces[order[0]].clone(), vec![0, 0, 1]]);
        let mut spoilt = spoilt.reversed(start + 1).split();
        spoilt.vertices.push([50.0; 3]);
        for kind in [Kind::Shell, Kind::Solid] {
            let [clean, spoilt] = [&clean, &spoilt].map(|shape| lay_out(&shape.mesh(), kind, Some(3)));
            prop_assert_eq!(format!("{:?}", clean.cells), format!("{:?}", spoilt.cells));
            prop_assert_eq!(clean.nodes, spoilt.nodes);
            prop_assert_eq!(clean.surface.triangles, spoilt.surface.triangles);
        }
    }

    #[test]
    fn any_tangle_is_laid_out_or_refused(
        vertices in prop::collection::vec([0..4, 0..4, 0..4], 12),
        faces in prop::collection::vec(prop::collection::vec(0..12_u32, 0..7), 0..16),
        tetrahedra in prop::collection::vec([0..12_u32, 0..12_u32, 0..12_u32, 0..12_u32], 0..4),
        resolution in 1..7_u32,
    ) {
        let faces = Shape { vertices: vertices.iter().map(|vertex| vertex.map(f64::from)).collect(), faces }.mesh();
        for mesh in [faces.clone().with_tetrahedra(tetrahedra).unwrap(), faces] {
            for kind in [Kind::Solid, Kind::Shell, Kind::Rod] {
                match Layout::new(&mesh, Some(kind), Some(resolution)) {
                    Ok(layout) => check_invariants(&layout, &mesh),
                    Err(error) => prop_assert!(matches!(error, crate::Error::InvalidMesh(_))),
                }
            }
        }
    }
}
