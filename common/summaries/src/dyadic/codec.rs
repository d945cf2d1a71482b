//! A sketch as bytes. Every sketch has exactly one spelling.
//!
//! | Field | Form |
//! |---|---|
//! | format | one byte, 1 |
//! | check | the low four bytes of XXH3 over seed, instances, level cap, role and families, all little-endian |
//! | shapes | zigzagged varint |
//! | counters | zigzagged varints, row by row |

use xxhash_rust::xxh3::xxh3_64;

use super::{Params, Role};
use crate::ams::codec::{require, unzigzag, zigzag};
use crate::{DecodeError, varint};

const FORMAT: u8 = 1;

pub(super) fn encode<R: Role>(params: Params, shapes: i64, counters: &[i64]) -> Vec<u8> {
    let mut bytes = vec![FORMAT];
    bytes.extend(check::<R>(params));
    for &number in [shapes].iter().chain(counters) {
        varint::write(&mut bytes, zigzag(number));
    }
    bytes
}

/// Returns the shapes and the counters. Memory is taken only for counters that have been read.
pub(super) fn decode<R: Role>(mut bytes: &[u8], params: Params) -> Result<(i64, Vec<i64>), DecodeError> {
    let format = *bytes.split_off_first().ok_or(varint::CUT_SHORT)?;
    if format != FORMAT {
        return Err(DecodeError::Format(format));
    }
    let (their_check, mut bytes) = bytes.split_first_chunk().ok_or(varint::CUT_SHORT)?;
    if *their_check != check::<R>(params) {
        return Err(DecodeError::Params);
    }

    let mut read = || varint::read(&mut bytes).map(unzigzag);
    let shapes = read()?;
    let counters = (0..R::ROWS * params.instances() as usize).map(|_| read()).collect::<Result<_, _>>()?;
    require(bytes.is_empty(), "bytes follow its end")?;
    Ok((shapes, counters))
}

/// Stands in for the parameters and the role, each taken as eight bytes.
fn check<R: Role>(params: Params) -> [u8; 4] {
    let fields = [
        params.seed(),
        params.instances().into(),
        params.level_cap().into(),
        R::TAG.into(),
        R::FAMILIES as u64,
    ];
    (xxh3_64(fields.map(u64::to_le_bytes).as_flattened()) as u32).to_le_bytes()
}
