//! How many events lie in a box.

use std::ops::AddAssign;

use super::AspTree;
use super::subtree::Visit;
use crate::space::Window;
use crate::{BBox, Estimate};

impl AspTree {
    /// The number of events in `bbox`, edges included, with certain bounds.
    ///
    /// The bounds differ by the events of the cells that the box's edge cuts, and so meet for a box around
    /// the whole [`extent`](Self::extent). The estimate spreads each leaf's count evenly over its area.
    pub fn count_in(&self, bbox: BBox) -> Estimate {
        let count = self.root().map(|root| self.count_below(Visit::root(root), &Window::new(bbox)));
        let Count { inside, touching, expected } = count.unwrap_or_default();
        Estimate::certain(expected, inside, touching)
    }

    fn count_below(&self, visit: Visit<'_>, window: &Window) -> Count {
        let rect = visit.subtree.cell().rect().intersection(self.extent);
        let total = visit.subtree.total();
        if !window.touches(rect) {
            Count::default()
        } else if window.covers(rect) {
            Count { inside: total, touching: total, expected: visit.expected }
        } else if visit.subtree.is_leaf() {
            Count { inside: 0, touching: total, expected: visit.expected * window.share_of(rect) }
        } else {
            let (own, children) = visit.split();
            let mut count = Count { touching: own, ..Count::default() };
            children.for_each(|child| count += self.count_below(child, window));
            count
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
