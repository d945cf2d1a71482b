//! Making events.

use std::ops::Range;

use jiff::Timestamp;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// Each district's offset from the centre and its radius, in degrees. The small ones are hotspots.
const DISTRICTS: [(f64, f64, f64); 5] =
    [(0.0, 0.0, 0.5), (0.0, 0.0, 0.1), (0.21, 0.13, 0.002), (-0.17, 0.05, 0.004), (0.03, -0.3, 0.02)];
/// So many that no one collision in a sketch moves an estimate far.
const KEYS: u32 = 400;

/// Something that happened somewhere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    /// When it happened.
    pub time: Timestamp,
    /// Degrees east.
    pub lon: f64,
    /// Degrees north.
    pub lat: f64,
    /// What it joins on.
    pub key: u32,
}

impl Event {
    /// An event at a given place, at noon on the usual day.
    pub fn at(lon: f64, lat: f64) -> Self {
        Self { time: moment("2024-03-01T12:00:00Z"), lon, lat, key: 0 }
    }
}

/// A source of events that cluster in space, and come in no order of time.
pub struct Town {
    rng: ChaCha8Rng,
    centre: (f64, f64),
    period: Range<Timestamp>,
}

impl Town {
    /// A town a degree across, around (10.75, 59.9), on 1 March 2024.
    pub fn new(seed: u64) -> Self {
        let period = moment("2024-03-01T00:00:00Z")..moment("2024-03-02T00:00:00Z");
        Self { rng: ChaCha8Rng::seed_from_u64(seed), centre: (10.75, 59.9), period }
    }

    /// Moves the town's centre.
    #[must_use]
    pub fn around(self, lon: f64, lat: f64) -> Self {
        Self { centre: (lon, lat), ..self }
    }

    /// Changes the period of the town's events.
    #[must_use]
    pub fn during(self, period: Range<Timestamp>) -> Self {
        Self { period, ..self }
    }

    /// The next `count` events.
    pub fn events(&mut self, count: usize) -> Vec<Event> {
        (0..count).map(|_| self.event()).collect()
    }

    fn event(&mut self) -> Event {
        let Self { rng, centre, period } = self;
        let (east, north, radius) = DISTRICTS[rng.random_range(0..DISTRICTS.len())];
        let [lon, lat] =
            [centre.0 + east, centre.1 + north].map(|middle| middle + rng.random_range(-radius..radius));
        let [lon, lat] =
            [(lon + 180.0).rem_euclid(360.0) - 180.0, lat].map(|degrees| (degrees * 1e6).round() / 1e6);
        let second = rng.random_range(period.start.as_second()..period.end.as_second());
        let time = Timestamp::from_second(second).expect("it lies between two moments");
        Event { time, lon, lat, key: rng.random_range(0..KEYS) }
    }
}

/// The moment that `text` names in RFC 3339.
#[track_caller]
pub fn moment(text: &str) -> Timestamp {
    text.parse().expect("a time in RFC 3339")
}
