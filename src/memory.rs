//! Refuses what would not fit in memory, while that is still an error and not the end of the process.

use crate::cancel::lacks_room;
use crate::{Error, Result};

/// Less than this is taken to fit, without asking the system.
const SMALL: u64 = 1 << 28;

/// What stepping takes for each element, with its share of the preconditioner.
const ELEMENT_BYTES: u64 = 3000;

/// What a pair of features that are near each other takes, with its constraint and its share of the matrix.
pub(crate) const PAIR_BYTES: u64 = 1000;

/// What a `limit` leaves for the contacts of a step of so many `elements`, and as much for its old factor and its new.
pub(crate) fn room_within(limit: u64, elements: usize) -> Result<u64> {
    let bytes = ELEMENT_BYTES * elements as u64;
    limit.checked_sub(bytes).map(|left| left / 3).ok_or_else(|| {
        Error::TooLarge(format!(
            "stepping {elements} elements needs about {bytes} bytes, and the solver's memory limit is {limit}"
        ))
    })
}

pub(crate) fn require_room_for_elements(count: usize) -> Result<()> {
    require_room(ELEMENT_BYTES * count as u64, count, "elements")
}

/// Refuses work on `count` `things` that needs `bytes`, if the process cannot have them.
pub(crate) fn require_room(bytes: u64, count: usize, things: &str) -> Result<()> {
    if !lacks_room(bytes) && (bytes < SMALL || (bytes <= installed() && can_reserve(bytes))) {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "solving for {count} {things} needs about {:.1} GB of memory, which is more than there is; use coarser meshes",
        bytes as f64 / 1e9
    )))
}

/// Reserving touches no page, but meets the limits of the address space and of the commit charge.
fn can_reserve(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    reserved
}

/// Linux may grant more than it has, so ask it for the machine's memory and the container's limit.
fn installed() -> u64 {
    let first_number = |path: &str| {
        std::fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse::<u64>().ok())
    };
    let machine = first_number("/proc/meminfo").map(|kilobytes| kilobytes * 1024);
    machine.into_iter().chain(first_number("/sys/fs/cgroup/memory.max")).min().unwrap_or(u64::MAX)
}
