//! The bodies of a bake from its caches, and the colliders from its scene, at any frame.

use std::path::Path;

use supple::cache::{Pc2Reader, UsdReader};
use supple::{Kind, Mesh, Point, Shape};

use super::camera::{Camera, Vec3};
use super::render::{Still, Surface};
use super::shapes::{self, Outline};
use crate::bake::{BodyEntry, Summary};
use crate::failure::{Failure, Result};
use crate::scene::{self, Geometry, Motion, Scene};
use crate::simulation::{Animation, AnimationId, Inputs};

const BODY_COLORS: [Vec3; 6] = [
    Vec3::new(0.95, 0.50, 0.25),
    Vec3::new(0.30, 0.60, 0.92),
    Vec3::new(0.42, 0.76, 0.42),
    Vec3::new(0.93, 0.78, 0.28),
    Vec3::new(0.72, 0.48, 0.85),
    Vec3::new(0.90, 0.36, 0.48),
];
const COLLIDER_COLOR: Vec3 = Vec3::new(0.72, 0.73, 0.75);
const PLANE_COLOR: Vec3 = Vec3::new(0.95, 0.95, 0.95);

pub struct Playback<'a> {
    scene: &'a Scene,
    inputs: Inputs,
    bodies: Vec<Body<'a>>,
    colliders: Vec<Collider<'a>>,
    pub last_frame: u32,
}

struct Body<'a> {
    scene: &'a scene::Body,
    cache: Animation,
    outline: Outline,
}

struct Collider<'a> {
    motion: &'a Motion,
    form: Form,
}

enum Form {
    Analytic(Shape<'static>),
    Mesh(Mesh, Outline, Option<AnimationId>),
}

impl<'a> Playback<'a> {
    pub fn open(scene: &'a Scene, summary: &Summary, folder: &Path) -> Result<Self> {
        let mut inputs = Inputs::new(scene);
        let bodies = summary.bodies.iter().map(|entry| Body::open(scene, &mut inputs, entry, folder));
        let bodies = bodies.collect::<Result<Vec<_>>>()?;
        let colliders = scene.colliders.iter().map(|collider| Collider::open(&mut inputs, collider));
        let colliders = colliders.collect::<Result<_>>()?;
        // The caches of a bake that is under way are ahead of its report.
        let samples = bodies.iter().map(|body| body.cache.frame_count()).min().filter(|&samples| samples > 0);
        let samples =
            samples.ok_or_else(|| Failure::BadInput(format!("{}: no frame is baked", folder.display())))?;
        Ok(Self { scene, inputs, bodies, colliders, last_frame: samples as u32 - 1 })
    }

    /// The vertices of all bodies.
    pub fn body_points(&mut self, frame: u32) -> Result<Vec<Point>> {
        Ok(self.bodies.iter_mut().map(|body| body.points(frame)).collect::<Result<Vec<_>>>()?.concat())
    }

    /// In a picture of `pixels`, no rod is thinner than one.
    pub fn still(&mut self, frame: u32, camera: &Camera, pixels: u16) -> Result<Still> {
        let thinnest = 0.5 * camera.width / f64::from(pixels);
        let bodies = self.bodies.iter_mut().zip(BODY_COLORS.iter().cycle()).map(|(body, &color)| {
            let (radius, points) =
                (body.scene.properties.at(frame).value.material.radius, body.points(frame)?);
            Ok(Surface {
                triangles: body.outline.at(&points, radius.max(thinnest)),
                color,
                checks_from: None,
            })
        });
        let time = self.scene.time_at(frame);
        let colliders =
            self.colliders.iter().map(|collider| collider.at(&mut self.inputs, frame, time, camera));
        Ok(Still { bodies: bodies.collect::<Result<_>>()?, colliders: colliders.collect::<Result<_>>()? })
    }
}

impl<'a> Body<'a> {
    fn open(scene: &'a Scene, inputs: &mut Inputs, entry: &BodyEntry, folder: &Path) -> Result<Self> {
        let (name, path) = (&entry.name, folder.join(&entry.files.cache));
        let mismatch =
            |fact: String| Failure::BadInput(format!("{}: {fact}; is it of another scene?", path.display()));
        let body = scene.bodies.iter().find(|body| body.options.name == *name);
        let body = body.ok_or_else(|| mismatch(format!("the scene has no body named {name:?}")))?;
        let kind: Kind = entry.kind.parse()?;
        if let Some(prim) = &entry.files.prim {
            let reader = Box::new(UsdReader::open(&path, Some(prim)).map_err(unreadable)?);
            let outline = Outline::of(reader.mesh(), kind);
            return Ok(Self { scene: body, outline, cache: Animation::Usd { reader, fps: scene.fps } });
        }
        let cache = Pc2Reader::open(&path).map_err(unreadable)?;
        let (key, input) = body.skin.as_ref().map_or(("mesh", &body.mesh), |skin| ("skin", skin));
        let mesh = inputs.mesh(&body.place, key, input, &body.placement)?;
        let (found, wanted) = (cache.vertex_count(), mesh.vertices().len());
        if found != wanted {
            return Err(mismatch(format!("it has {found} vertices, and {name} has {wanted}")));
        }
        Ok(Self { scene: body, outline: Outline::of(&mesh, kind), cache: Animation::Pc2(cache) })
    }

    fn points(&mut self, frame: u32) -> Result<Vec<Point>> {
        self.cache.read(frame as usize).map_err(unreadable)
    }
}

/// The caches are this command's input.
fn unreadable(error: supple::Error) -> Failure {
    Failure::BadInput(error.to_string())
}

impl<'a> Collider<'a> {
    fn open(inputs: &mut Inputs, scene: &'a scene::Collider) -> Result<Self> {
        let form = match &scene.geometry {
            Geometry::Analytic(shape) => Form::Analytic(*shape),
            Geometry::Mesh(input, placement) => {
                let mesh = inputs.mesh(&scene.place, "mesh", input, placement)?;
                let animation = match &scene.motion {
                    Motion::Animation(input) => {
                        Some(inputs.animation(&scene.place, "animation", input, &mesh)?)
                    }
                    _ => None,
                };
                let outline = Outline::of(&mesh, Kind::Solid);
                Form::Mesh(mesh, outline, animation)
            }
        };
        Ok(Self { motion: &scene.motion, form })
    }

    fn at(&self, inputs: &mut Inputs, frame: u32, time: f64, camera: &Camera) -> Result<Surface> {
        let shift = if let Motion::Velocity(velocity) = self.motion {
            Vec3::from(*velocity) * time
        } else {
            Vec3::zeros()
        };
        let triangles = match self.form {
            Form::Analytic(Shape::Plane { point, normal }) => {
                let point = Vec3::from(point) + shift;
                let triangles = shapes::plane(point, normal.into(), camera);
                return Ok(Surface { triangles, color: PLANE_COLOR, checks_from: Some(point) });
            }
            Form::Analytic(Shape::Sphere { center, radius }) => shapes::sphere(center.into(), radius),
            Form::Analytic(Shape::Capsule { from, to, radius }) => {
                shapes::capsule([from.into(), to.into()], radius)
            }
            Form::Analytic(Shape::Box { center, size }) => shapes::block(center.into(), size.into()),
            Form::Analytic(_) => unreachable!("a scene has no other analytic shape"),
            Form::Mesh(_, ref outline, Some(animation)) => outline.at(inputs.sample(animation, frame)?, 0.0),
            Form::Mesh(ref mesh, ref outline, None) => outline.at(mesh.vertices(), 0.0),
        };
        let triangles = triangles.into_iter().map(|corners| corners.map(|corner| corner + shift)).collect();
        Ok(Surface { triangles, color: COLLIDER_COLOR, checks_from: None })
    }
}
