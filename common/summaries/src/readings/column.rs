//! A list of floats in few bytes, without loss. Most were written as short decimals, and are coded as such.
//!
//! A byte holds the number of decimals, with [`ALIKE`] set if one entry stands for all. Each entry is a varint: 0 for
//! NaN, 1 before the eight bytes of any other float, or 2 more than its zigzagged distance from the last decimal.

use crate::ams::codec::{require, unzigzag, zigzag};
use crate::{DecodeError, varint};

const ALIKE: u8 = 0x80;
const POWERS: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
const DIGITS_MAX: i64 = 1 << 53;
const MISSING: u64 = 0;
const RAW: u64 = 1;
const DECIMAL: u64 = 2;

pub(super) fn write(bytes: &mut Vec<u8>, numbers: impl Iterator<Item = f64> + Clone) {
    let Some(first) = numbers.clone().next() else { return };
    let is_alike = numbers.clone().all(|number| number.to_bits() == first.to_bits());
    let numbers = numbers.take(if is_alike { 1 } else { usize::MAX });
    let decimals = numbers.clone().fold(0, |least, number| {
        (least..POWERS.len()).find(|&decimals| digits(number, decimals).is_some()).unwrap_or(least)
    });
    bytes.push(decimals as u8 | if is_alike { ALIKE } else { 0 });
    let mut last = 0;
    for number in numbers {
        match digits(number, decimals) {
            Some(digits) => {
                varint::write(bytes, DECIMAL + zigzag(digits - std::mem::replace(&mut last, digits)))
            }
            None if number.is_nan() => varint::write(bytes, MISSING),
            None => {
                varint::write(bytes, RAW);
                bytes.extend(number.to_le_bytes());
            }
        }
    }
}

/// Takes `count` numbers off the front of `bytes`. The caller must bound `count`.
pub(super) fn read(bytes: &mut &[u8], count: usize) -> Result<Vec<f64>, DecodeError> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let head = *bytes.split_off_first().ok_or(varint::CUT_SHORT)?;
    let power = POWERS
        .get(usize::from(head & !ALIKE))
        .ok_or(DecodeError::Damaged("a number has too many decimals"))?;
    let mut last = 0;
    let mut entry = || match varint::read(bytes)? {
        MISSING => Ok(f64::NAN),
        RAW => {
            let (raw, rest) = bytes.split_first_chunk().ok_or(varint::CUT_SHORT)?;
            *bytes = rest;
            Ok(f64::from_le_bytes(*raw))
        }
        code => {
            last += unzigzag(code - DECIMAL);
            require(last.abs() <= DIGITS_MAX, "a number has too many digits").map(|()| last as f64 / power)
        }
    };
    if head & ALIKE == 0 { (0..count).map(|_| entry()).collect() } else { Ok(vec![entry()?; count]) }
}

fn digits(number: f64, decimals: usize) -> Option<i64> {
    let digits = (number * POWERS[decimals]).round();
    (digits.abs() <= DIGITS_MAX as f64 && digits / POWERS[decimals] == number).then_some(digits as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_floats_come_back_and_decimals_are_short() {
        let cases: [(&[f64], usize); _] = [
            (&[], 0),
            (&[5.5; 99], 2),
            (&[5.5, 5.8, 6.25, 6.0], 6),
            (&[1.0 / 3.0, f64::NAN, -1e300, 0.5], 21),
            (&[9e15, 0.001, -9e15], 27),
        ];
        for (numbers, size) in cases {
            let mut bytes = Vec::new();
            write(&mut bytes, numbers.iter().copied());
            assert!(bytes.len() <= size, "{numbers:?} take {}", bytes.len());
            assert_eq!(
                format!("{:?}", read(&mut &bytes[..], numbers.len()).unwrap()),
                format!("{numbers:?}")
            );
        }
    }
}
