//! Flat spaces, such as a warehouse floor, laid over one cell of the globe's grid.

use super::{BBox, Distance, Level, Point};

/// The level of the cell from (0, 0) to (45, 45). It has room on all sides, so what lies outside a plane stays
/// outside it, and nothing wraps.
const LEVEL: u32 = 3;
const DEGREES: f64 = 45.0;
/// Beyond these, a side or its square leaves the range in which `f64` is precise.
const SIDES: std::ops::RangeInclusive<f64> = 1e-9..=1e15;

/// Four numbers that are no [`Plane`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("write the least x, the least y, the greatest x and the greatest y, such as [0, 0, 120, 80]")]
pub struct PlaneError;

/// A rectangle of x and y, whose positions any summary can take once they are turned into [`Point`]s.
///
/// Its grid begins at the least x and y. The cell of level 0 is the smallest power of two that is longer than
/// both sides, so cells are 1, 2 or 4 units across, and so on. Level 21 is the finest.
///
/// ```
/// use quadrat_summaries::{Cell, Plane};
///
/// let floor = Plane::new([0.0, 0.0, 120.0, 80.0])?;
/// let forklift = floor.point(17.0, 42.5).ok_or("off the floor")?;
/// let cell = Cell::around(forklift, floor.nearest_level(4.0));
/// assert_eq!(floor.edges(cell.bbox()), [16.0, 40.0, 20.0, 44.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plane {
    bounds: [f64; 4],
    /// Of the cell of level 0.
    side: f64,
}

impl Plane {
    /// Checks the least x, the least y, the greatest x and the greatest y.
    pub fn new(bounds @ [west, south, east, north]: [f64; 4]) -> Result<Self, PlaneError> {
        let (width, height) = (east - west, north - south);
        if !(SIDES.contains(&width) && SIDES.contains(&height)) {
            return Err(PlaneError);
        }
        let exponent_only = f64::INFINITY.to_bits();
        Ok(Self { bounds, side: 2.0 * f64::from_bits(width.max(height).to_bits() & exponent_only) })
    }

    /// What it was made from.
    pub fn bounds(self) -> [f64; 4] {
        self.bounds
    }

    /// The point that stands for (x, y), if that is within the bounds or on them.
    #[inline]
    pub fn point(self, x: f64, y: f64) -> Option<Point> {
        let [west, south, east, north] = self.bounds;
        let [lon, lat] = self.degrees([x, y]);
        Point::from_lon_lat(lon, lat)
            .ok()
            .filter(|_| (west..=east).contains(&x) && (south..=north).contains(&y))
    }

    /// The box that stands for these edges, which may reach beyond the bounds; `None` if they are out of order.
    pub fn bbox(self, [west, south, east, north]: [f64; 4]) -> Option<BBox> {
        let [low, high] = [[west, south], [east, north]]
            .map(|corner| self.degrees(corner).map(|degrees| degrees.clamp(-DEGREES, 2.0 * DEGREES)));
        BBox::from_array([low[0], low[1], high[0], high[1]]).ok().filter(|_| west <= east && south <= north)
    }

    /// The least x and y of a box, and the greatest.
    pub fn edges(self, bbox: BBox) -> [f64; 4] {
        let [west, south, east, north] = bbox.to_array();
        let ([west, south], [east, north]) = (self.position([west, south]), self.position([east, north]));
        [west, south, east, north]
    }

    /// The inverse of [`degrees`](Self::degrees), but for rounding.
    pub(crate) fn position(self, degrees: [f64; 2]) -> [f64; 2] {
        std::array::from_fn(|axis| self.bounds[axis] + degrees[axis] / DEGREES * self.side)
    }

    /// The longitude and latitude that stand for any (x, y). Far beyond the bounds, they are off the globe.
    #[inline]
    pub fn degrees(self, [x, y]: [f64; 2]) -> [f64; 2] {
        [x - self.bounds[0], y - self.bounds[1]].map(|offset| offset * (DEGREES / self.side))
    }

    /// The straight-line distance of `length` units, if the grid can tell it from none.
    pub fn distance(self, length: f64) -> Option<Distance> {
        Distance::flat(length / self.side * DEGREES)
    }

    /// The grid's level for the plane's level `number`, from 0 to 21.
    pub fn level(self, number: u32) -> Option<Level> {
        Level::new(number.checked_add(LEVEL)?).ok()
    }

    /// The inverse of [`level`](Self::level). Coarser levels than the plane has give 0.
    pub fn level_number(self, level: Level) -> u32 {
        level.get().saturating_sub(LEVEL)
    }

    /// The level whose cells are nearest, by ratio, to `length` units across.
    pub fn nearest_level(self, length: f64) -> Level {
        self.level((self.side / length).log2().round() as u32).unwrap_or(Level::FINEST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_count_and_what_is_outside_stays_outside() {
        let plane = Plane::new([-10.0, 100.0, 118.0, 180.0]).unwrap();
        let corner = plane.point(118.0, 180.0).unwrap();
        assert!(plane.point(118.001, 180.0).is_none() && plane.point(f64::NAN, 150.0).is_none());
        let holds = |edges| plane.bbox(edges).unwrap().contains(corner);
        assert!(holds([118.0, 180.0, 1e300, 1e300]) && holds([-1e300, -1e300, 118.0, 180.0]));
        assert!(!holds([119.0, 0.0, 1e300, 1e300]) && !holds([-1e300, 0.0, -11.0, 200.0]));
        assert_eq!(plane.bbox([2e9, 0.0, 1e9, 1.0]), None);
    }

    #[test]
    fn bounds_without_an_area_are_refused() {
        for bounds in
            [[0.0, 0.0, 0.0, 1.0], [0.0, 1.0, 1.0, 0.0], [0.0, 0.0, f64::INFINITY, 1.0], [f64::NAN; 4]]
        {
            assert_eq!(Plane::new(bounds), Err(PlaneError));
        }
    }
}
