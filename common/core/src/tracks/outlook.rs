//! An object's signature, with the changes that passing time will bring.

use serde::{Deserialize, Serialize};

/// Which pivots an object satisfies when. Times are seconds after a start that its holder keeps.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outlook {
    /// Sorted by pivot, and then by time.
    pub(super) stays: Box<[Stay]>,
    /// When the object is gone, if that is in sight.
    pub(super) expires: Option<u32>,
}

/// A run of seconds in which one pivot is satisfied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Stay {
    pub pivot: u16,
    pub from: u32,
    /// `None` if the end is not in sight.
    pub until: Option<u32>,
}

impl Outlook {
    /// Whether the object is gone so many seconds after the start.
    pub fn has_expired(&self, after: i64) -> bool {
        self.expires.is_some_and(|expires| i64::from(expires) <= after.max(0))
    }

    /// The seconds from the start until the object is gone, if that is in sight.
    pub fn expires(&self) -> Option<u32> {
        self.expires
    }

    /// The pivots that the object satisfies so many seconds after the start, in order.
    pub fn signature(&self, after: i64) -> Vec<u16> {
        self.seen_after(after).filter(|stay| stay.from == 0).map(|stay| stay.pivot).collect()
    }

    /// Whether its pivots are in order and below `pivots`, as a node's are.
    pub fn is_sound(&self, pivots: usize) -> bool {
        let are_apart = |[a, b]: &[Stay; 2]| (a.pivot, a.until.unwrap_or(u32::MAX)) < (b.pivot, b.from);
        self.stays.array_windows().all(are_apart)
            && self.stays.iter().all(|it| usize::from(it.pivot) < pivots)
    }

    /// Whether, from `after` on, it says the same as `other` does from `other_after` on.
    pub(super) fn agrees(&self, after: i64, other: &Self, other_after: i64) -> bool {
        self.expires.map(|it| sooner(it, after)) == other.expires.map(|it| sooner(it, other_after))
            && (self.has_expired(after) || self.seen_after(after).eq(other.seen_after(other_after)))
    }

    fn seen_after(&self, after: i64) -> impl Iterator<Item = Stay> {
        let shifted = self.stays.iter().map(move |&Stay { pivot, from, until }| Stay {
            pivot,
            from: sooner(from, after),
            until: until.map(|until| sooner(until, after)),
        });
        shifted.filter(|stay| stay.until != Some(0))
    }
}

/// What has begun stays begun, even if a clock steps back.
fn sooner(second: u32, by: i64) -> u32 {
    if second == 0 { 0 } else { i64::from(second).saturating_sub(by).clamp(0, u32::MAX.into()) as u32 }
}
