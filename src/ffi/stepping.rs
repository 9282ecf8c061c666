//! Steps
//!
//! A step runs within one call, or in the background from a start to a wait. It runs on the solver's
//! threads, or on those of your job system.

use std::time::Duration;

use libc::c_void;

use super::boundary::{Outcome, Running, attempt, slot};
use super::log::SuppleLogLevel;
use super::solver::{LastStep, State, SuppleSolver, change, guard_solver};
use super::status::SuppleStatus;
use crate::error::require_within;
use crate::{Job, Result, Statistics};

/// Keeps what a step tells, and returns its warnings.
fn keep(state: &mut State, stepped: Result<Statistics>) -> Outcome<Vec<String>> {
    state.last_step = LastStep::new(stepped?, &state.solver);
    Ok(state.solver.warnings().iter().map(|warning| warning.message.clone()).collect())
}

unsafe fn log(solver: *const SuppleSolver, warnings: Vec<String>) {
    warnings.iter().for_each(|message| (*solver).log.send(SuppleLogLevel::Warning, message));
}

/// Advances by `seconds`, which may differ from step to step. A step that fails or is cancelled leaves
/// the solver as it was, and so does one of 0 seconds. One that runs out of iterations succeeds, and its
/// statistics say so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_step(solver: *mut SuppleSolver, seconds: f64) -> SuppleStatus {
    let mut warnings = Vec::new();
    let status = change(solver, |state| {
        let stepped = state.solver.step(seconds);
        keep(state, stepped).map(|found| warnings = found)
    });
    log(solver, warnings);
    status
}

/// Begins the same step, and returns while it runs. Until you have waited for it, the solver can only be
/// polled, cancelled or destroyed, and other calls return SUPPLE_BUSY. A solver with one thread and no job
/// system starts a thread for this, and keeps it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_start_step(solver: *mut SuppleSolver, seconds: f64) -> SuppleStatus {
    change(solver, |state| {
        let running = Running::begin();
        state.solver.start_in_place(seconds)?;
        state.running = Some(running);
        Ok(())
    })
}

/// Tells whether the step that was started has ended, or does within `seconds`, which may be 0. With no
/// such step, `*done` is true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_poll_step(
    solver: *const SuppleSolver,
    seconds: f64,
    done: *mut bool,
) -> SuppleStatus {
    guard_solver(solver, |solver| {
        let done = slot("done", done)?;
        require_within("the time to wait", seconds, 0.0, 1e6, "s")?;
        done.write(solver.state.read("solver")?.solver.poll_step(Duration::from_secs_f64(seconds)));
        Ok(())
    })
}

/// Waits for the step that was started, and returns its status. With no such step it does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_wait_step(solver: *mut SuppleSolver) -> SuppleStatus {
    let mut warnings = Vec::new();
    let status = guard_solver(solver, |solver| {
        let mut state = solver.state.write("solver")?;
        state.running = None;
        let Some(stepped) = state.solver.wait_step() else { return Ok(()) };
        keep(&mut state, stepped).map(|found| warnings = found)
    });
    log(solver, warnings);
    status
}

/// Makes the running step, or else the next one, return SUPPLE_CANCELLED. Between a start and its wait it
/// concerns that step alone, which succeeds if it had ended already. Call it from any thread, at any time
/// before the solver is destroyed. It does not wait.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_cancel(solver: *const SuppleSolver) -> SuppleStatus {
    guard_solver(solver, |solver| {
        solver.canceller.cancel();
        Ok(())
    })
}

/// Makes a step fail with SUPPLE_TOO_LARGE if it would need more than so many `bytes`, by an estimate from
/// its elements, its contacts and its factors. With 0, as at the start, there is no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_set_memory_limit(
    solver: *mut SuppleSolver,
    bytes: u64,
) -> SuppleStatus {
    change(solver, |state| {
        state.solver.set_memory_limit((bytes > 0).then_some(bytes));
        Ok(())
    })
}

/// A share in a solver's work.
pub struct SuppleJob(Job);

/// Queues `job`, for one of your threads to pass to supple_job_run(). It is called on the thread that called
/// the library, and must not use the solver, throw or jump.
pub type SuppleJobCallback = Option<unsafe extern "C" fn(context: *mut c_void, job: *mut SuppleJob)>;

/// Ends the solver's own threads, and has it work on yours. For each step, and each other call that takes
/// long, `callback` is given so many `jobs`. They work beside the caller until the call is done, and no
/// thread waits for one that has not begun. The solver keeps `context`, which may be NULL, only to hand it
/// back. With a NULL callback or 0 jobs, the solver goes back to the threads of its settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_set_job_system(
    solver: *mut SuppleSolver,
    jobs: u32,
    callback: SuppleJobCallback,
    context: *mut c_void,
) -> SuppleStatus {
    let context = context.expose_provenance();
    let submit = move |job| {
        if let Some(callback) = callback {
            callback(std::ptr::with_exposed_provenance_mut(context), Box::into_raw(Box::new(SuppleJob(job))));
        }
    };
    change(solver, |state| {
        Ok(state.solver.set_job_system(if callback.is_some() { jobs } else { 0 }, submit)?)
    })
}

/// Runs a job and frees it. Call it once for each, from any thread with a megabyte of stack. If the job's
/// call is over it returns at once, even after the solver is destroyed. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_job_run(job: *mut SuppleJob) {
    if !job.is_null() {
        // A failure of the work is told by the call that it belongs to.
        let _ = attempt(|| {
            Box::from_raw(job).0.run();
            Ok(())
        });
    }
}
