//! `quadrat zones`

use std::fmt;

use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Bounds, Confidence, Context, Events};
use super::area::Area;
use super::period::Period;
use crate::client::Request;
use crate::error::Result;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text};

const EXAMPLES: &str = "\
Examples:
  quadrat zones pickups --last 1d
  quadrat zones pickups --bbox -74.02,40.70,-73.97,40.75

A box picks the zones that touch it; each is still counted whole.";

/// Count the events in each of a stream's zones
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "zones"]);
        session.show::<Zones>(&self.period.limit(self.area.limit(request)))
    }
}

#[derive(Deserialize)]
struct Zones {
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
    count: Bounds,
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
        let columns = [
            Left("zone"),
            Right("share"),
            Right("estimate"),
            Right("lower"),
            Right("upper"),
            Left("confidence"),
        ];
        let rows = self.features.iter().map(|Feature { properties: Zone { name, count } }| {
            let [estimate, lower, upper] = count.cells(self.events.is_weighted());
            [
                name.to_string(),
                self.events.share(count.estimate),
                estimate,
                lower,
                upper,
                self.confidence.to_string(),
            ]
        });
        write!(f, "{}\n\n{footer}", Table::new(columns, rows))
    }
}
