//! Boxes that never wrap and may lie off the globe.

use std::cmp::Ordering;

use super::Position;
use super::decimal::Decimals;
use crate::BBox;

/// A box that includes its edges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Bounds {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Bounds {
    /// Holds nothing, and changes no union.
    pub const EMPTY: Self =
        Self { west: f64::INFINITY, south: f64::INFINITY, east: f64::NEG_INFINITY, north: f64::NEG_INFINITY };

    #[inline]
    pub fn at([x, y]: Position) -> Self {
        Self { west: x, south: y, east: x, north: y }
    }

    #[inline]
    pub fn around(positions: &[Position]) -> Self {
        positions.iter().copied().map(Self::at).fold(Self::EMPTY, Self::union)
    }

    /// With every longitude, if `bbox` crosses the antimeridian.
    pub fn of(bbox: BBox) -> Self {
        Self::pieces(bbox).fold(Self::EMPTY, Self::union)
    }

    /// `bbox`, cut in two if it crosses the antimeridian.
    pub fn pieces(bbox: BBox) -> impl Iterator<Item = Self> {
        let [west, south, east, north] = bbox.to_array();
        let first = Self { west, south, east: if west > east { 180.0 } else { east }, north };
        std::iter::once(first).chain((west > east).then_some(Self { west: -180.0, south, east, north }))
    }

    pub fn clamped(self) -> BBox {
        let [west, east] = [self.west, self.east].map(|lon| lon.clamp(-180.0, 180.0));
        let [south, north] = [self.south, self.north].map(|lat| lat.clamp(-90.0, 90.0));
        BBox::from_array([west, south, east, north]).unwrap_or(BBox::GLOBE)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        let (west, south) = (self.west.min(other.west), self.south.min(other.south));
        Self { west, south, east: self.east.max(other.east), north: self.north.max(other.north) }
    }

    /// Inside out, unless the two [`meet`](Self::meets).
    pub fn intersection(self, other: Self) -> Self {
        let (west, south) = (self.west.max(other.west), self.south.max(other.south));
        Self { west, south, east: self.east.min(other.east), north: self.north.min(other.north) }
    }

    pub fn centre(self) -> Position {
        [self.west.midpoint(self.east), self.south.midpoint(self.north)]
    }

    pub fn area(self) -> f64 {
        (self.east - self.west).max(0.0) * (self.north - self.south).max(0.0)
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        // One branch rather than four, each of which is a coin toss.
        (self.west <= other.east)
            & (other.west <= self.east)
            & (self.south <= other.north)
            & (other.south <= self.north)
    }

    /// Whether the edge from `a` to `b` has a point in the box, or may have.
    #[inline]
    pub fn is_touched_by(self, a: Position, b: Position, decimals: &Decimals) -> bool {
        self.meets(Self::around(&[a, b]))
            && !matches!(self.sides(a, b, decimals), Some([p, q]) if p == q && p.is_ne())
    }

    /// Whether the edge from `a` to `b` has some length in the box, away from its rim, or may have.
    pub fn is_cut_by(self, a: Position, b: Position, decimals: &Decimals) -> bool {
        let edge = Self::around(&[a, b]);
        (self.west < edge.east && edge.west < self.east && self.south < edge.north && edge.south < self.north)
            && self.sides(a, b, decimals).is_none_or(|[p, q]| p == q.reverse() && p.is_ne())
    }

    /// The sides of an edge on which lie the two corners that are furthest apart across it, in the part of the box
    /// that is within the edge's own. `None` if that cannot be told, or if the edge fills its own box.
    fn sides(self, a: Position, b: Position, decimals: &Decimals) -> Option<[Ordering; 2]> {
        if a[0] == b[0] || a[1] == b[1] {
            return None;
        }
        let Self { west, south, east, north } = self.intersection(Self::around(&[a, b]));
        let [p, q] = if (a[0] < b[0]) == (a[1] < b[1]) {
            [[west, north], [east, south]]
        } else {
            [[west, south], [east, north]]
        };
        Some([decimals.side(a, b, p)?, decimals.side(a, b, q)?])
    }
}
