//! One piece of work on borrowed threads: the caller's, and those of its job system.
//!
//! The first thread to arrive makes a pool that starts no thread. It and each later one become a worker of that pool
//! until the work is done. So no thread ever waits for one that has not begun.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use crate::Canceller;

pub(super) type Work = Box<dyn FnOnce() + Send>;

/// A share in a solver's work, for a job system to run. See [`Solver::set_job_system`](crate::Solver::set_job_system).
#[derive(Clone)]
pub struct Job(Arc<Crew>);

struct Crew {
    size: usize,
    canceller: Canceller,
    /// The work until it is begun, and then the places that no thread has taken.
    open: Mutex<(Option<Work>, Vec<ThreadBuilder>)>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Job {
    /// One that up to `size` threads can run, each on a clone.
    pub(super) fn new(work: Work, size: usize, canceller: Canceller) -> Self {
        Self(Arc::new(Crew { size, canceller, open: Mutex::new((Some(work), Vec::new())) }))
    }

    /// Works until the solver's call is done, or returns at once if it is.
    pub fn run(self) {
        let mut open = lock(&self.0.open);
        let work = open.0.take();
        // A thread of another rayon pool cannot join this one, and shares the work within its own.
        if rayon::current_thread_index().is_some() {
            drop(open);
            return work.map_or((), |work| work());
        }
        if let Some(work) = work {
            let builder = ThreadPoolBuilder::new().num_threads(self.0.size).spawn_handler(|place| {
                open.1.push(place);
                Ok(())
            });
            builder.build().expect("a pool that starts no thread cannot fail").spawn(work);
        }
        let place = open.1.pop();
        drop(open);
        if let Some(place) = place {
            self.0.canceller.heed(|| place.run());
        }
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

/// Where the result of some work will be.
pub(super) struct Pending<R> {
    slot: Arc<(Mutex<Option<std::thread::Result<R>>>, Condvar)>,
    /// The share of whoever waits.
    pub job: Option<Job>,
}

impl<R: Send + 'static> Pending<R> {
    /// Also returns the work, in the form that fills it.
    pub fn of(work: impl FnOnce() -> R + Send + 'static) -> (Self, Work) {
        let slot = Arc::new((Mutex::new(None), Condvar::new()));
        let pending = Self { slot: slot.clone(), job: None };
        let fill = move || {
            let result = catch_unwind(AssertUnwindSafe(work));
            *lock(&slot.0) = Some(result);
            slot.1.notify_all();
        };
        (pending, Box::new(fill))
    }

    pub fn is_done_within(&self, patience: Duration) -> bool {
        let waited = self.slot.1.wait_timeout_while(lock(&self.slot.0), patience, |it| it.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.is_some()
    }

    pub fn wait(self) -> R {
        self.job.into_iter().for_each(Job::run);
        let waited = self.slot.1.wait_while(lock(&self.slot.0), |it| it.is_none());
        let result = waited.unwrap_or_else(PoisonError::into_inner).take();
        result.expect("it waited for a result").unwrap_or_else(|panic| resume_unwind(panic))
    }
}
