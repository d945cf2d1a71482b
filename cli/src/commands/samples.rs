//! `quadrat samples`

use std::collections::BTreeMap;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::answer::{Context, Events};
use super::area::Area;
use super::period::Period;
use super::{Session, grid, streams};
use crate::client::Request;
use crate::error::Result;
use crate::output::Column::{Field, Position, Values};
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, counted, decimal, moment, print};

const EXAMPLES: &str = "\
Examples:
  quadrat samples pickups --limit 20
  quadrat samples air --zone Harbour --last 1d --format geojson";

/// List a random sample of the events, with their readings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    area: Area,
    /// List at most this many, which are still a random sample [default: 1000]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "samples"]).with("limit", self.limit);
        let request = self.period.limit(self.area.limit(request));
        let columns = [Field("time"), Position, Values, Field("weight"), Field("stands_for")];
        let layout = Layout::features_of(&self.stream).with(&columns);
        session.show_asking(&request, &layout, |samples: Samples, client| {
            print(samples.report(streams::is_flat(client, &self.stream)?))
        })
    }
}

#[derive(Deserialize)]
struct Samples {
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    features: Vec<Feature>,
}

#[derive(Deserialize)]
struct Feature {
    geometry: Geometry,
    properties: Event,
}

#[derive(Deserialize)]
struct Geometry {
    coordinates: [f64; 2],
}

#[derive(Deserialize)]
struct Event {
    time: Option<Timestamp>,
    weight: Option<f64>,
    stands_for: f64,
    values: BTreeMap<Text, Option<f64>>,
}

impl Samples {
    fn report(&self, is_flat: bool) -> String {
        let footer = self.context.footer(self.events);
        let Some(Feature { properties: first, .. }) = self.features.first() else {
            return format!("No sampled event is here.\n{footer}");
        };
        let (has_time, has_weight) = (first.time.is_some(), first.weight.is_some());
        let names: Vec<_> = first.values.keys().map(Text::to_string).collect();
        let mut columns = Vec::from_iter(has_time.then_some(Left("time")));
        columns.extend(grid::axes(is_flat).map(Right));
        columns.extend(names.iter().map(|name| Right(name)));
        columns.extend(has_weight.then_some(Right("weight")));
        columns.push(Right("stands_for"));

        let or_dash = |number: Option<f64>| number.map_or("-".to_owned(), decimal);
        let rows = self.features.iter().map(|Feature { geometry, properties: event }| {
            let mut row = Vec::from_iter(has_time.then(|| moment(event.time)));
            row.extend(geometry.coordinates.map(coordinate));
            row.extend(first.values.keys().map(|name| or_dash(event.values.get(name).copied().flatten())));
            row.extend(has_weight.then(|| or_dash(event.weight)));
            row.push(decimal(event.stands_for));
            row
        });
        let listed = counted(self.features.len() as u64, "sampled event");
        let amount = if has_weight { "that much weight" } else { "that many events" };
        let table = Table::of_any_width(&columns, rows);
        format!("{table}\n\n{listed}. Each stands for {amount}, its own included.\n{footer}")
    }
}

/// To twelve digits: the rest are noise from a flat space's scaling.
fn coordinate(value: f64) -> String {
    format!("{value:.11e}").parse().unwrap_or(value).to_string()
}
