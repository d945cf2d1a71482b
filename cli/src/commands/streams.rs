//! `quadrat streams`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::Context;
use super::period::Period;
use crate::client::Request;
use crate::error::{Error, Result};
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, count, list, moment};

/// List the streams, or describe one
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  quadrat streams\n  quadrat streams pickups --last 1d")]
pub struct Arguments {
    /// The stream to describe
    stream: Option<Name>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        match &self.stream {
            Some(name) => {
                session.show::<Described>(&self.period.limit(Request::get(&["streams", name.as_str()])))
            }
            None if self.period == Period::default() => session.show::<Streams>(&Request::get(&["streams"])),
            None => Err(Error::Usage("a time range needs a stream; add its name")),
        }
    }
}

#[derive(Deserialize)]
pub struct Streams {
    streams: Vec<Stream>,
}

#[derive(Deserialize)]
struct Described {
    #[serde(flatten)]
    stream: Stream,
    extent: Option<[f64; 4]>,
    #[serde(flatten)]
    context: Context,
}

#[derive(Deserialize)]
struct Stream {
    name: Text,
    definition: Definition,
    events: u64,
    first: Option<Timestamp>,
    last: Option<Timestamp>,
}

#[derive(Deserialize)]
struct Definition {
    shape: Text,
    epsilon: f64,
    summary_size: Text,
    keyed: bool,
    timeless: bool,
    history: Vec<Tier>,
}

#[derive(Deserialize)]
struct Tier {
    step: Text,
}

impl Definition {
    fn kind(&self) -> String {
        format!("{}{}", if self.keyed { "keyed " } else { "" }, self.shape)
    }

    fn steps(&self) -> String {
        if self.timeless { "timeless".to_owned() } else { list(self.history.iter().map(|tier| &tier.step)) }
    }
}

impl fmt::Display for Streams {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns =
            [Left("stream"), Left("shape"), Left("step"), Right("events"), Left("first"), Left("last")];
        let rows = self.streams.iter().map(|Stream { name, definition, events, first, last }| {
            [
                name.to_string(),
                definition.kind(),
                definition.steps(),
                count(*events),
                moment(*first),
                moment(*last),
            ]
        });
        Table::new(columns, rows).fmt(f)
    }
}

impl fmt::Display for Described {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Stream { name, definition, events, first, last } = &self.stream;
        let facts = [
            ("stream", name.to_string()),
            ("shape", definition.kind()),
            ("step", definition.steps()),
            ("epsilon", definition.epsilon.to_string()),
            ("summary size", definition.summary_size.to_string()),
            ("first event", moment(*first)),
            ("last event", moment(*last)),
            ("extent", self.extent.map_or("-".to_owned(), rounded_outwards)),
        ];
        facts.iter().try_for_each(|(label, fact)| writeln!(f, "{label:<14}{fact}"))?;
        write!(f, "\n{}", self.context.footer(*events))
    }
}

/// A box as `--bbox` takes it, to about ten metres, that still holds all it held.
fn rounded_outwards(bbox: [f64; 4]) -> String {
    const SCALE: f64 = 1e4;
    let [west, south, east, north] = bbox.map(|degrees| degrees * SCALE);
    [west.floor(), south.floor(), east.ceil(), north.ceil()].map(|edge| (edge / SCALE).to_string()).join(",")
}
