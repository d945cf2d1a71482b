//! Ranges that cut the stored steps, on every route.

mod counts;
mod joins;
mod readings;

use std::ops::Range;

use jiff::{Timestamp, ToSpan};
use quadrat_tests::data::exact::{self, Edges};
use quadrat_tests::data::{Event, Town, moment};
use quadrat_tests::harness::{Coordinator, Node};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::expect::{figures, time};

const ZONE: Edges = [10.7, 59.0, 11.5, 61.0];
const BOX: Edges = [10.5, 59.7, 10.9, 60.1];
const IN_ZONE: &str = "zone=east";
const IN_BOX: &str = "bbox=10.5,59.7,10.9,60.1";

type Period = Range<Timestamp>;

/// What else happens to a stream's events.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Plain,
    /// They have weights that do not fit the unit, and three in ten are deleted.
    Weighted,
    /// Three in ten are deleted after the history was changed to hours, and so in other steps than their events.
    Mixed,
}

const KINDS: [Kind; 3] = [Kind::Plain, Kind::Weighted, Kind::Mixed];

/// The stream `events`, stored in days. Its mornings differ from its evenings in place and in readings.
struct Archive {
    hub: Coordinator,
    node: Node,
    kind: Kind,
    days: i64,
    /// The events that are not deleted.
    events: Vec<Event>,
}

impl Archive {
    fn load(kind: Kind, days: i64, per_day: usize, settings: &str) -> Self {
        let declare = |step: &str| {
            format!(
                "[streams.events]
                 history = [{{ step = '{step}' }}]
                 weighted = {}
                 zones.east.bbox = {ZONE:?}
                 {settings}",
                kind == Kind::Weighted
            )
        };
        let mut hub = Coordinator::start(&declare("1d"));
        let node = Node::new("gate", &hub.token());
        let mut events = Town::new(1).during(hour(0)..hour(24 * days)).events(days as usize * per_day);
        events.iter_mut().filter(|event| hour_of_day(event) < 12).for_each(|event| event.lon += 0.125);
        let deliver = |name: &str, events: &[Event], is_deleted: bool| {
            let row = |event @ Event { time, lon, lat, key }: &Event| {
                format!(
                    "{time},{lon},{lat},{key},{key},{},{},{is_deleted}\n",
                    reading(event),
                    weight(kind, event)
                )
            };
            let rows: String = events.iter().map(row).collect();
            node.logs.write(name, format!("time,lon,lat,key,id,level,weight,delete\n{rows}"));
            node.once().succeeds();
        };
        deliver("events.csv", &events, false);
        if kind == Kind::Mixed {
            hub.restart_with(&declare("1h"));
        }
        if kind != Kind::Plain {
            let deleted = events.split_off(events.len() * 7 / 10);
            deliver("deletions.csv", &deleted, true);
        }
        Self { hub, node, kind, days, events }
    }

    /// Ranges of minutes to days, which begin and end anywhere.
    fn periods(&self, count: usize) -> Vec<Period> {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let period = |index: usize| {
            let start = hour(0) + rng.random_range(0..(self.days - 1) * 86_400).seconds();
            start..start + rng.random_range(600..[20_000, 100_000, 300_000][index % 3]).seconds()
        };
        (0..count).map(period).collect()
    }

    /// Asks the stream. The answer must repeat the range.
    #[track_caller]
    fn ask(&self, question: &str, Range { start, end }: &Period) -> Value {
        let path = if question.starts_with('/') {
            question.to_owned()
        } else {
            format!("/v1/streams/events/{question}")
        };
        let answer = self
            .hub
            .get(&format!("{path}{}from={start}&to={end}", if path.contains('?') { '&' } else { '?' }));
        assert_eq!([time(&answer["from"]), time(&answer["to"])], [*start, *end], "{question}");
        answer
    }

    fn during(&self, period: &Period) -> Vec<Event> {
        exact::during(&self.events, period.clone())
    }

    fn weight(&self, events: &[Event]) -> f64 {
        events.iter().map(|event| weight(self.kind, event)).sum()
    }

    /// The bounds of a count must hold the weight of `events`.
    #[track_caller]
    fn assert_counts(&self, figure: &Value, events: &[Event]) {
        let truth = self.weight(events);
        assert!(holds(figure, truth), "{:?}: the truth, {truth}, is outside {figure}", self.kind);
    }
}

/// So many hours into March 2024.
fn hour(hours: i64) -> Timestamp {
    moment("2024-03-01T00:00:00Z") + hours.hours()
}

fn hour_of_day(event: &Event) -> i64 {
    event.time.as_second() / 3_600 % 24
}

fn reading(event: &Event) -> f64 {
    (10 * hour_of_day(event)) as f64 + f64::from(event.key) / 16.0
}

fn weight(kind: Kind, event: &Event) -> f64 {
    if kind == Kind::Weighted { 1.0 + f64::from(event.key % 7) / 3.0 } else { 1.0 }
}

fn inside(events: &[Event], bbox: Edges) -> Vec<Event> {
    events.iter().filter(|event| exact::count_in(&[**event], bbox) == 1).copied().collect()
}

/// Allows for the rounding of the test's own sums.
#[track_caller]
fn holds(figure: &Value, truth: f64) -> bool {
    let ([lower, _, upper], slack) = (figures(figure), 1e-11 * truth.abs());
    lower - slack <= truth && truth <= upper + slack
}

/// How often the intervals of one question hold, over days that were sampled independently.
#[derive(Default)]
struct Coverage {
    asked: usize,
    held: usize,
}

impl Coverage {
    /// Certain bounds must always hold. A null says nothing.
    #[track_caller]
    fn note(&mut self, answer: &Value, figure: &Value, truth: f64) {
        if !figure["estimate"].is_null() {
            assert!(
                holds(figure, truth) || answer["confidence"] != 1,
                "the truth, {truth}, is outside {answer}"
            );
            self.asked += 1;
            self.held += usize::from(holds(figure, truth));
        }
    }

    /// Nodes draw their own seeds. Of 40 intervals of 95%, a third miss once in millions of runs.
    #[track_caller]
    fn assert_enough(&self, what: &str) {
        let Self { asked, held } = *self;
        assert!(asked >= 40 && 3 * held >= 2 * asked, "{what}: {held} of {asked} intervals hold");
    }
}
