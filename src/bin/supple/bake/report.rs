//! What a bake has done so far, and `report.json`, which tells of it.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use supple::{Break, Statistics, Warning};

use super::caches::{Caches, Files};
use crate::failure::{Failure, Result};
use crate::simulation::Simulation;

pub const FILE: &str = "report.json";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Log {
    pub frames: Vec<Frame>,
    pub warnings: Vec<Incident>,
    pub breaks: Vec<Event>,
}

/// Something that broke in the step that ends at a frame.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Event {
    pub frame: u32,
    pub kind: String,
    pub body: String,
    pub vertices: Vec<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Frame {
    pub converged: bool,
    /// In the order of [`COUNTS`].
    pub counts: Vec<u32>,
    /// In the order of [`TIMES`].
    pub times: Vec<f32>,
}

// Checkpoints keep these orders. Add at the end: a frame of an earlier release then has 0 there.
const COUNTS: [&str; 5] = ["substeps", "iterations", "linear_iterations", "factorizations", "contacts"];
const TIMES: [&str; 5] =
    ["step_seconds", "element_seconds", "factor_seconds", "solve_seconds", "contact_seconds"];

/// All warnings of one kind about one body.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Incident {
    pub kind: String,
    pub body: String,
    /// Of the first.
    pub message: String,
    pub first_frame: u32,
    pub last_frame: u32,
    pub vertices: BTreeSet<u32>,
}

#[derive(Serialize, Deserialize)]
pub struct BodyEntry {
    pub name: String,
    pub kind: String,
    vertices: usize,
    #[serde(default)]
    elements: usize,
    resolution: Option<u32>,
    #[serde(default)]
    stiff: bool,
    #[serde(flatten)]
    pub files: Files,
}

/// As much of a report as it takes to play the bake.
#[derive(Deserialize)]
pub struct Summary {
    pub scene: Option<PathBuf>,
    #[serde(default)]
    pub overrides: Vec<String>,
    pub bodies: Vec<BodyEntry>,
    converged: Vec<bool>,
}

impl Summary {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let refuse = |cause: &dyn std::fmt::Display| {
            Failure::BadInput(format!("{}: {cause}; is this the folder of a bake?", path.display()))
        };
        serde_json::from_slice(&std::fs::read(&path).map_err(|error| refuse(&error))?)
            .map_err(|error| refuse(&error))
    }

    /// Whether the step that ended at a frame stopped short of the tolerance.
    pub fn fell_short(&self, frame: u32) -> bool {
        frame > 0 && self.converged.get(frame as usize - 1) == Some(&false)
    }
}

impl Log {
    /// `seconds` also covers feeding the solver and reading it back.
    pub fn add_frame(&mut self, step: &Statistics, seconds: f64) {
        let times =
            [seconds, step.element_seconds, step.factor_seconds, step.solve_seconds, step.contact_seconds];
        self.frames.push(Frame {
            converged: step.converged,
            counts: vec![
                step.substeps,
                step.iterations,
                step.linear_iterations,
                step.factorizations,
                step.contacts,
            ],
            times: times.map(|seconds| seconds as f32).into(),
        });
    }

    /// Notes a warning about the last frame. Returns whether it is the first of its kind for the body.
    pub fn add_warning(&mut self, warning: &Warning, body: &str) -> bool {
        let (kind, frame) = (warning.kind.to_string(), self.frames.len() as u32);
        let vertices = warning.vertices.iter().copied();
        if let Some(known) = self.warnings.iter_mut().find(|known| known.kind == kind && known.body == body) {
            known.last_frame = frame;
            known.vertices.extend(vertices);
            return false;
        }
        let (body, message, vertices) = (body.into(), warning.message.clone(), vertices.collect());
        self.warnings.push(Incident { kind, body, message, first_frame: frame, last_frame: frame, vertices });
        true
    }

    /// Notes what broke in the last frame.
    pub fn add_break(&mut self, event: &Break, body: &str) {
        let (frame, kind) = (self.frames.len() as u32, event.kind.to_string());
        self.breaks.push(Event { frame, kind, body: body.into(), vertices: event.vertices.clone() });
    }

    /// Writes one key a line, so that the file is short enough to read.
    pub fn write_report(
        &self,
        out: &mut impl Write,
        simulation: &Simulation,
        scene_path: &Path,
        overrides: &[String],
        caches: &Caches,
        setup_seconds: f64,
    ) -> io::Result<()> {
        let scene = simulation.scene;
        let mut bodies = Vec::new();
        for (body, files) in simulation.bodies.iter().zip(caches.files.iter().cloned()) {
            let kind = simulation.solver.kind(body.id).map_err(io::Error::other)?.to_string();
            let detail = simulation.solver.detail(body.id).map_err(io::Error::other)?;
            bodies.push(BodyEntry {
                name: body.scene.options.name.clone(),
                kind,
                vertices: body.mesh.vertices().len(),
                elements: detail.elements,
                resolution: detail.resolution,
                stiff: detail.is_stiff,
                files,
            });
        }
        write!(out, "{{\n  \"version\": {VERSION}")?;
        entry(out, "supple", env!("CARGO_PKG_VERSION"))?;
        let scene_path = std::path::absolute(scene_path).unwrap_or_else(|_| scene_path.into());
        entry(out, "scene", scene_path.to_string_lossy())?;
        entry(out, "overrides", overrides)?;
        entry(out, "complete", self.frames.len() == scene.frames as usize)?;
        entry(out, "frames", self.frames.len())?;
        entry(out, "fps", scene.fps)?;
        entry(out, "first_frame", scene.output.first_frame)?;
        entry(out, "bodies", bodies)?;
        entry(out, "warnings", &self.warnings)?;
        entry(out, "breaks", &self.breaks)?;
        entry(out, "setup_seconds", setup_seconds as f32)?;
        entry(out, "converged", Vec::from_iter(self.frames.iter().map(|frame| frame.converged)))?;
        for (column, key) in COUNTS.iter().enumerate() {
            entry(
                out,
                key,
                Vec::from_iter(self.frames.iter().map(|frame| *frame.counts.get(column).unwrap_or(&0))),
            )?;
        }
        for (column, key) in TIMES.iter().enumerate() {
            entry(
                out,
                key,
                Vec::from_iter(self.frames.iter().map(|frame| *frame.times.get(column).unwrap_or(&0.0))),
            )?;
        }
        writeln!(out, "\n}}")
    }
}

fn entry(out: &mut impl Write, key: &str, value: impl Serialize) -> io::Result<()> {
    write!(out, ",\n  \"{key}\": ")?;
    Ok(serde_json::to_writer(out, &value)?)
}
