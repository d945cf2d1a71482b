//! A region laid over the grid.

use super::bounds::Bounds;
use super::polygons::Polygons;
use super::{Region, Shape};
use crate::space::{Rect, Tilt, Window};

/// Steps of Roberts's R2 sequence, any stretch of which spreads evenly over a square.
const SAMPLE_STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// How much of a rectangle is in a region.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cover {
    None,
    /// Perhaps all of it, if it takes several polygons to cover it.
    Part,
    Whole,
}

/// A region, ready to be compared with many rectangles of cells.
pub(crate) struct PreparedRegion<'a>(Kind<'a>);

enum Kind<'a> {
    Box(Window),
    Polygons(&'a Polygons),
}

impl<'a> PreparedRegion<'a> {
    pub fn new(region: &'a Region) -> Self {
        Self(match &region.0 {
            Shape::Box(bbox) => Kind::Box(Window::new(*bbox)),
            Shape::Polygons(polygons) => Kind::Polygons(polygons),
        })
    }

    #[inline]
    pub fn cover(&self, rect: Rect) -> Cover {
        match &self.0 {
            _ if rect.is_empty() => Cover::None,
            Kind::Box(window) if !window.touches(rect) => Cover::None,
            Kind::Box(window) if window.covers(rect) => Cover::Whole,
            Kind::Box(_) => Cover::Part,
            Kind::Polygons(polygons) => {
                let rim = Bounds::of(rect.bbox());
                // A cell holds its east and north edges only at the ends of the globe.
                let last = |edge: f64, end: f64| if edge < end { edge.next_down() } else { edge };
                polygons
                    .cover(rim, Bounds { east: last(rim.east, 180.0), north: last(rim.north, 90.0), ..rim })
            }
        }
    }

    /// The share of `rect`'s events that is inside; for polygons, judged by so many `samples`, at least one.
    /// `rect` must not be empty.
    pub fn share_of(&self, rect: Rect, tilt: Tilt, samples: u32) -> f64 {
        match &self.0 {
            Kind::Box(window) => window.share_of(rect, tilt),
            Kind::Polygons(polygons) => {
                let rim = Bounds::of(rect.bbox());
                // Samples of the whole cell would all miss a small polygon.
                let both @ Bounds { west, south, east, north } = rim.intersection(polygons.bounds());
                let density = |[lon, lat]: [f64; 2]| {
                    Tilt::along(tilt.east, (lon - rim.west) / (rim.east - rim.west))
                        * Tilt::along(tilt.north, (lat - rim.south) / (rim.north - rim.south))
                };
                let (mut inside, mut all) = (0.0, 0.0);
                for sample in 0..samples {
                    let [x, y] = SAMPLE_STEPS.map(|step| (0.5 + step * f64::from(sample)).fract());
                    let place = [west + x * (east - west), south + y * (north - south)];
                    all += density(place);
                    inside += if polygons.contains(place) { density(place) } else { 0.0 };
                }
                let in_both =
                    density([west.midpoint(east), south.midpoint(north)]) * both.area() / rim.area();
                if inside > 0.0 { inside / all * in_both } else { 0.0 }
            }
        }
    }
}
