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

fn counts_by<K: Ord>(events: &[Event], group: impl Fn(&Event) -> K) -> BTreeMap<K, usize> {
    let mut counts = BTreeMap::new();
    for event in events {
        *counts.entry(group(event)).or_default() += 1;
    }
    counts
}
