//! Saves: as a whole file, and as a body under a checksum that fits it.

use quartic_actors::Store;
use ring::digest::{SHA256, digest};

use crate::sample;

const FIXTURE: &str =
    "integration/tests/fixtures/format-1/saves/sea-fixture-01fd2e0e09fbcc92adaeadea.save";
/// The magic and the version, before the body's length and its checksum.
const PREAMBLE: &[u8] = b"QUARTIC SAVE\0\0\0\x01";
const HEADER_BYTES: usize = PREAMBLE.len() + 8 + 32;

pub fn check(input: &[u8]) -> bool {
    let length = (input.len() as u64).to_be_bytes();
    let checksum = digest(&SHA256, input);
    let sealed = [PREAMBLE, &length, checksum.as_ref(), input].concat();
    Store::check(input).is_ok() | Store::check(&sealed).is_ok()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let file = sample(FIXTURE);
    vec![file[HEADER_BYTES..].to_vec(), file]
}
