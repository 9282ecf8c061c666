//! The request to cancel a step, and how work deep inside the step hears of it.
//!
//! Such work may stop short with any result that is valid in form, because a cancelled step is thrown away.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// Cancels a solver's step from any thread.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<Flags>);

#[derive(Debug, Default)]
struct Flags {
    is_requested: AtomicBool,
    /// A request must not cut short anything but a step.
    is_stepping: AtomicBool,
}

thread_local! {
    /// That of the solver which this thread works for.
    static HEEDED: RefCell<Option<Canceller>> = const { RefCell::new(None) };
}

impl Canceller {
    /// Makes the running step, or else the next one, return [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.is_requested.store(true, Ordering::SeqCst);
    }

    pub(crate) fn withdraw(&self) {
        self.0.is_requested.store(false, Ordering::SeqCst);
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.0.is_requested.load(Ordering::SeqCst) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Takes a `step`. If a request has come by its end, that is used up, and is the result.
    pub(crate) fn guard<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        self.0.is_stepping.store(true, Ordering::SeqCst);
        let result = self.check().and_then(|()| step());
        self.0.is_stepping.store(false, Ordering::SeqCst);
        if self.0.is_requested.swap(false, Ordering::SeqCst) { Err(Error::Cancelled) } else { result }
    }

    /// Has this thread `work` for the solver.
    pub(crate) fn heed(&self, work: impl FnOnce()) {
        HEEDED.set(Some(self.clone()));
        work();
        HEEDED.set(None);
    }
}

/// Whether this thread works on a step that has been cancelled.
pub(crate) fn is_cancelled() -> bool {
    let is_due = |it: &Canceller| it.0.is_stepping.load(Ordering::SeqCst) && it.check().is_err();
    HEEDED.with_borrow(|heeded| heeded.as_ref().is_some_and(is_due))
}
