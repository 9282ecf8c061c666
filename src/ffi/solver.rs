//! The solver
//!
//! A solver is a world of bodies and colliders, with its own threads. The same calls give the same
//! bytes on any number of threads.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::c_void;

use super::boundary::{
    Exclusive, Failure, Options, Outcome, Running, attempt, borrow, create, destroy, guard, mirror, slot,
    to_c_string,
};
use super::log::{Log, SuppleLogLevel};
use super::status::SuppleStatus;
use super::values::SuppleVec3;
use crate::{Break, Canceller, Error, Integrator, Method, Settings, Solver, Statistics, Warning};

pub struct SuppleSolver {
    pub(super) state: Exclusive<State>,
    pub(super) canceller: Canceller,
    pub(super) log: Log,
}

pub(super) struct State {
    pub solver: Solver,
    pub last_step: LastStep,
    /// From the start of a step in the background to the wait for it.
    pub running: Option<Running>,
}

impl State {
    fn require_idle(&self) -> Outcome {
        let message = "solver has a step under way; call supple_solver_wait_step() first";
        match self.running {
            Some(_) => Err(Failure { status: SuppleStatus::Busy, message: message.into() }),
            None => Ok(()),
        }
    }
}

/// What the last step reported, in a form that the caller can point into.
#[derive(Default)]
pub(super) struct LastStep {
    pub statistics: Statistics,
    pub warnings: Vec<(Warning, CString)>,
    pub breaks: Vec<Break>,
}

impl LastStep {
    pub fn new(statistics: Statistics, solver: &Solver) -> Self {
        let with_text = |warning: &Warning| (warning.clone(), to_c_string(&warning.message));
        Self {
            statistics,
            warnings: solver.warnings().iter().map(with_text).collect(),
            breaks: solver.breaks().into(),
        }
    }
}

/// Like `guard`, and also tells the solver's log of a failure.
pub(super) unsafe fn guard_solver(
    solver: *const SuppleSolver,
    call: impl FnOnce(&SuppleSolver) -> Outcome,
) -> SuppleStatus {
    let solver = match borrow("solver", solver) {
        Ok(solver) => solver,
        Err(failure) => return failure.report(),
    };
    let Err(failure) = attempt(|| call(solver)) else { return SuppleStatus::Ok };
    if !matches!(failure.status, SuppleStatus::Cancelled | SuppleStatus::BufferTooSmall) {
        solver.log.send(SuppleLogLevel::Error, &failure.message);
    }
    failure.report()
}

/// The shape of an entry point that takes a const solver.
pub(super) unsafe fn inspect(
    solver: *const SuppleSolver,
    call: impl FnOnce(&State) -> Outcome,
) -> SuppleStatus {
    guard_solver(solver, |solver| {
        let state = solver.state.read("solver")?;
        state.require_idle()?;
        call(&state)
    })
}

/// The shape of an entry point that changes a solver.
pub(super) unsafe fn change(
    solver: *mut SuppleSolver,
    call: impl FnOnce(&mut State) -> Outcome,
) -> SuppleStatus {
    guard_solver(solver, |solver| {
        let mut state = solver.state.write("solver")?;
        state.require_idle()?;
        call(&mut state)
    })
}

/// How a time step is solved. Given enough iterations, both reach the same answer.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleMethod {
    /// Newton's method on positions, stretches and stresses together. A few iterations at any stiffness.
    Coupled = 0,
    /// Alternates between rotations and the other unknowns.
    Alternating = 1,
}
mirror!(SuppleMethod = Method { Coupled(Method::Coupled), Alternating(Method::Alternating) });

/// How time is discretised.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleIntegrator {
    /// Second order. Keeps wobble and spin alive.
    Bdf2 = 0,
    /// First order. Calms all motion that a step does not resolve, and much of what it does.
    BackwardEuler = 1,
}
mirror!(SuppleIntegrator = Integrator { Bdf2(Integrator::Bdf2), BackwardEuler(Integrator::BackwardEuler) });

/// Settings of a whole solver. All but `threads` may change between steps.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleSettings {
    pub size: usize,
    /// In m/s^2. The default is 9.81 along -z.
    pub gravity: SuppleVec3,
    /// The air's velocity in m/s. It acts on bodies whose material has drag.
    pub wind: SuppleVec3,
    /// A substep has converged when the error in each body is less than this times its size.
    pub tolerance: f64,
    pub method: MaybeUninit<SuppleMethod>,
    pub integrator: MaybeUninit<SuppleIntegrator>,
    /// Equal parts into which a step is cut. With 0, the default, steps are shortened only while an
    /// impact or a vibration calls for it.
    pub substeps: u32,
    /// The most iterations in a substep. A low cap bounds the cost of a frame, and stays stable.
    pub max_iterations: u32,
    /// The most alternations in an iteration of SUPPLE_METHOD_ALTERNATING.
    pub inner_iterations: u32,
    /// Threads to work on. 1 starts no thread, and works on yours. 0, the default, is one for each core.
    pub threads: u32,
    /// If not 0, each step does a small, fixed amount of work, for games. That gives up accuracy, and
    /// `method` and `tolerance` with it.
    pub realtime: u64,
}

// SAFETY: the size comes first, and the rest is numbers.
unsafe impl Options for SuppleSettings {
    const NAME: &str = "settings";

    fn defaults() -> Self {
        Self::from(&Settings::default())
    }
}

impl From<&Settings> for SuppleSettings {
    fn from(settings: &Settings) -> Self {
        Self {
            size: size_of::<Self>(),
            gravity: settings.gravity.into(),
            wind: settings.wind.into(),
            tolerance: settings.tolerance,
            method: SuppleMethod::encode(settings.method),
            integrator: SuppleIntegrator::encode(settings.integrator),
            substeps: settings.substeps.unwrap_or(0),
            max_iterations: settings.max_iterations,
            inner_iterations: settings.inner_iterations,
            threads: settings.threads.unwrap_or(0),
            realtime: settings.realtime.into(),
        }
    }
}

impl SuppleSettings {
    unsafe fn decode(self) -> Outcome<Settings> {
        Ok(Settings {
            gravity: self.gravity.into(),
            wind: self.wind.into(),
            tolerance: self.tolerance,
            method: SuppleMethod::decode("method", self.method)?,
            integrator: SuppleIntegrator::decode("integrator", self.integrator)?,
            substeps: (self.substeps > 0).then_some(self.substeps),
            max_iterations: self.max_iterations,
            inner_iterations: self.inner_iterations,
            realtime: self.realtime != 0,
            threads: (self.threads > 0).then_some(self.threads),
        })
    }
}

/// Fills `settings` with the defaults. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_settings_init(settings: *mut SuppleSettings, size: usize) -> SuppleStatus {
    guard(|| SuppleSettings::defaults().write(settings, size))
}

/// Makes an empty solver, which you destroy. `settings` may be NULL for the defaults. On failure
/// `*solver` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_create(
    settings: *const SuppleSettings,
    solver: *mut *mut SuppleSolver,
) -> SuppleStatus {
    guard(|| {
        create("solver", solver, || {
            let solver = Solver::new(&SuppleSettings::read_or_default(settings)?.decode()?)?;
            let canceller = solver.canceller();
            let state = Exclusive::new(State { solver, last_step: LastStep::default(), running: None });
            Ok(SuppleSolver { state, canceller, log: Log::default() })
        })
    })
}

/// Frees a solver with its bodies and colliders, and waits for its threads to end. A step that was
/// started is cancelled. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_destroy(solver: *mut SuppleSolver) {
    destroy(solver);
}

/// Fills `settings` with those in force. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_settings(
    solver: *const SuppleSolver,
    settings: *mut SuppleSettings,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| SuppleSettings::from(state.solver.settings()).write(settings, size))
}

/// Changes the settings, but for `threads`, which keeps its value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_set_settings(
    solver: *mut SuppleSolver,
    settings: *const SuppleSettings,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        let settings = SuppleSettings::read(settings, solver.settings().into())?.decode()?;
        Ok(solver.set_settings(&settings)?)
    })
}

/// Saves all that can change into your `buffer` of `capacity` bytes: which bodies and colliders there
/// are, motion, settings, materials, pins, stitches, loads and the colliders' poses. Saving does not alter
/// the run.
///
/// `*length` receives the snapshot's length in bytes, also when the status is SUPPLE_BUFFER_TOO_SMALL.
/// To ask for the length alone, pass a NULL buffer with a capacity of 0. That succeeds, and costs as much
/// as saving, so keep the buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_snapshot(
    solver: *const SuppleSolver,
    buffer: *mut c_void,
    capacity: usize,
    length: *mut usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let length = slot("length", length)?;
        if capacity > 0 {
            slot("buffer", buffer.cast::<u8>())?;
        }
        let snapshot = state.solver.snapshot();
        let needed = *length.write(snapshot.len());
        if buffer.is_null() {
            return Ok(());
        }
        if capacity < needed {
            let message = format!("capacity is {capacity}; this snapshot needs {needed} bytes");
            return Err(Failure { status: SuppleStatus::BufferTooSmall, message });
        }
        buffer.cast::<u8>().copy_from_nonoverlapping(snapshot.as_ptr(), needed);
        Ok(())
    })
}

/// Far more than the largest scene saves.
const LONGEST_SNAPSHOT: u64 = if usize::BITS < 64 { isize::MAX as u64 } else { 1 << 36 };

/// Returns to a snapshot of `length` bytes. What was added since is removed, what was removed comes back,
/// and the ids go on as they did then. A snapshot holds no meshes, so for each this solver needs a body or
/// a collider that is made of it, or one that was removed and whose SuppleMesh you have not destroyed.
///
/// The run goes on to the same bytes. If the snapshot is from another release, it goes on from the same
/// positions and velocities. A damaged or foreign snapshot is refused, and changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_restore(
    solver: *mut SuppleSolver,
    snapshot: *const c_void,
    length: usize,
) -> SuppleStatus {
    change(solver, |state| {
        if length as u64 > LONGEST_SNAPSHOT {
            let cause = format!("length is {length}; it must be at most {LONGEST_SNAPSHOT} bytes");
            return Err(Error::TooLarge(cause).into());
        }
        if length == 0 {
            return Ok(state.solver.restore(&[])?);
        }
        borrow("snapshot", snapshot.cast::<u8>())?;
        state.solver.restore(std::slice::from_raw_parts(snapshot.cast(), length))?;
        state.last_step = LastStep::default();
        Ok(())
    })
}
