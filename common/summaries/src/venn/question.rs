//! What is asked, and the objects that it is asked of.

use crate::{Point, Region};

/// How many objects will be in a region, some time from now. Pivots are questions too.
#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    /// The region in which objects are counted.
    pub region: Region,
    /// The time of the count, in seconds from now.
    pub ahead: f64,
}

impl Question {
    pub(super) fn is_met_by(&self, object: &Object) -> bool {
        object.at(self.ahead).is_some_and(|point| self.region.contains(point))
    }
}

/// A made-up object.
#[derive(Debug, Clone, Copy)]
pub(super) struct Object {
    /// When it is at `position`. At that time no rounding can move it out of a region with no area.
    pub ahead: f64,
    pub position: [f64; 2],
    pub velocity: [f64; 2],
}

impl Object {
    /// Nowhere, if a time or a speed is not finite.
    #[inline]
    pub fn at(&self, ahead: f64) -> Option<Point> {
        let [lon, lat] = [0, 1].map(|axis| self.position[axis] + self.velocity[axis] * (ahead - self.ahead));
        Point::from_lon_lat(wrapped(lon), lat.clamp(-90.0, 90.0)).ok()
    }
}

#[inline]
pub(super) fn wrapped(lon: f64) -> f64 {
    if lon.abs() <= 180.0 { lon } else { (lon + 180.0).rem_euclid(360.0) - 180.0 }
}

/// A limit that is no speed limits nothing.
pub(super) fn checked(speed_max: [f64; 2]) -> [f64; 2] {
    speed_max.map(|speed| if speed >= 0.0 { speed } else { f64::INFINITY })
}
