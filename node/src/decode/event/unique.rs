//! A row's key under `unique`: a hash of its cells in some columns, and of their names.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::rejection::Rejection;

/// Counting it would count it again each time that it came.
pub const NO_UNIQUE: Rejection = Rejection::Rule("no_unique", |row| {
    format!("the row has no value for {}, so a repeat of it could not be told", row.dialect.name("unique"))
});

/// What a row has in the columns of `unique`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum RowKey {
    /// Its source has no `unique`.
    #[default]
    Unwanted,
    Empty,
    Hash(u64),
}

impl RowKey {
    /// The key of these `cells`, under the hash of their columns' `names`. Fails with a cell that is no sound text,
    /// since others would read the same.
    #[inline(never)]
    pub fn of<'a>(names: u64, cells: impl Iterator<Item = &'a [u8]>) -> Result<Self, &'a [u8]> {
        let (mut hash, mut is_empty) = (names, true);
        for cell in cells {
            if !cell.is_ascii() && String::from_utf8_lossy(cell).contains(char::REPLACEMENT_CHARACTER) {
                return Err(cell);
            }
            hash = xxh3_64_with_seed(without_padding(cell), hash);
            is_empty &= cell.is_empty();
        }
        Ok(if is_empty { Self::Empty } else { Self::Hash(hash) })
    }

    /// A deletion has the cells of its event, and is no repeat of that.
    #[inline]
    pub fn settle(self, is_deletion: bool) -> Result<Option<u64>, Rejection> {
        match self {
            Self::Unwanted => Ok(None),
            Self::Empty => Err(NO_UNIQUE),
            Self::Hash(hash) => Ok(Some(if is_deletion { !hash } else { hash })),
        }
    }
}

/// `2.5` for `2.50`, and `17` for `17.0`. Whole numbers are often names, which must match to the digit.
fn without_padding(cell: &[u8]) -> &[u8] {
    let are_digits = |part: &[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    let Some(point) = memchr::memchr(b'.', cell).filter(|_| cell.ends_with(b"0")) else { return cell };
    let (whole, fraction) = (&cell[..point], &cell[point + 1..]);
    if !are_digits(whole.strip_prefix(b"-").unwrap_or(whole)) || !are_digits(fraction) {
        return cell;
    }
    &cell[..fraction.iter().rposition(|&digit| digit != b'0').map_or(point, |last| point + last + 2)]
}
