//! Finding valid postcard for a type, a piece at a time.

use rand::prelude::*;
use serde::de::DeserializeOwned;

use crate::mutate::pick;

const EXAMPLES: usize = 4;
const STEPS_MAX: usize = 5_000;
/// Small numbers, tags and lengths, and a name of one letter.
const PIECES: [&[u8]; 5] = [&[0], &[0], &[1], &[2], b"\x01a"];

pub fn examples<T: DeserializeOwned>(rng: &mut impl Rng) -> Vec<Vec<u8>> {
    (0..20 * EXAMPLES).filter_map(|_| example::<T>(rng)).take(EXAMPLES).collect()
}

fn example<T: DeserializeOwned>(rng: &mut impl Rng) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for _ in 0..STEPS_MAX {
        match postcard::from_bytes::<T>(&bytes) {
            Ok(_) => return Some(bytes),
            Err(postcard::Error::DeserializeUnexpectedEnd) => bytes.extend(*pick(&PIECES, rng)),
            Err(_) => bytes.truncate(bytes.len().saturating_sub(rng.random_range(1..=4))),
        }
    }
    None
}
