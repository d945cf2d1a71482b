//! One kind of part, decoded and added up over many summaries.

use std::sync::Arc;

use quadrat_summaries::MergeError;

use super::{Covering, Recipe, Totals};

/// A part that grows beyond this is thinned to half of it, which is still far finer than any stored one.
const PART_BYTES_MAX: usize = 16 << 20;

/// One kind of part, for the events of some summaries.
#[derive(Debug, Clone)]
pub struct Sum<P> {
    /// All that the summaries hold. The parts may cover less.
    pub totals: Totals,
    /// The part of the events.
    pub inserted: Covering<P>,
    /// The part of the deletions.
    pub deleted: Covering<P>,
}

impl<P> Sum<P> {
    /// The part of the events, and the part of the deletions.
    pub fn parts(&self) -> [&P; 2] {
        [&self.inserted.part, &self.deleted.part]
    }

    /// Whether the parts were built from all that the summaries hold.
    pub fn covers_all(&self) -> bool {
        (self.inserted.weight, self.deleted.weight)
            == (self.totals.inserted.weight, self.totals.deleted.weight)
    }
}

/// Adds many sums in `n log n` time and bounded memory.
///
/// Merging takes time in proportion to both sides, so adding each small part to one growing sum would be
/// quadratic. Like a binary counter, this merges only sums of equally many.
pub struct Adder<'a, R: Recipe> {
    recipe: &'a R,
    added: u64,
    /// A sum for each set bit of `added`, the largest first.
    sums: Vec<Arc<Sum<R::Part>>>,
}

impl<'a, R: Recipe> Adder<'a, R> {
    /// An adder of nothing.
    pub fn new(recipe: &'a R) -> Self {
        Self { recipe, added: 0, sums: Vec::new() }
    }

    /// Adds one sum.
    pub fn add(&mut self, sum: Arc<Sum<R::Part>>) -> Result<(), MergeError> {
        let carries = self.added.trailing_ones() as usize;
        let carried = self.sums.split_off(self.sums.len() - carries);
        let sum = carried.iter().rev().try_fold(sum, |sum, other| self.plus(sum, other))?;
        self.sums.push(sum);
        self.added += 1;
        Ok(())
    }

    /// The sum of everything that was added.
    pub fn finish(mut self) -> Result<Arc<Sum<R::Part>>, MergeError> {
        let Some(smallest) = self.sums.pop() else {
            let [inserted, deleted] = [(); 2].map(|()| Covering::empty(self.recipe));
            return Ok(Arc::new(Sum { totals: Totals::default(), inserted, deleted }));
        };
        self.sums.iter().rev().try_fold(smallest, |sum, other| self.plus(sum, other))
    }

    fn plus(
        &self,
        mut sum: Arc<Sum<R::Part>>,
        other: &Sum<R::Part>,
    ) -> Result<Arc<Sum<R::Part>>, MergeError> {
        let Sum { totals, inserted, deleted } = Arc::make_mut(&mut sum);
        *totals = totals.plus(other.totals);
        for (ours, theirs) in [(inserted, &other.inserted), (deleted, &other.deleted)] {
            ours.merge::<R>(theirs)?;
            if R::part_bytes(&ours.part) > PART_BYTES_MAX {
                self.recipe.thin(&mut ours.part, PART_BYTES_MAX / 2);
            }
        }
        Ok(sum)
    }
}
