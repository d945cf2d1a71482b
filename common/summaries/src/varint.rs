//! Unsigned LEB128: seven bits a byte, the lowest first, with the top bit set on all but the last.

use crate::DecodeError;

const MORE: u8 = 0x80;

pub(crate) const CUT_SHORT: DecodeError = DecodeError::Damaged("it is cut short");

/// The number of bytes that [`write()`] takes.
pub(crate) fn len(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
}

pub(crate) fn write(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= u64::from(MORE) {
        bytes.push(value as u8 | MORE);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Takes a number below 2^63 off the front of `bytes`. Only its shortest spelling is accepted.
pub(crate) fn read(bytes: &mut &[u8]) -> Result<u64, DecodeError> {
    let mut value = 0;
    for shift in (0..63).step_by(7) {
        let byte = *bytes.split_off_first().ok_or(CUT_SHORT)?;
        if byte == 0 && shift > 0 {
            return Err(DecodeError::Damaged("a number is padded with zeros"));
        }
        value |= u64::from(byte & !MORE) << shift;
        if byte < MORE {
            return Ok(value);
        }
    }
    Err(DecodeError::Damaged("a number is too large"))
}
