//! Files of vertex positions that grow a frame at a time: PC2, and USD.
//!
//! A writer holds one frame in memory, and its file opens whenever the process stops. What has been
//! appended before a call to `sync` also outlives a power cut, and `resume` goes on from there.

mod pc2;
mod usd;

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

pub use pc2::{Pc2Reader, Pc2Writer};
pub use usd::{UpAxis, UsdBody, UsdOptions, UsdWriter};

pub use crate::mesh::UsdReader;
use crate::{BodyId, Error, Point, Result, Solver};

/// One body at one frame. Each array has a value for every vertex of the body's mesh.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// In metres.
    pub positions: Vec<Point>,
    /// In m/s.
    pub velocities: Vec<Point>,
    /// As [`Solver::stress`] gives it. May be empty for a cache without stress.
    pub stress: Vec<f64>,
    /// As [`Solver::strain`] gives it. May be empty for a cache without stress.
    pub strain: Vec<f64>,
    /// As [`Solver::lasting_strain`] gives it. May be empty for a cache without it.
    pub lasting_strain: Vec<f64>,
    /// Empty, unless you fill it from [`Solver::rotations`]. A USD cache does not hold it.
    pub rotations: Vec<[f64; 4]>,
}

impl Sample {
    /// A body as it is now.
    pub fn of(solver: &Solver, body: BodyId, with_stress: bool) -> Result<Self> {
        let (positions, velocities) = (solver.positions(body)?, solver.velocities(body)?);
        let [stress, strain, lasting_strain] = match with_stress {
            true => [solver.stress(body)?, solver.strain(body)?, solver.lasting_strain(body)?],
            false => Default::default(),
        };
        Ok(Self { positions, velocities, stress, strain, lasting_strain, rotations: Vec::new() })
    }
}

fn io_error(path: &Path) -> impl Fn(io::Error) -> Error {
    |source| Error::Io { path: path.into(), source }
}

fn invalid_file(path: &Path, cause: impl Into<String>) -> Error {
    Error::InvalidFile { path: path.into(), cause: cause.into() }
}

fn write_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

/// Both formats store little-endian numbers of single precision.
fn push_floats(bytes: &mut Vec<u8>, values: impl IntoIterator<Item = f64>) {
    bytes.extend(values.into_iter().flat_map(|value| (value as f32).to_le_bytes()));
}
