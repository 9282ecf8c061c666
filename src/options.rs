//! What the caller chooses: solver settings, and the descriptions of bodies, pins and colliders.

use serde::{Deserialize, Serialize};

use crate::error::{require, require_finite, require_within};
use crate::names::named;
use crate::{Kind, Material, Mesh, Point, Result};

/// How a time step is solved. Given enough iterations, both reach the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Method {
    /// Newton's method on positions, stretches and stresses together. A few iterations at any stiffness.
    #[default]
    Coupled,
    /// The paper's Algorithm 1, which alternates between rotations and the other unknowns.
    Alternating,
}
named!(Method, "method", { Coupled = "coupled", Alternating = "alternating" });

/// How time is discretised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Integrator {
    /// First order. Calms all motion that a step does not resolve, and much of what it does.
    BackwardEuler,
    /// Second order. Keeps wobble and spin alive.
    #[default]
    Bdf2,
}
named!(Integrator, "integrator", { BackwardEuler = "backward-euler", Bdf2 = "bdf2" });

/// Settings of a whole solver. All but `threads` may change between steps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// In m/s². Default: 9.81 along -z.
    pub gravity: Point,
    /// The air's velocity in m/s. It acts on bodies with [`Material::drag`]. Default: still.
    pub wind: Point,
    /// Default: coupled.
    pub method: Method,
    /// Default: BDF2.
    pub integrator: Integrator,
    /// Equal parts into which a step is cut. Default: none given, so that steps are shortened only
    /// while an impact or a vibration calls for it.
    pub substeps: Option<u32>,
    /// A substep has converged when the error in each body is less than this times its size.
    /// Default: 1e-4.
    pub tolerance: f64,
    /// The most iterations in a substep. A low cap bounds the cost and stays stable. Default: 50.
    pub max_iterations: u32,
    /// The most local-global alternations in an iteration of [`Method::Alternating`]. Default: 5.
    pub inner_iterations: u32,
    /// Does a small, fixed amount of work in each step, for games. It gives up accuracy, and `method` and
    /// `tolerance` with it. Default: false.
    pub realtime: bool,
    /// Threads to work on, which never changes a result. 1 starts no thread. Default: none given,
    /// so one for each core.
    #[serde(skip)]
    pub threads: Option<u32>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            gravity: [0.0, 0.0, -9.81],
            wind: [0.0; 3],
            method: Method::default(),
            integrator: Integrator::default(),
            substeps: None,
            tolerance: 1e-4,
            max_iterations: 50,
            inner_iterations: 5,
            realtime: false,
            threads: None,
        }
    }
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        let count = |name, value: u32, most: u32| {
            require((1..=most).contains(&value), name, value, format!("from 1 to {most}"))
        };
        require_finite("gravity", &self.gravity)?;
        require_finite("wind", &self.wind)?;
        require_within("tolerance", self.tolerance, 1e-14, 1.0, "")?;
        count("substeps", self.substeps.unwrap_or(1), 10_000)?;
        count("max_iterations", self.max_iterations, 100_000)?;
        count("inner_iterations", self.inner_iterations, 10_000)?;
        count("threads", self.threads.unwrap_or(1), 1024)
    }
}

/// How a mesh becomes a body.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BodyOptions {
    /// What warnings call the body. Default: its id.
    pub name: String,
    /// Default: a solid, or a rod if the mesh has only lines.
    pub kind: Option<Kind>,
    /// What the body is made of.
    pub material: Material,
    /// Cells along the longest side of the lattice that fills a surface. More shows finer
    /// deformation and takes longer. Default: what the shape, the material and the size of the scene call
    /// for, which is no fill at all while the body is too stiff to bend.
    pub resolution: Option<u32>,
    /// Whether the body collides with itself. Default: off for a solid without a strength, and otherwise on.
    pub self_collision: Option<bool>,
    /// The velocity at the start, in m/s.
    pub velocity: Point,
    /// The spin about the centre of mass at the start, in rad/s.
    pub angular_velocity: Point,
    /// Whether a shell is at rest in the flat pattern of its texture coordinates, scaled to its own area, and
    /// not as it is modelled. Default: false.
    pub rest_from_uvs: bool,
    /// Whether a solid that is in several loose parts collides with itself, whatever `self_collision` says.
    /// Default: false.
    pub parts_collide: bool,
}

/// Holds one vertex at a target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pin {
    /// An index into the body's mesh.
    pub vertex: u32,
    /// Makes the pin a spring that would swing the vertex's own mass at this rate, in Hz.
    pub frequency: Option<f64>,
    /// Where the vertex is to be by the end of the next step. With none, a vertex that is pinned already
    /// keeps its target, and any other stays where it is.
    pub target: Option<Point>,
}

impl Pin {
    /// A pin that its vertex follows exactly.
    pub fn hard(vertex: u32) -> Self {
        Self { vertex, frequency: None, target: None }
    }

    /// A spring of `frequency` Hz.
    pub fn soft(vertex: u32, frequency: f64) -> Self {
        Self { vertex, frequency: Some(frequency), target: None }
    }
}

/// Stitches between two bodies, or within one, and how they are sewn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seam {
    /// For each stitch, a vertex of the first body and one of the second.
    pub pairs: Vec<[u32; 2]>,
    /// Empty, or for each stitch another vertex of the second body and a share from 0 to 1. The stitch then ends
    /// that share of the way along the edge to this vertex.
    pub toward: Vec<(u32, f64)>,
    /// How long an open seam takes to close. Default: 0.5.
    pub seconds: f64,
    /// The most that a stitch pulls while it is open, in newtons. Default: between shells, what stretches them by
    /// about a tenth, and otherwise no limit.
    pub max_force: Option<f64>,
    /// The crease at which a seam between the borders of shells is at rest, from -π to π. Positive folds the
    /// second side toward the front of the first. Default: 0.
    pub angle: f64,
    /// Multiplies such a seam's resistance to bending, which is that of its shells. 0 lets it swing. Default: 1.
    pub bending: f64,
    /// The force at which one stitch snaps, in newtons. Default: none.
    pub strength: Option<f64>,
}

impl Default for Seam {
    fn default() -> Self {
        Self {
            pairs: Vec::new(),
            toward: Vec::new(),
            seconds: 0.5,
            max_force: None,
            angle: 0.0,
            bending: 1.0,
            strength: None,
        }
    }
}

impl Seam {
    /// All but whether the vertices exist.
    pub(crate) fn check(&self) -> Result<()> {
        let (count, given) = (self.pairs.len(), self.toward.len());
        let allowed = format_args!("0 or {count}, one for each stitch");
        require([0, count].contains(&given), "the length of toward", given, allowed)?;
        self.toward
            .iter()
            .try_for_each(|&(_, share)| require_within("a share of toward", share, 0.0, 1.0, ""))?;
        require_within("seconds", self.seconds, 0.0, 1e6, "s")?;
        require_within("strength", self.strength.unwrap_or(1.0), 1e-12, 1e12, "N")?;
        require_within("max_force", self.max_force.unwrap_or(1.0), 1e-12, 1e12, "N")?;
        require(
            self.angle.abs() <= std::f32::consts::PI.into(),
            "angle",
            self.angle,
            "from -π to π radians",
        )?;
        require_within("bending", self.bending, 0.0, 1e9, "")
    }
}

/// Vertices that are fixed alike to one body or collider, their *host*.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Attachment {
    /// Indices into the body's mesh.
    pub vertices: Vec<u32>,
    /// Makes it a spring that would swing each vertex's own mass at this rate, in Hz. Default: hard.
    pub frequency: Option<f64>,
    /// How far a vertex may slide over the host from where it was attached, in metres. It keeps its height above
    /// the surface, and has no friction. Default: 0.
    pub slide: f64,
    /// The force at which one vertex snaps off, in newtons. Default: none.
    pub strength: Option<f64>,
}

impl Attachment {
    /// All but whether the vertices exist.
    pub(crate) fn check(&self) -> Result<()> {
        require_within("frequency", self.frequency.unwrap_or(1.0), 0.0, 1e9, "Hz")?;
        require_within("slide", self.slide, 0.0, 1e12, "m")?;
        require_within("strength", self.strength.unwrap_or(1.0), 1e-12, 1e12, "N")
    }
}

/// The geometry of a collider.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Shape<'a> {
    /// A half-space.
    Plane {
        /// Any point of its boundary.
        point: Point,
        /// Points to the free side. Any length but zero.
        normal: Point,
    },
    /// A solid ball.
    Sphere {
        /// Its centre.
        center: Point,
        /// In metres.
        radius: f64,
    },
    /// All within `radius` of a segment.
    Capsule {
        /// One end of the segment.
        from: Point,
        /// The other.
        to: Point,
        /// In metres.
        radius: f64,
    },
    /// A box along the axes.
    Box {
        /// Its centre.
        center: Point,
        /// The lengths of its sides, in metres.
        size: Point,
    },
    /// The convex hull of up to 10,000 points, which do not all lie in one plane.
    Convex(&'a [Point]),
    /// The faces of a mesh, or the boundary of its tetrahedra: open or closed, and solid from both sides.
    Mesh(&'a Mesh),
}

/// What a collider has besides its shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColliderOptions {
    /// What warnings call the collider. Default: its id.
    pub name: String,
    /// Coulomb's coefficient. Two that touch combine by their geometric mean. Default: 0.5.
    pub friction: f64,
}

impl Default for ColliderOptions {
    fn default() -> Self {
        Self { name: String::new(), friction: 0.5 }
    }
}

/// A rigid body of the caller's, as it is at the start of a step. Its centre of mass is the origin of its collider's
/// shape, and its principal axes are the shape's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Dynamics {
    /// In kg. Default: 1.
    pub mass: f64,
    /// The moments about those axes, in kg m². Default: 1 each.
    pub inertia: Point,
    /// A rotation and a translation. Default: neither.
    pub transform: Transform,
    /// In m/s.
    pub velocity: Point,
    /// About the world's axes, in rad/s.
    pub angular_velocity: Point,
}

impl Default for Dynamics {
    fn default() -> Self {
        let transform = nalgebra::Matrix4x3::identity().into();
        Self { mass: 1.0, inertia: [1.0; 3], transform, velocity: [0.0; 3], angular_velocity: [0.0; 3] }
    }
}

impl Dynamics {
    /// All but the transform.
    pub(crate) fn check(&self) -> Result<()> {
        require_within("mass", self.mass, 1e-12, 1e15, "kg")?;
        self.inertia
            .iter()
            .try_for_each(|&moment| require_within("inertia", moment, 1e-24, 1e24, "kg m²"))?;
        require_finite("velocity", &self.velocity)?;
        require_finite("angular_velocity", &self.angular_velocity)
    }
}

/// An affine map, as the top three rows of a 4×4 matrix that multiplies column vectors: the last
/// column is the translation.
pub type Transform = [[f64; 4]; 3];

/// Names a body. Bodies and colliders draw on one sequence of ids, from 1. None is used twice, unless
/// a snapshot from before it was given is restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BodyId(pub(crate) u32);

/// Names a collider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ColliderId(pub(crate) u32);

/// A body or a collider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Object {
    /// A body.
    Body(BodyId),
    /// A collider.
    Collider(ColliderId),
}

impl Object {
    pub(crate) fn id(self) -> u32 {
        let (Self::Body(BodyId(id)) | Self::Collider(ColliderId(id))) = self;
        id
    }
}

impl From<BodyId> for Object {
    fn from(body: BodyId) -> Self {
        Self::Body(body)
    }
}

impl From<ColliderId> for Object {
    fn from(collider: ColliderId) -> Self {
        Self::Collider(collider)
    }
}

/// Two objects collide if each has a category in the other's mask. A body's collisions with itself are not affected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filter {
    /// What it is, as bits. Default: 1.
    pub categories: u32,
    /// What it collides with. Default: all.
    pub mask: u32,
}

impl Default for Filter {
    fn default() -> Self {
        Self { categories: 1, mask: u32::MAX }
    }
}

impl Filter {
    pub(crate) fn admits(self, other: Self) -> bool {
        self.categories & other.mask != 0 && other.categories & self.mask != 0
    }
}
