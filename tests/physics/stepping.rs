//! Cancelling, steps in the background, and steps on a host's threads.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use supple::*;

use crate::scene::*;
use crate::snapshots::busy_scene;

const STEP: f64 = 1.0 / 24.0;

fn stepped(frames: u32) -> Scene {
    with(busy_scene(Method::Coupled).0, |scene| _ = scene.run(frames))
}

#[test]
fn a_cancelled_step_leaves_the_solver_as_it_was() {
    let mut solver = stepped(2).solver;
    let before = solver.snapshot();
    solver.canceller().cancel();
    assert!(matches!(solver.step(0.1), Err(Error::Cancelled)));
    assert!(solver.snapshot() == before);
    assert!(solver.step(0.01).is_ok());
}

#[test]
fn a_cancel_at_any_moment_concerns_the_started_step_alone() {
    let (expected, mut solver) = (stepped(4).solver.snapshot(), stepped(2).solver);
    let (before, canceller) = (solver.snapshot(), solver.canceller());
    for microseconds in (0..24).map(|power| 1 << power) {
        let step = solver.start_step(STEP);
        let had_ended = step.poll(Duration::from_micros(microseconds));
        canceller.cancel();
        let result;
        (solver, result) = step.wait();
        if let Err(error) = result {
            assert!(matches!(error, Error::Cancelled) && !had_ended && solver.snapshot() == before);
            solver.step(STEP).unwrap();
        }
        solver.step(STEP).unwrap();
        assert!(solver.snapshot() == expected);
        solver.restore(&before).unwrap();
    }
}

#[test]
fn a_step_of_zero_seconds_does_nothing() {
    let mut solver = stepped(2).solver;
    let before = solver.snapshot();
    assert_eq!(solver.step(0.0).unwrap().substeps, 0);
    let (solver, refused) = solver.start_step(-1.0).wait();
    assert!(matches!(refused, Err(Error::InvalidArgument(_))) && solver.snapshot() == before);
}

#[test]
fn jobs_give_the_same_bytes_wherever_and_whenever_they_run() {
    let (expected, late) = (stepped(2).solver.snapshot(), Arc::new(Mutex::new(Vec::new())));
    let queue = late.clone();
    let systems: [Box<dyn Fn(Job) + Send + Sync>; 5] = [
        Box::new(|job| _ = std::thread::spawn(|| job.run())),
        Box::new(|job| rayon::spawn(|| job.run())),
        Box::new(Job::run),
        Box::new(drop),
        Box::new(move |job| queue.lock().unwrap().push(job)),
    ];
    for submit in systems {
        let mut solver = stepped(0).solver;
        solver.set_job_system(3, submit).unwrap();
        solver.step(STEP).unwrap();
        let (solver, result) = solver.start_step(STEP).wait();
        assert!(result.is_ok() && solver.snapshot() == expected);
    }
    assert_eq!(late.lock().unwrap().drain(..).map(Job::run).count(), 6);
}
