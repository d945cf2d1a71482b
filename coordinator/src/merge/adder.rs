//! Adding many parts in `n log n` time and bounded memory.

use std::sync::Arc;

use quadrat_common::summary::{Covering, Recipe, Summary, SummaryError};

use super::Sum;

/// A part that grows beyond this is thinned to half of it, which is still far finer than any shipped one.
const PART_BYTES_MAX: usize = 16 << 20;

/// Merging takes time in proportion to both sides, so adding each small part to one growing sum would be
/// quadratic. Like a binary counter, this merges only sums of equally many summaries.
pub struct Adder<'a, R: Recipe> {
    recipe: &'a R,
    added: u64,
    /// A sum for each set bit of `added`, the largest first.
    sums: Vec<Sum<R::Part>>,
}

impl<'a, R: Recipe> Adder<'a, R> {
    pub fn new(recipe: &'a R) -> Self {
        Self { recipe, added: 0, sums: Vec::new() }
    }

    pub fn add(&mut self, summary: &Summary) -> Result<(), SummaryError> {
        let times = summary.timing().map(|timing| (timing.first, timing.last));
        let mut sum = Sum { events: summary.events(), times, covering: summary.part(self.recipe)? };
        let carries = self.added.trailing_ones() as usize;
        for carried in self.sums.split_off(self.sums.len() - carries).iter().rev() {
            self.merge(&mut sum, carried)?;
        }
        self.sums.push(sum);
        self.added += 1;
        Ok(())
    }

    /// Everything added, together with an `earlier` sum.
    pub fn finish(mut self, earlier: Option<Arc<Sum<R::Part>>>) -> Result<Arc<Sum<R::Part>>, SummaryError> {
        let Some(mut sum) = self.sums.pop() else {
            let empty = || Arc::new(Sum { events: 0, times: None, covering: Covering::empty(self.recipe) });
            return Ok(earlier.unwrap_or_else(empty));
        };
        self.sums.iter().rev().chain(earlier.as_deref()).try_for_each(|other| self.merge(&mut sum, other))?;
        Ok(Arc::new(sum))
    }

    fn merge(&self, sum: &mut Sum<R::Part>, other: &Sum<R::Part>) -> Result<(), SummaryError> {
        sum.covering.merge::<R>(&other.covering)?;
        if R::part_bytes(&sum.covering.part) > PART_BYTES_MAX {
            self.recipe.thin(&mut sum.covering.part, PART_BYTES_MAX / 2);
        }
        sum.events = sum.events.saturating_add(other.events);
        sum.times =
            [sum.times, other.times].into_iter().flatten().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Ok(())
    }
}
