//! Why the command stops early, and the exit status that says so.

use std::path::Path;
use std::process::ExitCode;

#[derive(Debug)]
pub enum Failure {
    /// The scene, a file that it names or the command line is at fault. Running again will not help.
    BadInput(String),
    /// A file could not be written, or a step could not be solved.
    Aborted(String),
    Interrupted {
        signal: u8,
        message: String,
    },
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    /// For `map_err`, when writing `path`.
    pub fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |error| Self::Aborted(format!("{}: {error}", path.display()))
    }

    pub fn announce(self) -> ExitCode {
        let (status, line) = match self {
            Self::BadInput(message) => (2, format!("error: {message}")),
            Self::Aborted(message) => (1, format!("error: {message}")),
            Self::Interrupted { signal, message } => (128 + signal, message),
        };
        crate::tell(line);
        ExitCode::from(status)
    }
}

impl From<supple::Error> for Failure {
    fn from(error: supple::Error) -> Self {
        use supple::Error::{Cancelled, Io, StepFailed};
        match error {
            Io { .. } | StepFailed(_) | Cancelled => Self::Aborted(error.to_string()),
            _ => Self::BadInput(error.to_string()),
        }
    }
}
