//! Drawing a sample in one pass.

use super::{Event, Sample, Sampled, priority};
use crate::EVENTS_MAX;
use crate::readings::is_reading;
use crate::rng::Rng;

/// Builds a [`Sample`] in twice its memory. An event that is passed over costs a random number and a division.
#[derive(Debug, Clone)]
pub struct SampleBuilder {
    size: usize,
    rng: Rng,
    sample: Sample,
    priorities: Vec<f64>,
}

impl SampleBuilder {
    /// A builder that keeps at most `size` events, with a reading for each of the first [`Sample::COLUMNS_MAX`]
    /// `columns`. Samples that are to be added must each have fresh `entropy`.
    pub fn new(size: usize, columns: Vec<u32>, entropy: u64) -> Self {
        let columns = columns.into_iter().take(Sample::COLUMNS_MAX).map(|name| (name, Vec::new())).collect();
        let sample = Sample { columns, ..Sample::default() };
        Self { size, rng: Rng::new(entropy), sample, priorities: Vec::new() }
    }

    /// Offers an event. If it is kept, `reading` is asked for that of each column, by its index. Weight beyond
    /// [`EVENTS_MAX`] in all is left out.
    #[inline]
    pub fn insert(&mut self, event: Event, reading: impl Fn(usize) -> f64) {
        let sample = &mut self.sample;
        let weight = event.weight.min(EVENTS_MAX - sample.weight);
        sample.weight += weight;
        let priority = priority(weight as f64, &mut self.rng);
        if priority > sample.threshold {
            let stands_for = sample.threshold.max(weight as f64);
            sample.events.push(Sampled { event: Event { weight, ..event }, stands_for });
            for (index, (_, readings)) in sample.columns.iter_mut().enumerate() {
                readings.push(Some(reading(index)).filter(|&it| is_reading(it)).unwrap_or(f64::NAN));
            }
            self.priorities.push(priority);
            if self.priorities.len() / 2 >= self.size.max(1) {
                self.cut();
            }
        }
    }

    /// The heap memory in use.
    pub fn memory_bytes(&self) -> usize {
        self.sample.memory_bytes() + self.priorities.capacity() * size_of::<f64>()
    }

    /// The sample.
    pub fn finish(mut self) -> Sample {
        self.cut();
        self.sample
    }

    fn cut(&mut self) {
        if self.priorities.len() > self.size {
            self.sample.cut(&mut self.priorities, self.size);
        }
    }
}
