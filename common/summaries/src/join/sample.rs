//! A sample in which each event was kept by a coin of its own, and remembers the odds.
//!
//! So samples of any rates add up by laying them side by side, and thin by tossing again.

use super::footprint::Footprint;

/// The chance of being kept halves every this many levels.
const LEVELS_PER_HALVING: u16 = 16;
/// Rare enough to thin 2^53 events to none.
pub(super) const LEVEL_MAX: u16 = 60 * LEVELS_PER_HALVING;

/// The chance of being kept at `level`. It falls in a straight line between powers of two, which every
/// platform reckons alike.
#[inline]
fn chance(level: u16) -> f64 {
    let (halvings, rest) = (level / LEVELS_PER_HALVING, level % LEVELS_PER_HALVING);
    f64::from(2 * LEVELS_PER_HALVING - rest) / f64::from(2 * LEVELS_PER_HALVING) / (1u64 << halvings) as f64
}

/// How many events one that was kept at `level` stands for.
pub(super) fn weight(level: u16) -> f64 {
    chance(level).recip()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Sampled {
    pub footprint: Footprint,
    pub level: u16,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Sample {
    pub events: Vec<Sampled>,
    /// No event, kept or not, was tossed for at a higher level. At 0, the sample is everything.
    pub level: u16,
}

/// The level for each size of event.
///
/// A large box is in many pairs, so missing one costs much. Above the mean size, the chance grows with the side.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rates {
    pub level: u16,
    favoured_above: u32,
}

impl Rates {
    #[inline]
    pub fn level_of(self, footprint: Footprint) -> u16 {
        self.level_of_class(footprint.size_class())
    }

    #[inline]
    fn level_of_class(self, class: u32) -> u16 {
        self.level.saturating_sub(class.saturating_sub(self.favoured_above) as u16 * LEVELS_PER_HALVING)
    }
}

impl Sample {
    /// Keeps the event with the chance that `rates` gives it.
    #[inline]
    pub fn offer(&mut self, footprint: Footprint, rates: Rates, dice: &mut Dice) {
        let level = rates.level_of(footprint);
        if level == 0 || dice.roll() < chance(level) {
            self.events.push(Sampled { footprint, level });
        }
    }

    /// The highest rates at which at most `count` events are expected to stay.
    pub fn rates_for(&self, count: usize, favour_large: bool) -> Rates {
        let mut groups = std::collections::BTreeMap::<(u32, u16), f64>::new();
        let (mut events, mut sides) = (0.0, 0.0);
        for run in self
            .events
            .chunk_by(|a, b| (a.level, a.footprint.size_class()) == (b.level, b.footprint.size_class()))
        {
            let (class, level, count) = (run[0].footprint.size_class(), run[0].level, run.len() as f64);
            *groups.entry((class, level)).or_default() += count;
            events += count * weight(level);
            sides += count * weight(level) * ((1u64 << class) - 1) as f64;
        }
        let mean_class = u64::BITS - ((sides / events) as u64).leading_zeros();
        let rates = |level| Rates { level, favoured_above: if favour_large { mean_class } else { u32::MAX } };
        let staying = |rates: Rates| -> f64 {
            let stays = |(&(class, level), count): (&(u32, u16), &f64)| {
                count * chance(rates.level_of_class(class).max(level)) / chance(level)
            };
            groups.iter().map(stays).sum()
        };
        let levels: Vec<_> = (0..LEVEL_MAX).collect();
        rates(levels.partition_point(|&level| staying(rates(level)) > count as f64) as u16)
    }

    /// Tosses again for each event that was kept at a higher rate. The order stays.
    pub fn thin(&mut self, rates: Rates, mut dice: Dice) {
        self.level = self.level.max(rates.level);
        self.events.retain_mut(|event| {
            let earlier = event.level;
            event.level = earlier.max(rates.level_of(event.footprint));
            dice.roll() * chance(earlier) < chance(event.level)
        });
    }
}

/// SplitMix64: coins that follow from the caller's entropy.
#[derive(Debug, Clone)]
pub(super) struct Dice(u64);

impl Dice {
    pub fn new(entropy: u64) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(&entropy.to_le_bytes()))
    }

    /// Dice that have nothing to do with these.
    pub fn fork(&mut self) -> Self {
        Self::new(self.next())
    }

    /// Uniform, from 0 to just under 1.
    #[inline]
    fn roll(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }

    #[inline]
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}
