//! `quadrat zones`

use std::fmt;

use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Bounds, Confidence, Context, Events};
use super::area::Area;
use super::columns::{FIGURE, FRESHNESS};
use super::measure::{Measure, Measured, dash_note};
use super::period::Period;
use super::zone_series::ZoneSeries;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text};

const EXAMPLES: &str = "\
Examples:
  quadrat zones pickups --last 1d
  quadrat zones pickups --bbox -74.02,40.70,-73.97,40.75 --format geojson
  quadrat zones pickups --last 7d --step 1h --format csv
  quadrat zones air --fn avg --of pm25 --last 12h

A box picks the zones that touch it; each is still counted whole.";

/// Count the events in each of a stream's zones, or with --fn or --of sum up their readings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// Give each zone a figure for each step of this length, such as 1h
    #[arg(long, value_name = "DURATION")]
    step: Option<String>,
    #[command(flatten)]
    measure: Measure,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let (route, rows) = match self.step {
            Some(_) => ("zone-series", Layout::rows_in("series").fields(&["name", "from", "to"])),
            None => ("zones", Layout::features_of(&self.stream).fields(&["name"])),
        };
        let show = if self.step.is_some() { Session::show::<ZoneSeries> } else { Session::show::<Zones> };
        let layout = rows.with(self.measure.columns()).with(FIGURE).with(FRESHNESS);
        let request = Request::get(&["streams", self.stream.as_str(), route]).with("step", self.step);
        show(session, &self.period.limit(self.area.limit(self.measure.choose(request))), &layout)
    }
}

#[derive(Deserialize)]
struct Zones {
    /// `None` if the figures are counts.
    #[serde(flatten)]
    measured: Option<Measured>,
    confidence: Confidence,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    features: Vec<Feature>,
}

#[derive(Deserialize)]
struct Feature {
    properties: Zone,
}

#[derive(Deserialize)]
struct Zone {
    name: Text,
    #[serde(flatten)]
    figure: Bounds,
}

impl fmt::Display for Zones {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let footer = self.context.footer(self.events);
        if self.features.is_empty() {
            return write!(
                f,
                "No zone is here. A stream's `zones` and `zones_from` settings declare them.\n{footer}"
            );
        }
        match &self.measured {
            Some(measured) => {
                let note = dash_note(self.zones().map(|zone| zone.figure));
                write!(f, "{}\n\n{note}{footer}", self.readings(&measured.to_string()))
            }
            None => write!(f, "{}\n\n{footer}", self.counts()),
        }
    }
}

impl Zones {
    fn zones(&self) -> impl Iterator<Item = &Zone> {
        self.features.iter().map(|feature| &feature.properties)
    }

    fn counts(&self) -> Table {
        let columns = [
            Left("zone"),
            Right("share"),
            Right("estimate"),
            Right("lower"),
            Right("upper"),
            Left("confidence"),
        ];
        let rows = self.zones().map(|Zone { name, figure }| {
            let [estimate, lower, upper] = figure.cells(self.events.is_weighted());
            let share = self.context.share(self.events, figure.estimate);
            [name.to_string(), share, estimate, lower, upper, self.confidence.to_string()]
        });
        Table::new(columns, rows)
    }

    fn readings(&self, title: &str) -> Table {
        let columns = [Left("zone"), Right(title), Right("lower"), Right("upper"), Left("confidence")];
        let rows = self.zones().map(|Zone { name, figure }| {
            let [estimate, lower, upper] = figure.decimals();
            [name.to_string(), estimate, lower, upper, self.confidence.to_string()]
        });
        Table::new(columns, rows)
    }
}
