//! `supple check`: tells what a scene holds and what is wrong with it, and writes no file.

use std::path::PathBuf;

use supple::{Detail, Kind, Point, Settings, WarningKind};

use crate::failure::Result;
use crate::print;
use crate::scene::Scene;
use crate::simulation::{Simulation, summary};

#[derive(clap::Args)]
pub struct Arguments {
    /// The scene, a TOML file
    scene: PathBuf,
    /// Override a key of the scene, as for bake
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

const COLUMNS: [&str; 8] =
    ["body", "kind", "size (m)", "mass (kg)", "vertices", "elements", "memory (MB)", "resolution"];
/// The columns before this one are text, and the others numbers.
const FIRST_NUMBER: usize = 3;

/// A step of so many seconds moves nothing far, and finds what is crossed.
const AN_INSTANT: f64 = 1e-6;

pub fn run(arguments: &Arguments) -> Result<()> {
    let scene = Scene::read(&arguments.scene, &arguments.overrides)?;
    let mut simulation = Simulation::new(&scene, None)?;
    // This reads every animation through, as a bake does before it starts.
    simulation.inputs.fingerprint(scene.frames)?;
    // The first step settles the resolutions. They follow from the scene's gravity, among other things.
    let mut settings = Settings::default();
    (settings.gravity, settings.substeps, settings.max_iterations) =
        (simulation.solver.settings().gravity, Some(1), 1);
    simulation.solver.set_settings(&settings)?;
    simulation.solver.step(AN_INSTANT)?;

    let (mut rows, solver) = (vec![COLUMNS.map(String::from)], &simulation.solver);
    for body in &simulation.bodies {
        let (kind, detail) = (solver.kind(body.id)?, solver.detail(body.id)?);
        rows.push([
            body.scene.options.name.clone(),
            kind.to_string(),
            size(body.mesh.vertices()).map(figure).join(" x "),
            figure(solver.masses(body.id)?.iter().sum()),
            body.mesh.vertices().len().to_string(),
            detail.elements.to_string(),
            (detail.elements as f64 * bytes_per_element(kind, &detail) / 1e6).ceil().to_string(),
            summary::fill(&detail),
        ]);
    }
    print(&table(&rows));
    print(&format!("{}\n", simulation.summary()?));

    // Its one iteration is not meant to converge.
    let warnings = Vec::from_iter(solver.warnings().iter().filter(|it| it.kind != WarningKind::Unconverged));
    warnings.iter().for_each(|warning| print(&format!("warning: {}\n", warning.message)));
    if warnings.is_empty() {
        print("Nothing starts crossed.\n");
    }
    Ok(())
}

/// Rounded from the peak memory of `supple bench` on `swing-self`, `strands` and `growth`.
fn bytes_per_element(kind: Kind, detail: &Detail) -> f64 {
    match kind {
        Kind::Shell => 4000.0,
        Kind::Rod => 8000.0,
        _ if detail.resolution.is_some() => 10_000.0,
        _ => 2000.0,
    }
}

/// The sides of the box around the points.
fn size(points: &[Point]) -> Point {
    std::array::from_fn(|axis| {
        let along = || points.iter().map(|point| point[axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    })
}

/// Three digits.
fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn table(rows: &[[String; COLUMNS.len()]]) -> String {
    let widths: [usize; COLUMNS.len()] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let cell = |(column, text): (usize, &String)| {
        let width = widths[column];
        if column < FIRST_NUMBER { format!("{text:<width$}") } else { format!("{text:>width$}") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ") + "\n").collect()
}
