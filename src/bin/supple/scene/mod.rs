//! The scene file, read and checked as far as that goes without opening the files that it names.

mod body;
mod collider;
mod fingerprint;
mod keyframes;
mod keys;
mod overrides;
mod place;
mod prims;
mod text;

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use supple::cache::{UpAxis, UsdOptions};
use supple::{Point, Seam, Settings};
use toml::Table;

pub use self::body::{Attach, Body, Pin, Properties, Selection};
pub use self::collider::{Collider, Geometry, Surface};
pub use self::fingerprint::Fingerprint;
use self::keyframes::RunningSum;
pub use self::keyframes::{Keyframe, Keyframes};
pub use self::keys::OneOr;
use self::keys::{Count, Keys};
pub use self::place::Place;
use self::place::Source;
pub use self::prims::Input;
use self::prims::Prim;
use crate::failure::{Failure, Result};

/// The newest version of the scene format.
const VERSION: u32 = 1;

pub struct Scene {
    pub frames: u32,
    pub fps: f64,
    pub conditions: Keyframes<Conditions>,
    /// Of `time_scale`: simulated time, in frames.
    elapsed: RunningSum,
    /// `stress` and `first_frame` count for PC2 as well.
    pub output: UsdOptions,
    /// Whether rods get a PC2 file of their rotations.
    pub rotations: bool,
    pub bodies: Vec<Body>,
    pub stitches: Vec<Stitch>,
    pub colliders: Vec<Collider>,
    pub fingerprint: Fingerprint,
}

/// What a `change` at the top may alter.
#[derive(Clone)]
pub struct Conditions {
    pub settings: Settings,
    /// Simulated seconds in a second of the caches.
    pub time_scale: f64,
}

pub struct Stitch {
    pub place: Place,
    /// Indices into [`Scene::bodies`].
    pub bodies: [usize; 2],
    pub seam: Seam,
}

/// From a mesh file's space to the world's.
pub struct Placement {
    scale: Point,
    translate: Point,
}

/// How a pin or a collider moves.
pub enum Motion {
    Still,
    Velocity(Point),
    Animation(Input),
}

impl Scene {
    /// Each of `overrides` is a `KEY=VALUE`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        let file = path.display();
        let bytes = std::fs::read(path).map_err(|error| Failure::BadInput(format!("{file}: {error}")))?;
        let text = text::decode(&bytes).map_err(|line| {
            Failure::BadInput(format!("{file}:{line}: this line is not Unicode text; save the file as UTF-8"))
        })?;
        let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
            let line = text::line_of(&text, error.span().map_or(0, |span| span.start));
            let quoted: String =
                text.lines().nth(line - 1).unwrap_or_default().trim().chars().take(80).collect();
            Failure::BadInput(format!("{file}:{line}: {}, in {quoted:?}", error.message()))
        })?;
        let mut source =
            Source { path: path.into(), text, overrides: Vec::new(), redundant: Default::default() };
        for argument in overrides {
            let keys = overrides::apply(&mut table, argument)
                .map_err(|cause| Failure::BadInput(format!("{file}, with --set {argument}: {cause}")))?;
            source.overrides.extend(keys.into_iter().map(|key| (key, argument.clone())));
        }
        Self::from_table(Place::top(source), &table)
    }

    /// The simulated seconds from the start to a frame.
    pub fn time_at(&self, frame: u32) -> f64 {
        self.elapsed.to(frame) / self.fps
    }

    fn from_table(place: Place, table: &Table) -> Result<Self> {
        let mut keys = Keys::new(place, table);
        if let Some(version @ (0 | 2..)) = keys.get::<u32>("version")? {
            let cause = format!("version is {version}; this supple reads scenes of version {VERSION}");
            return Err(keys.place.refuse("version", cause));
        }
        let fps = keys.within("fps", 1e-3..=1e6)?.unwrap_or(24.0);
        let frames = keys.get("frames")?.unwrap_or(48);
        let conditions = Conditions { settings: Settings::default(), time_scale: 1.0 };
        let conditions = Keyframes::read(&mut keys, conditions, update_conditions)?;
        let (mut output, mut rotations) = (keys.table("output")?, false);
        output.update("rotations", &mut rotations)?;
        let mut output = read_output(output, fps, conditions.first().value.settings.gravity)?;
        let (bodies, stitches, colliders) =
            (keys.tables("body")?, keys.tables("stitch")?, keys.tables("collider")?);
        let place = keys.finish()?;

        let mut bodies = bodies.into_iter().map(Body::read).collect::<Result<Vec<_>>>()?;
        if bodies.is_empty() {
            return Err(place.refuse("body", "there is nothing to simulate; add a [[body]] with a mesh"));
        }
        name_bodies(&mut bodies)?;
        let yields = |body: &Body| body.properties.values().any(|it| it.material.yield_stress.is_some());
        output.lasting_strain = output.stress && bodies.iter().any(yields);
        let stitches = stitches.into_iter().map(|keys| Stitch::read(keys, &bodies)).collect::<Result<_>>()?;
        let colliders = colliders
            .into_iter()
            .enumerate()
            .map(|(index, keys)| Collider::read(keys, index))
            .collect::<Result<Vec<_>>>()?;
        check_ignored(&bodies, &colliders)?;
        let mut fingerprint = Fingerprint::of(table, place.redundant_keys());
        for body in &bodies {
            fingerprint.set(body.place.full_key("name"), format!("{:?}", body.options.name));
        }
        let elapsed = conditions.running_sum(|conditions| conditions.time_scale);
        Ok(Self {
            frames,
            fps,
            conditions,
            elapsed,
            output,
            rotations,
            bodies,
            stitches,
            colliders,
            fingerprint,
        })
    }
}

fn update_conditions(keys: &mut Keys, Conditions { settings, time_scale }: &mut Conditions) -> Result<()> {
    *time_scale = keys.within("time_scale", 1e-6..=1e3)?.unwrap_or(*time_scale);
    settings.substeps = keys.get("substeps")?.map_or(settings.substeps, |Count(substeps)| substeps);
    keys.update("gravity", &mut settings.gravity)?;
    keys.update("wind", &mut settings.wind)?;
    let mut solver = keys.table("solver")?;
    solver.update_choice("method", &mut settings.method)?;
    solver.update_choice("integrator", &mut settings.integrator)?;
    solver.update("tolerance", &mut settings.tolerance)?;
    solver.update("max_iterations", &mut settings.max_iterations)?;
    solver.update("inner_iterations", &mut settings.inner_iterations)?;
    solver.update("realtime", &mut settings.realtime)?;
    solver.finish().map(drop)
}

fn read_output(mut keys: Keys, fps: f64, gravity: Point) -> Result<UsdOptions> {
    let mut output = UsdOptions::default();
    output.fps = fps;
    keys.update("first_frame", &mut output.first_frame)?;
    keys.update("stress", &mut output.stress)?;
    let against_gravity = if gravity[1].abs() > gravity[2].abs() { UpAxis::Y } else { UpAxis::Z };
    output.up_axis = keys.choice("up_axis")?.unwrap_or(against_gravity);
    output.meters_per_unit = keys.within("meters_per_unit", 1e-9..=1e9)?.unwrap_or(output.meters_per_unit);
    keys.finish()?;
    Ok(output)
}

/// `stem`, or else the first of `stem_2`, `stem_3`, ... that can be claimed.
pub fn numbered(stem: &str, mut claim: impl FnMut(&str) -> bool) -> String {
    let (mut name, mut number) = (stem.to_owned(), 1);
    while !claim(&name) {
        number += 1;
        name = format!("{stem}_{number}");
    }
    name
}

/// Refuses a name that is given twice, and names the bodies that have none.
fn name_bodies(bodies: &mut [Body]) -> Result<()> {
    let mut taken = HashSet::new();
    for Body { place, options, .. } in bodies.iter().filter(|body| !body.options.name.is_empty()) {
        if !taken.insert(options.name.clone()) {
            return Err(
                place.refuse("name", format!("name is {:?}, which an earlier body has", options.name))
            );
        }
    }
    for body in bodies.iter_mut().filter(|body| body.options.name.is_empty()) {
        let stem = body::default_name(&body.mesh.path.to_string_lossy());
        body.options.name = numbered(&stem, |name| taken.insert(name.into()));
    }
    Ok(())
}

fn check_ignored(bodies: &[Body], colliders: &[Collider]) -> Result<()> {
    let names = bodies.iter().map(|body| &body.options.name).chain(colliders.iter().map(|it| &it.name));
    let known: BTreeSet<_> = names.collect();
    for body in bodies {
        if let Some(name) = body.ignore.iter().find(|name| !known.contains(name)) {
            let known = Vec::from_iter(known);
            let cause = format!("ignore: no body or collider is named {name:?}; the names are {known:?}");
            return Err(body.place.refuse("ignore", cause));
        }
    }
    Ok(())
}

impl Stitch {
    fn read(mut keys: Keys, bodies: &[Body]) -> Result<Self> {
        let (names, vertices) = (keys.get::<[String; 2]>("bodies")?, keys.get("vertices")?);
        let (toward, shares) = (keys.get::<Vec<u32>>("toward")?, keys.get::<Vec<f64>>("shares")?);
        let mut seam = Seam::default();
        keys.update("seconds", &mut seam.seconds)?;
        seam.max_force = keys.get("max_force")?;
        keys.update_limit("strength", &mut seam.strength)?;
        keys.update("angle", &mut seam.angle)?;
        keys.update("bending", &mut seam.bending)?;
        let place = keys.finish()?;
        seam.pairs = place.required("vertices", vertices)?;
        if toward.is_some() || shares.is_some() {
            let (toward, shares) = (place.required("toward", toward)?, place.required("shares", shares)?);
            let lengths = [("toward", toward.len()), ("shares", shares.len())];
            if let Some((key, length)) = lengths.into_iter().find(|&(_, length)| length != seam.pairs.len()) {
                let cause =
                    format!("{key} is a list of {length}; vertices is a list of {}", seam.pairs.len());
                return Err(place.refuse(key, cause));
            }
            seam.toward = toward.into_iter().zip(shares).collect();
        }
        let known: Vec<_> = bodies.iter().map(|body| &body.options.name).collect();
        let [first, second] = place.required("bodies", names)?.map(|name| {
            let index = known.iter().position(|&known| *known == name);
            index.ok_or_else(|| {
                place.refuse("bodies", format!("no body is named {name:?}; the names are {known:?}"))
            })
        });
        Ok(Self { bodies: [first?, second?], seam, place })
    }
}

impl Placement {
    fn read(keys: &mut Keys) -> Result<Self> {
        let scale = match keys.get("scale")?.unwrap_or(OneOr::One(1.0)) {
            OneOr::One(factor) => [factor; 3],
            OneOr::Each(factors) => factors,
        };
        if scale.contains(&0.0) {
            return Err(keys.place.refuse("scale", "scale is 0, which flattens the mesh"));
        }
        Ok(Self { scale, translate: keys.get("translate")?.unwrap_or_default() })
    }

    pub fn apply(&self, point: &Point) -> Point {
        std::array::from_fn(|axis| point[axis] * self.scale[axis] + self.translate[axis])
    }
}

impl Motion {
    fn read(keys: &mut Keys, prim: &mut Prim) -> Result<Self> {
        keys.at_most_one(&["velocity", "animation"])?;
        let (velocity, animation) = (keys.get("velocity")?, prim.input(keys, "animation")?);
        Ok(velocity.map(Self::Velocity).or(animation.map(Self::Animation)).unwrap_or(Self::Still))
    }
}
