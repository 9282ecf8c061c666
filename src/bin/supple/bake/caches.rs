//! The caches of all bodies, in either format.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use supple::cache::{Pc2Writer, Sample, UsdBody, UsdWriter};

use super::checksum::Checksum;
use super::folder::Folder;
use crate::failure::{Failure, Result};
use crate::scene::numbered;
use crate::simulation::Simulation;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// A NAME.pc2 for each body
    Pc2,
    /// One cache.usdc for all
    Usd,
}

const USD_FILE: &str = "cache.usdc";

/// The names of the files that hold one body.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Files {
    pub cache: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stress_cache: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotations_cache: Option<String>,
    /// Its path in a USD cache, which is known once that is open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prim: Option<String>,
}

impl Files {
    /// The same on every system, and distinct even where case does not count.
    pub fn of_bodies(simulation: &Simulation, format: Format) -> Vec<Self> {
        let mut taken = HashSet::new();
        let mut pc2 = |stem: &str| numbered(stem, |name| taken.insert(name.to_lowercase())) + ".pc2";
        let of_body = |body| match format {
            Format::Usd => {
                Self { cache: USD_FILE.into(), stress_cache: None, rotations_cache: None, prim: None }
            }
            Format::Pc2 => {
                let has_rotations = simulation.has_rotations(body);
                let cache = pc2(&portable(&body.scene.options.name));
                let mut beside = |part: &str| pc2(&format!("{}{part}", &cache[..cache.len() - 3]));
                let stress_cache = simulation.scene.output.stress.then(|| beside("stress"));
                Self {
                    stress_cache,
                    rotations_cache: has_rotations.then(|| beside("rotations")),
                    cache,
                    prim: None,
                }
            }
        };
        simulation.bodies.iter().map(of_body).collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.contents().map(|(name, _)| name)
    }

    fn contents(&self) -> impl Iterator<Item = (&String, Content)> {
        let stress = self.stress_cache.iter().map(|name| (name, Content::Stress));
        let rotations = self.rotations_cache.iter().map(|name| (name, Content::Rotations));
        std::iter::once((&self.cache, Content::Positions)).chain(stress).chain(rotations)
    }
}

#[derive(Clone, Copy)]
enum Content {
    Positions,
    Stress,
    Rotations,
}

/// As much of a name as Linux, macOS and Windows all allow in a file's.
fn portable(name: &str) -> String {
    let mut stem = name.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
    stem.truncate(stem.floor_char_boundary(200));
    let before_dot = stem.split('.').next().unwrap_or_default().to_ascii_uppercase();
    let is_device = matches!(
        before_dot.as_bytes(),
        b"CON" | b"PRN" | b"AUX" | b"NUL" | [b'C', b'O', b'M', b'0'..=b'9'] | [b'L', b'P', b'T', b'0'..=b'9']
    );
    if is_device || before_dot.is_empty() { format!("_{stem}") } else { stem }
}

pub struct Caches {
    writer: Writer,
    /// Of each body.
    pub files: Vec<Files>,
    /// By file name, as of the last sync.
    pub checksums: BTreeMap<String, Checksum>,
}

enum Writer {
    /// A file is open only while it is written: a scene may have more bodies than a process may have
    /// open files.
    Pc2 {
        tracks: Vec<Track>,
        samples: usize,
    },
    Usd(UsdWriter),
}

/// One PC2 file.
struct Track {
    name: String,
    path: PathBuf,
    body: usize,
    vertex_count: usize,
    content: Content,
}

impl Track {
    fn open(&self, samples: usize) -> supple::Result<Pc2Writer> {
        Pc2Writer::resume(&self.path, self.vertex_count, samples)
    }
}

impl Caches {
    /// Cuts the caches back to `samples`. With none, it replaces them.
    pub fn open(
        folder: &Folder,
        simulation: &Simulation,
        format: Format,
        samples: usize,
    ) -> supple::Result<Self> {
        let (options, mut files) = (&simulation.scene.output, Files::of_bodies(simulation, format));
        if format == Format::Usd {
            let mut bodies = Vec::new();
            for body in &simulation.bodies {
                let (name, radius) =
                    (&body.scene.options.name, body.scene.properties.at(0).value.material.radius);
                bodies.push(UsdBody::new(name, &body.mesh, simulation.solver.kind(body.id)?, radius));
            }
            let writer = match samples {
                0 => UsdWriter::create(folder.path(USD_FILE), &bodies, options)?,
                _ => UsdWriter::resume(folder.path(USD_FILE), &bodies, options, samples)?,
            };
            files.iter_mut().zip(writer.prim_paths()).for_each(|(files, path)| files.prim = Some(path));
            return Ok(Self { writer: Writer::Usd(writer), files, checksums: BTreeMap::new() });
        }
        let mut tracks = Vec::new();
        for (body, files) in files.iter().enumerate() {
            let vertex_count = simulation.bodies[body].mesh.vertices().len();
            for (name, content) in files.contents() {
                let track =
                    Track { name: name.clone(), path: folder.path(name), body, vertex_count, content };
                match samples {
                    0 => Pc2Writer::create(&track.path, vertex_count, options.first_frame)?,
                    _ => track.open(samples)?,
                };
                tracks.push(track);
            }
        }
        Ok(Self { writer: Writer::Pc2 { tracks, samples }, files, checksums: BTreeMap::new() })
    }

    /// Adds a sample of each body.
    pub fn append(&mut self, frame: &[Sample]) -> Result<()> {
        match &mut self.writer {
            Writer::Usd(writer) => writer.append(frame)?,
            Writer::Pc2 { tracks, samples } => {
                for track in tracks {
                    let Sample { positions, stress, strain, lasting_strain, rotations, .. } =
                        &frame[track.body];
                    let mut writer = track.open(*samples)?;
                    let loads = |vertex: usize| [stress[vertex], strain[vertex], lasting_strain[vertex]];
                    match track.content {
                        Content::Positions => writer.append(positions)?,
                        Content::Stress => writer.append(&Vec::from_iter((0..stress.len()).map(loads)))?,
                        Content::Rotations => {
                            writer.append(&Vec::from_iter(rotations.iter().map(|&[x, y, z, _]| [x, y, z])))?
                        }
                    }
                }
                *samples += 1;
            }
        }
        Ok(())
    }

    /// Waits until the disk has every sample, and brings the checksums up to date.
    pub fn sync(&mut self, folder: &Folder) -> Result<()> {
        let mut settle = |name: &str, bytes| -> Result<()> {
            let (path, checksum) = (folder.path(name), self.checksums.entry(name.into()).or_default());
            *checksum = checksum.extended(&path, bytes).map_err(Failure::writing(&path))?;
            Ok(())
        };
        match &mut self.writer {
            Writer::Usd(writer) => {
                writer.sync()?;
                settle(USD_FILE, writer.settled_bytes())
            }
            Writer::Pc2 { tracks, samples } => tracks.iter().try_for_each(|track| {
                let mut writer = track.open(*samples)?;
                writer.sync()?;
                settle(&track.name, writer.settled_bytes())
            }),
        }
    }

    /// Closes caches that have been synced.
    pub fn finish(self) -> Result<()> {
        match self.writer {
            Writer::Usd(writer) => Ok(writer.finish()?),
            Writer::Pc2 { .. } => Ok(()),
        }
    }
}
