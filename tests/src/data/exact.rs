//! True answers, from the raw events. They share no code with the product, so as to share no mistake.

use std::collections::BTreeMap;
use std::ops::RangeBounds;

use jiff::Timestamp;

use super::Event;

/// West, south, east and north, in degrees.
pub type Edges = [f64; 4];

/// The events in a period.
pub fn during(events: &[Event], period: impl RangeBounds<Timestamp>) -> Vec<Event> {
    events.iter().filter(|event| period.contains(&event.time)).copied().collect()
}

/// The number of events in a box or on its edges. It crosses the antimeridian if `west > east`.
pub fn count_in(events: &[Event], [west, south, east, north]: Edges) -> usize {
    let spans = |lon| if west <= east { west <= lon && lon <= east } else { west <= lon || lon <= east };
    events.iter().filter(|event| spans(event.lon) && (south..=north).contains(&event.lat)).count()
}

/// The number of events inside an odd number of `rings`. None may lie on one.
pub fn count_in_rings(events: &[Event], rings: &[Vec<[f64; 2]>]) -> usize {
    let is_inside = |&&Event { lon, lat, .. }: &&Event| {
        let crosses = |edge: &&[[f64; 2]]| {
            let ([x0, y0], [x1, y1]) = (edge[0], edge[1]);
            (y0 > lat) != (y1 > lat) && lon < x0 + (lat - y0) / (y1 - y0) * (x1 - x0)
        };
        rings.iter().flat_map(|ring| ring.windows(2)).filter(crosses).count() % 2 == 1
    };
    events.iter().filter(is_inside).count()
}

/// The smallest box around the events that does not cross the antimeridian.
pub fn extent(events: &[Event]) -> Edges {
    events.iter().fold([180.0, 90.0, -180.0, -90.0], |[west, south, east, north], &Event { lon, lat, .. }| {
        [lon.min(west), lat.min(south), lon.max(east), lat.max(north)]
    })
}

/// The occupied grid cells of a level with their counts, fullest first.
pub fn cells(events: &[Event], level: u32) -> Vec<(Edges, usize)> {
    let side = 360.0 / f64::from(1 << level);
    let counts = counts_by(events, |event| {
        [event.lon + 180.0, event.lat + 90.0].map(|from_corner| (from_corner / side) as u32)
    });
    let edges = |[column, row]: [u32; 2]| {
        let (west, south) = (f64::from(column) * side - 180.0, f64::from(row) * side - 90.0);
        [west, south, west + side, (south + side).min(90.0)]
    };
    let mut cells: Vec<_> = counts.into_iter().map(|(cell, count)| (edges(cell), count)).collect();
    cells.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    cells
}

/// The number of pairs, one event from each side, that have the same key.
pub fn join_size(left: &[Event], right: &[Event]) -> usize {
    let partners = counts_by(right, |event| event.key);
    left.iter().filter_map(|event| partners.get(&event.key)).sum()
}

/// The number of pairs that are at most `metres` apart on a sphere of the Earth's mean radius.
pub fn pairs_near(left: &[Event], right: &[Event], metres: f64) -> usize {
    let place = |event: &Event| {
        let (lon, lat) = (event.lon.to_radians(), event.lat.to_radians());
        [lat.sin(), lat.cos() * lon.cos(), lat.cos() * lon.sin()]
    };
    let chord = 2.0 * (metres / 6_371_008.8 / 2.0).sin();
    let mut right: Vec<_> = right.iter().map(place).collect();
    right.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let partners = |[z, x, y]: [f64; 3]| {
        let [from, to] =
            [z - chord, z + chord].map(|height| right.partition_point(|other| other[0] < height));
        let is_near =
            |[c, a, b]: &&[f64; 3]| (z - c).powi(2) + (x - a).powi(2) + (y - b).powi(2) <= chord * chord;
        right[from..to].iter().filter(is_near).count()
    };
    left.iter().map(place).map(partners).sum()
}

/// The number of pairs of boxes that share a point. None may cross the antimeridian.
pub fn pairs_overlapping(left: &[Edges], right: &[Edges]) -> usize {
    pairs(left, right, |a, b| a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3])
}

/// The number of pairs whose left box lies inside the right. None may cross the antimeridian.
pub fn pairs_within(left: &[Edges], right: &[Edges]) -> usize {
    pairs(left, right, |a, b| b[0] <= a[0] && a[2] <= b[2] && b[1] <= a[1] && a[3] <= b[3])
}

fn pairs(left: &[Edges], right: &[Edges], is_pair: impl Fn(&Edges, &Edges) -> bool) -> usize {
    left.iter().map(|a| right.iter().filter(|b| is_pair(a, b)).count()).sum()
}

fn counts_by<K: Ord>(events: &[Event], group: impl Fn(&Event) -> K) -> BTreeMap<K, usize> {
    let mut counts = BTreeMap::new();
    for event in events {
        *counts.entry(group(event)).or_default() += 1;
    }
    counts
}
