//! Colliders: shapes that the caller moves. One that has a mass is pushed back, by way of a [stand-in](super::stand_in).

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Matrix3x4};

use super::Source;
use crate::detect::{Boxes, Hull};
use crate::error::{require, require_finite, require_within};
use crate::geometry::{Bounds, convex_hull, direction};
use crate::mesh::collider_surface;
use crate::{
    ColliderId, ColliderOptions, Dynamics, Filter, Load, Mesh, Point, Result, Shape, Transform, Vec3,
};

/// The shape as the caller gave it.
#[derive(Clone)]
pub(crate) enum Origin {
    Plane {
        point: Point,
        normal: Point,
    },
    Sphere {
        center: Point,
        radius: f64,
    },
    Capsule {
        from: Point,
        to: Point,
        radius: f64,
    },
    /// A box too, by its corners.
    Convex(Arc<[Point]>),
    Mesh(Source),
}

/// Where the caller has put a mesh's vertices, before the transform. None while they are the mesh's own.
pub(crate) type Vertices = Option<Arc<[Vec3]>>;

#[derive(Clone)]
pub(crate) enum Form {
    /// Through its one point, with this normal before the transform.
    Plane(Vec3),
    /// About its one point, or the segment between its two, with this radius before the transform.
    Round(f64),
    Mesh {
        triangles: Arc<[[u32; 3]]>,
        vertex_of_point: Arc<[u32]>,
        vertices: usize,
    },
}

/// Where a collider is, and where the coming step takes it.
#[derive(Clone, Debug)]
pub(crate) struct Pose {
    /// Each pair is at the start and at the end of the step.
    pub vertices: [Vertices; 2],
    pub transforms: [Matrix3x4<f64>; 2],
    pub points: [Arc<[Vec3]>; 2],
    pub friction: f64,
    /// Clearance that is added to its surface, in metres.
    pub margin: f64,
    pub filter: Filter,
    /// If it has a mass. The transform in it is not used.
    pub dynamics: Option<Dynamics>,
    pub load: Load,
}

/// Clones share their large parts.
#[derive(Clone)]
pub(crate) struct Collider {
    pub id: ColliderId,
    pub name: String,
    pub user_data: u64,
    pub origin: Origin,
    /// Its points as it was made.
    pub made: Arc<[Vec3]>,
    pub pose: Pose,
    pub form: Form,
    pub hull: Arc<Hull>,
    /// The boxes around its points at the start of the coming step, which serve for as long as it stays there.
    still: Arc<OnceLock<(Bounds, Boxes)>>,
}

pub(crate) fn linear_part(transform: &Matrix3x4<f64>) -> Matrix3<f64> {
    transform.fixed_columns::<3>(0).into_owned()
}

/// The most points that a convex hull is taken of.
const MOST_CONVEX_POINTS: usize = 10_000;

/// A shape as it is kept, its form and its points.
type Made = (Origin, Form, Vec<Vec3>);

fn make(shape: Shape) -> Result<Made> {
    Ok(match shape {
        Shape::Plane { point, normal } => {
            require_finite("the plane's point", &point)?;
            require_finite("the plane's normal", &normal)?;
            let unit = direction(normal.into());
            require(unit != Vec3::zeros(), "the plane's normal", format!("{normal:?}"), "other than zero")?;
            (Origin::Plane { point, normal }, Form::Plane(unit), vec![point.into()])
        }
        Shape::Sphere { center, radius } => {
            require_finite("the sphere's center", &center)?;
            require_within("the sphere's radius", radius, 1e-9, 1e12, "m")?;
            (Origin::Sphere { center, radius }, Form::Round(radius), vec![center.into()])
        }
        Shape::Capsule { from, to, radius } => {
            require_finite("the capsule's from", &from)?;
            require_finite("the capsule's to", &to)?;
            require_within("the capsule's radius", radius, 1e-9, 1e12, "m")?;
            let mut ends = vec![Vec3::from(from), to.into()];
            ends.dedup_by(|a, b| (*a - *b).norm() <= 1e-9 * radius);
            (Origin::Capsule { from, to, radius }, Form::Round(radius), ends)
        }
        Shape::Box { center, size } => {
            require_finite("the box's center", &center)?;
            size.iter()
                .try_for_each(|&side| require_within("a side in the box's size", side, 1e-9, 1e12, "m"))?;
            let corner = |bits: usize| {
                std::array::from_fn(|axis| center[axis] + size[axis] * (((bits >> axis) & 1) as f64 - 0.5))
            };
            make(Shape::Convex(&std::array::from_fn::<_, 8, _>(corner)))?
        }
        Shape::Convex(points) => {
            let (count, allowed) = (points.len(), format_args!("from 4 to {MOST_CONVEX_POINTS}"));
            require((4..=MOST_CONVEX_POINTS).contains(&count), "the number of points", count, allowed)?;
            points.iter().try_for_each(|point| require_finite("a point of the convex shape", point))?;
            let hull = convex_hull(&Vec::from_iter(points.iter().map(|&point| point.into())));
            require(hull.is_some(), "the shape", "flat", "made of points that do not lie in one plane")?;
            let mesh = Mesh::from_triangles(points.into(), hull.unwrap_or_default())?;
            let (_, form, corners) = make(Shape::Mesh(&mesh))?;
            (Origin::Convex(points.into()), form, corners)
        }
        Shape::Mesh(mesh) => {
            let (triangles, vertex_of_point) = collider_surface(mesh)?;
            let points =
                vertex_of_point.iter().map(|&vertex| mesh.vertices()[vertex as usize].into()).collect();
            let (triangles, vertex_of_point) = (triangles.into(), vertex_of_point.into());
            let form = Form::Mesh { triangles, vertex_of_point, vertices: mesh.vertices().len() };
            (Origin::Mesh(Source::of_collider(mesh)), form, points)
        }
    })
}

impl Collider {
    pub fn new(id: ColliderId, shape: Shape, options: &ColliderOptions) -> Result<Self> {
        Self::check_friction(options.friction)?;
        let (origin, form, points) = make(shape)?;
        let points: Arc<[Vec3]> = points.into();
        let axis = matches!((&form, points.len()), (Form::Round(_), 2)).then_some([0, 1]);
        Ok(Self {
            id,
            name: if options.name.is_empty() {
                format!("collider {}", id.0)
            } else {
                format!("\"{}\"", options.name)
            },
            user_data: 0,
            origin,
            hull: Arc::new(Hull::new(&points, form.triangles(), axis.as_slice())),
            form,
            pose: Pose {
                transforms: [Matrix3x4::identity(); 2],
                points: [points.clone(), points.clone()],
                vertices: [None, None],
                friction: options.friction,
                margin: 0.0,
                filter: Filter::default(),
                dynamics: None,
                load: Load::default(),
            },
            made: points,
            still: Arc::default(),
        })
    }

    pub fn check_friction(friction: f64) -> Result<()> {
        require_within("friction", friction, 0.0, 1e3, "")
    }

    /// Sets the transform to reach by the end of the coming step.
    pub fn aim(&mut self, transform: &Transform) -> Result<()> {
        self.head_for(transform, self.pose.vertices[1].clone())
    }

    /// Sets the vertices to reach by the end of the coming step.
    pub fn deform(&mut self, positions: Vec<Vec3>) -> Result<()> {
        require(
            self.pose.dynamics.is_none(),
            &self.name,
            "a collider with a mass",
            "one without, to be deformed",
        )?;
        self.head_for(&self.pose.transforms[1].transpose().into(), Some(positions.into()))
    }

    /// Sets both.
    pub fn head_for(&mut self, transform: &Transform, vertices: Vertices) -> Result<()> {
        for row in transform {
            require_finite("a row of the transform", &[row[0], row[1], row[2]])?;
        }
        require_finite("the transform's translation", &transform.map(|row| row[3]))?;
        let transform = Matrix3x4::from_fn(|i, j| transform[i][j]);
        let determinant = linear_part(&transform).determinant();
        require(determinant.abs() > 1e-60, "the transform's determinant", determinant, "other than zero")?;
        if transform == self.pose.transforms[1] && vertices == self.pose.vertices[1] {
            return Ok(());
        }
        let moved = vertices.as_deref().map(|vertices| self.points_among(vertices)).transpose()?;
        let shape = moved.as_deref().unwrap_or(&self.made);
        let points: Arc<[Vec3]> = shape.iter().map(|point| transform * point.push(1.0)).collect();
        points.iter().try_for_each(|&point| require_finite("a transformed point", &point.into()))?;
        self.pose.vertices[1] = vertices.filter(|_| *shape != *self.made);
        (self.pose.transforms[1], self.pose.points[1]) = (transform, points);
        Ok(())
    }

    fn points_among(&self, positions: &[Vec3]) -> Result<Vec<Vec3>> {
        let (Form::Mesh { vertex_of_point, vertices, .. }, Origin::Mesh(_)) = (&self.form, &self.origin)
        else {
            return require(
                false,
                &self.name,
                "a plane, a sphere or another simple shape",
                "a mesh to be deformed",
            )
            .map(|()| Vec::new());
        };
        let expected = format!("{vertices}, one for each vertex of {}", self.name);
        require(positions.len() == *vertices, "the number of positions", positions.len(), expected)?;
        Ok(vertex_of_point.iter().map(|&vertex| positions[vertex as usize]).collect())
    }

    pub fn is_moving(&self) -> bool {
        let Pose { transforms, points: [from, to], .. } = &self.pose;
        transforms[0] != transforms[1] || !(Arc::ptr_eq(from, to) || from == to)
    }

    pub fn still(&self) -> &(Bounds, Boxes) {
        self.still.get_or_init(|| (Bounds::of(&*self.pose.points[0]), Boxes::default()))
    }

    /// A sphere's or a capsule's radius at a `fraction` of the coming step, and otherwise 0.
    pub fn core(&self, fraction: f64) -> f64 {
        let Form::Round(radius) = self.form else { return 0.0 };
        let [first, last] =
            self.pose.transforms.each_ref().map(|it| linear_part(it).determinant().abs().cbrt());
        radius * (first + (last - first) * fraction)
    }

    /// The ends of a capsule's segment at the start of the coming step. Those of a sphere are both its centre.
    pub fn axis(&self) -> [Vec3; 2] {
        [0, self.made.len() - 1].map(|end| self.pose.points[0][end])
    }

    /// A plane's normal under a `transform`.
    pub fn normal(&self, transform: &Matrix3x4<f64>) -> Option<Vec3> {
        let Form::Plane(normal) = self.form else { return None };
        Some(direction(linear_part(transform).try_inverse().unwrap_or_default().transpose() * normal))
    }

    /// Has it begin the coming step so much further on.
    pub fn shift_start(&mut self, by: Vec3) {
        self.pose.points[0] = self.pose.points[0].iter().map(|point| point + by).collect();
        self.pose.transforms[0].column_mut(3).axpy(1.0, &by, 1.0);
        self.still = Arc::default();
    }

    /// Of all that it reaches in the coming step.
    pub fn swept_bounds(&self) -> Bounds {
        let start = self.still().0;
        let points = if self.is_moving() { start.join(Bounds::of(&*self.pose.points[1])) } else { start };
        self.reach_from(points, self.core(0.0).max(self.core(1.0)))
    }

    /// The bounds of what it reaches, from those of its points.
    pub fn reach_from(&self, points: Bounds, core: f64) -> Bounds {
        points.grown(if matches!(self.form, Form::Plane(_)) {
            f64::INFINITY
        } else {
            core + self.pose.margin
        })
    }

    /// Makes the end of the step its start.
    pub fn arrive(&mut self) {
        if self.is_moving() {
            self.still = Arc::default();
        }
        let Pose { vertices, transforms, points, .. } = &mut self.pose;
        (vertices[0], transforms[0], points[0]) = (vertices[1].clone(), transforms[1], points[1].clone());
    }
}

impl Form {
    pub fn triangles(&self) -> &[[u32; 3]] {
        if let Self::Mesh { triangles, .. } = self { triangles } else { &[] }
    }
}
