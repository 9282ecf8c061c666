//! A collider that has a mass enters a step as a rigid body with the same id, its *stand-in*.
//!
//! The caller's engine moves the real thing. The stand-in never jumps to follow it, since it could land inside
//! something, but is given the speed that catches up within the step.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use nalgebra::{Matrix3, Matrix3x4, Rotation3};

use super::collider::{Collider, Form, linear_part};
use super::{Body, Controls, Making, Source};
use crate::error::require;
use crate::geometry::{Moments, best_rotation, convex_hull};
use crate::mesh::Layout;
use crate::state::{Instant, Motion};
use crate::{BodyId, BodyOptions, Dynamics, Kind, Mesh, Result, Vec3};

/// The corners around a sphere or a capsule. Its faces are then within 0.9% of the radius.
const SIDES: u32 = 24;

impl Collider {
    /// Its surface as it was made. A round one becomes a polyhedron.
    fn outline(&self) -> Result<Mesh> {
        require(
            !matches!(self.form, Form::Plane(_)),
            &self.name,
            "a plane",
            "a finite shape, to have a mass",
        )?;
        require(
            self.pose.vertices == [None, None],
            &self.name,
            "deformed",
            "as it was made, to have a mass",
        )?;
        let (mut points, mut triangles) = (self.made.to_vec(), self.form.triangles().to_vec());
        if let Form::Round(radius) = self.form {
            let (ends, step) = ([points[0], points[points.len() - 1]], TAU / f64::from(SIDES));
            let turn = Rotation3::rotation_between(&Vec3::z(), &(ends[1] - ends[0])).unwrap_or_default();
            let radius = radius / (step / 2.0).cos();
            points.clear();
            for (end, side) in ends.into_iter().zip([-1.0, 1.0]) {
                points.push(end + turn * Vec3::z() * (side * radius));
                for (ring, around) in (1..=SIDES / 4).flat_map(|ring| (0..SIDES).map(move |it| (ring, it))) {
                    let (height, width) = (FRAC_PI_2 - step * f64::from(ring)).sin_cos();
                    let (sin, cos) = (step * f64::from(around)).sin_cos();
                    points.push(end + turn * Vec3::new(width * cos, width * sin, side * height) * radius);
                }
            }
            points.truncate(points.len() - if ends[0] == ends[1] { SIDES as usize } else { 0 });
            triangles = convex_hull(&points).unwrap_or_default();
        }
        Mesh::from_triangles(points.into_iter().map(Into::into).collect(), triangles)
    }

    /// At rest in the space of its shape.
    pub fn stand_in(&self, dynamics: &Dynamics) -> Result<Body> {
        let (mesh, options) =
            (self.outline()?, BodyOptions { kind: Some(Kind::Rigid), ..BodyOptions::default() });
        let inertia = Vec3::from(dynamics.inertia) / dynamics.mass;
        // No real body has one moment above the sum of the others. The layout raises the spread that would need.
        let spread = Matrix3::from_diagonal(&inertia.map(|moment| inertia.sum() / 2.0 - moment));
        let moments =
            Moments { amount: dynamics.mass / options.material.density, centre: Vec3::zeros(), spread };
        let layout = Layout::with_moments(&mesh, moments)?;
        let (making, controls) = (Making::Given(layout.into()), Controls::new(Kind::Rigid, &options));
        let mut body =
            Body::new(BodyId(self.id.0), self.name.clone(), Source::of_body(&[&mesh]), making, controls)?;
        (body.is_rigid, body.stands_in) = (true, true);
        Ok(body)
    }

    /// The motion of its `stand_in` when that is put where it is.
    pub fn placed(&self, stand_in: &Body) -> Motion {
        let (transform, nodes) = (&self.pose.transforms[0], &stand_in.layout.nodes);
        let turn = best_rotation(&linear_part(transform));
        Motion::new(
            nodes.iter().map(|node| turn * node + transform.column(3)).collect(),
            vec![Vec3::zeros(); 4],
        )
    }

    /// Readies its `stand_in` for a step of so many `seconds`, and returns the motion with which that begins. It has no
    /// history, so that it takes a step of backward Euler, which ends where an engine's semi-implicit one does.
    pub fn launch(
        &self,
        dynamics: &Dynamics,
        (stand_in, motion): (&mut Body, &Motion),
        seconds: f64,
    ) -> Motion {
        let controls = &mut stand_in.controls;
        (controls.material.friction, controls.margin, controls.filter) =
            (self.pose.friction, self.pose.margin, self.pose.filter);
        let [from, to] = &self.pose.transforms;
        let velocity = |node: &Vec3| {
            let spinning = Vec3::from(dynamics.angular_velocity).cross(&(linear_part(from) * node));
            Vec3::from(dynamics.velocity) + spinning + (to - from) * node.push(1.0) / seconds
        };
        let now = Instant {
            velocities: stand_in.layout.nodes.iter().map(velocity).collect(),
            ..Instant::clone(&motion.now)
        };
        Motion { now: Arc::new(now), before: None, calm: 0.0, ..motion.clone() }
    }

    /// Heads for where its `stand_in` has come to, and takes its velocities.
    pub fn follow(&mut self, stand_in: &Body, Instant { positions, velocities, .. }: &Instant) {
        let nodes = &stand_in.layout.nodes;
        let [centre, velocity] = [positions, velocities].map(|values| values.iter().sum::<Vec3>() / 4.0);
        let moment = |values: &[Vec3], mean: Vec3| -> Matrix3<f64> {
            values.iter().zip(nodes).map(|(value, node)| (value - mean) * node.transpose()).sum()
        };
        let inverse = moment(nodes, Vec3::zeros()).try_inverse().unwrap_or_default();
        let turn = best_rotation(&(moment(positions, centre) * inverse));
        let rate = moment(velocities, velocity) * inverse * turn.transpose();
        let spin = Vec3::new(rate.m32 - rate.m23, rate.m13 - rate.m31, rate.m21 - rate.m12) / 2.0;
        let mut transform: Matrix3x4<f64> = turn.insert_column(3, 0.0);
        transform.set_column(3, &centre);
        // What has left the range of coordinates stays where it was.
        if self.aim(&transform.transpose().into()).is_ok()
            && let Some(dynamics) = &mut self.pose.dynamics
        {
            (dynamics.velocity, dynamics.angular_velocity) = (velocity.into(), spin.into());
        }
    }
}
