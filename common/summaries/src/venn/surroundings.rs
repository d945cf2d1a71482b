//! How far from a pivot, in place and time, its count says something.

use super::Question;
use super::rect::widened;
use crate::{BBox, Point};

/// The margin around a pivot, as a share of its side.
const MARGIN: f64 = 0.25;
/// Degrees, about 10 m. Objects in a pivot with no area still move.
const SIDE_MIN: f64 = 1e-4;
/// Seconds. Stands in for the pivots' times when all are close to now.
const HORIZON_MIN: f64 = 60.0;
/// Sides that a brisk object covers by the time of the last pivot. A speed far above that is likelier a bad fix.
const BRISK: f64 = 2.0;
/// Points tried along each side of a question.
const PROBES: usize = 16;
/// The share of a question that must be near pivots.
const COVERED_MIN: f64 = 0.9;

#[derive(Debug, Clone)]
pub(super) struct Surroundings {
    pub pivot: Question,
    /// The pivot's box with its margin.
    pub bbox: BBox,
    /// The top speed of all but a few of the objects made up here.
    pub brisk: [f64; 2],
    sides: [f64; 2],
}

impl Surroundings {
    pub fn of_each(pivots: &[Question], speed_max: [f64; 2]) -> Vec<Self> {
        let times = pivots.iter().map(|pivot| pivot.ahead.abs()).filter(|time| time.is_finite());
        let horizon = times.fold(HORIZON_MIN, f64::max);
        let around = |pivot: &Question| {
            let bbox = pivot.region.bbox();
            let sides = [bbox.width(), bbox.height()].map(|side| side.max(SIDE_MIN));
            let brisk = [0, 1].map(|axis| speed_max[axis].min(BRISK * sides[axis] / horizon));
            Self { pivot: pivot.clone(), bbox: widened(bbox, sides.map(|side| MARGIN * side)), brisk, sides }
        };
        pivots.iter().map(around).collect()
    }

    /// Whether a brisk object crosses at most half the pivot between its time and `ahead`.
    fn lasts_until(&self, ahead: f64) -> bool {
        (0..2).all(|axis| self.brisk[axis] * (ahead - self.pivot.ahead).abs() <= self.sides[axis] / 2.0)
    }

    fn contains(&self, point: Point) -> bool {
        self.bbox.contains(point)
            && self.pivot.region.overlaps(widened(point.into(), self.sides.map(|side| MARGIN * side)))
    }
}

/// Whether nearly all of `question` is in the surroundings of pivots.
pub(super) fn cover(all: &[Surroundings], question: &Question) -> bool {
    let bbox = question.region.bbox();
    let near: Vec<_> =
        all.iter().filter(|one| one.lasts_until(question.ahead) && one.bbox.overlaps(bbox)).collect();
    let shares =
        |probe: usize| [probe % PROBES, probe / PROBES].map(|step| (step as f64 + 0.5) / PROBES as f64);
    let grid = (0..PROBES * PROBES).filter_map(|probe| point_in(bbox, shares(probe)));
    let mut probes: Vec<_> = grid.filter(|&point| question.region.contains(point)).collect();
    if probes.is_empty() {
        probes.extend(vertices(question).take(PROBES * PROBES));
    }
    let covered = probes.iter().filter(|&&point| near.iter().any(|one| one.contains(point))).count();
    covered > 0 && covered as f64 >= COVERED_MIN * probes.len() as f64
}

/// The point at some share of the width and of the height.
pub(super) fn point_in(bbox: BBox, [across, up]: [f64; 2]) -> Option<Point> {
    let [west, south, ..] = bbox.to_array();
    Point::from_lon_lat(super::question::wrapped(west + across * bbox.width()), south + up * bbox.height())
        .ok()
}

/// Points that are in a question's polygons, however thin those are.
pub(super) fn vertices(question: &Question) -> impl Iterator<Item = Point> {
    let all = question.region.polygons().unwrap_or_default().iter().flatten().flatten();
    all.filter_map(|&[lon, lat]| Point::from_lon_lat(lon, lat).ok())
}
