//! The `[[body]]` table, with its pins and attachments.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use supple::{Attachment, BodyOptions, Material, Paint, Point};

use super::keys::{Amounts, Count, Directions, Keys, OneOr};
use super::{Input, Keyframes, Motion, Place, Placement, Prim};
use crate::failure::Result;

pub struct Body {
    pub place: Place,
    pub mesh: Input,
    pub skin: Option<Input>,
    pub rest: Option<Input>,
    pub placement: Placement,
    /// As they are before any change.
    pub options: BodyOptions,
    pub properties: Keyframes<Properties>,

    pub velocities: Option<Vec<Point>>,
    pub forces: Option<Vec<Point>>,
    pub force_animation: Option<Input>,
    pub wind_animation: Option<Input>,
    pub rest_animation: Option<Input>,
    pub pins: Vec<Pin>,
    pub attach: Vec<Attach>,
    /// The names of the bodies and colliders that it passes through.
    pub ignore: Vec<String>,
}

/// What a `change` may alter.
#[derive(Clone, Default)]
pub struct Properties {
    pub material: Material,
    pub pressure: f64,
    pub self_collision: Option<bool>,
    pub disabled: bool,
    pub margin: f64,
    pub paints: BTreeMap<Paint, Rc<OneOr<Vec<f64>>>>,
    /// One direction for all vertices, one for each, or none.
    pub fiber: Rc<[Point]>,
}

pub struct Pin {
    pub place: Place,
    pub selection: Selection,
    pub motion: Motion,
    pub frequency: Option<OneOr<Vec<f64>>>,
    /// It holds in the steps that start at these frames.
    pub frames: Range<u32>,
}

pub struct Attach {
    pub place: Place,
    pub selection: Selection,
    /// The name of a body or a collider.
    pub to: String,
    /// With no vertices yet.
    pub attachment: Attachment,
    /// It holds in the steps that start at these frames.
    pub frames: Range<u32>,
}

pub enum Selection {
    Vertices(Vec<u32>),
    /// Two opposite corners.
    Box([Point; 2]),
}

/// What a body without a `name` is called: its mesh's file name, less the extension.
pub fn default_name(mesh: &str) -> String {
    let file = mesh.rsplit(['/', '\\']).next().unwrap_or(mesh);
    file.rsplit_once('.').map_or(file, |(stem, _)| stem).into()
}

/// A file of vectors that are not positions.
fn vector_animation(keys: &mut Keys, key: &'static str) -> Result<Option<Input>> {
    let input = keys.file(key)?.map(|path| Input { path, prim: None });
    if input.as_ref().is_some_and(Input::is_usd) {
        return Err(keys
            .place
            .refuse(key, format!("{key} must be a PC2 file: the points of a USD file are places")));
    }
    Ok(input)
}

impl Body {
    /// Leaves the name empty if there is none.
    pub fn read(mut keys: Keys) -> Result<Self> {
        let mut options = BodyOptions::default();
        keys.update("name", &mut options.name)?;
        let (mut prim, mut skin_prim) = (Prim::read(&mut keys, "prim")?, Prim::read(&mut keys, "skin_prim")?);
        let mesh = prim.input(&mut keys, "mesh")?;
        // The other files all have the body's vertices, which are the skin's if it has one.
        let own = if skin_prim.path.is_some() && keys.has("skin") { &mut skin_prim } else { &mut prim };
        let (skin, rest) = (own.input(&mut keys, "skin")?, own.input(&mut keys, "rest")?);
        options.kind = keys.choice("kind")?;
        options.resolution = keys.get("resolution")?.and_then(|Count(cells)| cells);
        keys.update("rest_from_uvs", &mut options.rest_from_uvs)?;
        keys.update("parts_collide", &mut options.parts_collide)?;
        let placement = Placement::read(&mut keys)?;
        keys.update("velocity", &mut options.velocity)?;
        keys.update("angular_velocity", &mut options.angular_velocity)?;
        let velocities = keys.get("velocities")?;
        let properties = Keyframes::read(&mut keys, Properties::default(), Properties::update)?;
        options.material = properties.first().value.material;
        options.self_collision = properties.first().value.self_collision;
        let forces = keys.get("forces")?;
        let force_animation = vector_animation(&mut keys, "force_animation")?;
        let wind_animation = vector_animation(&mut keys, "wind_animation")?;
        keys.at_most_one(&["forces", "force_animation"])?;
        let rest_animation = own.input(&mut keys, "rest_animation")?;
        let pins = keys.tables("pin")?.into_iter().map(|keys| Pin::read(keys, own)).collect::<Result<_>>()?;
        let attach = keys.tables("attach")?.into_iter().map(Attach::read).collect::<Result<_>>()?;
        let mut ignore = Vec::new();
        keys.update("ignore", &mut ignore)?;
        let place = keys.finish()?;
        [prim, skin_prim].iter().try_for_each(|prim| prim.require_used(&place))?;
        Ok(Self {
            mesh: place.required("mesh", mesh)?,
            place,
            skin,
            rest,
            placement,
            options,
            properties,
            velocities,
            forces,
            force_animation,
            wind_animation,
            rest_animation,
            pins,
            attach,
            ignore,
        })
    }
}

impl Properties {
    fn update(keys: &mut Keys, properties: &mut Self) -> Result<()> {
        let Self { material, pressure, self_collision, disabled, margin, paints, fiber } = properties;
        if let Some(name) = keys.get::<String>("preset")? {
            *material = Material::preset(&name).map_err(keys.place.blame_any())?;
        }
        keys.update_choice("model", &mut material.model)?;
        keys.update("young", &mut material.young)?;
        keys.update("poisson", &mut material.poisson)?;
        keys.update("density", &mut material.density)?;
        keys.update("damping", &mut material.damping)?;
        keys.update("friction", &mut material.friction)?;
        keys.update("drag", &mut material.drag)?;
        keys.update("thickness", &mut material.thickness)?;
        keys.update("radius", &mut material.radius)?;
        keys.update("bending", &mut material.bending)?;
        let weave = [
            (["weft", "weft_young"], &mut material.weft, &mut material.weft_young),
            (["shear", "shear_modulus"], &mut material.shear, &mut material.shear_modulus),
        ];
        for (names, factor, modulus) in weave {
            keys.update(names[0], factor)?;
            *modulus = keys.get(names[1])?.or(modulus.filter(|_| !keys.has(names[0])));
        }
        keys.update_limit("yield_stress", &mut material.yield_stress)?;
        keys.update_limit("strength", &mut material.strength)?;
        keys.update("hardening", &mut material.hardening)?;
        keys.update("fiber_young", &mut material.fiber_young)?;
        if let Some(Directions(directions)) = keys.get("fiber")? {
            *fiber = directions.into();
        }
        keys.update("pressure", pressure)?;
        *self_collision = keys.get("self_collision")?.or(*self_collision);
        let mut enabled = !*disabled;
        keys.update("enabled", &mut enabled)?;
        *disabled = !enabled;
        keys.update("margin", margin)?;
        for &paint in Paint::ALL {
            let values = match paint {
                Paint::HoldShape => keys.get(paint.name())?.map(|Amounts(values)| values),
                _ => keys.get(paint.name())?,
            };
            match values {
                Some(OneOr::One(value)) if value == paint.neutral() && !paints.contains_key(&paint) => {
                    keys.place.note_redundant(paint.name())
                }
                _ => paints.extend(values.map(|values| (paint, Rc::new(values)))),
            }
        }
        Ok(())
    }
}

fn read_selection(keys: &mut Keys) -> Result<Option<Selection>> {
    let vertices = keys.get("vertices")?.map(Selection::Vertices);
    let selection = vertices.or(keys.get("box")?.map(Selection::Box));
    keys.at_most_one(&["vertices", "box"]).map(|()| selection)
}

fn read_frames(keys: &mut Keys) -> Result<Range<u32>> {
    let frames = keys.get("start_frame")?.unwrap_or(0)..keys.get("end_frame")?.unwrap_or(u32::MAX);
    if frames.is_empty() {
        let cause = format!("end_frame is {}; it must be after start_frame, {}", frames.end, frames.start);
        return Err(keys.place.refuse("end_frame", cause));
    }
    Ok(frames)
}

impl Attach {
    fn read(mut keys: Keys) -> Result<Self> {
        let (selection, to, mut attachment) =
            (read_selection(&mut keys)?, keys.get("to")?, Attachment::default());
        keys.update_limit("frequency", &mut attachment.frequency)?;
        keys.update("slide", &mut attachment.slide)?;
        keys.update_limit("strength", &mut attachment.strength)?;
        let frames = read_frames(&mut keys)?;
        let place = keys.finish()?;
        let (selection, to) = (place.required("vertices or box", selection)?, place.required("to", to)?);
        Ok(Self { place, selection, to, attachment, frames })
    }
}

impl Pin {
    fn read(mut keys: Keys, prim: &mut Prim) -> Result<Self> {
        let selection = read_selection(&mut keys)?;
        let motion = Motion::read(&mut keys, prim)?;
        let frequency = keys.get("frequency")?;
        let frames = read_frames(&mut keys)?;
        let place = keys.finish()?;
        let selection = place.required("vertices or box", selection)?;
        if let Some(OneOr::<Vec<f64>>::Each(list)) = &frequency
            && !matches!(&selection, Selection::Vertices(vertices) if vertices.len() == list.len())
        {
            let cause = format!("frequency is a list of {}; it needs a list of as many vertices", list.len());
            return Err(place.refuse("frequency", cause));
        }
        Ok(Self { place, selection, motion, frequency, frames })
    }
}
