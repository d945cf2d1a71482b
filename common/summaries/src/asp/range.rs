//! How many events lie in a region.

use std::ops::AddAssign;

use super::AspTree;
use super::subtree::Visit;
use crate::region::{Cover, PreparedRegion};
use crate::{BBox, Estimate, Region};

/// The leaves that a polygon's edges cut get one sample of their area each, and share these by their counts.
const SAMPLES: f64 = 4_096.0;

impl AspTree {
    /// The number of events in `bbox`, edges included, with certain bounds.
    ///
    /// The bounds differ by the events of the cells that the box's edge cuts, and so meet for a box around
    /// the whole [`extent`](Self::extent). The estimate spreads each leaf's count over its area, leaning towards
    /// its fuller neighbours.
    pub fn count_in(&self, bbox: BBox) -> Estimate {
        self.count_in_region(&bbox.into())
    }

    pub(crate) fn count_in_region(&self, region: &Region) -> Estimate {
        let count = self.root().map(|root| self.count_below(Visit::root(root), &PreparedRegion::new(region)));
        let Count { inside, touching, expected } = count.unwrap_or_default();
        Estimate::certain(expected, inside, touching)
    }

    fn count_below(&self, visit: Visit<'_>, prepared: &PreparedRegion<'_>) -> Count {
        let rect = visit.subtree.cell().rect().intersection(self.extent);
        let total = visit.subtree.total();
        match prepared.cover(rect) {
            Cover::None => Count::default(),
            Cover::Whole => Count { inside: total, touching: total, expected: visit.expected },
            Cover::Part if visit.subtree.is_leaf() => {
                let samples = 1 + (SAMPLES * visit.expected / self.events() as f64) as u32;
                let tilt = self.tilt(visit.subtree.cell(), total);
                Count {
                    inside: 0,
                    touching: total,
                    expected: visit.expected * prepared.share_of(rect, tilt, samples),
                }
            }
            Cover::Part => {
                let (own, children) = visit.split();
                let mut count = Count { touching: own, ..Count::default() };
                children.for_each(|child| count += self.count_below(child, prepared));
                count
            }
        }
    }
}

#[derive(Default)]
struct Count {
    inside: u64,
    touching: u64,
    expected: f64,
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        self.inside += other.inside;
        self.touching += other.touching;
        self.expected += other.expected;
    }
}
