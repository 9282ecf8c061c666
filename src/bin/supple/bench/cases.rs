//! The scenes that are timed. Solver settings are the defaults unless a scene says otherwise.

use supple::{BodyOptions, Integrator, Kind, Material, Mesh, Model, Point, Result, Settings, Shape};

use super::{dancer, groom, runner, shapes};

pub struct Case {
    pub name: &'static str,
    pub about: &'static str,
    pub build: fn() -> Result<Setup>,
}

/// Cases whose names start with this are one scene at several sizes.
pub const GROWTH: &str = "growth";
/// It takes minutes and gigabytes, so it runs only when named in full.
pub const LARGEST: &str = "growth-1m";

const fn case(name: &'static str, about: &'static str, build: fn() -> Result<Setup>) -> Case {
    Case { name, about, build }
}

pub const CASES: [Case; 26] = [
    case("beam", "a soft cantilever sags", beam),
    case("beam-yields", "the same, and it yields at its root", yielding_beam),
    case("drop-soft", "a ring of 1 MPa falls on a floor", || drop_ring(1e6)),
    case("drop-stiff", "the same at 1 GPa", || drop_ring(1e9)),
    case("fill", "a surface of 70,000 triangles is filled, and falls as rubber", fill),
    case("swing", "cotton swings from two corners, without self-collision", || swing(false)),
    case("swing-self", "the same with self-collision", || swing(true)),
    case("drape", "cotton falls over a ball", drape),
    case("dancer", "a figure twirls and kicks in a cotton skirt", dancer),
    case("hang", "cotton of 10,000 vertices swings from one side, without self-collision", || hang(None)),
    case("hang-weak", "the same, and it could tear at any edge", || hang(Some(1e6))),
    case("strands", "100 wires spring from a wall", strands),
    case("groom", "1,000 strands of hair are attached to a head that turns", || groom(1000, false)),
    case("groom-10k", "the same with 10,000", || groom(10_000, false)),
    case("groom-touch", "the same with 300, which collide with each other", || groom(300, true)),
    case("pile", "12 rubber blocks fall on each other", pile),
    case("cape", "a runner wears a cape of 1,008 vertices, in realtime", cape),
    case("game-props", "four soft props of 750 elements each fall on each other, in realtime", game_props),
    case("props-50", "50 wooden beans of 1,200 triangles fall in two layers", || props(50)),
    case("props-500", "the same with 500", || props(500)),
    case("growth-2k", "a cube hangs from one face", || hanging_cube(7)),
    case("growth-6k", "the same, finer", || hanging_cube(10)),
    case("growth-16k", "the same, finer", || hanging_cube(14)),
    case("growth-56k", "the same, finer", || hanging_cube(21)),
    case("growth-162k", "the same, finer", || hanging_cube(30)),
    case(LARGEST, "the same, finer; runs only when named", || hanging_cube(55)),
];

/// What a solver is given. Making it is not timed.
pub struct Setup {
    pub settings: Settings,
    pub fps: f64,
    pub frames: u32,
    pub bodies: Vec<Body>,
    pub colliders: Vec<Shape<'static>>,
    pub figure: Option<Figure>,
    /// Where the pins, and a figure without a pose of its own, take a point by a time.
    pub travel: Option<fn(Point, f64) -> Point>,
}

/// A collider that deforms.
pub struct Figure {
    pub mesh: Mesh,
    pub margin: f64,
    /// Its vertices at a time.
    pub pose: Option<fn(f64) -> Vec<Point>>,
}

pub struct Body {
    pub mesh: Mesh,
    pub options: BodyOptions,
    pub is_pinned: fn(&Point) -> bool,
    /// The vertices that are attached to the figure.
    pub attached: Vec<u32>,
}

const FLOOR: Shape = Shape::Plane { point: [0.0; 3], normal: [0.0, 0.0, 1.0] };

impl Setup {
    /// Two seconds of a film.
    fn shot(bodies: Vec<Body>, colliders: &[Shape<'static>]) -> Self {
        Self {
            settings: Settings::default(),
            fps: 24.0,
            frames: 48,
            bodies,
            colliders: colliders.into(),
            figure: None,
            travel: None,
        }
    }

    /// Four seconds of a game.
    fn realtime(mut self) -> Self {
        self.settings.realtime = true;
        Self { fps: 60.0, frames: 240, ..self }
    }

    /// One step of backward Euler a frame, as in the paper.
    fn single_steps(mut self, fps: f64, frames: u32) -> Self {
        (self.settings.substeps, self.settings.integrator) = (Some(1), Integrator::BackwardEuler);
        Self { fps, frames, ..self }
    }
}

impl Body {
    fn new(mesh: Mesh, kind: Kind, material: Material) -> Self {
        let mut options = BodyOptions::default();
        (options.kind, options.material) = (Some(kind), material);
        Self { mesh, options, is_pinned: |_| false, attached: Vec::new() }
    }

    fn pinned(self, is_pinned: fn(&Point) -> bool) -> Self {
        Self { is_pinned, ..self }
    }
}

fn undamped(model: Model, young: f64) -> Material {
    let mut material = Material::default();
    (material.model, material.young, material.poisson, material.damping) = (model, young, 0.45, 0.0);
    material
}

fn beam() -> Result<Setup> {
    let mesh = shapes::block([0.0; 3], [1.0, 0.2, 0.2], [40, 8, 8])?;
    let body = Body::new(mesh, Kind::Solid, undamped(Model::NeoHookean, 1e6)).pinned(|point| point[0] == 0.0);
    Ok(Setup::shot(vec![body], &[]).single_steps(100.0, 50))
}

fn yielding_beam() -> Result<Setup> {
    let mut setup = beam()?;
    let material = &mut setup.bodies[0].options.material;
    (material.yield_stress, material.hardening) = (Some(4e4), 0.05);
    Ok(setup)
}

fn drop_ring(young: f64) -> Result<Setup> {
    let body =
        Body::new(shapes::ring([0.0, 0.0, 1.0], 8)?, Kind::Solid, undamped(Model::Corotational, young));
    Ok(Setup::shot(vec![body], &[FLOOR]).single_steps(100.0, 80))
}

fn fill() -> Result<Setup> {
    let body = Body::new(shapes::knot(0.5, [700, 50])?, Kind::Solid, Material::preset("rubber")?);
    Ok(Setup { frames: 24, ..Setup::shot(vec![body], &[FLOOR]) })
}

fn swing(self_collision: bool) -> Result<Setup> {
    let mut body = Body::new(shapes::sheet(0.0, 64)?, Kind::Shell, Material::preset("cotton")?);
    body.options.self_collision = Some(self_collision);
    let body = body.pinned(|point| point[0] == -0.5 && point[1].abs() == 0.5);
    Ok(Setup { frames: 24, ..Setup::shot(vec![body], &[]) })
}

fn drape() -> Result<Setup> {
    let body = Body::new(shapes::sheet(0.55, 48)?, Kind::Shell, Material::preset("cotton")?);
    Ok(Setup::shot(vec![body], &[FLOOR, Shape::Sphere { center: [0.02, 0.01, 0.3], radius: 0.2 }]))
}

fn dancer() -> Result<Setup> {
    let skirt = Body::new(dancer::skirt()?, Kind::Shell, Material::preset("cotton")?);
    let figure = Some(Figure { mesh: dancer::figure()?, margin: 0.003, pose: Some(dancer::pose) });
    Ok(Setup { fps: dancer::FPS, frames: dancer::FRAMES, figure, ..Setup::shot(vec![skirt], &[]) })
}

fn hang(strength: Option<f64>) -> Result<Setup> {
    let sheet = shapes::sheet(0.0, 99)?;
    let mesh = if strength.is_some() { shapes::split(&sheet)? } else { sheet };
    let mut body = Body::new(mesh, Kind::Shell, Material::preset("cotton")?);
    (body.options.material.strength, body.options.self_collision) = (strength, Some(false));
    Ok(Setup { frames: 12, ..Setup::shot(vec![body.pinned(|point| point[0] == -0.5)], &[]) })
}

fn strands() -> Result<Setup> {
    let body = Body::new(shapes::strands(10, 40)?, Kind::Rod, Material::preset("wire")?);
    Ok(Setup::shot(vec![body.pinned(|point| point[0] < 0.02)], &[]))
}

fn groom(strands: u32, self_collision: bool) -> Result<Setup> {
    let mut hair = Body::new(groom::hair(strands)?, Kind::Rod, Material::preset("hair")?);
    (hair.options.self_collision, hair.attached) = (Some(self_collision), groom::roots(strands));
    let figure = Some(Figure { mesh: groom::head()?, margin: 0.0, pose: Some(groom::pose) });
    Ok(Setup { frames: 24, figure, ..Setup::shot(vec![hair], &[]) })
}

fn pile() -> Result<Setup> {
    let block = |number: u32| {
        let (height, turn) = (0.05 + 0.22 * f64::from(number / 2), 2.4 * f64::from(number / 2));
        let corner = [0.25 * f64::from(number % 2) + 0.07 * turn.cos(), 0.07 * turn.sin(), height];
        Ok(Body::new(shapes::block(corner, [0.2; 3], [4; 3])?, Kind::Solid, Material::preset("rubber")?))
    };
    Ok(Setup::shot((0..12).map(block).collect::<Result<_>>()?, &[FLOOR]))
}

fn cape() -> Result<Setup> {
    let mut cape = Body::new(runner::cape()?, Kind::Shell, Material::preset("cotton")?);
    cape.options.self_collision = Some(false);
    let figure = Some(Figure { mesh: runner::torso()?, margin: 0.0, pose: None });
    let shot = Setup::shot(vec![cape.pinned(runner::is_collar)], &[]);
    Ok(Setup { figure, travel: Some(runner::run), ..shot.realtime() })
}

fn game_props() -> Result<Setup> {
    let prop = |(number, preset): (u32, &str)| {
        let corner = [0.2 * f64::from(number % 2), 0.05 * f64::from(number), 0.1 + 0.45 * f64::from(number)];
        Ok(Body::new(shapes::block(corner, [0.3; 3], [5; 3])?, Kind::Solid, Material::preset(preset)?))
    };
    let props = (0..).zip(["rubber", "foam", "flesh", "jelly"]).map(prop).collect::<Result<_>>()?;
    Ok(Setup::shot(props, &[FLOOR]).realtime())
}

fn props(count: u32) -> Result<Setup> {
    let row = (f64::from(count) / 2.0).sqrt().round() as u32;
    let prop = |number: u32| {
        let (place, turn) = (number / 2, 2.4 * f64::from(number));
        let [x, y] = [place % row, place / row].map(|it| 0.24 * f64::from(it));
        let mesh = shapes::bean(
            [x + 0.02 * turn.cos(), y + 0.02 * turn.sin(), 0.15 + 0.25 * f64::from(number % 2)],
            turn,
        )?;
        Ok(Body::new(mesh, Kind::Solid, Material::preset("wood")?))
    };
    Ok(Setup::shot((0..count).map(prop).collect::<Result<_>>()?, &[FLOOR]))
}

fn hanging_cube(cells: u32) -> Result<Setup> {
    let body = Body::new(
        shapes::block([0.0; 3], [1.0; 3], [cells; 3])?,
        Kind::Solid,
        undamped(Model::NeoHookean, 1e5),
    );
    Ok(Setup::shot(vec![body.pinned(|point| point[0] == 0.0)], &[]).single_steps(60.0, 20))
}
