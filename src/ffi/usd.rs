//! USD caches
//!
//! Several bodies in one binary file, with time-sampled points, velocities and extents. A writer holds one
//! frame in memory. An append that fails, or a process that dies, leaves a file that opens.

use std::mem::MaybeUninit;

use libc::c_char;

use super::boundary::{
    self, Exclusive, Options, Outcome, borrow, create, destroy, guard, mirror, slot, text,
};
use super::mesh::SuppleMesh;
use super::pc2::{read_sample, unfinished};
use super::status::SuppleStatus;
use super::values::{SuppleInput, SuppleKind};
use crate::cache::{Sample, UpAxis, UsdBody, UsdOptions, UsdWriter};
use crate::error::require;
use crate::{Error, Material};

pub struct SuppleUsdWriter {
    /// Empty once finished.
    writer: Exclusive<Option<UsdWriter>>,
    vertex_counts: Vec<usize>,
}

/// The axis that a USD stage declares to point up.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleUpAxis {
    Y = 1,
    Z = 2,
}
mirror!(SuppleUpAxis = UpAxis { Y(UpAxis::Y), Z(UpAxis::Z) });

/// What a USD cache says of its stage.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleUsdOptions {
    pub size: usize,
    /// The time code of the first sample.
    pub first_frame: i32,
    /// It labels the positions and does not turn them. The default is z.
    pub up_axis: MaybeUninit<SuppleUpAxis>,
    /// Whether to write the primvars `stress` and `strain`. The default is not to.
    pub stress: MaybeUninit<bool>,
    /// Frames a second. Each sample is a frame.
    pub fps: f64,
    /// The stage's unit of length. Lengths in metres are divided by it.
    pub meters_per_unit: f64,
    /// If not 0, the primvar `lasting_strain` is written. The default is 0.
    pub lasting_strain: u64,
}

// SAFETY: the size comes first, and the rest is numbers.
unsafe impl Options for SuppleUsdOptions {
    const NAME: &str = "options";

    fn defaults() -> Self {
        let UsdOptions { fps, first_frame, up_axis, meters_per_unit, stress, lasting_strain } =
            UsdOptions::default();
        let (up_axis, stress) = (SuppleUpAxis::encode(up_axis), MaybeUninit::new(stress));
        let lasting_strain = lasting_strain.into();
        Self { size: size_of::<Self>(), first_frame, up_axis, stress, fps, meters_per_unit, lasting_strain }
    }
}

/// A body of a USD cache. It becomes a Mesh under /Supple, or BasisCurves if it is a rod.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleUsdBody {
    pub size: usize,
    /// Any text, or NULL. It is the prim's display name, and as much of its name as USD allows.
    pub name: *const c_char,
    /// The mesh whose vertices the samples move.
    pub mesh: *const SuppleMesh,
    /// What supple_body_get_kind() gives. The default is a solid.
    pub kind: MaybeUninit<SuppleKind>,
    /// Of a rod, in metres.
    pub radius: f64,
}

// SAFETY: the size comes first, and the rest is numbers and pointers.
unsafe impl Options for SuppleUsdBody {
    const NAME: &str = "bodies";

    fn defaults() -> Self {
        Self {
            size: size_of::<Self>(),
            name: std::ptr::null(),
            mesh: std::ptr::null(),
            kind: MaybeUninit::new(SuppleKind::Solid),
            radius: Material::default().radius,
        }
    }
}

/// One body at one frame, as the supple_body_get functions write it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleUsdSample {
    pub size: usize,
    pub positions: SuppleInput,
    pub velocities: SuppleInput,
    /// The rest may stay empty in a cache without them.
    pub stress: SuppleInput,
    pub strain: SuppleInput,
    pub lasting_strain: SuppleInput,
}

// SAFETY: the size comes first, and the rest is numbers and pointers.
unsafe impl Options for SuppleUsdSample {
    const NAME: &str = "samples";

    fn defaults() -> Self {
        let empty = SuppleInput::of::<3>(&[]);
        Self {
            size: size_of::<Self>(),
            positions: empty,
            velocities: empty,
            stress: empty,
            strain: empty,
            lasting_strain: empty,
        }
    }
}

impl SuppleUsdSample {
    unsafe fn decode(self, vertex_count: usize) -> Outcome<Sample> {
        let optional = |name, array: SuppleInput| -> Outcome<Vec<f64>> {
            let count = if array.count == 0 { 0 } else { vertex_count };
            Ok(read_sample::<1>(name, array, count)?.into_flattened())
        };
        Ok(Sample {
            positions: read_sample("positions", self.positions, vertex_count)?,
            velocities: read_sample("velocities", self.velocities, vertex_count)?,
            stress: optional("stress", self.stress)?,
            strain: optional("strain", self.strain)?,
            lasting_strain: optional("lasting_strain", self.lasting_strain)?,
            ..Sample::default()
        })
    }
}

/// Fills `options` with the defaults. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_options_init(
    options: *mut SuppleUsdOptions,
    size: usize,
) -> SuppleStatus {
    guard(|| SuppleUsdOptions::defaults().write(options, size))
}

/// Fills `body` with the defaults, and no mesh. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_body_init(body: *mut SuppleUsdBody, size: usize) -> SuppleStatus {
    guard(|| SuppleUsdBody::defaults().write(body, size))
}

/// Fills `sample` with empty arrays. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_sample_init(sample: *mut SuppleUsdSample, size: usize) -> SuppleStatus {
    guard(|| SuppleUsdSample::defaults().write(sample, size))
}

/// Makes a writer by handing `open` the caller's description of the stage.
unsafe fn open_usd(
    bodies: *const SuppleUsdBody,
    body_count: usize,
    options: *const SuppleUsdOptions,
    open: impl FnOnce(&[UsdBody], &UsdOptions) -> Outcome<UsdWriter>,
) -> Outcome<SuppleUsdWriter> {
    let SuppleUsdOptions { first_frame, up_axis, stress, fps, meters_per_unit, lasting_strain, .. } =
        SuppleUsdOptions::read_or_default(options)?;
    let up_axis = SuppleUpAxis::decode("up_axis", up_axis)?;
    let (stress, lasting_strain) = (stress.as_ptr().cast::<u8>().read() != 0, lasting_strain != 0);
    let given = SuppleUsdBody::read_array(bodies, body_count)?;
    let names: Vec<_> = given.iter().map(|body| text(body.name)).collect();
    let bodies = given.iter().zip(&names).map(|(body, name)| {
        let kind = SuppleKind::decode("kind", body.kind)?.ok_or_else(|| {
            Error::InvalidArgument("kind is automatic; it must be solid, shell or rod".into())
        })?;
        Ok(UsdBody::new(name, &borrow("mesh", body.mesh)?.mesh, kind, body.radius))
    });
    let bodies = bodies.collect::<Outcome<Vec<_>>>()?;
    let writer =
        open(&bodies, &UsdOptions { fps, first_frame, up_axis, meters_per_unit, stress, lasting_strain })?;
    let vertex_counts = bodies.iter().map(|body| body.mesh.vertices().len()).collect();
    Ok(SuppleUsdWriter { writer: Exclusive::new(Some(writer)), vertex_counts })
}

/// Replaces the file at `path`, which ends in .usdc or .usd, with one of `body_count` bodies and no
/// samples, and makes its writer, which you destroy. `options` may be NULL for the defaults. On failure
/// `*writer` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_create(
    path: *const c_char,
    bodies: *const SuppleUsdBody,
    body_count: usize,
    options: *const SuppleUsdOptions,
    writer: *mut *mut SuppleUsdWriter,
) -> SuppleStatus {
    guard(|| {
        create("writer", writer, || {
            open_usd(bodies, body_count, options, |bodies, options| {
                Ok(UsdWriter::create(boundary::path(path)?, bodies, options)?)
            })
        })
    })
}

/// Reopens a file that was created with the same arguments, cuts it back to its first `sample_count`
/// samples, and makes its writer, which you destroy. A file with fewer, or of other meshes, is left as it
/// is. On failure `*writer` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_resume(
    path: *const c_char,
    bodies: *const SuppleUsdBody,
    body_count: usize,
    options: *const SuppleUsdOptions,
    sample_count: usize,
    writer: *mut *mut SuppleUsdWriter,
) -> SuppleStatus {
    guard(|| {
        create("writer", writer, || {
            open_usd(bodies, body_count, options, |bodies, options| {
                Ok(UsdWriter::resume(boundary::path(path)?, bodies, options, sample_count)?)
            })
        })
    })
}

/// Frees a writer. Unless it was finished, the file may lack samples since the last sync. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_destroy(writer: *mut SuppleUsdWriter) {
    destroy(writer);
}

/// Gives the number of frames that have been appended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_get_sample_count(
    writer: *const SuppleUsdWriter,
    count: *mut usize,
) -> SuppleStatus {
    guard(|| {
        let writer = borrow("writer", writer)?.writer.read("writer")?;
        slot("count", count)?.write(unfinished(writer.as_ref())?.sample_count());
        Ok(())
    })
}

/// Adds a frame: a sample for each of the writer's `body_count` bodies, in their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_append(
    writer: *mut SuppleUsdWriter,
    samples: *const SuppleUsdSample,
    body_count: usize,
) -> SuppleStatus {
    guard(|| {
        let SuppleUsdWriter { writer, vertex_counts } = borrow("writer", writer)?;
        require(body_count == vertex_counts.len(), "body_count", body_count, vertex_counts.len())?;
        let samples = SuppleUsdSample::read_array(samples, body_count)?.into_iter().zip(vertex_counts);
        let samples = samples.map(|(sample, &count)| sample.decode(count)).collect::<Outcome<Vec<_>>>()?;
        Ok(unfinished(writer.write("writer")?.as_mut())?.append(&samples)?)
    })
}

/// Waits until the disk has every sample, so that readers see them and they outlive a power cut.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_sync(writer: *mut SuppleUsdWriter) -> SuppleStatus {
    guard(|| Ok(unfinished(borrow("writer", writer)?.writer.write("writer")?.as_mut())?.sync()?))
}

/// Gives back the room kept for more frames, syncs the file and closes it. Whatever the status, the
/// writer can then only be destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_usd_writer_finish(writer: *mut SuppleUsdWriter) -> SuppleStatus {
    guard(|| Ok(unfinished(borrow("writer", writer)?.writer.write("writer")?.take())?.finish()?))
}
