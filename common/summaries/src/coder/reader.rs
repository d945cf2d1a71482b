//! From bytes to choices.

use std::hint::select_unpredictable;

use super::{BitModel, Coder, WORD_BITS};

pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    /// How far into the interval the fraction lies.
    offset: u64,
    range: u64,
    /// Set once the bytes prove to be nothing that a writer wrote. Values are still within their ranges.
    pub broken: bool,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut reader = Self { rest: bytes, offset: 0, range: 0, broken: false };
        (0..2).for_each(|_| reader.take_word());
        Self { range: u64::MAX, ..reader }
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        (self.offset, self.range) = (self.offset - offset, range);
        if range >> WORD_BITS == 0 {
            self.take_word();
        }
    }

    #[inline(never)]
    fn take_word(&mut self) {
        let word = self.rest.first_chunk().copied();
        let word = word.unwrap_or_else(|| std::array::from_fn(|i| self.rest.get(i).copied().unwrap_or(0)));
        self.rest = self.rest.get(word.len()..).unwrap_or_default();
        self.offset = self.offset << WORD_BITS | u64::from(u32::from_be_bytes(word));
        self.range <<= WORD_BITS;
    }
}

impl Coder for Reader<'_> {
    #[inline(always)]
    fn bit(&mut self, model: &mut BitModel, _: bool) -> bool {
        let share = model.share(self.range);
        let value = self.offset < share;
        self.narrow(
            select_unpredictable(value, 0, share),
            select_unpredictable(value, share, self.range - share),
        );
        model.learn(value);
        value
    }

    #[inline(always)]
    fn digit(&mut self, choices: u64, _: u64) -> u64 {
        let each = self.range / choices;
        let found = self.offset / each;
        self.broken |= found >= choices;
        let value = found.min(choices - 1);
        self.narrow(each * value, each);
        value
    }
}
