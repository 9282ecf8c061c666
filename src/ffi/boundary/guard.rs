//! Turns errors and panics into a status and a message, so that the host survives.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, Once, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use super::floating_point::with_default_environment;
use crate::Error;
use crate::ffi::status::{SuppleStatus, leave_message};

/// Why a call did not succeed.
#[derive(Debug)]
pub struct Failure {
    pub status: SuppleStatus,
    pub message: String,
}

/// What the body of an entry point returns.
pub type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::InvalidArgument(_) => SuppleStatus::InvalidArgument,
            Error::InvalidMesh(_) => SuppleStatus::InvalidMesh,
            Error::UnknownId(_) => SuppleStatus::UnknownId,
            Error::TooLarge(_) => SuppleStatus::TooLarge,
            Error::InvalidSnapshot(_) => SuppleStatus::InvalidSnapshot,
            Error::InvalidFile { .. } => SuppleStatus::InvalidFile,
            Error::Io { .. } => SuppleStatus::IoError,
            Error::Cancelled => SuppleStatus::Cancelled,
            Error::StepFailed(_) => SuppleStatus::StepFailed,
        };
        Self { status, message: error.to_string() }
    }
}

thread_local! {
    static IS_IN_CALL: Cell<bool> = const { Cell::new(false) };
}

impl Failure {
    /// Leaves the message for this thread to fetch.
    pub fn report(self) -> SuppleStatus {
        leave_message(&self.message);
        self.status
    }

    fn from_panic(payload: &(dyn Any + Send)) -> Self {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        let place = LAST_PANIC_PLACE.lock().unwrap_or_else(PoisonError::into_inner);
        Self { status: SuppleStatus::InternalError, message: format!("a bug in supple, at {place}: {cause}") }
    }
}

/// The shape of every entry point that can fail.
pub fn guard(call: impl FnOnce() -> Outcome) -> SuppleStatus {
    attempt(call).map_or_else(Failure::report, |()| SuppleStatus::Ok)
}

/// Runs `call` apart from the host: in our floating-point environment, and with panics caught unprinted.
pub fn attempt<T>(call: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    silence_our_panics();
    let _running = Running::begin();
    let was_in_call = IS_IN_CALL.replace(true);
    let result = with_default_environment(|| panic::catch_unwind(AssertUnwindSafe(call)));
    IS_IN_CALL.set(was_in_call);
    result.unwrap_or_else(|payload| Err(Failure::from_panic(&*payload)))
}

// The panic hook belongs to the process, so what it consults does too. No result depends on either.
static CALLS_RUNNING: AtomicUsize = AtomicUsize::new(0);
static LAST_PANIC_PLACE: Mutex<String> = Mutex::new(String::new());

/// While one exists, workers may be doing our work.
pub struct Running(());

impl Running {
    pub fn begin() -> Self {
        CALLS_RUNNING.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        CALLS_RUNNING.fetch_sub(1, Ordering::Relaxed);
    }
}

/// A host that links us statically may hold other Rust code, whose panics go to the hook that it had.
fn silence_our_panics() {
    static INSTALL: Once = Once::new();
    if std::thread::panicking() {
        return; // Setting a hook now would abort.
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let is_worker =
                rayon::current_thread_index().is_some() && CALLS_RUNNING.load(Ordering::Relaxed) > 0;
            if IS_IN_CALL.get() || is_worker {
                *LAST_PANIC_PLACE.lock().unwrap_or_else(PoisonError::into_inner) =
                    panic.location().map(ToString::to_string).unwrap_or_default();
            } else {
                previous(panic);
            }
        }));
    });
}

/// Enforces the header's rule on threads: many readers or one writer, and nobody waits.
pub struct Exclusive<T>(RwLock<T>);

impl<T: Send + Sync> Exclusive<T> {
    pub fn new(value: T) -> Self {
        Self(RwLock::new(value))
    }

    pub fn read(&self, name: &str) -> Outcome<RwLockReadGuard<'_, T>> {
        self.0.try_read().or_else(|error| match error {
            TryLockError::Poisoned(poisoned) => Ok(poisoned.into_inner()),
            TryLockError::WouldBlock => Err(busy(name)),
        })
    }

    pub fn write(&self, name: &str) -> Outcome<RwLockWriteGuard<'_, T>> {
        self.0.try_write().map_err(|error| match error {
            TryLockError::Poisoned(_) => Failure {
                status: SuppleStatus::InternalError,
                message: format!("{name} met a bug in supple earlier, and can only be read or destroyed"),
            },
            TryLockError::WouldBlock => busy(name),
        })
    }
}

fn busy(name: &str) -> Failure {
    Failure { status: SuppleStatus::Busy, message: format!("{name} is in use on another thread") }
}
