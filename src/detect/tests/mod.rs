//! Each stage against a slower, plainer one, on shapes chosen to be degenerate.

mod moulds;
mod pairs;
mod scenes;
mod surfaces;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
