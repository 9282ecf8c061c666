//! The file from which a bake goes on: a signature, a version, a CRC-32 of the rest, and the rest in
//! postcard's encoding.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::report::Log;
use crate::scene::Fingerprint;
use crate::simulation::State;

pub const FILE: &str = "checkpoint.bin";
const SIGNATURE: &[u8; 18] = b"supple checkpoint\0";
const VERSION: u32 = 1;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint<'a> {
    /// The scene's `frames` at the time. The fingerprint covers animations that far.
    pub frames: u32,
    pub fingerprint: Cow<'a, Fingerprint>,
    pub log: Cow<'a, Log>,
    pub state: State,
}

impl Checkpoint<'_> {
    pub fn encode(&self) -> Vec<u8> {
        let header = [SIGNATURE, &VERSION.to_le_bytes()[..], &[0; 4]].concat();
        let start = header.len();
        let mut bytes = postcard::to_extend(self, header).expect("plain data can be written to memory");
        let checksum = crc32fast::hash(&bytes[start..]);
        bytes[start - 4..start].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// Fails with what is wrong.
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let damaged = || String::from("it is damaged");
        let rest = bytes.strip_prefix(SIGNATURE).ok_or("it is not a checkpoint")?;
        let (&version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let (&checksum, content) = rest.split_first_chunk().ok_or_else(damaged)?;
        let version = u32::from_le_bytes(version);
        if version != VERSION {
            return Err(format!("it is of version {version}, and this supple reads version {VERSION}"));
        }
        if u32::from_le_bytes(checksum) != crc32fast::hash(content) {
            return Err(damaged());
        }
        let checkpoint: Self = postcard::from_bytes(content).map_err(|_| damaged())?;
        let is_consistent = checkpoint.log.frames.len() == checkpoint.state.frame as usize;
        is_consistent.then_some(checkpoint).ok_or_else(damaged)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn example() -> Checkpoint<'static> {
        let mut fingerprint = Fingerprint::default();
        fingerprint.set("fps", "24");
        let mut log = Log::default();
        log.add_frame(&supple::Statistics::default(), 0.5);
        let state = State { frame: 1, snapshot: vec![7; 40], pin_origins: vec![vec![[1.0, 2.0, 3.0]]] };
        Checkpoint { frames: 9, fingerprint: Cow::Owned(fingerprint), log: Cow::Owned(log), state }
    }

    #[test]
    fn a_checkpoint_reads_back_and_no_damaged_one_does() {
        let bytes = example().encode();
        assert_eq!(Checkpoint::decode(&bytes), Ok(example()));
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 4;
            assert!(Checkpoint::decode(&flipped).is_err(), "flipped at {at}");
            assert!(Checkpoint::decode(&bytes[..at]).is_err(), "cut at {at}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        /// Lengths in the content are not trusted, even when the checksum is right.
        #[test]
        fn forged_content_is_refused_or_is_no_larger_than_its_bytes(at in 0_usize..100, patch: [u8; 9]) {
            let mut bytes = example().encode();
            let start = SIGNATURE.len() + 8;
            bytes.iter_mut().skip(start + at).zip(patch).for_each(|(byte, forged)| *byte = forged);
            let checksum = crc32fast::hash(&bytes[start..]).to_le_bytes();
            bytes[start - 4..start].copy_from_slice(&checksum);
            if let Ok(checkpoint) = Checkpoint::decode(&bytes) {
                prop_assert!(checkpoint.encode().len() <= bytes.len());
            }
        }
    }
}
