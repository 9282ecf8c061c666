//! A body's pins over time. Where several hold one vertex, the last in the scene has it.

use supple::{BodyId, Mesh, Point, Solver};

use super::inputs::{AnimationId, Inputs};
use super::{Step, moved};
use crate::failure::Result;
use crate::scene::{self, Motion, OneOr, Selection};

pub struct Pins<'a> {
    body: BodyId,
    groups: Vec<Group<'a>>,
    /// For a vertex that is pulled at a steady velocity, where its path is at time 0. Empty if no pin
    /// has a velocity. This alone cannot be worked out from the scene and the frame.
    pub origins: Vec<Point>,
}

/// One entry of `pin`.
struct Group<'a> {
    scene: &'a scene::Pin,
    pins: Vec<supple::Pin>,
    animation: Option<AnimationId>,
}

impl<'a> Pins<'a> {
    pub fn new(
        solver: &mut Solver,
        inputs: &mut Inputs,
        body: BodyId,
        mesh: &Mesh,
        scene: &'a scene::Body,
    ) -> Result<Self> {
        let groups =
            scene.pins.iter().map(|pin| Group::new(inputs, mesh, pin)).collect::<Result<Vec<_>>>()?;
        // Trying each now refuses a bad one before the bake, however late it starts.
        for group in &groups {
            solver.set_pins(body, &group.pins).map_err(group.scene.place.blame_any())?;
        }
        solver.set_pins(body, &[])?;
        let any_velocity = scene.pins.iter().any(|pin| matches!(pin.motion, Motion::Velocity(_)));
        let origins = vec![[0.0; 3]; if any_velocity { mesh.vertices().len() } else { 0 }];
        Ok(Self { body, groups, origins })
    }

    pub fn prepare(&mut self, solver: &mut Solver, inputs: &mut Inputs, step: Step) -> Result<()> {
        let switches =
            |group: &Group| [group.scene.frames.start, group.scene.frames.end].contains(&step.from);
        if !self.origins.is_empty() && self.groups.iter().any(switches) {
            self.start_paths(&solver.positions(self.body)?, step);
        }
        let (mut pins, mut spans) = (Vec::new(), Vec::new());
        for group in self.groups.iter().filter(|group| group.scene.frames.contains(&step.from)) {
            let sample = group.animation.map(|animation| inputs.sample(animation, step.to())).transpose()?;
            spans.push((&group.scene.place, pins.len()..pins.len() + group.pins.len()));
            for mut pin in group.pins.iter().copied() {
                let vertex = pin.vertex as usize;
                pin.target = match group.scene.motion {
                    Motion::Velocity(velocity) => Some(moved(self.origins[vertex], velocity, step.end_time)),
                    _ => sample.map(|sample| sample[vertex]),
                };
                pins.push(pin);
            }
        }
        solver.set_pins(self.body, &pins).or_else(|error| {
            // The first entry that is refused on its own is at fault.
            for (place, span) in spans {
                solver.pin(self.body, &pins[span]).map_err(place.blame_any())?;
            }
            Err(error.into())
        })
    }

    /// A vertex that passes to a group with a velocity sets out from where it is.
    fn start_paths(&mut self, positions: &[Point], step: Step) {
        let (before, now) = (self.owners(step.from.checked_sub(1)), self.owners(Some(step.from)));
        for vertex in (0..now.len()).filter(|&vertex| now[vertex] != before[vertex]) {
            if let Some(Motion::Velocity(velocity)) =
                now[vertex].map(|owner| &self.groups[owner].scene.motion)
            {
                self.origins[vertex] = moved(positions[vertex], *velocity, -step.start_time);
            }
        }
    }

    /// The group that holds each vertex in the step that starts at `frame`.
    fn owners(&self, frame: Option<u32>) -> Vec<Option<usize>> {
        let mut owners = vec![None; self.origins.len()];
        for (index, group) in self.groups.iter().enumerate() {
            if frame.is_some_and(|frame| group.scene.frames.contains(&frame)) {
                group.pins.iter().for_each(|pin| owners[pin.vertex as usize] = Some(index));
            }
        }
        owners
    }
}

impl<'a> Group<'a> {
    fn new(inputs: &mut Inputs, mesh: &Mesh, scene: &'a scene::Pin) -> Result<Self> {
        let vertices = select(mesh, &scene.selection, &scene.place)?;
        let pin = |(slot, &vertex): (usize, &u32)| match &scene.frequency {
            None => supple::Pin::hard(vertex),
            Some(OneOr::One(frequency)) => supple::Pin::soft(vertex, *frequency),
            Some(OneOr::Each(frequencies)) => supple::Pin::soft(vertex, frequencies[slot]),
        };
        let mut group = Self { scene, pins: vertices.iter().enumerate().map(pin).collect(), animation: None };
        if let Motion::Animation(path) = &scene.motion {
            let animation = inputs.animation(&scene.place, "animation", path, mesh)?;
            if scene.frames.start == 0 && scene.frequency.is_none() {
                warn_of_a_jump(scene, &vertices, mesh.vertices(), inputs.sample(animation, 0)?);
            }
            group.animation = Some(animation);
        }
        Ok(group)
    }
}

/// The lowest and the highest corner of the box around `points`.
fn bounds(points: &[Point]) -> [Point; 2] {
    let corner = |pick: fn(f64, f64) -> f64| {
        std::array::from_fn(|axis| points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0))
    };
    [corner(f64::min), corner(f64::max)]
}

fn distance([a, b]: [Point; 2]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

pub fn select(mesh: &Mesh, selection: &Selection, place: &scene::Place) -> Result<Vec<u32>> {
    let points = mesh.vertices();
    match selection {
        Selection::Vertices(vertices) => {
            match vertices.iter().find(|&&vertex| vertex as usize >= points.len()) {
                Some(vertex) => {
                    let cause =
                        format!("vertices has {vertex}; the mesh has {}, numbered from 0", points.len());
                    Err(place.refuse("vertices", cause))
                }
                None => Ok(vertices.clone()),
            }
        }
        Selection::Box(corners) => {
            let ([low, high], around_mesh) = (bounds(corners), bounds(points));
            // A vertex on the box's side stays in, however `scale` and `translate` round it.
            let slack = 1e-9 * distance(around_mesh);
            let is_inside =
                |point: &Point| (0..3).all(|i| (low[i] - slack..=high[i] + slack).contains(&point[i]));
            let inside: Vec<u32> =
                (0..).zip(points).filter(|(_, point)| is_inside(point)).map(|(i, _)| i).collect();
            if inside.is_empty() {
                let [low, high] = around_mesh.map(|corner| corner.map(|x| x as f32));
                let cause =
                    format!("box holds no vertex; in world space the body reaches from {low:?} to {high:?}");
                return Err(place.refuse("box", cause));
            }
            Ok(inside)
        }
    }
}

/// An animation that starts away from the mesh was most likely saved in another space.
fn warn_of_a_jump(pin: &scene::Pin, vertices: &[u32], mesh: &[Point], start: &[Point]) {
    let gap = vertices.iter().map(|&v| distance([mesh[v as usize], start[v as usize]])).fold(0.0, f64::max);
    if gap > 0.01 * distance(bounds(mesh)) {
        let fact = format!(
            "animation starts up to {gap:.3} m from the mesh, and the pins jump there in the first frame; \
             it must be in world space, after scale and translate"
        );
        crate::tell(format_args!("warning: {}", pin.place.remark("animation", fact)));
    }
}
