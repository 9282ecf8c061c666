//! Finding what lies along a ray, and pulling a body about.

use super::Solver;
use crate::error::{require, require_finite};
use crate::geometry::{self, Bounds, Meeting, Ray};
use crate::model::{Body, Collider, Form};
use crate::{BodyId, Hit, Object, ObjectHit, Point, Result, Vec3};

fn ray(origin: Point, direction: Point, length: f64) -> Result<Ray> {
    require_finite("the ray's origin", &origin)?;
    require_finite("the ray's direction", &direction)?;
    require(length >= 0.0 && length.is_finite(), "the ray's length", length, "finite, and at least 0 m")?;
    let heading = geometry::direction(direction.into());
    require(
        heading != Vec3::zeros(),
        "the ray's direction",
        format_args!("{direction:?}"),
        "other than zero",
    )?;
    Ok(Ray { origin: origin.into(), heading, length })
}

fn hit(ray: &Ray, object: Object, vertex: u32, (distance, normal): Meeting) -> ObjectHit {
    ObjectHit { object, vertex, point: ray.at(distance).into(), normal: normal.into(), distance }
}

fn first(hits: impl Iterator<Item = ObjectHit>) -> Option<ObjectHit> {
    hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
}

fn meet_body(body: &Body, nodes: &[Vec3], ray: &Ray) -> Option<ObjectHit> {
    let (surface, points) = (&body.layout.surface, body.surface_points(nodes));
    ray.may_meet(&Bounds::of(&points).grown(body.reach())).then_some(())?;
    let at = |point: u32| points[point as usize];
    let triangles = surface
        .triangles
        .iter()
        .filter_map(|corners| ray.meet_triangle(corners.map(at)).zip(Some(&corners[..])));
    let segments = surface
        .segments
        .iter()
        .filter_map(|ends| ray.meet_capsule(ends.map(at), body.reach()).zip(Some(&ends[..])));
    let (meeting, corners) = triangles.chain(segments).min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
    let off = |corner: u32| (at(corner) - ray.at(meeting.0)).norm();
    let &nearest = corners.iter().min_by(|&&a, &&b| off(a).total_cmp(&off(b)))?;
    let (vertex, _) = surface.sources[nearest as usize].terms().max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(hit(ray, body.id.into(), vertex, meeting))
}

fn meet_collider(collider: &Collider, ray: &Ray) -> Option<ObjectHit> {
    let points = &collider.pose.points[0];
    let meeting = match &collider.form {
        Form::Plane(_) => ray.meet_half_space(points[0], collider.normal(&collider.pose.transforms[0])?),
        Form::Round(_) => ray.meet_capsule(collider.axis(), collider.core(0.0)),
        Form::Mesh { triangles, .. } => {
            ray.may_meet(&collider.still().0).then_some(())?;
            let meetings =
                triangles.iter().filter_map(|it| ray.meet_triangle(it.map(|at| points[at as usize])));
            meetings.min_by(|a, b| a.0.total_cmp(&b.0))
        }
    };
    Some(hit(ray, collider.id.into(), 0, meeting?))
}

impl Solver {
    fn body_hits(&self, ray: Ray, wanted: impl Fn(&Body) -> bool) -> impl Iterator<Item = ObjectHit> {
        let bodies = self.world.bodies.iter().zip(&self.world.state.motions);
        let bodies = bodies.filter(move |(body, _)| body.controls.enabled && !body.stands_in && wanted(body));
        bodies.filter_map(move |(body, motion)| meet_body(body, &motion.now.positions, &ray))
    }

    /// The first body along a ray. `direction` may have any length but zero.
    pub fn ray_cast(&self, origin: Point, direction: Point) -> Result<Option<Hit>> {
        Ok(match first(self.body_hits(ray(origin, direction, f64::MAX)?, |_| true)) {
            Some(ObjectHit { object: Object::Body(body), vertex, point, normal, distance }) => {
                Some(Hit { body, vertex, point, normal, distance })
            }
            _ => None,
        })
    }

    /// The first body or collider within `length` metres along a ray, of those that have a category in `mask`.
    /// A ray that starts behind a plane, or in a sphere, a capsule or a rod, meets it at once.
    pub fn ray_cast_objects(
        &self,
        origin: Point,
        direction: Point,
        length: f64,
        mask: u32,
    ) -> Result<Option<ObjectHit>> {
        let ray = ray(origin, direction, length)?;
        let colliders = self.world.colliders.iter().filter(|it| it.pose.filter.categories & mask != 0);
        let bodies = self.body_hits(ray, |body| body.controls.filter.categories & mask != 0);
        Ok(first(bodies.chain(colliders.filter_map(|collider| meet_collider(collider, &ray)))))
    }

    /// Pulls the body by a vertex toward `target`, with a spring that suits its mass. Call again to move
    /// the target. A body has one grab at a time.
    pub fn grab(&mut self, body: BodyId, vertex: u32, target: Point) -> Result<()> {
        self.world.body(body)?.0.check_vertex(vertex)?;
        require_finite("the grab's target", &target)?;
        self.world.disturb(body)?.0.controls.grab = Some((vertex, target.into()));
        Ok(())
    }

    /// Ends the body's grab, if it has one.
    pub fn release(&mut self, body: BodyId) -> Result<()> {
        if self.world.body(body)?.0.controls.grab.is_some() {
            self.world.disturb(body)?.0.controls.grab = None;
        }
        Ok(())
    }
}
