//! A binary USD file that grows a frame at a time.
//!
//! ```text
//! header | topology | frame 0 | frame 1 | ... | room for more frames | index
//! ```
//!
//! All frames have one size, so the index can be worked out from their number. It is written where it
//! overwrites nothing in use, and then the header is pointed at it: the file is valid at every moment.

mod binary;
mod prim;

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use self::binary::{Spec, Timeline};
use self::prim::Prim;
use super::{Sample, invalid_file, io_error, write_at};
use crate::error::{require, require_within};
use crate::{Kind, Mesh, Result};

/// The axis that a USD stage declares to point up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UpAxis {
    /// As in Houdini and Maya.
    Y,
    /// As in Blender.
    #[default]
    Z,
}
crate::names::named!(UpAxis, "up_axis", { Y = "y", Z = "z" });

/// What a USD cache says of its stage.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UsdOptions {
    /// Frames a second. Each sample is a frame. Default: 24.
    pub fps: f64,
    /// The time code of the first sample. Default: 0.
    pub first_frame: i32,
    /// It labels the positions and does not turn them. Default: z.
    pub up_axis: UpAxis,
    /// The stage's unit of length. Lengths in metres are divided by it. Default: 1.
    pub meters_per_unit: f64,
    /// Whether to write the primvars `stress` and `strain`. Default: no.
    pub stress: bool,
    /// Whether to write the primvar `lasting_strain`. Default: no.
    pub lasting_strain: bool,
}

impl Default for UsdOptions {
    fn default() -> Self {
        Self {
            fps: 24.0,
            first_frame: 0,
            up_axis: UpAxis::default(),
            meters_per_unit: 1.0,
            stress: false,
            lasting_strain: false,
        }
    }
}

/// A body of a USD cache. It becomes a `Mesh` under `/Supple`, with its texture coordinates, or
/// `BasisCurves` if it is a rod.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct UsdBody<'a> {
    /// Any text. It is the prim's display name, and as much of its name as USD allows.
    pub name: &'a str,
    /// The mesh whose vertices the samples move.
    pub mesh: &'a Mesh,
    /// What the body is simulated as.
    pub kind: Kind,
    /// Of a rod, in metres.
    pub radius: f64,
}

impl<'a> UsdBody<'a> {
    /// `radius` counts only for a rod.
    pub fn new(name: &'a str, mesh: &'a Mesh, kind: Kind, radius: f64) -> Self {
        Self { name, mesh, kind, radius }
    }
}

/// Our own part of the header follows USD's: the number of frames, and the size of one.
const HEADER_SIZE: usize = binary::BOOTSTRAP_SIZE + 16;

/// The content of a cache, apart from its frames.
#[derive(Debug)]
struct Stage {
    options: UsdOptions,
    prims: Vec<Prim>,
    first_frame_at: u64,
    frame_size: u64,
}

impl Stage {
    /// Also returns the start of the file: a blank header, then the topology.
    fn new(path: &Path, bodies: &[UsdBody], options: &UsdOptions, with_uvs: bool) -> Result<(Self, Vec<u8>)> {
        let extension = path.extension().unwrap_or_default();
        let is_binary = ["usd", "usdc"].iter().any(|known| extension.eq_ignore_ascii_case(known));
        require(is_binary, "path", path.display(), "a name that ends in .usdc or .usd")?;
        require(!bodies.is_empty(), "the number of bodies", 0, "at least 1")?;
        require_within("fps", options.fps, 1e-6, 1e9, "")?;
        require_within("meters_per_unit", options.meters_per_unit, 1e-9, 1e9, "")?;
        let mut head = vec![0; HEADER_SIZE];
        let prims = Prim::all(bodies, options, with_uvs, &mut head)?;
        let frame_size = prims.iter().map(Prim::sample_size).sum();
        Ok((Self { options: *options, prims, first_frame_at: head.len() as u64, frame_size }, head))
    }

    fn end_of(&self, frames: usize) -> u64 {
        self.first_frame_at + frames as u64 * self.frame_size
    }

    fn tree(&self, frames: usize) -> Spec {
        prim::stage(&self.prims, &self.options, self.first_frame_at, frames)
    }
}

/// Writes several bodies to one USD file, with time-sampled points, velocities and extents.
#[derive(Debug)]
pub struct UsdWriter {
    path: PathBuf,
    file: File,
    stage: Stage,
    samples: usize,
    /// The samples that the index lists.
    indexed: usize,
    /// The bytes after the last sample that the header leads to, and that must not be overwritten.
    index: Range<u64>,
}

impl UsdWriter {
    /// Replaces the file with one of no samples. Its name must end in `.usdc` or `.usd`.
    pub fn create(path: impl AsRef<Path>, bodies: &[UsdBody], options: &UsdOptions) -> Result<Self> {
        let path = path.as_ref();
        let (stage, head) = Stage::new(path, bodies, options, true)?;
        let file = File::create(path).map_err(io_error(path))?;
        write_at(&file, 0, &head).map_err(io_error(path))?;
        let end = stage.end_of(0);
        let mut writer = Self { path: path.into(), file, stage, samples: 0, indexed: 0, index: end..end };
        writer.write_index_ahead()?;
        Ok(writer)
    }

    /// Reopens a file and cuts it back to its first `samples`. Refuses, and leaves as it is, a file
    /// that has fewer, or was made of other meshes.
    pub fn resume(
        path: impl AsRef<Path>,
        bodies: &[UsdBody],
        options: &UsdOptions,
        samples: usize,
    ) -> Result<Self> {
        let path = path.as_ref();
        let mapped = Stage::new(path, bodies, options, true)?;
        let file = File::options().read(true).write(true).open(path).map_err(io_error(path))?;
        let length = file.metadata().map_err(io_error(path))?.len();
        let mut found = Vec::new();
        let to_first_frame = mapped.0.end_of(1);
        (&file).take(to_first_frame).read_to_end(&mut found).map_err(io_error(path))?;
        let number = |at: usize| u64::from_le_bytes(std::array::from_fn(|i| found[at + i]));
        let fits = |(stage, head): &(Stage, Vec<u8>)| {
            found.get(HEADER_SIZE..head.len()) == Some(&head[HEADER_SIZE..])
                && number(HEADER_SIZE - 8) == stage.frame_size
                // Where the file has more topology than the bodies do, that is not a frame.
                && (samples.min(number(binary::BOOTSTRAP_SIZE) as usize) == 0
                    || stage.prims[0].may_start(&found[head.len()..]))
        };
        // A cache that was begun without texture coordinates goes on without them.
        let plan = if fits(&mapped) { mapped } else { Stage::new(path, bodies, options, false)? };
        if !fits(&plan) {
            return Err(invalid_file(path, "this is not a cache of these bodies"));
        }
        let (stage, _) = plan;
        let held =
            number(binary::BOOTSTRAP_SIZE).min(length.saturating_sub(stage.end_of(0)) / stage.frame_size);
        if held < samples as u64 {
            return Err(invalid_file(path, format!("it has {held} samples, and resuming needs {samples}")));
        }
        let index = stage.end_of(samples)..length;
        let mut writer = Self { path: path.into(), file, stage, samples, indexed: samples, index };
        writer.write_index_ahead()?;
        Ok(writer)
    }

    /// The samples that have been appended.
    pub fn sample_count(&self) -> usize {
        self.samples
    }

    /// The path of each body's prim.
    pub fn prim_paths(&self) -> impl Iterator<Item = String> {
        self.stage.prims.iter().map(Prim::path)
    }

    /// Where in the file the topology and the samples are. These bytes stay as they are while it grows, so
    /// a checksum of them tells later whether it is still whole.
    pub fn settled_bytes(&self) -> Range<u64> {
        HEADER_SIZE as u64..self.stage.end_of(self.samples)
    }

    /// Adds a frame: a sample for each body, in their order. If that fails, the file keeps the frames
    /// that it had.
    pub fn append(&mut self, samples: &[Sample]) -> Result<()> {
        let Stage { prims, frame_size, .. } = &self.stage;
        require(samples.len() == prims.len(), "the number of samples", samples.len(), prims.len())?;
        let mut frame = Vec::with_capacity(*frame_size as usize);
        for (prim, sample) in prims.iter().zip(samples) {
            prim.push_sample(sample, &mut frame)?;
        }
        if self.stage.end_of(self.samples + 1) > self.index.start {
            self.write_index_ahead()?;
        }
        write_at(&self.file, self.stage.end_of(self.samples), &frame).map_err(io_error(&self.path))?;
        self.samples += 1;
        // The index grows with the frames. Once it is larger than one, it is renewed less often, so
        // that it never takes longer to write than they do.
        let unlisted = (self.samples - self.indexed) as u64 * self.stage.frame_size;
        if unlisted >= self.index.end - self.index.start {
            self.write_index_ahead().inspect_err(|_| self.samples -= 1)?;
        }
        Ok(())
    }

    /// Waits until the disk has every sample.
    pub fn sync(&mut self) -> Result<()> {
        if self.indexed < self.samples {
            self.write_index_ahead()?;
        }
        self.file.sync_data().map_err(io_error(&self.path))
    }

    /// Gives back the room kept for more frames, syncs the file and closes it. The same samples then
    /// give the same bytes, however often the file was resumed.
    pub fn finish(mut self) -> Result<()> {
        // An index that is in its own way first moves further out.
        while self.indexed < self.samples || self.index.start != self.stage.end_of(self.samples) {
            self.write_index(|_| 0)?;
        }
        self.file.set_len(self.index.end).map_err(io_error(&self.path))?;
        self.sync()
    }

    /// Leaves room for the frames that will be appended before the index is next renewed.
    fn write_index_ahead(&mut self) -> Result<()> {
        let frame_size = self.stage.frame_size;
        self.write_index(|index_size| index_size + frame_size)
    }

    /// Lists every sample in a new index, at least `room(its size)` bytes after the last.
    fn write_index(&mut self, room: impl FnOnce(u64) -> u64) -> Result<()> {
        let Self { stage, samples, .. } = &*self;
        let tree = stage.tree(*samples);
        let times =
            Timeline { first: stage.options.first_frame.into(), count: *samples, stride: stage.frame_size };
        let write = || {
            let size = binary::write_index(io::sink(), 0, &tree, times)?.end;
            let nearest = stage.end_of(*samples) + room(size);
            let start =
                if nearest + size <= self.index.start { nearest } else { nearest.max(self.index.end) };
            let mut out = BufWriter::new(&self.file);
            out.seek(SeekFrom::Start(start))?;
            let contents = binary::write_index(&mut out, start, &tree, times)?;
            out.flush()?;
            let ours = [*samples as u64, stage.frame_size].map(u64::to_le_bytes);
            write_at(&self.file, 0, &[&binary::bootstrap(contents.start), ours.as_flattened()].concat())?;
            Ok(start..contents.end)
        };
        self.index = write().map_err(io_error(&self.path))?;
        self.indexed = self.samples;
        Ok(())
    }
}

/// What the files mean is tested with Pixar's library, in `tests/usd`.
#[cfg(test)]
mod tests {
    use super::*;

    fn strip(vertices: u32) -> Mesh {
        let points = (0..vertices).map(|i| [f64::from(i / 2), f64::from(i % 2), 0.0]).collect();
        Mesh::from_triangles(points, (2..vertices).map(|i| [i - 2, i - 1, i]).collect()).unwrap()
    }

    fn append(writer: &mut UsdWriter, mesh: &Mesh, frames: Range<usize>) {
        for frame in frames {
            let velocities = vec![[frame as f64; 3]; mesh.vertices().len()];
            writer
                .append(&[Sample { positions: mesh.vertices().into(), velocities, ..Sample::default() }])
                .unwrap();
        }
    }

    #[test]
    fn the_bytes_do_not_depend_on_where_a_cache_was_resumed() {
        let folder = tempfile::tempdir().unwrap();
        let (path, options) = (folder.path().join("cache.usdc"), UsdOptions::default());
        // Frames smaller than the index, and larger.
        for mesh in [strip(3), strip(400)] {
            let bodies = [UsdBody::new("strip", &mesh, Kind::Shell, 0.0)];
            let mut writer = UsdWriter::create(&path, &bodies, &options).unwrap();
            append(&mut writer, &mesh, 0..40);
            writer.finish().unwrap();
            let whole = std::fs::read(&path).unwrap();
            for kept in [40, 39, 17, 1, 0] {
                let mut writer = UsdWriter::resume(&path, &bodies, &options, kept).unwrap();
                append(&mut writer, &mesh, kept..60);
                writer.sync().unwrap();
                UsdWriter::resume(&path, &bodies, &options, 40).unwrap().finish().unwrap();
                assert!(std::fs::read(&path).unwrap() == whole, "resumed at {kept}");
            }
        }
    }

    #[test]
    fn a_cache_without_texture_coordinates_resumes_for_a_mesh_with_them() {
        let folder = tempfile::tempdir().unwrap();
        let (path, options) = (folder.path().join("cache.usdc"), UsdOptions::default());
        let (plain, mapped) = (strip(3), strip(3).with_uvs(vec![[0.5, 0.25]; 3]).unwrap());
        let [before, after] = [&plain, &mapped].map(|mesh| [UsdBody::new("strip", mesh, Kind::Shell, 0.0)]);
        let mut writer = UsdWriter::create(&path, &before, &options).unwrap();
        append(&mut writer, &plain, 0..2);
        writer.finish().unwrap();
        let whole = std::fs::read(&path).unwrap();
        UsdWriter::resume(&path, &after, &options, 2).unwrap().finish().unwrap();
        assert!(std::fs::read(&path).unwrap() == whole);
    }

    #[test]
    fn a_cache_with_other_texture_coordinates_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let (path, options) = (folder.path().join("cache.usdc"), UsdOptions::default());
        let meshes = [vec![[0.5, 0.25]; 3], vec![[0.5; 2]; 3]].map(|uvs| strip(3).with_uvs(uvs).unwrap());
        let bodies = |mesh| [UsdBody::new("strip", mesh, Kind::Shell, 0.0)];
        let plain = strip(3);
        let mut writer = UsdWriter::create(&path, &bodies(&meshes[0]), &options).unwrap();
        append(&mut writer, &plain, 0..2);
        writer.finish().unwrap();
        for other in [&meshes[1], &plain] {
            let error = UsdWriter::resume(&path, &bodies(other), &options, 2).unwrap_err();
            assert!(error.to_string().contains("not a cache of these bodies"), "{error}");
        }
    }

    #[test]
    fn what_is_refused_leaves_the_file_alone() {
        let folder = tempfile::tempdir().unwrap();
        let (path, options) = (folder.path().join("cache.usd"), UsdOptions::default());
        let (mesh, other) = (strip(4), strip(5));
        let [bodies, others] = [&mesh, &other].map(|mesh| [UsdBody::new("", mesh, Kind::Shell, 0.0)]);
        let mut writer = UsdWriter::create(&path, &bodies, &options).unwrap();
        append(&mut writer, &mesh, 0..2);
        writer.sync().unwrap();
        let before = std::fs::read(&path).unwrap();

        assert!(writer.append(&[]).is_err() && writer.append(&[Sample::default()]).is_err());
        assert!(UsdWriter::resume(&path, &bodies, &options, 3).is_err());
        assert!(UsdWriter::resume(&path, &others, &options, 1).is_err());
        assert!(UsdWriter::resume(&path, &bodies, &UsdOptions { stress: true, ..options }, 1).is_err());
        assert!(UsdWriter::create(&path, &bodies, &UsdOptions { fps: f64::NAN, ..options }).is_err());
        assert!(UsdWriter::create(path.with_extension("usda"), &bodies, &options).is_err());
        assert!(std::fs::read(&path).unwrap() == before);
    }
}
