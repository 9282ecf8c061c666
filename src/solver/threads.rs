//! The threads of one solver. All parallel work runs on them, never in rayon's global pool.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread::JoinHandle;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::jobs::{Job, Pending};
use crate::{Canceller, Error, Result};

/// The caller's job system, and how many jobs it is given at a time.
pub(super) struct JobSystem {
    pub submit: Box<dyn Fn(Job) + Send + Sync>,
    pub jobs: usize,
}

/// With neither a pool nor a job system, the caller's thread does all the work.
pub(super) struct Threads {
    pub canceller: Canceller,
    pool: Option<ThreadPool>,
    workers: Vec<JoinHandle<()>>,
    job_system: Option<JobSystem>,
}

impl Threads {
    pub fn new(count: Option<u32>, job_system: Option<JobSystem>, canceller: Canceller) -> Result<Self> {
        let count = count.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            |count| count as usize,
        );
        let mut threads = Self { canceller, pool: None, workers: Vec::new(), job_system };
        // Unoptimised SIMD kernels have frames of megabytes, and a caller's stack may have only one.
        if threads.job_system.is_none() && (count > 1 || cfg!(unoptimised)) {
            threads.start_pool(count)?;
        }
        Ok(threads)
    }

    fn start_pool(&mut self, count: usize) -> Result<()> {
        let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
            let thread = std::thread::Builder::new().name("supple".into()).stack_size(8 << 20);
            let canceller = self.canceller.clone();
            self.workers.push(thread.spawn(move || canceller.heed(|| worker.run()))?);
            Ok(())
        });
        let refusal = |cause| Error::TooLarge(format!("{count} threads could not be started: {cause}"));
        self.pool = Some(builder.build().map_err(refusal)?);
        Ok(())
    }

    /// Sees to it that [`Self::start`] has a thread other than the caller's.
    pub fn provide_background(&mut self) -> Result<()> {
        if self.pool.is_none() && self.job_system.is_none() { self.start_pool(1) } else { Ok(()) }
    }

    /// Begins `work`, with rayon bound to these threads.
    pub fn start<R: Send + 'static>(&self, work: impl FnOnce() -> R + Send + 'static) -> Pending<R> {
        let (mut pending, work) = Pending::of(work);
        if let Some(pool) = &self.pool {
            pool.spawn(work);
            return pending;
        }
        let job =
            Job::new(work, 1 + self.job_system.as_ref().map_or(0, |it| it.jobs), self.canceller.clone());
        if let Some(JobSystem { submit, jobs }) = &self.job_system {
            (0..*jobs).for_each(|_| submit(job.clone()));
        }
        pending.job = Some(job);
        pending
    }

    /// Does `work` on `subject`.
    pub fn run_on<S, R>(&self, subject: &mut S, work: impl FnOnce(&mut S) -> R + Send + 'static) -> R
    where
        S: Default + Send + 'static,
        R: Send + 'static,
    {
        if let Some(pool) = &self.pool {
            return pool.install(|| work(subject));
        }
        let result;
        (*subject, result) = self.start(lend(subject, work)).wait();
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    pub fn run<R: Send + 'static>(&self, work: impl FnOnce() -> R + Send + 'static) -> R {
        self.run_on(&mut (), |()| work())
    }
}

/// Work that takes `subject` along, and gives it back even after a panic.
pub(super) fn lend<S: Default, R, W: FnOnce(&mut S) -> R>(
    subject: &mut S,
    work: W,
) -> impl FnOnce() -> (S, std::thread::Result<R>) + use<S, R, W> {
    let mut lent = std::mem::take(subject);
    move || {
        let result = catch_unwind(AssertUnwindSafe(|| work(&mut lent)));
        (lent, result)
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.pool = None;
        self.workers.drain(..).for_each(|worker| _ = worker.join());
        // Rayon's queues leave a record of each worker, which is freed only some epochs later.
        (0..8).for_each(|_| crossbeam_epoch::pin().flush());
    }
}
