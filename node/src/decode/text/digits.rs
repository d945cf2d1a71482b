//! Reads runs of decimal digits, eight at a time.

/// All the powers of ten that a `u64` holds.
pub(in crate::decode) const POWERS_OF_TEN: [u64; 20] = {
    let (mut powers, mut at) = ([1; 20], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

/// Appends the digits at the front of `text` to `number`, which wraps around if there are too many.
///
/// A loop over bytes would end on a branch that cannot be foreseen where numbers vary in length.
#[inline(always)]
pub(in crate::decode) fn append(mut number: u64, mut text: &[u8]) -> (u64, &[u8]) {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(chunk) = text.first_chunk() {
        let digits = u64::from_le_bytes(*chunk) ^ (ONES * 0x30);
        // Adding 0x76 sets the top bit of a byte above 9. It may mark later bytes too, but no earlier one.
        let others = (digits | digits.wrapping_add(ONES * 0x76)) & (ONES << 7);
        if others != 0 {
            let count = others.trailing_zeros() as usize / 8;
            let last = value((digits << 8) << (56 - 8 * count));
            return (number.wrapping_mul(POWERS_OF_TEN[count]).wrapping_add(last), &text[count..]);
        }
        (number, text) = (number.wrapping_mul(POWERS_OF_TEN[8]).wrapping_add(value(digits)), &text[8..]);
    }
    append_few(number, text)
}

/// Appends the digits at the front of `text` to `number` a byte at a time, which is quicker for up to three.
#[inline(always)]
pub(in crate::decode) fn append_few(mut number: u64, mut text: &[u8]) -> (u64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        (number, text) = (number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), rest);
    }
    (number, text)
}

/// The value of eight digits, one in each byte and the first in the lowest. Neighbours are joined into pairs and fours.
#[inline(always)]
fn value(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul((10 << 8) + 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul((10_000 << 32) + 1) >> 32
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn reading_by_words_agrees_with_reading_by_bytes() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..50_000 {
            let text: Vec<u8> = (0..rng.random_range(0..30))
                .map(|_| if rng.random_ratio(1, 10) { rng.random() } else { rng.random_range(b'0'..=b'9') })
                .collect();
            let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
            let number = digits
                .iter()
                .fold(7u64, |sum, digit| sum.wrapping_mul(10).wrapping_add((digit - b'0').into()));
            assert_eq!(append(7, &text), (number, rest));
        }
    }
}
