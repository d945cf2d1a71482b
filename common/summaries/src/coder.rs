//! Bits and numbers through a range coder, in integer arithmetic alone.

use std::borrow::Borrow;
use std::num::NonZeroU32;

use constriction::UnwrapInfallible;
use constriction::stream::model::{DecoderModel, EncoderModel, EntropyModel, UniformModel};
use constriction::stream::queue::{DefaultRangeDecoder, DefaultRangeEncoder};
use constriction::stream::{Decode, Encode};

/// Probabilities are parts of `2^PRECISION`.
const PRECISION: usize = 24;
const CERTAINTY: u32 = 1 << PRECISION;
/// Larger uniform choices are coded as several digits of this base.
const DIGIT: u64 = 1 << 12;

/// The probabilities of the values of `S`, for writing and reading.
pub(crate) trait Model<S>:
    EncoderModel<PRECISION, Symbol = S, Probability = u32> + DecoderModel<PRECISION>
{
}

impl Model<bool> for Odds {}
impl Model<usize> for UniformModel<u32, PRECISION> {}

/// One direction of coding.
///
/// A writer codes the `value` that it is given. A reader ignores it and finds the value in its bytes. Both
/// return the value, so one description of the format serves both and they cannot drift apart.
pub(crate) trait Coder {
    fn symbol<S: Copy + Default>(&mut self, model: impl Model<S>, value: S) -> S;

    /// Codes a bit by `odds`, and teaches them the outcome.
    #[inline]
    fn bit(&mut self, odds: &mut Odds, value: bool) -> bool {
        let value = self.symbol(*odds, value);
        odds.learn(value);
        value
    }

    /// Codes one of `choices` equally likely values.
    #[inline]
    fn uniform(&mut self, choices: u64, value: u64) -> u64 {
        match choices {
            0 | 1 => 0,
            2..=DIGIT => self.symbol(UniformModel::new(choices as usize), value as usize) as u64,
            _ => {
                let high = self.uniform(choices.div_ceil(DIGIT), value / DIGIT) * DIGIT;
                high + self.uniform((choices - high).min(DIGIT), value % DIGIT)
            }
        }
    }

    /// Codes a value up to `max` as a run of bits, each with its own odds while those last.
    #[inline]
    fn unary(&mut self, odds: &mut [Odds], max: u32, value: u32) -> u32 {
        let last = odds.len() - 1;
        (0..max).find(|&step| !self.bit(&mut odds[last.min(step as usize)], value > step)).unwrap_or(max)
    }
}

#[derive(Default)]
pub(crate) struct Writer(DefaultRangeEncoder);

impl Writer {
    /// Appends all that was coded, less the zeros at its end, which a reader supplies.
    pub fn finish(self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        bytes.extend(self.0.into_compressed().unwrap_infallible().into_iter().flat_map(u32::to_be_bytes));
        bytes.truncate(
            bytes[start..].iter().rposition(|&byte| byte != 0).map_or(start, |last| start + last + 1),
        );
    }
}

impl Coder for Writer {
    #[inline]
    fn symbol<S: Copy + Default>(&mut self, model: impl Model<S>, value: S) -> S {
        self.0.encode_symbol(value, model).expect("the format codes only values that its models allow");
        value
    }
}

pub(crate) struct Reader {
    decoder: DefaultRangeDecoder,
    /// Set once the bytes prove to be nothing that a writer wrote. Values read from then on are zero.
    pub broken: bool,
}

impl Reader {
    pub fn new(bytes: &[u8]) -> Self {
        let word =
            |chunk: &[u8]| u32::from_be_bytes(std::array::from_fn(|i| chunk.get(i).copied().unwrap_or(0)));
        let words: Vec<u32> = bytes.chunks(4).map(word).collect();
        Self { decoder: DefaultRangeDecoder::from_compressed(words).unwrap_infallible(), broken: false }
    }
}

impl Coder for Reader {
    #[inline]
    fn symbol<S: Copy + Default>(&mut self, model: impl Model<S>, _: S) -> S {
        self.decoder.decode_symbol(model).unwrap_or_else(|_| {
            self.broken = true;
            S::default()
        })
    }
}

/// The chance that a bit is set, learnt from the bits before it.
#[derive(Clone, Copy)]
pub(crate) struct Odds {
    set: u32,
    /// Each bit moves the chance by `2^-pace` of the way: fast at first, since a summary is small.
    pace: u8,
    until_slower: u8,
}

impl Odds {
    pub const EVEN: Self = Self { set: CERTAINTY / 2, pace: 1, until_slower: 1 };
    const PACE_MAX: u8 = 6;
    /// No outcome's chance falls below this, which caps what a surprise costs.
    const FLOOR: u32 = CERTAINTY >> 10;

    #[inline]
    fn learn(&mut self, value: bool) {
        let set = if value {
            self.set + ((CERTAINTY - self.set) >> self.pace)
        } else {
            self.set - (self.set >> self.pace)
        };
        self.set = set.clamp(Self::FLOOR, CERTAINTY - Self::FLOOR);
        if self.pace < Self::PACE_MAX {
            self.until_slower -= 1;
            if self.until_slower == 0 {
                self.until_slower = 1 << self.pace;
                self.pace += 1;
            }
        }
    }

    #[inline]
    fn interval(self, value: bool) -> (u32, NonZeroU32) {
        let (start, width) = if value { (0, self.set) } else { (self.set, CERTAINTY - self.set) };
        (start, NonZeroU32::new(width).unwrap_or(NonZeroU32::MIN))
    }
}

impl EntropyModel<PRECISION> for Odds {
    type Symbol = bool;
    type Probability = u32;
}

impl EncoderModel<PRECISION> for Odds {
    #[inline]
    fn left_cumulative_and_probability(&self, value: impl Borrow<bool>) -> Option<(u32, NonZeroU32)> {
        Some(self.interval(*value.borrow()))
    }
}

impl DecoderModel<PRECISION> for Odds {
    #[inline]
    fn quantile_function(&self, quantile: u32) -> (bool, u32, NonZeroU32) {
        let value = quantile < self.set;
        let (start, width) = self.interval(value);
        (value, start, width)
    }
}
