//! Rectangles of finest cells, in which bounds are reckoned without rounding.

use std::ops::Range;

use super::axis::Axis;
use super::{BBox, Lat, Lon, Tilt};

/// The finest cells of columns `west..east` and rows `south..north`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rect {
    pub west: u32,
    pub south: u32,
    pub east: u32,
    pub north: u32,
}

impl Rect {
    pub const GLOBE: Self = Self { west: 0, south: 0, east: Axis::LON.cells, north: Axis::LAT.cells };
    /// Holds nothing, and changes no union.
    pub const EMPTY: Self = Self { west: u32::MAX, south: u32::MAX, east: 0, north: 0 };

    #[inline]
    pub fn is_empty(self) -> bool {
        self.west >= self.east || self.south >= self.north
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        let (west, south) = (self.west.max(other.west), self.south.max(other.south));
        Self { west, south, east: self.east.min(other.east), north: self.north.min(other.north) }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        let (west, south) = (self.west.min(other.west), self.south.min(other.south));
        Self { west, south, east: self.east.max(other.east), north: self.north.max(other.north) }
    }

    /// The edges in degrees. The rectangle must be on the globe, and not empty.
    pub(crate) fn bbox(self) -> BBox {
        let (lon, lat) = (|index| Lon(Axis::LON.edge(index)), |index| Lat(Axis::LAT.edge(index)));
        BBox { west: lon(self.west), south: lat(self.south), east: lon(self.east), north: lat(self.north) }
    }
}

/// A box laid over the grid, ready to be compared with many rectangles.
pub(crate) struct Window {
    /// Two stretches if the box crosses the antimeridian.
    columns: Vec<Interval>,
    rows: Interval,
}

impl Window {
    pub fn new(bbox: BBox) -> Self {
        let [west, south, east, north] = bbox.to_array();
        let columns = if west > east {
            vec![Interval::new(Axis::LON, west, 180.0), Interval::new(Axis::LON, -180.0, east)]
        } else {
            vec![Interval::new(Axis::LON, west, east)]
        };
        Self { columns, rows: Interval::new(Axis::LAT, south, north) }
    }

    /// Whether every point of `rect` is in the box.
    pub fn covers(&self, rect: Rect) -> bool {
        self.rows.covers(rect.south..rect.north)
            && self.columns.iter().any(|x| x.covers(rect.west..rect.east))
    }

    /// Whether any finest cell of `rect` is wholly in the box.
    pub fn covers_some(&self, rect: Rect) -> bool {
        self.rows.covers_some(rect.south..rect.north)
            && self.columns.iter().any(|x| x.covers_some(rect.west..rect.east))
    }

    /// Whether any point of `rect` is in the box.
    pub fn touches(&self, rect: Rect) -> bool {
        !rect.is_empty()
            && self.rows.touches(rect.south..rect.north)
            && self.columns.iter().any(|x| x.touches(rect.west..rect.east))
    }

    /// The share of `rect`'s events that is in the box. `rect` must not be empty.
    pub fn share_of(&self, rect: Rect, tilt: Tilt) -> f64 {
        let width: f64 = self.columns.iter().map(|x| x.share_of(rect.west..rect.east, tilt.east)).sum();
        width * self.rows.share_of(rect.south..rect.north, tilt.north)
    }
}

/// A closed interval of degrees on one axis.
struct Interval {
    covered: Range<u32>,
    touched: Range<u32>,
    position: Range<f64>,
}

impl Interval {
    fn new(axis: Axis, from: f64, to: f64) -> Self {
        let (first, last) = (axis.index(from), axis.index(to));
        let covered = first + u32::from(axis.edge(first) < from)..last + u32::from(axis.edge(last + 1) <= to);
        Self { covered, touched: first..last + 1, position: axis.position(from)..axis.position(to) }
    }

    fn covers(&self, cells: Range<u32>) -> bool {
        self.covered.start <= cells.start && cells.end <= self.covered.end
    }

    fn covers_some(&self, cells: Range<u32>) -> bool {
        self.covered.start.max(cells.start) < self.covered.end.min(cells.end)
    }

    fn touches(&self, cells: Range<u32>) -> bool {
        self.touched.start < cells.end && cells.start < self.touched.end
    }

    fn share_of(&self, cells: Range<u32>, slope: f64) -> f64 {
        let (start, end) = (f64::from(cells.start), f64::from(cells.end));
        let [from, to] =
            [self.position.start, self.position.end].map(|at| (at.clamp(start, end) - start) / (end - start));
        (to - from) * Tilt::along(slope, from.midpoint(to))
    }
}
