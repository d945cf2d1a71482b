//! `quadrat streams`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Context, Events};
use super::columns::FRESHNESS;
use super::definition::Definition;
use super::period::Period;
use crate::client::{Client, Request};
use crate::error::{Error, Result};
use crate::output::Column::{self, At, Field};
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, count, counted, decimal, list, moment};

const COLUMNS: &[Column] = &[
    Field("name"),
    At("shape", "/definition/shape"),
    At("epsilon", "/definition/epsilon"),
    At("values", "/definition/values"),
    At("zones", "/definition/zones"),
    At("expire", "/definition/expire"),
    Field("events"),
    Field("deletions"),
    Field("weight"),
    Field("first"),
    Field("last"),
];
const EXTENT: &[Column] =
    &[At("west", "/extent/0"), At("south", "/extent/1"), At("east", "/extent/2"), At("north", "/extent/3")];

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
                let layout = Layout::one_row().with(COLUMNS).with(EXTENT).with(FRESHNESS);
                session
                    .show::<Described>(&self.period.limit(Request::get(&["streams", name.as_str()])), &layout)
            }
            None if self.period == Period::default() => {
                session.show::<Streams>(&request(), &Layout::rows_in("streams").with(COLUMNS))
            }
            None => Err(Error::Usage("a time range needs a stream; add its name")),
        }
    }
}

pub fn request() -> Request {
    Request::get(&["streams"])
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
    #[serde(flatten)]
    events: Events,
    deletions: u64,
    first: Option<Timestamp>,
    last: Option<Timestamp>,
}

/// Answers do not say whether their coordinates are degrees.
pub fn is_flat(client: &Client, name: &Name) -> Result<bool> {
    let (Streams { streams }, name) = (client.ask(&request())?, Text::new(name));
    Ok(streams.iter().any(|stream| stream.name == name && stream.definition.bounds.is_some()))
}

impl fmt::Display for Streams {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = [
            Left("stream"),
            Left("shape"),
            Left("history"),
            Right("zones"),
            Right("events"),
            Right("deletions"),
            Right("weight"),
            Left("first"),
            Left("last"),
        ];
        let rows = self.streams.iter().map(|Stream { name, definition, events, deletions, first, last }| {
            [
                name.to_string(),
                definition.kind(),
                definition.tiers(),
                count(definition.zones),
                count(events.events),
                count(*deletions),
                events.weight.map_or("-".to_owned(), decimal),
                moment(*first),
                moment(*last),
            ]
        });
        Table::new(columns, rows).fmt(f)
    }
}

impl fmt::Display for Described {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Stream { name, definition, events, deletions, first, last } = &self.stream;
        let facts = [
            ("stream", Some(name.to_string())),
            ("shape", Some(definition.kind())),
            ("bounds", definition.bounds.map(|bounds| bounds.map(|edge| edge.to_string()).join(","))),
            ("history", Some(definition.tiers())),
            (
                "expire",
                definition.expire.as_ref().map(|silence| format!("{silence} after an object's last report")),
            ),
            ("epsilon", Some(definition.epsilon.to_string())),
            ("summary size", Some(definition.summary_size.to_string())),
            ("weight unit", definition.weight_unit.map(decimal)),
            ("values", (!definition.values.is_empty()).then(|| list(&definition.values))),
            ("sample", definition.sample.map(|size| format!("{} a summary", counted(size, "event")))),
            ("zones", Some(count(definition.zones))),
            ("deletions", Some(count(*deletions))),
            ("first event", Some(moment(*first))),
            ("last event", Some(moment(*last))),
            (
                "extent",
                Some(self.extent.map_or("-".to_owned(), |bbox| rounded_outwards(bbox, definition.bounds))),
            ),
        ];
        let mut known = facts.into_iter().filter_map(|(label, fact)| Some((label, fact?)));
        known.try_for_each(|(label, fact)| writeln!(f, "{label:<14}{fact}"))?;
        write!(f, "\n{}", self.context.footer(*events))
    }
}

/// A box as `--bbox` takes it, that still holds all it held: to about ten metres, or to a 10,000th of flat `bounds`.
fn rounded_outwards(bbox: [f64; 4], bounds: Option<[f64; 4]>) -> String {
    let side = bounds.map_or(1.0, |[west, south, east, north]| (east - west).min(north - south));
    let decimals = (4.0 - side.log10().floor()).clamp(0.0, 17.0) as usize;
    let scale = 10f64.powi(decimals as i32);
    let [west, south, east, north] = bbox.map(|edge| edge * scale);
    [west.floor(), south.floor(), east.ceil(), north.ceil()].map(|edge| (edge / scale).to_string()).join(",")
}
