//! The physical state, in the caller's terms. Nothing here but [`Interior`] depends on the order of nodes or on a
//! lattice, and nothing on the packing of elements.
//!
//! The names of these fields are the format's tags: add fields, but never rename one or change its meaning.
//! A new field's default must mean what its absence meant. [`Settings`], [`Material`], [`Kind`], [`Filter`], [`Dynamics`] and [`Load`] are
//! stored by their public names, which are frozen too, so a new field of theirs needs nothing here.

use serde::{Deserialize, Serialize};

use crate::{BodyId, Dynamics, Filter, Kind, Load, Material, Object, Point, Settings, Transform};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Snapshot {
    pub settings: Settings,
    pub time: f64,
    /// The last id that was given to a body or a collider.
    pub last_id: u32,
    /// In the order of their ids, as are the colliders.
    pub bodies: Vec<Body>,
    pub colliders: Vec<Collider>,
    pub stitches: Vec<Stitch>,
    pub attachments: Vec<Attachment>,
    /// Those that pressed on each other in the last step.
    pub touching: Vec<(BodyId, Object)>,
    /// The length of that step.
    pub last_seconds: f64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Body {
    pub id: u32,
    /// What messages call it.
    pub name: String,
    pub kind: Option<Kind>,
    /// The checksum of the meshes that it was made from.
    pub source: u32,
    /// Tells one fill of those meshes from another. It is the checksum of its nodes and cells.
    pub fingerprint: u32,
    /// The resolution that the solver had chosen, or 0 if that was to have no fill.
    pub resolution: Option<u32>,
    pub material: Material,
    /// For each vertex, or empty.
    pub young_scale: Vec<f64>,
    pub density_scale: Vec<f64>,
    pub bending_scale: Vec<f64>,
    pub friction_scale: Vec<f64>,
    pub shrink: Vec<f64>,
    pub collision_mask: Vec<f64>,
    pub self_collision_mask: Vec<f64>,
    pub hold_shape: Vec<f64>,
    pub hold_fade: Vec<f64>,
    pub active_stress: Vec<f64>,
    pub strength_scale: Vec<f64>,
    pub max_distance: Vec<f64>,
    pub fiber: Vec<Point>,
    pub wind: Vec<Point>,
    /// Vertices that are doubled in the mesh have parted where these differ.
    pub shards: Vec<u32>,
    /// Pairs of those that have not yet moved apart.
    pub lips: Vec<[u32; 2]>,
    pub rest_from_uvs: bool,
    pub pressure: f64,
    pub self_collision: bool,
    pub parts_collide: bool,
    pub margin: f64,
    /// The ids of bodies and colliders.
    pub ignored: Vec<u32>,
    pub filter: Filter,
    pub disabled: bool,
    pub user_data: u64,
    pub pins: Vec<Pin>,
    /// A vertex, and where it is pulled.
    pub grab: Option<(u32, Point)>,
    /// How long ago the earlier positions and velocities were.
    pub earlier_seconds: f64,
    pub at_vertices: Fields,
    /// Of a fill or a cage, whose inside the vertices do not determine. It is used if the body still has
    /// those nodes.
    pub carrier: Option<Carrier>,
    pub twist: Twist,
    pub interior: Interior,
}

/// What a body has in its elements and nodes, in their order. It is used if the body still has the same fingerprint.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Interior {
    /// For the elements that stretch, and for those that bend: each one's lasting strains, then all its flow.
    pub lasting: Vec<Vec<f64>>,
    /// For the same: the stresses that hold the shape, in joules. Empty if it has not been held.
    pub prestress: Vec<Vec<f64>>,
    /// For each node, and then the vertices that are not held.
    pub stiffening: Vec<f64>,
    pub remoteness: Vec<f64>,
    pub loose: Vec<u32>,
    /// For each cell, if they were not given.
    pub fibers: Vec<Point>,
}

/// Vectors at a body's vertices or nodes. All but the first two may be empty.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Fields {
    pub positions: Vec<Point>,
    pub velocities: Vec<Point>,
    /// One substep ago. A second-order integrator would jolt without them.
    pub earlier_positions: Vec<Point>,
    pub earlier_velocities: Vec<Point>,
    /// The shape that is free of stress.
    pub rest: Vec<Point>,
    pub forces: Vec<Point>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Carrier {
    /// Where each node was when the body was made, which is what names it.
    pub nodes: Vec<Point>,
    pub at_nodes: Fields,
}

/// For segments of a rod, a direction across each that is fixed in its material.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Twist {
    /// Pairs of vertices.
    pub segments: Vec<[u32; 2]>,
    /// The direction in the mesh, now, and one substep ago. The last may be empty.
    pub in_mesh: Vec<Point>,
    pub now: Vec<Point>,
    pub earlier: Vec<Point>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Pin {
    pub vertex: u32,
    /// In Hz, if the pin is soft.
    pub frequency: Option<f64>,
    /// The target at the start of the coming step, and at its end.
    pub from: Point,
    pub to: Point,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Stitch {
    pub bodies: [u32; 2],
    pub pairs: Vec<[u32; 2]>,
    pub toward: Vec<(u32, f64)>,
    /// None stands for the default of a [`Seam`](crate::Seam).
    pub seconds: Option<f64>,
    pub max_force: Option<f64>,
    pub angle: f64,
    pub bending: Option<f64>,
    pub strength: Option<f64>,
    /// When it was sewn.
    pub time: f64,
    /// If it is carried, where the ends of each stitch were then, and the velocity of the bodies.
    pub starts: Vec<[Point; 2]>,
    pub drift: Point,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Attachment {
    pub body: u32,
    /// The id of a body or of a collider.
    pub host: u32,
    pub frequency: Option<f64>,
    pub slide: f64,
    pub strength: Option<f64>,
    pub fastenings: Vec<Fastening>,
}

/// Where one vertex is attached, in the space of the host's mesh.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Fastening {
    pub vertex: u32,
    /// The place on the host, and the way from there to the vertex.
    pub home: Point,
    pub offset: Point,
    /// The director of the rod's segment that starts at the vertex, or zero.
    pub director: Point,
    /// The point of the host's surface from which to search for where the vertex has slid. It is only a hint.
    pub near: u32,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Collider {
    pub id: u32,
    /// What messages call it.
    pub name: String,
    pub shape: Option<Shape>,
    pub friction: f64,
    pub margin: f64,
    #[serde(skip_serializing_if = "is_default")]
    pub filter: Filter,
    #[serde(skip_serializing_if = "is_default")]
    pub user_data: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub dynamics: Option<Dynamics>,
    pub load: Load,
    /// At the start of the coming step, and at its end.
    pub transforms: [Transform; 2],
    /// A mesh's vertices at the start, before the transform, if they are not the mesh's own.
    pub vertices: Vec<Point>,
    /// The same at the end, if they are not those of the start.
    pub next_vertices: Option<Vec<Point>>,
}

/// A collider as it was made.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Shape {
    Plane {
        point: Point,
        normal: Point,
    },
    Sphere {
        center: Point,
        radius: f64,
    },
    /// Only the checksum of a mesh is stored.
    Mesh {
        source: u32,
    },
    Capsule {
        from: Point,
        to: Point,
        radius: f64,
    },
    Convex {
        points: Vec<Point>,
    },
}

/// A scene may have thousands of colliders, so what few of them use is left out.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
