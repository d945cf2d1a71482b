//! Finding two edges that cross, in `O(n log n)` time whatever their shape: Shamos and Hoey's sweep.
//!
//! A line sweeps from west to east, and keeps the edges that it meets in order from south to north. The first two
//! to cross are neighbours before they do. Edges that only touch never change places, so they need no care.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

use super::Position;
use super::orient::side;

/// An edge of some length, turned the way that the sweep goes.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: Position,
    pub to: Position,
    pub ring: usize,
    pub vertex: usize,
}

impl Edge {
    pub fn new(ring: usize, vertex: usize, a: Position, b: Position) -> Option<Self> {
        let (from, to) = if a < b { (a, b) } else { (b, a) };
        (a != b).then_some(Self { from, to, ring, vertex })
    }

    pub fn by_ends(&self, other: &Self) -> Ordering {
        sweep_order(self.from, other.from).then_with(|| sweep_order(self.to, other.to))
    }

    fn id(&self) -> (usize, usize) {
        (self.ring, self.vertex)
    }

    fn crosses(&self, other: &Self) -> bool {
        let parts =
            |a: &Self, b: &Self| side(a.from, a.to, b.from) as i8 * (side(a.from, a.to, b.to) as i8) < 0;
        parts(self, other) && parts(other, self)
    }
}

/// From south to north, for edges that the sweep meets at once and that have not crossed.
impl Ord for Edge {
    fn cmp(&self, other: &Self) -> Ordering {
        let seen_from = |earlier: &Self, later: &Self| {
            side(earlier.from, earlier.to, later.from).then_with(|| side(earlier.from, earlier.to, later.to))
        };
        let order =
            if self.from < other.from { seen_from(self, other).reverse() } else { seen_from(other, self) };
        order.then(self.id().cmp(&other.id()))
    }
}

impl PartialOrd for Edge {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Edge {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Edge {}

/// Two edges that cross away from the ends of both, in the order of their rings and vertices.
pub(super) fn find_crossing(mut edges: Vec<Edge>) -> Option<[Edge; 2]> {
    edges.sort_by(Edge::by_ends);
    let mut ends: Vec<_> = edges.iter().collect();
    ends.sort_by(|a, b| sweep_order(a.to, b.to));

    let mut starts = edges.iter().peekable();
    let mut met = BTreeSet::new();
    let crossing = |a: Option<&Edge>, b: Option<&Edge>| {
        let (&a, &b) = a.zip(b).filter(|(a, b)| a.crosses(b))?;
        Some(if a.id() < b.id() { [a, b] } else { [b, a] })
    };
    for ending in ends {
        while let Some(edge) = starts.next_if(|edge| edge.from < ending.to) {
            let [south, north] = neighbours(&met, edge);
            if let Some(pair) = crossing(south, Some(edge)).or_else(|| crossing(Some(edge), north)) {
                return Some(pair);
            }
            met.insert(edge);
        }
        met.remove(ending);
        let [south, north] = neighbours(&met, ending);
        if let Some(pair) = crossing(south, north) {
            return Some(pair);
        }
    }
    None
}

fn neighbours<'a>(met: &BTreeSet<&'a Edge>, edge: &'a Edge) -> [Option<&'a Edge>; 2] {
    let south = met.range::<&Edge, _>(..edge).next_back();
    [south.copied(), met.range::<&Edge, _>((Excluded(edge), Unbounded)).next().copied()]
}

fn sweep_order(a: Position, b: Position) -> Ordering {
    // Not `total_cmp`, which tells the two zeros apart.
    a.partial_cmp(&b).unwrap_or(Ordering::Equal)
}
