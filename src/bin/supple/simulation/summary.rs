//! Tells how finely the bodies are simulated.

use supple::{Detail, Kind};

use super::Simulation;
use crate::failure::Result;

/// What the solver made of a body's inside.
pub fn fill(detail: &Detail) -> String {
    match detail.resolution {
        Some(resolution) => resolution.to_string(),
        None if detail.is_stiff => "stiff".into(),
        None => "-".into(),
    }
}

impl Simulation<'_> {
    /// One line of totals.
    pub fn summary(&self) -> Result<String> {
        let (mut elements, mut stiff, mut resolutions) = (0, 0, Vec::new());
        for body in &self.bodies {
            let detail = self.solver.detail(body.id)?;
            elements += detail.elements;
            stiff += usize::from(detail.is_stiff && self.solver.kind(body.id)? == Kind::Solid);
            resolutions.extend(detail.resolution);
        }
        let counted =
            |count: usize, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
        let mut line = format!(
            "{}, {}",
            counted(self.bodies.len(), "body", "bodies"),
            counted(elements, "element", "elements")
        );
        if let Some((least, most)) = resolutions.iter().min().zip(resolutions.iter().max()) {
            let range = if least == most { least.to_string() } else { format!("{least} to {most}") };
            line += &format!("; {} filled at resolution {range}", resolutions.len());
        }
        if stiff > 0 {
            line += &format!("; {stiff} too stiff to need a fill");
        }
        Ok(line)
    }
}
