//! Counting the pairs that two sets make, whole groups at a time.

use super::Error;

const LEAF_ITEMS_MAX: usize = 8;

/// `weight` equal things, at a position in `D` dimensions.
pub struct Item<T, const D: usize> {
    pub at: [f64; D],
    pub thing: T,
    pub weight: u64,
}

/// The least and the greatest coordinates in a group of items.
pub struct Span<const D: usize> {
    pub low: [f64; D],
    pub high: [f64; D],
}

/// What makes a pair.
pub trait Rule<T, const D: usize> {
    /// Whether all pairs of two groups count, or none do. `None` if they may differ.
    fn groups(&self, a: &Span<D>, b: &Span<D>) -> Option<bool>;
    fn items(&self, a: &Item<T, D>, b: &Item<T, D>) -> bool;
}

pub struct KdTree<'a, T, const D: usize> {
    items: &'a [Item<T, D>],
    span: Span<D>,
    weight: u64,
    halves: Option<Box<[Self; 2]>>,
}

impl<'a, T, const D: usize> KdTree<'a, T, D> {
    /// Splits at medians, so that the depth is logarithmic whatever the data.
    pub fn new(items: &'a mut [Item<T, D>]) -> Self {
        Self::arrange(items);
        Self::over(items)
    }

    fn arrange(items: &mut [Item<T, D>]) {
        if items.len() > LEAF_ITEMS_MAX {
            let Span { low, high } = Span::of(items);
            let widest = (0..D).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])));
            let (axis, middle) = (widest.unwrap_or(0), items.len() / 2);
            items.select_nth_unstable_by(middle, |a, b| a.at[axis].total_cmp(&b.at[axis]));
            let (first, second) = items.split_at_mut(middle);
            Self::arrange(first);
            Self::arrange(second);
        }
    }

    fn over(items: &'a [Item<T, D>]) -> Self {
        let halves = (items.len() > LEAF_ITEMS_MAX).then(|| {
            let (first, second) = items.split_at(items.len() / 2);
            Box::new([Self::over(first), Self::over(second)])
        });
        Self { items, span: Span::of(items), weight: items.iter().map(|item| item.weight).sum(), halves }
    }

    /// The pairs of one thing from each tree. `proceed` is asked often, and can end a long count.
    pub fn pairs(
        &self,
        other: &Self,
        rule: &impl Rule<T, D>,
        proceed: &impl Fn() -> Result<(), Error>,
    ) -> Result<u128, Error> {
        const ITEMS_WORTH_ASKING: usize = 1_000;
        if let Some(all) = rule.groups(&self.span, &other.span) {
            return Ok(if all { u128::from(self.weight) * u128::from(other.weight) } else { 0 });
        }
        if self.items.len().max(other.items.len()) > ITEMS_WORTH_ASKING {
            proceed()?;
        }
        match (&self.halves, &other.halves) {
            (Some(halves), theirs) if theirs.is_none() || self.span.size() >= other.span.size() => {
                halves.iter().map(|half| half.pairs(other, rule, proceed)).sum()
            }
            (_, Some(halves)) => halves.iter().map(|half| self.pairs(half, rule, proceed)).sum(),
            (_, None) => Ok(self.items.iter().map(|item| other.pairs_with(item, rule)).sum()),
        }
    }

    fn pairs_with(&self, left: &Item<T, D>, rule: &impl Rule<T, D>) -> u128 {
        let partners = self.items.iter().map(|right| u64::from(rule.items(left, right)) * right.weight);
        u128::from(left.weight) * u128::from(partners.sum::<u64>())
    }
}

impl<const D: usize> Span<D> {
    fn of<T>(items: &[Item<T, D>]) -> Self {
        let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
        for item in items {
            for axis in 0..D {
                low[axis] = low[axis].min(item.at[axis]);
                high[axis] = high[axis].max(item.at[axis]);
            }
        }
        Self { low, high }
    }

    fn size(&self) -> f64 {
        (0..D).map(|axis| self.high[axis] - self.low[axis]).sum()
    }
}
