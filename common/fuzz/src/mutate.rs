//! Small changes to an input.

use std::ops::Range;

use rand::prelude::*;

const INPUT_BYTES_MAX: usize = 16 << 10;

const NUMBERS: &str = "0 -0 -1 1 00 13 24 31 60 61 90 -90 91 180 -180 181 255 256 360 9999 65536 2147483647 -2147483648 \
    4294967295 4294967296 9007199254740993 9223372036854775807 -9223372036854775808 18446744073709551615 \
    99999999999999999999999999999999999999999 0.5 0.999999999999999999 1e-320 1e-9 1e18 1e308 -1e308 1e999 NaN inf";
/// Syntax, and characters that are wide, invisible, or change their length with their case.
const TOKENS: &str = "\0~\n~\r\n~\t~ ~\"~'~\\~,~;~|~:~.~-~+~/~%~&~=~*~#~$~!~<~>~(~)~[~]~{~}~[]~{}~\"\"~null~true~\\u0000~\
    \\ud800~<!--~<![CDATA[~&#x~T~Z~e~é~°~−~İ~ß~٣~🌍~\u{a0}~\u{feff}";
const FLOATS: [f64; 9] =
    [0.0, -1.0, 1e-320, 1e150, f64::MAX, f64::MIN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

pub fn pick<'a, T>(choices: &'a [T], rng: &mut impl Rng) -> &'a T {
    &choices[rng.random_range(0..choices.len())]
}

/// `parent` with a few changes, some of which take pieces of `others`.
pub fn mutant(parent: &[u8], others: &[Vec<u8>], rng: &mut impl Rng) -> Vec<u8> {
    let mut input = parent.to_vec();
    for _ in 0..*pick(&[1, 1, 1, 2, 2, 4], rng) {
        let (range, with) = change(&input, pick(others, rng).as_slice(), rng);
        input.splice(range, with);
    }
    input.truncate(INPUT_BYTES_MAX);
    input
}

/// What to replace, and with what.
fn change(input: &[u8], other: &[u8], rng: &mut impl Rng) -> (Range<usize>, Vec<u8>) {
    let piece = piece_of(input, rng);
    let at = piece.start;
    let next = |bytes: usize| at..input.len().min(at + bytes);
    match rng.random_range(0..12) {
        0 => (next(1), vec![input.get(at).unwrap_or(&0) ^ (1 << rng.random_range(0..8))]),
        1 => (next(1), vec![rng.random()]),
        2 => (at..input.len(), Vec::new()),
        3 => (piece, Vec::new()),
        4 => (next(0), input[piece].repeat(*pick(&[1, 2, 300], rng))),
        5 => (piece, other[piece_of(other, rng)].to_vec()),
        6 => (at..input.len(), other[piece_of(other, rng).start..].to_vec()),
        7 => (next(rng.random_range(0..2)), word_of(TOKENS, '~', rng)),
        8 | 9 => (digits_from(input, at), word_of(NUMBERS, ' ', rng)),
        10 => (next(8), pick(&FLOATS, rng).to_le_bytes().to_vec()),
        _ => {
            let near_a_power =
                1u64.unbounded_shl(rng.random_range(0..=64)).wrapping_sub(rng.random_range(0..2));
            let continued = input[at..].iter().take_while(|&&byte| byte >= 0x80).count();
            (next(continued + 1), postcard::to_stdvec(&near_a_power).unwrap_or_default())
        }
    }
}

fn piece_of(bytes: &[u8], rng: &mut impl Rng) -> Range<usize> {
    let start = rng.random_range(0..=bytes.len());
    start..bytes.len().min(start + *pick(&[1, 2, 4, 8, 32], rng))
}

fn word_of(words: &str, separator: char, rng: &mut impl Rng) -> Vec<u8> {
    pick(&words.split(separator).collect::<Vec<_>>(), rng).as_bytes().to_vec()
}

/// The first run of digits from `at` on, or else nothing at `at`.
fn digits_from(input: &[u8], at: usize) -> Range<usize> {
    let start = at + input[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
    start..start + input[start..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}
