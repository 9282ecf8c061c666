//! Versions and errors

use std::cell::Cell;

use libc::c_char;

/// Rises only when a program that was built against an older header would break.
pub const SUPPLE_ABI_VERSION: u32 = 1;

/// What became of a call. The numbers never change, but a later library may add more.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleStatus {
    /// The call did what was asked.
    Ok = 0,
    /// A pointer is NULL, a value is out of range, or an array has the wrong count.
    InvalidArgument = 1,
    /// A mesh cannot be simulated as the kind of body that was asked for.
    InvalidMesh = 2,
    /// A body or collider was removed, or never existed.
    UnknownId = 3,
    /// A request is beyond a stated limit, or would not fit in memory.
    TooLarge = 4,
    /// A snapshot is damaged or too new, or needs a mesh that the solver does not have.
    InvalidSnapshot = 5,
    /// A file's content is not what its format prescribes.
    InvalidFile = 6,
    /// The system could not read or write a file.
    IoError = 7,
    /// The step was cancelled. The solver is as it was before the step.
    Cancelled = 8,
    /// The step reached no finite result. The solver is as it was before the step.
    StepFailed = 9,
    /// Your buffer cannot hold the result.
    BufferTooSmall = 10,
    /// Another thread is using the object, or a step that was started has not been waited for.
    Busy = 11,
    /// A bug in the library. If the call was changing an object, that object refuses further changes,
    /// but you can still read it and destroy it.
    InternalError = 12,
}

/// The SUPPLE_ABI_VERSION of the library that is loaded. Check that it equals this header's.
#[unsafe(no_mangle)]
pub extern "C" fn supple_abi_version() -> u32 {
    SUPPLE_ABI_VERSION
}

/// The release of the library that is loaded, as "major.minor.patch". The text is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn supple_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Why the last call that failed on this thread did so: the argument, its value and what is allowed.
/// Never NULL. The library owns the text, which lasts until this thread's next failure or its end.
#[unsafe(no_mangle)]
pub extern "C" fn supple_error_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

const MESSAGE_CAPACITY: usize = 2048;

thread_local! {
    /// A plain array, so that a host's thread has no destructor of ours to run when it ends.
    static MESSAGE: Cell<[u8; MESSAGE_CAPACITY]> = const { Cell::new([0; MESSAGE_CAPACITY]) };
}

pub(super) fn leave_message(message: &str) {
    let length = message.floor_char_boundary(MESSAGE_CAPACITY - 1);
    let mut bytes = [0; MESSAGE_CAPACITY];
    bytes[..length].copy_from_slice(&message.as_bytes()[..length]);
    MESSAGE.set(bytes);
}
