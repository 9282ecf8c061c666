//! Taking a step: at once, or in the background.

use std::panic::resume_unwind;
use std::time::{Duration, Instant};

use super::jobs::{Job, Pending};
use super::threads::{JobSystem, Threads, lend};
use super::world::World;
use super::{Solver, warnings};
use crate::error::{require, require_within};
use crate::step::Reactions;
use crate::{Break, Canceller, Result, Statistics, Touch, Warning};

/// What a step tells.
#[derive(Default)]
pub(super) struct Account {
    pub statistics: Statistics,
    pub warnings: Vec<Warning>,
    pub breaks: Vec<Break>,
    pub touches: Vec<Touch>,
    pub reactions: Reactions,
}

/// A step that [`Solver::start_step`] began. It has the solver's world until [`Solver::wait_step`].
pub(super) type Background = Pending<(World, std::thread::Result<Result<Account>>)>;

/// A solver whose step is under way. Dropping it cancels the step and drops the solver.
#[derive(Debug)]
pub struct RunningStep {
    solver: Solver,
    started: Result<()>,
}

impl Solver {
    /// Advances by `seconds`. A step that fails or is cancelled leaves the solver as it was, and so does one of 0.
    pub fn step(&mut self, seconds: f64) -> Result<Statistics> {
        let work = self.work_of_step(seconds)?;
        let stepped = self.threads.run_on(&mut self.world, work);
        self.keep(stepped)
    }

    /// Begins a step, and returns while it runs. A solver with one thread and no job system starts a thread for that,
    /// and keeps it. Whatever goes wrong is told by [`RunningStep::wait`].
    pub fn start_step(mut self, seconds: f64) -> RunningStep {
        RunningStep { started: self.start_in_place(seconds), solver: self }
    }

    /// Leaves the solver empty until [`Self::wait_step`].
    pub(crate) fn start_in_place(&mut self, seconds: f64) -> Result<()> {
        let work = self.work_of_step(seconds)?;
        self.threads.provide_background()?;
        self.background = Some(self.threads.start(lend(&mut self.world, work)));
        Ok(())
    }

    pub(crate) fn poll_step(&self, patience: Duration) -> bool {
        self.background.as_ref().is_none_or(|step| step.is_done_within(patience))
    }

    /// `None` if no step was started.
    pub(crate) fn wait_step(&mut self) -> Option<Result<Statistics>> {
        let stepped;
        (self.world, stepped) = self.background.take()?.wait();
        // One that came too late was still meant for this step.
        self.threads.canceller.withdraw();
        Some(self.keep(stepped.unwrap_or_else(|panic| resume_unwind(panic))))
    }

    fn work_of_step(&self, seconds: f64) -> Result<impl FnOnce(&mut World) -> Result<Account> + use<>> {
        if seconds != 0.0 {
            require_within("the time step", seconds, 1e-9, 1e6, "s")?;
        }
        let (canceller, limit) = (self.canceller(), self.memory_limit.unwrap_or(u64::MAX));
        Ok(move |world: &mut World| {
            if seconds == 0.0 {
                let statistics = Statistics { converged: true, ..Statistics::default() };
                return canceller.guard(0, || Ok(Account { statistics, ..Account::default() }));
            }
            let start = Instant::now();
            let (statistics, trouble, reactions) = world.step(seconds, &canceller, limit)?;
            let touches = world.note_touches(&reactions, seconds);
            let (warnings, breaks) = (warnings::describe(world, &trouble), world.apply_breaks());
            let statistics = Statistics { seconds: start.elapsed().as_secs_f64(), ..statistics };
            Ok(Account { statistics, warnings, breaks, touches, reactions })
        })
    }

    fn keep(&mut self, stepped: Result<Account>) -> Result<Statistics> {
        self.account = stepped?;
        Ok(self.account.statistics)
    }

    /// A handle that cancels steps.
    pub fn canceller(&self) -> Canceller {
        self.threads.canceller.clone()
    }

    /// Makes a step fail with [`Error::TooLarge`](crate::Error::TooLarge) if it would need more than so many `bytes`,
    /// by an estimate from its elements, its contacts and its factors. It starts with no limit.
    pub fn set_memory_limit(&mut self, bytes: Option<u64>) {
        self.memory_limit = bytes;
    }

    /// Ends the solver's own threads, and has it work on yours. For each step, and each other call that takes long,
    /// `submit` is given so many `jobs`. They work beside the caller until the call is done, and may start late or
    /// never. With 0 jobs the solver goes back to [`Settings::threads`](crate::Settings::threads).
    pub fn set_job_system(&mut self, jobs: u32, submit: impl Fn(Job) + Send + Sync + 'static) -> Result<()> {
        require(jobs <= 1024, "jobs", jobs, "from 0 to 1024")?;
        let system = (jobs > 0).then(|| JobSystem { submit: Box::new(submit), jobs: jobs as usize });
        self.threads = Threads::new(self.world.settings.threads, system, self.canceller())?;
        Ok(())
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        if let Some(step) = self.background.take() {
            self.threads.canceller.cancel();
            drop(step.wait());
        }
    }
}

impl RunningStep {
    /// Whether the step has ended, or does within the time that you would wait. That may be zero.
    pub fn poll(&self, patience: Duration) -> bool {
        self.solver.poll_step(patience)
    }

    /// Waits for the step to end, and gives back the solver with what [`Solver::step`] would have returned.
    pub fn wait(self) -> (Solver, Result<Statistics>) {
        let Self { mut solver, started } = self;
        let stepped = started.and_then(|()| solver.wait_step().expect("a step was started"));
        (solver, stepped)
    }
}
