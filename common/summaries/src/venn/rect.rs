//! Boxes that never wrap, and how far motion spreads them.

use super::question::wrapped;
use crate::BBox;

/// Degrees, about 0.1 mm: more than rounding adds to the distance that an object moves.
pub(super) const SLACK: f64 = 1e-9;

/// A box on the globe that includes its edges, by axis: longitude, then latitude.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Rect {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Rect {
    pub const GLOBE: Self = Self { low: [-180.0, -90.0], high: [180.0, 90.0] };

    /// `bbox`, cut in two if it crosses the antimeridian.
    pub fn pieces(bbox: BBox) -> impl Iterator<Item = Self> {
        let [west, south, east, north] = bbox.to_array();
        let first = Self { low: [west, south], high: [if west > east { 180.0 } else { east }, north] };
        std::iter::once(first)
            .chain((west > east).then_some(Self { low: [-180.0, south], high: [east, north] }))
    }

    pub fn bbox(self) -> BBox {
        BBox::from_array([self.low[0], self.low[1], self.high[0], self.high[1]]).unwrap_or(BBox::GLOBE)
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub fn holds(self, other: Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.low[axis] && other.high[axis] <= self.high[axis])
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Option<Self> {
        self.meets(other).then(|| Self {
            low: [0, 1].map(|axis| self.low[axis].max(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].min(other.high[axis])),
        })
    }

    /// What lies below `at`, and the rest. They share no point, and miss none that an `f64` can name.
    pub fn split(self, axis: usize, at: f64) -> [Self; 2] {
        let (mut below, mut rest) = (self, self);
        below.high[axis] = at.next_down();
        rest.low[axis] = at;
        [below, rest]
    }
}

/// The furthest that an object moves along each axis between two times: exactly 0 if it cannot move.
pub(super) fn drift(speed_max: [f64; 2], from: f64, to: f64) -> [f64; 2] {
    // `min` also turns NaN into all the way round.
    speed_max.map(|speed| {
        if from == to || speed == 0.0 { 0.0 } else { (speed * (to - from).abs() + SLACK).min(360.0) }
    })
}

/// `bbox` with a margin on every side.
pub(super) fn widened(bbox: BBox, [across, up]: [f64; 2]) -> BBox {
    let [west, south, east, north] = bbox.to_array();
    let is_all_round = across > 0.0 && bbox.width() + 2.0 * across >= 360.0 - SLACK;
    let [west, east] =
        if is_all_round { [-180.0, 180.0] } else { [west - across, east + across].map(wrapped) };
    BBox::from_array([west, (south - up).max(-90.0), east, (north + up).min(90.0)]).unwrap_or(BBox::GLOBE)
}

/// What is more than a margin inside `bbox`, if anything. Nothing leaves over a pole, or from all longitudes.
pub(super) fn narrowed(bbox: BBox, [across, up]: [f64; 2]) -> Option<BBox> {
    let [mut west, south, mut east, north] = bbox.to_array();
    if across > 0.0 && [west, east] != [-180.0, 180.0] {
        if bbox.width() <= 2.0 * across + SLACK {
            return None;
        }
        [west, east] = [west + across, east - across].map(wrapped);
    }
    let south = if south > -90.0 { south + up } else { south };
    let north = if north < 90.0 { north - up } else { north };
    BBox::from_array([west, south, east, north]).ok()
}
