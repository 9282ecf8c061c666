//! What stops a step early, a request or its limit of memory, and how work deep inside the step hears of it.
//!
//! Such work may stop short with any result that is valid in form, because such a step is thrown away.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::{Error, Result};

/// Cancels a solver's step from any thread.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<Flags>);

#[derive(Debug, Default)]
struct Flags {
    is_requested: AtomicBool,
    /// A request must not cut short anything but a step.
    is_stepping: AtomicBool,
    /// The bytes that any one part of the step may take, and whether one has wanted more.
    room: AtomicU64,
    is_out_of_room: AtomicBool,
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
        if self.0.is_requested.load(Ordering::SeqCst) {
            return Err(Error::Cancelled);
        }
        if self.0.is_out_of_room.load(Ordering::SeqCst) {
            let cause = "the contacts or the factors of this step need more memory than the solver's limit leaves; raise the limit";
            return Err(Error::TooLarge(cause.into()));
        }
        Ok(())
    }

    /// Takes a `step` that has so many bytes of `room`. If it was stopped by its end, that is the result.
    pub(crate) fn guard<T>(&self, room: u64, step: impl FnOnce() -> Result<T>) -> Result<T> {
        self.0.room.store(room, Ordering::SeqCst);
        self.0.is_stepping.store(true, Ordering::SeqCst);
        let result = self.check().and_then(|()| step());
        self.0.is_stepping.store(false, Ordering::SeqCst);
        let stopped = self.check();
        self.0.is_out_of_room.store(false, Ordering::SeqCst);
        if matches!(stopped, Err(Error::Cancelled)) {
            self.withdraw();
        }
        stopped.and(result)
    }

    /// Has this thread `work` for the solver.
    pub(crate) fn heed(&self, work: impl FnOnce()) {
        HEEDED.set(Some(self.clone()));
        work();
        HEEDED.set(None);
    }
}

/// Asks about the step that this thread works on, if it does.
fn of_step(ask: impl FnOnce(&Canceller) -> bool) -> bool {
    HEEDED.with_borrow(|it| it.as_ref().is_some_and(|it| it.0.is_stepping.load(Ordering::SeqCst) && ask(it)))
}

/// Whether that step has been stopped.
pub(crate) fn is_cancelled() -> bool {
    of_step(|step| step.check().is_err())
}

/// Whether that step has no room for so many `bytes`, which stops it.
pub(crate) fn lacks_room(bytes: u64) -> bool {
    of_step(|Canceller(flags)| {
        let lacks = bytes > flags.room.load(Ordering::SeqCst);
        flags.is_out_of_room.fetch_or(lacks, Ordering::SeqCst) || lacks
    })
}
