//! What the nodes of a load ship.

use std::sync::Mutex;

use quadrat_common::summary::{Batch, Definition, Summary, SummaryBuilder};
use quadrat_common::time::{Moment, Step};
use quadrat_summaries::Point;

use crate::data::Town;

/// So many different summaries are made for each minute.
const KINDS: usize = 500;

/// Summaries of a town's events in the present minute. They are used again, to leave the processor to the coordinator.
pub struct Summaries {
    events: usize,
    /// By the minute's start.
    made: Mutex<(i64, Vec<Summary>)>,
}

impl Summaries {
    pub fn of(events: usize) -> Self {
        Self { events, made: Mutex::default() }
    }

    pub fn pick(&self, definition: &Definition) -> Summary {
        let (now, mut made) = (Moment::now(), self.made.lock().expect("no node has panicked"));
        if made.0 != Step::MINUTE.around(now).start {
            *made = (Step::MINUTE.around(now).start, Vec::new());
        }
        if made.1.len() == KINDS {
            return made.1[rand::random_range(0..KINDS)].clone();
        }
        let events = Town::new(rand::random()).events(self.events);
        let points = events.iter().map(|it| Point::from_lon_lat(it.lon, it.lat).expect("a place")).collect();
        let batch = Batch { points, times: vec![now; self.events], ..Batch::default() };
        let mut builder = SummaryBuilder::new(definition, Some(Step::MINUTE));
        builder.insert(definition, batch.run(0..self.events));
        let summary = builder.finish();
        made.1.push(summary.clone());
        summary
    }
}
