//! What only Rust can check. tests/sdk drives the rest through the installed library.

use std::ffi::CStr;
use std::process::Command;

use super::boundary::{Failure, guard};
use super::solver::{change, inspect, supple_solver_create, supple_solver_destroy};
use super::status::{SuppleStatus, supple_error_message};
use super::stepping::supple_solver_step;

fn message() -> String {
    // SAFETY: the message is always terminated.
    unsafe { CStr::from_ptr(supple_error_message()) }.to_str().unwrap().into()
}

#[test]
fn the_committed_header_is_fresh() {
    let fresh = concat!(env!("OUT_DIR"), "/supple.h");
    let lines = |path: &str| std::fs::read_to_string(path).unwrap().replace('\r', "");
    assert!(lines(fresh) == lines("include/supple.h"), "run scripts/generate");
}

#[test]
fn a_long_message_is_cut_between_characters() {
    Failure { status: SuppleStatus::IoError, message: "é".repeat(5000) }.report();
    assert_eq!(message(), "é".repeat(1023));
}

#[test]
fn a_panic_is_a_status_on_any_thread() {
    assert_eq!(guard(|| panic!("on the caller")), SuppleStatus::InternalError);
    assert!(message().contains("tests.rs") && message().ends_with("on the caller"), "{}", message());

    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    assert_eq!(guard(|| pool.install(|| panic!("on worker {}", 1))), SuppleStatus::InternalError);
    assert!(message().ends_with("on worker 1"), "{}", message());
}

#[test]
fn a_panic_prints_nothing() {
    let run = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "ffi::tests::a_panic_is_a_status_on_any_thread", "--nocapture"])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&run.stdout).contains("1 passed"));
    assert_eq!(String::from_utf8_lossy(&run.stderr), "");
}

#[test]
fn a_solver_is_busy_during_a_change_and_read_only_after_a_panic_in_one() {
    let mut solver = std::ptr::null_mut();
    // SAFETY: the solver lives from the first call to the last.
    unsafe {
        assert_eq!(supple_solver_create(std::ptr::null(), &mut solver), SuppleStatus::Ok);
        let mut inner = [SuppleStatus::Ok; 2];
        let interrupted = change(solver, |_| {
            inner = [inspect(solver, |_| Ok(())), supple_solver_step(solver, 0.1)];
            panic!("halfway through")
        });
        assert_eq!((interrupted, inner), (SuppleStatus::InternalError, [SuppleStatus::Busy; 2]));
        assert_eq!(supple_solver_step(solver, 0.1), SuppleStatus::InternalError);
        assert_eq!(inspect(solver, |_| Ok(())), SuppleStatus::Ok);
        supple_solver_destroy(solver);
    }
}
