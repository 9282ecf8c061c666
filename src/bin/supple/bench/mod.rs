//! `supple bench`: times scenes that are made in code, so that anyone can repeat a figure.

mod cases;
mod chart;
mod dancer;
#[cfg(feature = "factor-bench")]
mod factors;
mod groom;
mod runner;
mod shapes;
mod table;

use std::path::PathBuf;
use std::time::Instant;

use supple::{ColliderOptions, Pin, Point, Shape, Solver, Statistics};

use self::cases::{CASES, Case, LARGEST, Setup};
use crate::failure::{Failure, Result};
use crate::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenes to run, each a name or the start of some [default: all but the largest]
    scenes: Vec<String>,
    /// List the scenes, and run none
    #[arg(long)]
    list: bool,
    /// Time the sparse factor against faer's, and run no scene
    #[cfg(feature = "factor-bench")]
    #[arg(long, conflicts_with_all = ["scenes", "threads", "frames", "markdown", "svg"])]
    factors: bool,
    /// The thread counts to run each scene on
    #[arg(long, value_name = "N,N", value_delimiter = ',', default_value = "1,2")]
    threads: Vec<u32>,
    /// Frames to run [default: each scene's own]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Run each scene this often, and keep the fastest
    #[arg(long, value_name = "N", default_value_t = 1)]
    repeat: u32,
    /// Also write the table to this file
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write a chart to this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

/// One scene on one thread count.
struct Run {
    name: &'static str,
    threads: u32,
    elements: usize,
    setup_seconds: f64,
    steps: Vec<Statistics>,
}

impl Run {
    fn mean(&self, measure: impl Fn(&Statistics) -> f64) -> f64 {
        self.steps.iter().map(measure).sum::<f64>() / self.steps.len() as f64
    }

    fn frame_milliseconds(&self) -> f64 {
        1e3 * self.mean(|step| step.seconds)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.list {
        CASES.iter().for_each(|case| print(&format!("{:<12} {}\n", case.name, case.about)));
        return Ok(());
    }
    #[cfg(feature = "factor-bench")]
    if arguments.factors {
        return factors::run(arguments.repeat);
    }
    let cases = choose(&arguments.scenes)?;
    let (mut runs, mut markdown) = (Vec::new(), table::header());
    print(&markdown);
    for case in cases {
        let mut setup = (case.build)()?;
        setup.frames = arguments.frames.unwrap_or(setup.frames);
        let first = runs.len();
        for &threads in &arguments.threads {
            let mut fastest = time(case.name, &setup, threads)?;
            for _ in 1..arguments.repeat {
                let again = time(case.name, &setup, threads)?;
                if again.frame_milliseconds() < fastest.frame_milliseconds() {
                    fastest = again;
                }
            }
            let row = table::row(&fastest, runs.get(first).unwrap_or(&fastest));
            print(&row);
            markdown += &row;
            runs.push(fastest);
        }
        // After every scene, so that a wrong path shows at once and an interrupted run leaves its figures.
        for (path, text) in [(&arguments.markdown, &markdown), (&arguments.svg, &chart::svg(&runs))] {
            path.as_ref()
                .map_or(Ok(()), |path| std::fs::write(path, text).map_err(Failure::writing(path)))?;
        }
    }
    Ok(())
}

fn choose(asked: &[String]) -> Result<Vec<&'static Case>> {
    let family = |start: &str| {
        CASES.iter().filter(|case| case.name != LARGEST && case.name.starts_with(start)).collect::<Vec<_>>()
    };
    let named = |name: &String| {
        CASES.iter().find(|case| case.name == name).map_or_else(|| family(name), |case| vec![case])
    };
    if let Some(unknown) = asked.iter().find(|name| named(name).is_empty()) {
        let known = CASES.map(|case| case.name).join(", ");
        return Err(Failure::BadInput(format!("no scene is named {unknown:?}; there are {known}")));
    }
    Ok(if asked.is_empty() { family("") } else { asked.iter().flat_map(named).collect() })
}

fn time(name: &'static str, setup: &Setup, threads: u32) -> Result<Run> {
    let mut settings = setup.settings.clone();
    settings.threads = Some(threads);
    let started = Instant::now();
    let mut solver = Solver::new(&settings)?;
    let (mut ids, mut pins) = (Vec::new(), Vec::new());
    for body in &setup.bodies {
        let id = solver.add_body(&body.mesh, &body.options)?;
        let pinned = (0..).zip(body.mesh.vertices()).filter(|(_, point)| (body.is_pinned)(point));
        let (vertices, places): (Vec<u32>, Vec<Point>) = pinned.unzip();
        solver.pin(id, &Vec::from_iter(vertices.iter().copied().map(Pin::hard)))?;
        pins.push((id, vertices, places));
        ids.push(id);
    }
    for shape in &setup.colliders {
        solver.add_collider(*shape, &ColliderOptions::default())?;
    }
    let mut dancing = None;
    if let Some(figure) = &setup.figure {
        let id = solver.add_collider(Shape::Mesh(&figure.mesh), &ColliderOptions::default())?;
        solver.set_collider_margin(id, figure.margin)?;
        for (&body, own) in ids.iter().zip(&setup.bodies) {
            let mut attachment = supple::Attachment::default();
            attachment.vertices.clone_from(&own.attached);
            solver.attach(body, id, &attachment)?;
        }
        dancing = Some((id, figure));
    }
    let setup_seconds = started.elapsed().as_secs_f64();
    let mut steps = Vec::new();
    for frame in 1..=setup.frames {
        let time = f64::from(frame) / setup.fps;
        let carried = |points: &[Point]| -> Vec<Point> {
            points.iter().map(|&point| setup.travel.map_or(point, |travel| travel(point, time))).collect()
        };
        if let Some((id, figure)) = dancing {
            let vertices = figure.pose.map_or_else(|| carried(figure.mesh.vertices()), |pose| pose(time));
            solver.deform_collider(id, &vertices)?;
        }
        for (id, vertices, places) in pins.iter().filter(|_| setup.travel.is_some()) {
            solver.move_pins(*id, vertices, &carried(places))?;
        }
        steps.push(solver.step(1.0 / setup.fps)?);
    }
    let mut elements = 0;
    for id in ids {
        elements += solver.detail(id)?.elements;
    }
    Ok(Run { name, threads, elements, setup_seconds, steps })
}
