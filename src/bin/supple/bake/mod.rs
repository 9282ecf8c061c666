//! `supple bake`. Nothing in the folder changes until the scene has taken its first step, and a
//! checkpoint is only ever written after the samples that it counts on.

mod caches;
mod checkpoint;
mod checksum;
mod folder;
mod interrupt;
mod report;

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use supple::cache::Sample;

use self::caches::{Caches, Files, Format};
use self::checkpoint::Checkpoint;
use self::folder::Folder;
use self::interrupt::Interrupt;
use self::report::Log;
pub use self::report::{BodyEntry, Summary};
use crate::failure::{Failure, Result};
use crate::scene::{Fingerprint, Scene};
use crate::simulation::Simulation;
use crate::tell;

#[derive(clap::Args)]
pub struct Arguments {
    /// The scene, a TOML file
    scene: PathBuf,
    /// The folder for the caches, the report and the checkpoint [default: out/<the scene's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The format of the caches
    #[arg(long, value_enum, default_value = "pc2", ignore_case = true)]
    format: Format,
    /// Threads to work on, which never changes the result [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<u32>,
    /// Go on from the checkpoint in the folder, if there is one
    #[arg(long)]
    resume: bool,
    /// Override a key of the scene: frames=100, solver.tolerance=1e-6, body.NAME.young=1e5
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The time between checkpoints; 0 writes one every frame
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = seconds, allow_negative_numbers = true)]
    checkpoint_every: f64,
}

fn seconds(text: &str) -> std::result::Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|&seconds| seconds >= 0.0)
        .ok_or("it must be 0 or more seconds, such as 0.5")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let started = Instant::now();
    let scene = Scene::read(&arguments.scene, &arguments.overrides)?;
    let mut simulation = Simulation::new(&scene, arguments.threads)?;
    let fingerprint = fingerprint(&mut simulation, scene.frames, arguments.format)?;
    let default_out = || Path::new("out").join(arguments.scene.file_stem().unwrap_or_default());
    let out = arguments.out.clone().unwrap_or_else(default_out);
    for name in Files::of_bodies(&simulation, arguments.format).iter().flat_map(Files::names) {
        simulation.inputs.refuse_overwriting(&out.join(name))?;
    }
    let folder = Folder::claim(&out)?;
    let interrupt = Interrupt::watch(simulation.solver.canceller())
        .map_err(|error| Failure::Aborted(format!("cannot watch for Ctrl-C: {error}")))?;
    let (log, progress) = (Log::default(), ProgressBar::hidden());
    let mut bake =
        Bake { arguments, simulation, folder, fingerprint, interrupt, log, progress, setup_seconds: 0.0 };

    let resumed = if arguments.resume { bake.resume()? } else { None };
    bake.setup_seconds = started.elapsed().as_secs_f64();
    bake.progress = progress_bar(bake.simulation.frame, scene.frames);
    let outcome = resumed.map_or_else(|| bake.start(), Ok).and_then(|caches| bake.carry_on(caches));
    bake.progress.finish_and_clear();
    outcome?;

    let (frames, seconds) = (scene.frames, started.elapsed().as_secs_f64());
    let unconverged = bake.log.frames.iter().filter(|frame| !frame.converged).count();
    if unconverged > 0 {
        tell(format_args!("note: {unconverged} of {frames} frames stopped short of the tolerance"));
    }
    tell(format_args!("{}", bake.simulation.summary()?));
    tell(format_args!("Baked {frames} frames to {} in {seconds:.1} s", out.display()));
    Ok(())
}

fn fingerprint(simulation: &mut Simulation, frames: u32, format: Format) -> Result<Fingerprint> {
    let mut fingerprint = simulation.inputs.fingerprint(frames)?;
    fingerprint.set("--format", format!("{format:?}").to_lowercase());
    Ok(fingerprint)
}

/// It shows only on a terminal.
fn progress_bar(frame: u32, frames: u32) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} frame {pos} of {len}, {eta} left");
    let bar = ProgressBar::new(frames.into()).with_position(frame.into());
    bar.set_style(style.expect("the template is valid"));
    bar.reset_eta();
    bar.tick();
    bar
}

struct Bake<'a> {
    arguments: &'a Arguments,
    simulation: Simulation<'a>,
    folder: Folder,
    fingerprint: Fingerprint,
    interrupt: Interrupt,
    log: Log,
    progress: ProgressBar,
    setup_seconds: f64,
}

impl Bake<'_> {
    /// Returns to the checkpoint, if there is one.
    fn resume(&mut self) -> Result<Option<Caches>> {
        let (path, format) = (self.folder.path(checkpoint::FILE), self.arguments.format);
        let refuse = |cause: &dyn Display| {
            let advice = "Bake without --resume to start again.";
            Failure::BadInput(format!("cannot resume from {}: {cause}\n{advice}", path.display()))
        };
        let checkpoint = match std::fs::read(&path) {
            Ok(bytes) => Checkpoint::decode(&bytes).map_err(|cause| refuse(&cause))?,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(refuse(&error)),
        };
        let (frame, frames) = (checkpoint.state.frame, self.simulation.scene.frames);
        let changes = if checkpoint.frames == frames {
            self.fingerprint.changes_since(&checkpoint.fingerprint)
        } else {
            fingerprint(&mut self.simulation, checkpoint.frames, format)?
                .changes_since(&checkpoint.fingerprint)
        };
        if !changes.is_empty() {
            let shown = changes[..changes.len().min(10)].join("\n  ");
            let more = if changes.len() > 10 { "\n  and more" } else { "" };
            return Err(refuse(&format_args!("the scene has changed:\n  {shown}{more}")));
        }
        if frames < frame {
            return Err(refuse(&format_args!("frames is {frames}, and {frame} have been baked")));
        }
        for name in Files::of_bodies(&self.simulation, format).iter().flat_map(Files::names) {
            if checkpoint
                .checksums
                .get(name)
                .is_some_and(|checksum| checksum.finds_damage(&self.folder.path(name)))
            {
                return Err(refuse(&format_args!(
                    "{name} is damaged: its frames are not those that were baked"
                )));
            }
        }
        self.simulation.restore(checkpoint.state).map_err(|error| refuse(&error))?;
        self.log = checkpoint.log.into_owned();
        let caches = Caches::open(&self.folder, &self.simulation, format, frame as usize + 1);
        let mut caches = caches.map_err(|error| match error {
            supple::Error::Io { ref source, .. } if source.kind() != ErrorKind::NotFound => error.into(),
            other => refuse(&other),
        })?;
        caches.checksums = checkpoint.checksums;
        tell(format_args!("Resuming from frame {frame}"));
        Ok(Some(caches))
    }

    /// Takes the first step, and only then replaces what an earlier bake left.
    fn start(&mut self) -> Result<Caches> {
        let mut frames = vec![self.simulation.samples()?];
        if self.simulation.scene.frames > 0 {
            frames.push(self.next_frame()?);
        }
        self.folder.remove(checkpoint::FILE)?;
        self.folder.remove(report::FILE)?;
        let mut caches = Caches::open(&self.folder, &self.simulation, self.arguments.format, 0)?;
        frames.iter().try_for_each(|frame| caches.append(frame))?;
        Ok(caches)
    }

    fn carry_on(&mut self, mut caches: Caches) -> Result<()> {
        let frames = self.simulation.scene.frames;
        let mut outcome = Ok(());
        let mut last_saved: Option<Instant> = None;
        while self.simulation.frame < frames {
            if last_saved.is_none_or(|saved| saved.elapsed().as_secs_f64() >= self.arguments.checkpoint_every)
            {
                self.save(&mut caches)?;
                if last_saved.replace(Instant::now()).is_some() && self.progress.is_hidden() {
                    tell(format_args!("frame {} of {frames}", self.simulation.frame));
                }
            }
            match self.next_frame() {
                // If this fails the solver is ahead of the caches, so the last checkpoint has to stand.
                Ok(samples) => caches.append(&samples)?,
                Err(failure) => {
                    outcome = Err(failure);
                    break;
                }
            }
        }
        self.save(&mut caches)?;
        caches.finish().and(outcome)
    }

    fn next_frame(&mut self) -> Result<Vec<Sample>> {
        let started = Instant::now();
        let statistics = if self.interrupt.signal().is_none() { self.simulation.advance()? } else { None };
        let Simulation { solver, bodies, frame, .. } = &self.simulation;
        let Some(statistics) = statistics else {
            let message = format!(
                "Stopped at frame {frame}.{}",
                if *frame > 0 { " Add --resume to go on." } else { "" }
            );
            return Err(Failure::Interrupted {
                signal: self.interrupt.signal().unwrap_or_default(),
                message,
            });
        };
        let samples = self.simulation.samples()?;
        self.log.add_frame(&statistics, started.elapsed().as_secs_f64());
        let name = |id| bodies.iter().find(|body| body.id == id).map_or("", |body| &body.scene.options.name);
        solver.breaks().iter().for_each(|event| self.log.add_break(event, name(event.body)));
        for warning in solver.warnings() {
            if self.log.add_warning(warning, name(warning.body)) {
                self.progress.suspend(|| tell(format_args!("warning: frame {frame}: {}", warning.message)));
            }
        }
        self.progress.inc(1);
        Ok(samples)
    }

    fn save(&self, caches: &mut Caches) -> Result<()> {
        caches.sync(&self.folder)?;
        let checkpoint = Checkpoint {
            frames: self.simulation.scene.frames,
            fingerprint: Cow::Borrowed(&self.fingerprint),
            log: Cow::Borrowed(&self.log),
            state: self.simulation.state(),
            checksums: caches.checksums.clone(),
        };
        self.folder.replace(checkpoint::FILE, |out| out.write_all(&checkpoint.encode()))?;
        self.folder.replace(report::FILE, |out| {
            self.log.write_report(
                out,
                &self.simulation,
                &self.arguments.scene,
                &self.arguments.overrides,
                caches,
                self.setup_seconds,
            )
        })
    }
}
