//! All that touches the caller's memory or thread: pointers, arrays, panics and floating-point state.

mod arrays;
mod floating_point;
mod guard;
mod pointers;

pub(super) use arrays::{read_cells, read_vertices};
pub(super) use guard::{Exclusive, Failure, Outcome, attempt, guard, last_message};
pub(super) use pointers::{
    Options, borrow, create, destroy, mirror, path, slot, text, to_c_string, variant, write_sized,
};
