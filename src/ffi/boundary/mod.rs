//! What every entry point needs of the caller's memory or thread: pointers, panics and floating-point state.

mod floating_point;
mod guard;
mod pointers;

pub(super) use guard::{Exclusive, Failure, Outcome, Running, attempt, guard};
pub(super) use pointers::{
    Options, borrow, create, destroy, mirror, path, require_count, require_pointer, slot, text, to_c_string,
    variant, write_sized,
};
