//! The `[[collider]]` table.

use supple::{ColliderOptions, Shape};

use super::keys::Keys;
use super::{Input, Keyframes, Motion, Place, Placement, Prim};
use crate::failure::Result;

pub struct Collider {
    pub place: Place,
    pub name: String,
    pub geometry: Geometry,
    pub motion: Motion,
    pub surface: Keyframes<Surface>,
}

/// What a `change` may alter.
#[derive(Clone)]
pub struct Surface {
    pub friction: f64,
    pub margin: f64,
}

pub enum Geometry {
    Analytic(Shape<'static>),
    Mesh(Input, Placement),
}

impl Collider {
    pub fn read(mut keys: Keys, index: usize) -> Result<Self> {
        let name = keys.get("name")?.unwrap_or_else(|| format!("collider[{index}]"));
        let plane = keys.has("plane").then_some(read_plane(keys.table("plane")?)?);
        let sphere = keys.has("sphere").then_some(read_sphere(keys.table("sphere")?)?);
        let capsule = keys.has("capsule").then_some(read_capsule(keys.table("capsule")?)?);
        let block = keys.has("box").then_some(read_box(keys.table("box")?)?);
        let mut prim = Prim::read(&mut keys, "prim")?;
        let mesh = prim.input(&mut keys, "mesh")?;
        keys.at_most_one(&["plane", "sphere", "capsule", "box", "mesh"])?;
        let placement = Placement::read(&mut keys)?;
        let motion = Motion::read(&mut keys, &mut prim)?;
        let surface = Surface { friction: ColliderOptions::default().friction, margin: 0.0 };
        let surface = Keyframes::read(&mut keys, surface, |keys, surface| {
            keys.update("friction", &mut surface.friction)?;
            keys.update("margin", &mut surface.margin)
        })?;
        let for_meshes = ["scale", "translate", "animation"].into_iter().find(|key| keys.has(key));
        let place = keys.finish()?;
        prim.require_used(&place)?;
        let geometry = match (plane.or(sphere).or(capsule).or(block), for_meshes) {
            (Some(_), Some(key)) => {
                return Err(place.refuse(key, format!("only a mesh collider takes {key}")));
            }
            (Some(shape), None) => Geometry::Analytic(shape),
            (None, _) => {
                Geometry::Mesh(place.required("plane, sphere, capsule, box or mesh", mesh)?, placement)
            }
        };
        Ok(Self { place, name, geometry, motion, surface })
    }
}

fn read_plane(mut keys: Keys) -> Result<Shape<'static>> {
    let (point, normal) = (keys.get("point")?, keys.get("normal")?);
    keys.finish()?;
    Ok(Shape::Plane { point: point.unwrap_or_default(), normal: normal.unwrap_or([0.0, 0.0, 1.0]) })
}

fn read_sphere(mut keys: Keys) -> Result<Shape<'static>> {
    let (center, radius) = (keys.get("center")?, keys.get("radius")?);
    keys.finish()?;
    Ok(Shape::Sphere { center: center.unwrap_or_default(), radius: radius.unwrap_or(1.0) })
}

fn read_capsule(mut keys: Keys) -> Result<Shape<'static>> {
    let (from, to, radius) = (keys.get("from")?, keys.get("to")?, keys.get("radius")?);
    keys.finish()?;
    let to = to.unwrap_or([0.0, 0.0, 1.0]);
    Ok(Shape::Capsule { from: from.unwrap_or_default(), to, radius: radius.unwrap_or(1.0) })
}

fn read_box(mut keys: Keys) -> Result<Shape<'static>> {
    let (center, size) = (keys.get("center")?, keys.get("size")?);
    keys.finish()?;
    Ok(Shape::Box { center: center.unwrap_or_default(), size: size.unwrap_or([1.0; 3]) })
}
