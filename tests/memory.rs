//! What steps allocate, as counted by this program's allocator. That is why it is a program of its own, with one test.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use supple::*;

static CALLS: AtomicUsize = AtomicUsize::new(0);
static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: it is the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Squares of cotton, a metre wide, that lie on each other on a floor.
fn layers(count: u32, cells: u32, realtime: bool) -> Solver {
    let (mut settings, mut options, side) = (Settings::default(), BodyOptions::default(), cells + 1);
    (settings.threads, settings.realtime) = (Some(1), realtime);
    // On this slope they slide, and so never sleep.
    settings.gravity = [7.0, 0.0, -7.0];
    (options.kind, options.material) = (Some(Kind::Shell), Material::preset("cotton").unwrap());
    options.self_collision = Some(false);
    let mut solver = Solver::new(&settings).unwrap();
    let floor = Shape::Plane { point: [0.0; 3], normal: [0.0, 0.0, 1.0] };
    solver.add_collider(floor, &ColliderOptions::default()).unwrap();
    for layer in (1..=count).map(f64::from) {
        let along = |index: u32| f64::from(index) / f64::from(cells) + 0.01 * layer;
        let points = (0..side * side).map(|n| [along(n / side), along(n % side), 0.001 * layer]);
        let corners = (0..side * cells).filter(|n| n % side < cells);
        let triangles = corners.flat_map(|n| [[n, n + side, n + side + 1], [n, n + side + 1, n + 1]]);
        solver
            .add_body(&Mesh::from_triangles(points.collect(), triangles.collect()).unwrap(), &options)
            .unwrap();
    }
    solver
}

fn a_steady_step_allocates_no_more_often_for_a_larger_mesh() {
    let calls = [16, 64].map(|cells| {
        let mut solver = layers(1, cells, true);
        (0..5).for_each(|_| _ = solver.step(1.0 / 60.0).unwrap());
        let before = CALLS.load(Relaxed);
        solver.step(1.0 / 60.0).unwrap();
        CALLS.load(Relaxed) - before
    });
    assert!(calls[1] < 2 * calls[0] && calls[1] < 400, "{calls:?}");
}

fn a_step_keeps_within_its_limit_or_fails_and_changes_nothing() {
    let mut refusals = Vec::new();
    for limit in (0..).map(|rung| (4e6 * 1.3f64.powi(rung)) as usize) {
        let base = LIVE.load(Relaxed);
        let mut solver = layers(3, 20, false);
        solver.set_memory_limit(Some(limit as u64));
        let before = solver.snapshot();
        PEAK.store(0, Relaxed);
        let stepped = solver.step(1.0 / 60.0);
        let peak = PEAK.load(Relaxed) - base - before.capacity();
        assert!(peak <= limit, "{peak} bytes under a limit of {limit}");
        let Err(error) = stepped else {
            assert!(peak > limit / 8, "{peak} bytes were refused under {limit}");
            break;
        };
        assert!(matches!(error, Error::TooLarge(_)) && solver.snapshot() == before);
        refusals.push(error.to_string());
    }
    assert!(refusals[0].contains("2400 elements") && refusals.last().unwrap().contains("contacts"));
}

#[test]
fn steps_keep_to_their_memory() {
    a_steady_step_allocates_no_more_often_for_a_larger_mesh();
    a_step_keeps_within_its_limit_or_fails_and_changes_nothing();
}
