//! Finding the regions, among many, at a point or in a box.

mod grid;

use grid::Grid;

use super::Region;
use super::bounds::Bounds;
use super::hierarchy::SortedHierarchy;
use crate::{BBox, Point};

/// Finds which of many regions hold a point or overlap a box, exactly and without allocating.
///
/// **Cost.** A grid that is finer along the regions' edges settles most points with no geometry at all. It takes
/// about 4 KB a region, and 3 MB at most. The rest takes about 100 bytes a region; polygons are shared.
///
/// ```
/// use quadrat_summaries::{BBox, Point, Region, RegionIndex};
///
/// let (fiji, tonga): (BBox, BBox) = ("176,-20,-178,-15".parse()?, "-177,-23,-173,-15".parse()?);
/// let zones = RegionIndex::new(&[fiji, tonga, BBox::GLOBE].map(Region::from));
///
/// let mut counts = [0; 3];
/// zones.containing(Point::from_lon_lat(178.4, -18.1)?, |zone| counts[zone] += 1);
/// assert_eq!(counts, [1, 0, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct RegionIndex {
    regions: Box<[Region]>,
    grid: Grid,
    by_place: SortedHierarchy,
}

impl RegionIndex {
    /// Indexes `regions`, which it then names by their positions in the slice.
    pub fn new(regions: &[Region]) -> Self {
        let by_place = SortedHierarchy::new(regions.iter().map(|region| Bounds::of(region.bbox())));
        Self { regions: regions.into(), grid: Grid::new(regions), by_place }
    }

    /// Calls `found` once for each region that [contains](Region::contains) `point`, in no set order.
    #[inline]
    pub fn containing(&self, point: Point, mut found: impl FnMut(usize)) {
        self.grid.candidates(point, |region, is_certain| {
            if is_certain || self.regions[region].contains(point) {
                found(region);
            }
        });
    }

    /// Calls `found` once for each region that [overlaps](Region::overlaps) `bbox`, in no set order.
    pub fn overlapping(&self, bbox: BBox, mut found: impl FnMut(usize)) {
        let is_near = |bounds: Bounds| Bounds::pieces(bbox).any(|piece| piece.meets(bounds));
        self.by_place.any_where(is_near, |region| {
            if self.regions[region].overlaps(bbox) {
                found(region);
            }
            false
        });
    }
}
