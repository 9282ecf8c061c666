//! The figures as a Markdown table that also lines up in a terminal.

use super::Run;

/// From `ms/frame` to `contacts` they are means over the frames, but for `worst ms`.
const COLUMNS: [&str; 16] = [
    "elements",
    "threads",
    "setup s",
    "ms/frame",
    "worst ms",
    "speed-up",
    "element ms",
    "factor ms",
    "solve ms",
    "contact ms",
    "substeps",
    "iterations",
    "CG iterations",
    "factorizations",
    "contacts",
    "unconverged",
];

fn line(name: &str, cells: [String; COLUMNS.len()]) -> String {
    let cells = cells.iter().zip(COLUMNS).map(|(cell, title)| format!(" {cell:>0$} |", title.len()));
    format!("| {name:<11} |{}\n", cells.collect::<String>())
}

pub fn header() -> String {
    line("scene", COLUMNS.map(String::from))
        + &line(&"-".repeat(11), COLUMNS.map(|title| "-".repeat(title.len() - 1) + ":"))
}

/// `base` is the same scene on the first thread count.
pub fn row(run: &Run, base: &Run) -> String {
    let cells = [
        run.elements.to_string(),
        run.threads.to_string(),
        format!("{:.3}", run.setup_seconds),
        figure(run.frame_milliseconds()),
        figure(1e3 * run.steps.iter().map(|step| step.seconds).fold(0.0, f64::max)),
        figure(base.frame_milliseconds() / run.frame_milliseconds()),
        figure(1e3 * run.mean(|step| step.element_seconds)),
        figure(1e3 * run.mean(|step| step.factor_seconds)),
        figure(1e3 * run.mean(|step| step.solve_seconds)),
        figure(1e3 * run.mean(|step| step.contact_seconds)),
        figure(run.mean(|step| step.substeps.into())),
        figure(run.mean(|step| step.iterations.into())),
        figure(run.mean(|step| step.linear_iterations.into())),
        figure(run.mean(|step| step.factorizations.into())),
        figure(run.mean(|step| step.contacts.into())),
        run.steps.iter().filter(|step| !step.converged).count().to_string(),
    ];
    line(run.name, cells)
}

/// About three digits.
pub fn figure(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}
