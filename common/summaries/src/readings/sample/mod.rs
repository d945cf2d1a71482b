//! Priority sampling: the events whose weight, divided by a random number, is highest.

mod builder;
mod codec;

pub use builder::SampleBuilder;

use crate::error::add_events;
use crate::rng::Rng;
use crate::{MergeError, Point};

/// Tells an event from all others, for a caller that can get at some of them again.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId {
    /// The source that read the event; below 2^53.
    pub source: u64,
    /// The number of events that the source had read before; below 2^53.
    pub serial: u64,
}

/// All that a sample keeps of an event, beside its readings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    /// The event's position.
    pub point: Point,
    /// The event's time, in any unit; within ±2^53.
    pub time: i64,
    /// Tells the event from all others.
    pub id: EventId,
    /// What the event adds to a count: 1, unless events are weighted.
    pub weight: u64,
}

/// An event in a [`Sample`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sampled {
    /// The event.
    pub event: Event,
    /// The event's weight, divided by the chance that it had of being kept.
    pub stands_for: f64,
}

/// Some events with their readings, each of which knows how much it stands for.
///
/// **Guarantee.** For any region, the sum of [`stands_for`](Sampled::stands_for) is an unbiased estimate of the
/// weight in it. That survives adding samples of any rates, and thinning them. A sample that was never cut is exact.
///
/// **Cost.** 56 bytes an event and 8 a reading in memory. Encoded, an event takes some 10 bytes and a reading 2 if
/// they were short decimals, and up to 25 and 9 otherwise. Nothing is rounded.
///
/// ```
/// use quadrat_summaries::Point;
/// use quadrat_summaries::readings::{Event, EventId, Sample, SampleBuilder};
///
/// const FARE: u32 = 1;
/// let mut builder = SampleBuilder::new(100, vec![FARE], 42);
/// for serial in 0..10_000 {
///     let point = Point::from_lon_lat(10.75, 59.91)?;
///     builder.insert(Event { point, time: 0, id: EventId { source: 7, serial }, weight: 1 }, |_| 12.5);
/// }
/// let sample = Sample::decode(&builder.finish().encode())?;
///
/// let fares: f64 = sample.readings(FARE).map(|(sampled, fare)| sampled.stands_for * fare).sum();
/// assert!(sample.events().len() <= 100 && (fares / 125_000.0 - 1.0).abs() < 0.3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Sample {
    weight: u64,
    threshold: f64,
    events: Vec<Sampled>,
    /// Each value's name, and its reading at each event.
    columns: Vec<(u32, Vec<f64>)>,
}

impl Sample {
    /// The most values that the events of one sample can have between them.
    pub const COLUMNS_MAX: usize = 64;

    /// The weight of all events that it was drawn from.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// The most that an event which was left out would have stood for; 0 if none was.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The events that were kept.
    pub fn events(&self) -> &[Sampled] {
        &self.events
    }

    /// Each of them, with its reading of the value `column`, or NaN.
    pub fn readings(&self, column: u32) -> impl Iterator<Item = (&Sampled, f64)> + Clone {
        let readings =
            self.columns.iter().find(|(name, _)| *name == column).map(|(_, readings)| &readings[..]);
        self.events
            .iter()
            .zip(readings.unwrap_or_default().iter().copied().chain(std::iter::repeat(f64::NAN)))
    }

    /// Adds `other`'s events, losing nothing. Where one side lacks a value, its readings are missing.
    ///
    /// # Errors
    ///
    /// If together they weigh more than [`EVENTS_MAX`](crate::EVENTS_MAX).
    pub fn merge(&mut self, other: &Self) -> Result<(), MergeError> {
        self.weight = add_events(self.weight, other.weight)?;
        self.threshold = self.threshold.max(other.threshold);
        for (name, _) in &other.columns {
            if self.columns.iter().all(|(ours, _)| ours != name) {
                self.columns.push((*name, vec![f64::NAN; self.events.len()]));
            }
        }
        for (name, readings) in &mut self.columns {
            readings.extend(other.readings(*name).map(|(_, reading)| reading));
        }
        self.events.extend_from_slice(&other.events);
        Ok(())
    }

    /// Keeps at most `size` events, of the values that are `wanted`. `entropy` must be fresh for each call.
    pub fn thin(&mut self, size: usize, wanted: impl Fn(u32) -> bool, entropy: u64) {
        self.columns.retain(|&(name, _)| wanted(name));
        if self.events.len() > size {
            let mut rng = Rng::new(entropy);
            let mut priorities = self.events.iter().map(|it| priority(it.stands_for, &mut rng)).collect();
            self.cut(&mut priorities, size);
        }
    }

    /// Makes it a sample of only the events that are `wanted`. Its weight is then an upper bound of theirs.
    pub fn retain(&mut self, mut wanted: impl FnMut(&Event) -> bool) {
        let is_kept: Vec<_> = self.events.iter().map(|sampled| wanted(&sampled.event)).collect();
        let dropped = self.events.iter().zip(&is_kept).filter(|&(_, &is_kept)| !is_kept);
        self.weight -= dropped.map(|(sampled, _)| sampled.event.weight).sum::<u64>();
        self.keep(|index| is_kept[index]);
    }

    /// The heap memory in use.
    pub fn memory_bytes(&self) -> usize {
        let readings: usize = self.columns.iter().map(|(_, readings)| readings.capacity()).sum();
        self.events.capacity() * size_of::<Sampled>() + readings * size_of::<f64>()
    }

    fn keep(&mut self, is_kept: impl Fn(usize) -> bool) {
        fn keep<T>(items: &mut Vec<T>, is_kept: impl Fn(usize) -> bool) {
            let mut indices = 0..;
            items.retain(|_| indices.next().is_some_and(&is_kept));
        }
        keep(&mut self.events, &is_kept);
        self.columns.iter_mut().for_each(|(_, readings)| keep(readings, &is_kept));
    }

    /// Keeps the events above the priority that comes after the highest `size`, of which there must be more.
    fn cut(&mut self, priorities: &mut Vec<f64>, size: usize) {
        let next = *priorities.clone().select_nth_unstable_by(size, |a, b| b.total_cmp(a)).1;
        // Two decimals encode in few bytes. The rounded threshold is still independent of each event above it.
        let threshold = ((next * 100.0).ceil() / 100.0).max(next);
        self.keep(|index| priorities[index] > threshold);
        priorities.retain(|&priority| priority > threshold);
        self.events.iter_mut().for_each(|sampled| sampled.stands_for = sampled.stands_for.max(threshold));
        self.threshold = self.threshold.max(threshold);
    }
}

#[inline]
fn priority(weight: f64, rng: &mut Rng) -> f64 {
    weight / (1.0 - rng.uniform())
}
