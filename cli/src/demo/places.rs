//! The exact size of a spatial join, from the different places of its two streams.

use quadrat_common::summary::Batch;
use quadrat_summaries::{BBox, Distance, Point};

use super::Error;
use super::kd_tree::{Item, KdTree, Rule, Span};
use super::ledger::{Ledger, signed};
use super::spatial::On;

/// The most places that are kept of one stream, which take about 200 MB while they are counted.
pub const PLACES_MAX: usize = 1_500_000;

/// As in [`Distance`].
const EARTH_RADIUS: f64 = 6_371_008.8;
/// Far more than rounding can move a chord of the unit sphere: 6 µm on the ground.
const CHORD_SLACK: f64 = 1e-12;

/// The events at each place, by the bits of its edges. A pile of equal points costs no more than one.
#[derive(Default)]
pub struct Places(Ledger<[u64; 4]>);

impl Places {
    pub fn add(&mut self, batch: &Batch) {
        let points = signed(batch, &batch.points).map(|(point, sign)| (BBox::from(point), sign));
        for (place, sign) in points.chain(signed(batch, &batch.boxes)) {
            // Adding 0 turns -0 into 0, so that either deletes the other.
            self.0.add(place.to_array().map(|edge| (edge + 0.0).to_bits()), sign);
        }
    }

    pub fn is_overdrawn(&self) -> bool {
        self.0.is_overdrawn()
    }

    pub fn is_too_many(&self) -> bool {
        self.0.len() > PLACES_MAX
    }

    pub fn pairs(
        &self,
        right: &Self,
        on: On,
        proceed: impl Fn() -> Result<(), Error>,
    ) -> Result<u128, Error> {
        match on {
            On::Distance(distance) => self.count(right, on_the_sphere, &Near::new(distance), proceed),
            // A point lies within a box just when it overlaps it.
            On::Overlap | On::Within => self.count(right, by_its_edges, &Overlap, proceed),
        }
    }

    fn count<T, const D: usize>(
        &self,
        right: &Self,
        item: fn(BBox, u64) -> Item<T, D>,
        rule: &impl Rule<T, D>,
        proceed: impl Fn() -> Result<(), Error>,
    ) -> Result<u128, Error> {
        let items = |Self(places): &Self| -> Vec<_> {
            let bbox = |edges: &[u64; 4]| BBox::from_array(edges.map(f64::from_bits)).ok();
            places.iter().filter_map(|(edges, weight)| Some(item(bbox(edges)?, weight))).collect()
        };
        let mut lefts = items(self);
        let left = KdTree::new(&mut lefts);
        if std::ptr::eq(self, right) {
            return left.pairs(&left, rule, &proceed);
        }
        left.pairs(&KdTree::new(&mut items(right)), rule, &proceed)
    }
}

/// In three dimensions the poles and the antimeridian are nothing special.
fn on_the_sphere(place: BBox, weight: u64) -> Item<Point, 3> {
    let thing = place.south_west();
    let [lon, lat] = [thing.lon.degrees(), thing.lat.degrees()].map(f64::to_radians);
    Item { at: [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()], thing, weight }
}

/// Squared chords settle all but the closest calls, which [`Distance::spans`] makes.
struct Near {
    distance: Distance,
    surely_near: f64,
    surely_far: f64,
}

impl Near {
    fn new(distance: Distance) -> Self {
        let chord = 2.0 * (distance.metres() / EARTH_RADIUS / 2.0).sin();
        Self {
            distance,
            surely_near: (chord - CHORD_SLACK).powi(2),
            surely_far: (chord + CHORD_SLACK).powi(2),
        }
    }
}

impl Rule<Point, 3> for Near {
    fn groups(&self, a: &Span<3>, b: &Span<3>) -> Option<bool> {
        let (mut least, mut most) = (0.0, 0.0);
        for axis in 0..3 {
            let gap = (a.low[axis] - b.high[axis]).max(b.low[axis] - a.high[axis]).max(0.0);
            let reach = (a.high[axis] - b.low[axis]).max(b.high[axis] - a.low[axis]);
            (least, most) = (least + gap * gap, most + reach * reach);
        }
        if least > self.surely_far { Some(false) } else { (most < self.surely_near).then_some(true) }
    }

    fn items(&self, a: &Item<Point, 3>, b: &Item<Point, 3>) -> bool {
        let (x, y, z) = (a.at[0] - b.at[0], a.at[1] - b.at[1], a.at[2] - b.at[2]);
        let squared = x * x + y * y + z * z;
        let is_near = squared < self.surely_near;
        if is_near == (squared <= self.surely_far) { is_near } else { self.distance.spans(a.thing, b.thing) }
    }
}

/// Each coordinate grows with the box. The last sets those that cross the antimeridian far from the others.
fn by_its_edges(thing: BBox, weight: u64) -> Item<BBox, 5> {
    let [west, south, east, north] = thing.to_array();
    let crossing = if thing.crosses_antimeridian() { 360.0 } else { 0.0 };
    Item { at: [-west, -south, east, north, crossing], thing, weight }
}

struct Overlap;

impl Rule<BBox, 5> for Overlap {
    fn groups(&self, a: &Span<5>, b: &Span<5>) -> Option<bool> {
        // `BBox::overlaps`, for edges that need not make a box: each crossing excuses one test of longitude.
        let overlap = |a: [f64; 5], b: [f64; 5]| {
            let columns = [-a[0] <= b[2], -b[0] <= a[2], a[4] > 0.0, b[4] > 0.0];
            -a[1] <= b[3] && -b[1] <= a[3] && columns.into_iter().filter(|&holds| holds).count() >= 2
        };
        if overlap(a.high, b.high) { overlap(a.low, b.low).then_some(true) } else { Some(false) }
    }

    fn items(&self, a: &Item<BBox, 5>, b: &Item<BBox, 5>) -> bool {
        a.thing.overlaps(b.thing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Corners on a coarse grid, so that there are piles, shared edges, poles and both ends of the map.
    fn boxes(count: u64, seed: u64) -> Vec<BBox> {
        let bbox = |at: u64| {
            let bits = (at + seed).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(at | 1);
            let pick = |shift: u32, choices: u64| ((bits >> shift) % choices * 10) as f64;
            let (west, south) = (pick(8, 37) - 180.0, pick(20, 19) - 90.0);
            let east = west + pick(32, 12);
            let east = if east > 180.0 { east - 360.0 } else { east };
            BBox::from_array([west, south, east, (south + pick(44, 6)).min(90.0)]).unwrap()
        };
        (0..count).map(bbox).collect()
    }

    fn corners(boxes: &[BBox]) -> Vec<BBox> {
        boxes.iter().map(|bbox| bbox.south_west().into()).collect()
    }

    fn places(boxes: &[BBox]) -> Places {
        let mut places = Places::default();
        places.add(&Batch { boxes: boxes.to_vec(), ..Batch::default() });
        places
    }

    #[track_caller]
    fn check(left: &[BBox], right: &[BBox], on: On, joins: impl Fn(BBox, BBox) -> bool) {
        let slowly: usize = left.iter().map(|&a| right.iter().filter(|&&b| joins(a, b)).count()).sum();
        assert_eq!(places(left).pairs(&places(right), on, || Ok(())).unwrap(), slowly as u128);
    }

    #[test]
    fn the_count_is_that_of_trying_every_pair() {
        let (left, right) = (boxes(500, 1), boxes(700, 9_999));
        check(&left, &right, On::Overlap, BBox::overlaps);
        check(&left, &[], On::Overlap, BBox::overlaps);
        check(&corners(&left), &right, On::Within, |a, b| b.contains(a.south_west()));
        // The second is a step of the grid, where rounding decides.
        for metres in [1.0, EARTH_RADIUS * 10f64.to_radians(), 3e6, 2e7] {
            let distance = Distance::from_metres(metres).unwrap();
            let near = |a: BBox, b: BBox| distance.spans(a.south_west(), b.south_west());
            check(&corners(&left), &corners(&right), On::Distance(distance), near);
            check(&[], &corners(&right), On::Distance(distance), near);
        }
    }

    #[test]
    fn a_pile_is_not_counted_pair_by_pair() {
        let jittered = |at: u32| Point::from_lon_lat(f64::from(at % 50_000) * 1e-10, 60.0).unwrap().into();
        let pile = places(&(0..200_000).map(jittered).collect::<Vec<_>>());
        let on = On::Distance(Distance::from_metres(10.0).unwrap());
        assert_eq!(pile.pairs(&pile, on, || Ok(())).unwrap(), 200_000 * 200_000);
    }
}
