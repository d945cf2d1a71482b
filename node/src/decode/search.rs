//! Finds the end of a short run of bytes.

/// The index of the first of `needles` at or after `from`, or the length of `bytes`.
///
/// Cells are too short to repay a call to `memchr`, so this compares eight bytes at a time in a register.
#[inline]
pub(super) fn find_any<const N: usize>(bytes: &[u8], from: usize, needles: [u8; N]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut at = from;
    while let Some(chunk) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(*chunk);
        // Subtracting one sets the top bit of a zero byte. It may mark later bytes too, but no earlier one.
        let marks = needles.iter().fold(0, |marks, &needle| {
            let difference = word ^ (ONES * u64::from(needle));
            marks | (difference.wrapping_sub(ONES) & !difference)
        }) & (ONES << 7);
        if marks != 0 {
            return at + marks.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|byte| !needles.contains(byte)).count()
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_search_by_words_agrees_with_one_by_bytes() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let needles = [b',', b'"', b'\n', b'\r'];
        for _ in 0..20_000 {
            let bytes: Vec<u8> = (0..rng.random_range(0..60)).map(|_| rng.random()).collect();
            let from = rng.random_range(0..=bytes.len());
            let expected = (from..bytes.len()).find(|&at| needles.contains(&bytes[at]));
            assert_eq!(find_any(&bytes, from, needles), expected.unwrap_or(bytes.len()));
        }
    }
}
