//! The spatial joins that a demo declares, and a distance that suits the data.

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;

use quadrat_common::stream::Name;
use quadrat_node::InputFlags;
use quadrat_summaries::{Distance, Point};

/// How far into a file the distance is judged from. Reading it all would add a third scan.
const EVENTS_READ: usize = 50_000;
const POINTS_COMPARED: usize = 300;
/// A distance may pair one in this many: enough to estimate well, and few enough to count quickly.
const RARITY: usize = 100;

#[derive(Clone, PartialEq)]
pub struct SpatialJoin {
    pub left: Name,
    pub right: Name,
    pub on: On,
}

#[derive(Clone, Copy, PartialEq)]
pub enum On {
    Distance(Distance),
    Overlap,
    /// Points on the left, in boxes on the right.
    Within,
}

impl SpatialJoin {
    /// A demo has at most one join of each kind, so the kind can name it.
    pub fn name(&self) -> Name {
        Name::from_lossy(match self.on {
            On::Distance(_) => "near",
            On::Overlap => "overlapping",
            On::Within => "inside",
        })
    }

    /// Its line in `coordinator.toml`.
    pub fn declaration(&self) -> String {
        let on = match self.on {
            On::Distance(distance) => format!(r#""distance", distance = "{}""#, round_text(distance)),
            On::Overlap => r#""overlap""#.to_owned(),
            On::Within => r#""within""#.to_owned(),
        };
        let (name, Self { left, right, .. }) = (self.name(), self);
        format!(r#"joins.{name} = {{ left = "{left}", right = "{right}", on = {on} }}"#)
    }
}

/// The title of its answer.
impl fmt::Display for SpatialJoin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { left, right, on } = self;
        let other = if left == right { "itself" } else { right.as_str() };
        write!(f, "Join `{}` of {left} and {other}: pairs of ", self.name())?;
        match *on {
            On::Distance(distance) => write!(f, "events at most {} apart", round_text(distance))?,
            On::Overlap => f.write_str("boxes that overlap")?,
            On::Within => f.write_str("a point and a box that holds it")?,
        }
        if left == right { f.write_str(", in both orders, and each with itself") } else { Ok(()) }
    }
}

fn round_text(distance: Distance) -> String {
    match distance.metres() {
        metres @ ..1_000.0 => format!("{metres}m"),
        metres => format!("{}km", metres / 1e3),
    }
}

/// A round distance at which the points near the start of a file begin to pair up.
pub fn suitable_distance(path: &Path, flags: &InputFlags) -> Option<Distance> {
    let mut points = Vec::new();
    // A fault in the file is for its node to report; the points before it will do here.
    let _ = quadrat_node::scan(path, flags, |batch| {
        points.extend_from_slice(&batch.points);
        if points.len() < EVENTS_READ { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    distance_among(&points)
}

/// The longest of 10 m, 20 m, 50 m and so on to 500 km that pairs few of the different places.
fn distance_among(points: &[Point]) -> Option<Distance> {
    let few: Vec<_> = points.iter().copied().step_by(points.len().div_ceil(POINTS_COMPARED).max(1)).collect();
    let pairs = || {
        let all = few.iter().enumerate().flat_map(|(at, &a)| few[..at].iter().map(move |&b| (a, b)));
        all.filter(|(a, b)| a != b)
    };
    let pairs_max = pairs().count() / RARITY;
    let is_rare = |distance: &Distance| pairs().filter(|&(a, b)| distance.spans(a, b)).count() <= pairs_max;
    let metres = [1e1, 1e2, 1e3, 1e4, 1e5].into_iter().flat_map(|unit| [unit, 2.0 * unit, 5.0 * unit]);
    let mut round = metres.filter_map(|metres| Distance::from_metres(metres).ok());
    let shortest = round.next();
    if pairs().next().is_none() { shortest } else { round.take_while(is_rare).last().or(shortest) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distance_follows_the_spread() {
        let along_the_equator = |points: u32, gap: f64| {
            let point = |at| Point::from_lon_lat(f64::from(at) * gap, 0.0).unwrap();
            round_text(distance_among(&(0..points).map(point).collect::<Vec<_>>()).unwrap())
        };
        assert_eq!(along_the_equator(300, 0.001), "200m");
        assert_eq!(along_the_equator(300, 0.1), "20km");
        assert_eq!(along_the_equator(2, 90.0), "500km");
        assert_eq!([along_the_equator(1_000, 0.0), along_the_equator(0, 0.0)], ["10m", "10m"]);
    }
}
