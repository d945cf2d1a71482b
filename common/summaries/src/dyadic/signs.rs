//! The random sign that each instance gives each item. All of this is part of the format.

use xxhash_rust::xxh3::xxh3_64;

use super::Params;
use super::terms::{Sum, Term};
use crate::ams::hash::SignedHash;

/// One hash serves this many instances, a bit each. Its values at any four items are independent in all their
/// bits, so these instances are uncorrelated, which is all that the variance of their mean depends on.
const LANES: usize = 56;

/// For each byte, its bits as signs, lowest first: 1 if clear and -1 if set.
static SIGNS_OF_BYTE: [[i16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (byte, bit) = (entry / 8, entry % 8);
        table[byte][bit] = 1 - 2 * (byte >> bit & 1) as i16;
        entry += 1;
    }
    table
};

/// Four-wise independent signs for every instance. Different families are independent of each other.
#[derive(Debug, Clone)]
pub(super) struct Family {
    hashes: Vec<SignedHash>,
    instances: usize,
}

impl Family {
    pub(super) fn new(params: Params, family: usize) -> Self {
        let instances = params.instances() as usize;
        let hash = |index: usize| {
            let input = [params.seed(), family as u64, index as u64].map(u64::to_le_bytes);
            // One bucket, as only the hash's raw value is used.
            SignedHash::new(xxh3_64(input.as_flattened()), 1)
        };
        Self { hashes: (0..instances.div_ceil(LANES)).map(hash).collect(), instances }
    }

    /// The sum's value in each instance. Its weights' magnitudes must add up to within `i16`.
    pub(super) fn evaluate(&self, sum: &Sum) -> Vec<i16> {
        let mut values = vec![[[0; 8]; LANES / 8]; self.hashes.len()];
        for &Term { item, weight } in sum {
            for (lanes, hash) in values.iter_mut().zip(&self.hashes) {
                for (eight, byte) in lanes.iter_mut().zip(hash.evaluate(item).to_le_bytes()) {
                    let signs = SIGNS_OF_BYTE[usize::from(byte)];
                    *eight = std::array::from_fn(|bit| eight[bit] + weight * signs[bit]);
                }
            }
        }
        let mut values = values.into_flattened().into_flattened();
        values.truncate(self.instances);
        values
    }
}
