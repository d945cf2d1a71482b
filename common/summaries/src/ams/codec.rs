//! A sketch as bytes. Every sketch has exactly one spelling.
//!
//! | Field | Form |
//! |---|---|
//! | format | one byte, 1; or 129 and a large [`factor`], by which the events and counters are divided |
//! | check | the low four bytes of XXH3 over seed and width, all little-endian |
//! | events | varint |
//! | layout | varint: 0 if dense, otherwise one more than the number of counters listed |
//! | counters | varints, in whichever layout is shorter; sparse on a tie |
//!
//! The dense layout has every counter, zigzagged: 0, -1, 1, -2, … become 0, 1, 2, 3, ….
//!
//! The sparse layout lists those that are not zero. Each is `zeros skipped << 2 | negative << 1 | large`,
//! then `magnitude - 2` if it is large, which means more than 1.

use xxhash_rust::xxh3::xxh3_64;

use super::AmsParams;
use super::counters::Counters;
use crate::{DecodeError, factor, varint};

const FORMAT: u8 = 1;
const DENSE: u64 = 0;
const LARGE: u64 = 0b01;
const NEGATIVE: u64 = 0b10;
const FLAG_BITS: u32 = 2;

/// A bucket and its counter, which is not zero. Lists of these are in order of bucket.
type Entry = (u32, i64);

pub(super) fn encode(params: AmsParams, events: u64, counters: &Counters) -> Vec<u8> {
    let mut entries = counters.nonzero();
    let factor = shared_factor(events, &entries);
    let mut bytes = factor::head(FORMAT, factor);
    bytes.extend(check(params));
    let mut write = |number| varint::write(&mut bytes, number);
    write(events / factor.unwrap_or(1));
    if let Some(factor) = factor {
        entries.iter_mut().for_each(|(_, value)| *value /= factor.cast_signed());
    }
    if dense_is_shorter(&entries, params.width()) {
        write(DENSE);
        let mut row = vec![0; params.width() as usize];
        entries.iter().for_each(|&(bucket, value)| row[bucket as usize] = value);
        row.into_iter().for_each(|value| write(zigzag(value)));
    } else {
        spell_sparse(&entries, write);
    }
    bytes
}

/// Returns the events and the counters. Memory is taken only for counters that have been read.
pub(super) fn decode(mut bytes: &[u8], params: AmsParams) -> Result<(u64, Counters), DecodeError> {
    let stated = factor::read_head(&mut bytes, FORMAT)?;
    let (their_check, mut bytes) = bytes.split_first_chunk().ok_or(varint::CUT_SHORT)?;
    if *their_check != check(params) {
        return Err(DecodeError::Params);
    }

    let width = params.width();
    let events = varint::read(&mut bytes)?;
    let layout = varint::read(&mut bytes)?;
    let mut entries = match layout {
        DENSE => read_dense(&mut bytes, width)?,
        _ => read_sparse(&mut bytes, layout - 1, width)?,
    };
    require(bytes.is_empty(), "bytes follow its end")?;
    let factor = stated.unwrap_or(1);
    let events = factor::events(events, factor)?;
    let shorter_layout = (layout == DENSE) == dense_is_shorter(&entries, width);
    entries.iter_mut().for_each(|(_, value)| *value = value.saturating_mul(factor.cast_signed()));
    require(could_come_from(&entries, events), "its counters do not match its number of events")?;
    require(shorter_layout, "it uses the longer layout")?;
    require(stated == shared_factor(events, &entries), "it misstates its common factor")?;

    let mut counters = Counters::new(width);
    entries.into_iter().for_each(|(bucket, value)| counters.add(bucket, value));
    Ok((events, counters))
}

fn shared_factor(events: u64, entries: &[Entry]) -> Option<u64> {
    factor::worthwhile(entries.iter().map(|(_, value)| value.unsigned_abs()).chain([events]))
}

/// Stands in for the parameters, which would take twelve bytes.
fn check(params: AmsParams) -> [u8; 4] {
    let mut input = [0; 12];
    input[..8].copy_from_slice(&params.seed().to_le_bytes());
    input[8..].copy_from_slice(&params.width().to_le_bytes());
    (xxh3_64(&input) as u32).to_le_bytes()
}

fn dense_is_shorter(entries: &[Entry], width: u32) -> bool {
    let zeros = width as usize - entries.len();
    let others: usize = entries.iter().map(|&(_, value)| varint::len(zigzag(value))).sum();
    let mut sparse = 0;
    spell_sparse(entries, |number| sparse += varint::len(number));
    varint::len(DENSE) + zeros + others < sparse
}

/// Emits the numbers of the sparse layout, the layout field first.
fn spell_sparse(entries: &[Entry], mut emit: impl FnMut(u64)) {
    emit(entries.len() as u64 + 1);
    let mut next_bucket = 0;
    for &(bucket, value) in entries {
        let head = u64::from(bucket - next_bucket) << FLAG_BITS | if value < 0 { NEGATIVE } else { 0 };
        match value.unsigned_abs() {
            1 => emit(head),
            magnitude => {
                emit(head | LARGE);
                emit(magnitude - 2);
            }
        }
        next_bucket = bucket + 1;
    }
}

fn read_sparse(bytes: &mut &[u8], listed: u64, width: u32) -> Result<Vec<Entry>, DecodeError> {
    let mut entries = Vec::new();
    let mut next_bucket = 0;
    for _ in 0..listed {
        let head = varint::read(bytes)?;
        let bucket = next_bucket + (head >> FLAG_BITS);
        require(bucket < width.into(), "a counter lies beyond its width")?;
        let magnitude = if head & LARGE == 0 { 1 } else { varint::read(bytes)? + 2 };
        let magnitude =
            i64::try_from(magnitude).map_err(|_| DecodeError::Damaged("a counter is too large"))?;
        entries.push((bucket as u32, if head & NEGATIVE == 0 { magnitude } else { -magnitude }));
        next_bucket = bucket + 1;
    }
    Ok(entries)
}

fn read_dense(bytes: &mut &[u8], width: u32) -> Result<Vec<Entry>, DecodeError> {
    let mut entries = Vec::new();
    for bucket in 0..width {
        match varint::read(bytes)? {
            0 => {}
            number => entries.push((bucket, unzigzag(number))),
        }
    }
    Ok(entries)
}

/// Each event moves one counter by one, so those that do not show must have cancelled in pairs. This is also
/// what keeps later sums of counters from overflowing.
fn could_come_from(entries: &[Entry], events: u64) -> bool {
    let cancelled =
        entries.iter().try_fold(events, |left, (_, value)| left.checked_sub(value.unsigned_abs()));
    cancelled.is_some_and(|cancelled| cancelled % 2 == 0)
}

pub(crate) fn require(rule_holds: bool, fault: &'static str) -> Result<(), DecodeError> {
    if rule_holds { Ok(()) } else { Err(DecodeError::Damaged(fault)) }
}

pub(crate) fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

pub(crate) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
