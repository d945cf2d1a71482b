//! `quadrat quantiles`

use std::fmt;

use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Bounds, Confidence, Context, Events};
use super::area::Area;
use super::columns::{FIGURE, FRESHNESS};
use super::measure::{Value, dash_note};
use super::period::Period;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text};

const EXAMPLES: &str = "\
Examples:
  quadrat quantiles pickups
  quadrat quantiles air --of pm25 -q 0.5,0.99 --zone Harbour --last 1d

Without a box or zone, the bounds are certain.";

/// Find the readings below which given shares lie, such as the median
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    value: Value,
    /// Shares from 0 to 1, or percentages [default: 0,0.05,0.25,0.5,0.75,0.95,1]
    #[arg(short = 'q', long = "q", value_name = "SHARES")]
    shares: Vec<String>,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let shares = (!self.shares.is_empty()).then(|| self.shares.join(","));
        let request = self.value.choose(request(&self.stream)).with("q", shares);
        let layout = Layout::rows_in("quantiles").fields(&["of", "q"]).with(FIGURE).with(FRESHNESS);
        session.show::<Quantiles>(&self.period.limit(self.area.limit(request)), &layout)
    }
}

pub fn request(stream: &Name) -> Request {
    Request::get(&["streams", stream.as_str(), "quantiles"])
}

#[derive(Deserialize)]
pub struct Quantiles {
    of: Text,
    pub confidence: Confidence,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    pub context: Context,
    pub quantiles: Vec<Quantile>,
}

#[derive(Deserialize)]
pub struct Quantile {
    q: f64,
    #[serde(flatten)]
    pub reading: Bounds,
}

impl fmt::Display for Quantiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = self.of.to_string();
        let columns = [Left("q"), Right(&title), Right("lower"), Right("upper"), Left("confidence")];
        let rows = self.quantiles.iter().map(|Quantile { q, reading }| {
            let [estimate, lower, upper] = reading.decimals();
            [q.to_string(), estimate, lower, upper, self.confidence.to_string()]
        });
        let note = dash_note(self.quantiles.iter().map(|quantile| quantile.reading));
        write!(f, "{}\n\n{note}{}", Table::new(columns, rows), self.context.footer(self.events))
    }
}
