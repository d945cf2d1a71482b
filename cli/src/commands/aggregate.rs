//! `quadrat aggregate`

use std::fmt;
use std::io::{self, IsTerminal};
use std::time::Instant;

use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Bounds, Confidence, Context, Events, remark_warnings};
use super::area::Area;
use super::columns::{COVERAGE, FIGURE, FRESHNESS, MEASURE};
use super::grid;
use super::measure::{Measure, Measured, dash_note};
use super::period::Period;
use crate::client::Request;
use crate::error::Result;
use crate::output::{Format, Layout};
use crate::text::Column::{Left, Right};
use crate::text::{Table, escape_within_lines, print};

const EXAMPLES: &str = "\
Examples:
  quadrat aggregate air --of pm25 --zone Harbour --last 12h
  quadrat aggregate pickups --bbox -74.02,40.70,-73.97,40.75 --error 1%
  quadrat aggregate pickups --fn max --bbox -74.02,40.70,-73.97,40.75 --error 0 --timeout 30s";

/// Work out the average, sum, least or greatest of a stream's readings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    measure: Measure,
    #[command(flatten)]
    area: Area,
    /// Draw on the nodes' readings until each bound is this close to the estimate, such as 1% or 0.01; 0 is exact
    #[arg(long, value_name = "SHARE", value_parser = share, allow_hyphen_values = true)]
    error: Option<f64>,
    /// Settle for the best answer after this long, at most 100s [default: 10s]
    #[arg(long, value_name = "DURATION", requires = "error")]
    timeout: Option<String>,
    /// Show each step as it arrives, as on a terminal; in JSON or CSV, a line for each
    #[arg(long, requires = "error")]
    steps: bool,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = self.period.limit(self.area.limit(self.measure.choose(request(&self.stream))));
        let request = request.with("error", self.error).with("timeout", self.timeout);
        let layout =
            Layout::one_row().with(MEASURE).with(FIGURE).with(COVERAGE).with(FRESHNESS).fields(&["final"]);
        let is_watched =
            self.error.is_some() && session.format()? == Format::Table && io::stdout().is_terminal();
        if self.steps || is_watched {
            follow(session, &request, &layout)
        } else {
            session.show::<Aggregate>(&request, &layout)
        }
    }
}

pub fn request(stream: &Name) -> Request {
    Request::get(&["streams", stream.as_str(), "aggregate"])
}

/// A failure to print drops the connection, which stops the nodes' work.
fn follow(session: &Session, request: &Request, layout: &Layout) -> Result {
    let format = session.format_for(layout)?;
    let (client, start) = (session.client(request)?, Instant::now());
    let (mut steps, mut is_first) = (client.follow(request)?, true);
    loop {
        let json = steps.next()?;
        let step: Aggregate = client.decode(&json)?;
        if step.is_final && format != Format::Table {
            remark_warnings(&json);
        }
        match format {
            Format::Table if step.is_final => print(format!("{}{step}", if is_first { "" } else { "\n" })),
            Format::Table => {
                print(format!("after {:.2}s: {}", start.elapsed().as_secs_f64(), step.in_a_line()))
            }
            Format::Csv => {
                let lines = layout.csv(&client.decode(&json)?, grid::axes(false));
                lines.iter().skip(usize::from(!is_first)).try_for_each(print)
            }
            Format::Json | Format::Geojson => print(escape_within_lines(&json)),
        }?;
        if step.is_final {
            return Ok(());
        }
        is_first = false;
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.trim().parse::<f64>().ok().map(|number| number / whole);
    share
        .filter(|share| (0.0..1.0).contains(share))
        .ok_or("write a share of the answer below 100%, such as 1% or 0.01, or 0 for the exact answer")
}

#[derive(Deserialize)]
pub struct Aggregate {
    #[serde(flatten)]
    measured: Measured,
    #[serde(flatten)]
    pub reading: Bounds,
    pub confidence: Confidence,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    pub context: Context,
    #[serde(rename = "final")]
    is_final: bool,
}

impl Aggregate {
    fn in_a_line(&self) -> String {
        if self.reading.is_empty() {
            return "no reading yet".to_owned();
        }
        let [estimate, lower, upper] = self.reading.decimals();
        format!("{estimate}, between {lower} and {upper} ({})", self.confidence)
    }
}

impl fmt::Display for Aggregate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (title, [estimate, lower, upper]) = (self.measured.to_string(), self.reading.decimals());
        let columns = [Right(&title), Right("lower"), Right("upper"), Left("confidence")];
        let table = Table::new(columns, [[estimate, lower, upper, self.confidence.to_string()]]);
        write!(f, "{table}\n\n{}{}", dash_note([self.reading]), self.context.footer(self.events))
    }
}
