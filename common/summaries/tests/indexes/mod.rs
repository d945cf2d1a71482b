//! One face for both sampling trees, and items to fill them with.

use quadrat_summaries::online::{Item, LsTree, Position, Range, RsTree};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

pub type Rng = Xoshiro256PlusPlus;
pub type Entry = (Position<2>, usize);

pub trait Index {
    const REPLACES: bool;

    fn load(entries: &[Entry], seed: u64) -> Self;
    fn insert(&mut self, entry: Entry);
    fn remove(&mut self, entry: Entry) -> bool;
    fn sample(&self, range: Range<2>, seed: u64) -> impl Iterator<Item = usize>;
    /// The range's payloads in order, after checking that their number is the range's count.
    fn report(&self, range: Range<2>) -> Vec<usize>;
}

macro_rules! index {
    ($tree:ident, replaces: $replaces:literal) => {
        impl Index for $tree<2, usize> {
            const REPLACES: bool = $replaces;

            fn load(entries: &[Entry], seed: u64) -> Self {
                Self::load(entries.iter().copied(), seed)
            }

            fn insert(&mut self, (position, payload): Entry) {
                self.insert(position, payload);
            }

            fn remove(&mut self, (position, payload): Entry) -> bool {
                self.remove(position, &payload)
            }

            fn sample(&self, range: Range<2>, seed: u64) -> impl Iterator<Item = usize> {
                self.sample(range, seed).map(|item| item.payload)
            }

            fn report(&self, range: Range<2>) -> Vec<usize> {
                let mut payloads: Vec<_> = self.report(range).map(|item: &Item<2, _>| item.payload).collect();
                assert_eq!(payloads.len(), self.count(range));
                payloads.sort_unstable();
                payloads
            }
        }
    };
}

index!(RsTree, replaces: true);
index!(LsTree, replaces: false);

pub fn at(x: f64, y: f64) -> Position<2> {
    Position::new([x, y]).expect("finite coordinates")
}

pub fn range(low: [f64; 2], high: [f64; 2]) -> Range<2> {
    Range::new(low, high).expect("the lower end first")
}

/// Entries in the unit square, each with its index as payload. A third are in one cluster, a tenth at one spot.
pub fn entries(count: usize, rng: &mut Rng) -> Vec<Entry> {
    let mut position = || match rng.random_range(0..30) {
        0..3 => at(0.5, 0.5),
        3..13 => at(rng.random_range(0.25..0.35), rng.random_range(0.6..0.7)),
        _ => at(rng.random(), rng.random()),
    };
    (0..count).map(|payload| (position(), payload)).collect()
}

/// The payloads in `range`, in order.
pub fn scan(entries: &[Entry], range: Range<2>) -> Vec<usize> {
    let mut payloads: Vec<_> =
        entries.iter().filter(|entry| range.holds(entry.0)).map(|entry| entry.1).collect();
    payloads.sort_unstable();
    payloads
}
