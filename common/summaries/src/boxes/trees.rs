//! The summary's data, and adding two summaries.

use super::sizes::Sizes;
use crate::error::add_events;
use crate::{AspTree, BBox, Budget, MergeError};

/// The share of a budget that one tree gets is one over this. Few boxes cross the antimeridian.
pub(super) const CORNERS: usize = 4;

/// Counts of boxes by where they lie, with bounds that are certain.
///
/// It keeps an [`AspTree`] for each of the four corners, and two for the ends of the line along which a box
/// meets the antimeridian if it crosses there.
///
/// **Guarantee.** The bounds of [`count_overlapping`](Self::count_overlapping) always hold, whatever was merged
/// or compressed, and meet for a box around the [`extent`](Self::extent). Each tree keeps the budget's
/// `epsilon`, which does not cap the width of those bounds.
///
/// **Cost.** That of four trees of points, which share one [`Budget`]. An exact summary takes about ten bytes a
/// box.
///
/// ```
/// use quadrat_summaries::{BoxTrees, BoxTreesBuilder, Budget};
///
/// let mut builder = BoxTreesBuilder::new(Budget::new(0.01, 4_000)?);
/// builder.insert("4.6,57.9,31.2,71.2".parse()?); // Norway
/// builder.insert("11.0,55.3,24.2,69.1".parse()?); // Sweden
/// builder.insert("176.8,-20.7,-178.2,-12.4".parse()?); // Fiji, across the antimeridian
/// let countries = BoxTrees::decode(&builder.finish_encoded())?;
///
/// let in_lapland = countries.count_overlapping("18,67,20,68".parse()?);
/// assert_eq!((in_lapland.lower, in_lapland.upper), (2.0, 2.0));
/// let in_the_pacific = countries.count_overlapping("170,-30,-170,0".parse()?);
/// assert_eq!((in_the_pacific.lower, in_the_pacific.upper), (1.0, 1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct BoxTrees {
    pub(super) west: Ends<AspTree>,
    pub(super) east: Ends<AspTree>,
    /// Holds only the boxes that cross the antimeridian.
    pub(super) seam: Ends<AspTree>,
    pub(super) sizes: Sizes,
}

/// Something for each end of a line that runs through a box from south to north.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Ends<T> {
    pub south: T,
    pub north: T,
}

impl BoxTrees {
    /// A summary of no boxes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of boxes, exactly.
    pub fn events(&self) -> u64 {
        self.west.south.events()
    }

    /// The smallest box of finest cells around all boxes, if there are any. It never crosses the antimeridian:
    /// if one of them does, it has every longitude.
    pub fn extent(&self) -> Option<BBox> {
        let [west, south, ..] = self.west.south.extent()?.to_array();
        let [.., east, north] = self.east.north.extent()?.to_array();
        let (west, east) = if self.crossing() > 0 { (-180.0, 180.0) } else { (west, east) };
        BBox::from_array([west, south, east, north]).ok()
    }

    /// The heap memory in use.
    pub fn memory_bytes(&self) -> usize {
        self.trees().into_iter().map(AspTree::memory_bytes).sum()
    }

    /// Adds `other`'s boxes, losing nothing. The result does not depend on the order of merging.
    ///
    /// # Errors
    ///
    /// If together they hold more than [`EVENTS_MAX`](crate::EVENTS_MAX) boxes.
    pub fn merge(&mut self, other: &Self) -> Result<(), MergeError> {
        // No tree holds more than this, so none fails halfway.
        add_events(self.events(), other.events())?;
        self.sizes.merge(&other.sizes);
        self.trees_mut().into_iter().zip(other.trees()).try_for_each(|(ours, theirs)| ours.merge(theirs))
    }

    /// Prunes the trees to roughly one cell for each of `budget`'s bytes, as [`AspTree::thin`] does.
    pub fn thin(&mut self, budget: Budget) {
        let share = budget.with_bytes(budget.bytes() / CORNERS);
        self.trees_mut().into_iter().for_each(|tree| tree.thin(share));
    }

    /// The number of boxes that cross the antimeridian.
    pub(super) fn crossing(&self) -> u64 {
        self.seam.south.events()
    }

    /// In the order of the format: the seam's trees, then the corners'.
    pub(super) fn trees(&self) -> [&AspTree; 6] {
        let Self { seam, west, east, .. } = self;
        [&seam.south, &seam.north, &west.south, &west.north, &east.south, &east.north]
    }

    pub(super) fn trees_mut(&mut self) -> [&mut AspTree; 6] {
        let Self { seam, west, east, .. } = self;
        [&mut seam.south, &mut seam.north, &mut west.south, &mut west.north, &mut east.south, &mut east.north]
    }
}
