//! From choices to bytes.

use std::hint::select_unpredictable;

use super::{BitModel, Coder, WORD_BITS};

pub(crate) struct Writer {
    words: Vec<u32>,
    /// The interval, in the two words after those.
    low: u64,
    range: u64,
    /// Whether `low` has overflowed into them. It cannot twice, as the interval only narrows.
    carry: bool,
}

impl Default for Writer {
    fn default() -> Self {
        Self { words: Vec::new(), low: 0, range: u64::MAX, carry: false }
    }
}

impl Writer {
    /// Appends the shortest bytes that lie in the interval once a reader has supplied zeros after them.
    pub fn finish(mut self, bytes: &mut Vec<u8>) {
        let to_round = |zeros: u32| self.low.wrapping_neg() & u64::MAX >> (u64::BITS - zeros);
        let offset = (1..=u64::BITS).rev().map(to_round).find(|&offset| offset < self.range);
        self.narrow(offset.unwrap_or(0), u64::MAX);
        (0..2).for_each(|_| self.settle_word());
        let start = bytes.len();
        bytes.extend(self.words.into_iter().flat_map(u32::to_be_bytes));
        bytes.truncate(
            bytes[start..].iter().rposition(|&byte| byte != 0).map_or(start, |last| start + last + 1),
        );
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        let (low, carry) = self.low.overflowing_add(offset);
        (self.low, self.range, self.carry) = (low, range, self.carry | carry);
        if range >> WORD_BITS == 0 {
            self.settle_word();
        }
    }

    #[inline(never)]
    fn settle_word(&mut self) {
        for word in self.words.iter_mut().rev() {
            (*word, self.carry) = word.overflowing_add(self.carry.into());
            if !self.carry {
                break;
            }
        }
        self.words.push((self.low >> WORD_BITS) as u32);
        (self.low, self.range) = (self.low << WORD_BITS, self.range << WORD_BITS);
    }
}

impl Coder for Writer {
    #[inline(always)]
    fn bit(&mut self, model: &mut BitModel, value: bool) -> bool {
        let share = model.share(self.range);
        self.narrow(
            select_unpredictable(value, 0, share),
            select_unpredictable(value, share, self.range - share),
        );
        model.learn(value);
        value
    }

    #[inline(always)]
    fn digit(&mut self, choices: u64, value: u64) -> u64 {
        debug_assert!(value < choices);
        let each = self.range / choices;
        self.narrow(each * value, each);
        value
    }
}
