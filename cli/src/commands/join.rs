//! `quadrat join`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Context, Figure, coverage};
use super::period::Period;
use crate::client::Request;
use crate::error::{Error, Result};
use crate::text::Column::Left;
use crate::text::{Table, Text};

const EXAMPLES: &str = "\
Examples:
  quadrat join
  quadrat join same_base --last 1d
  quadrat join pickups dropoffs --on key
  quadrat join pickups pickups --on key --left-to 2014-04-15 --right-from 2014-04-15";

/// Estimate the number of pairs in a join of two streams, or list the declared joins
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A declared join, or the left stream
    #[arg(value_name = "NAME|LEFT")]
    first: Option<Name>,
    /// The right stream
    #[arg(requires = "on")]
    right: Option<Name>,
    /// What pairs an event of LEFT with one of RIGHT
    #[arg(long, value_name = "WHAT", requires = "right", value_parser = ["key"])]
    on: Option<String>,
    #[command(flatten)]
    period: Period,
    #[command(flatten)]
    sides: SidePeriods,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Time range of one side")]
struct SidePeriods {
    /// Overrides --from on the left
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    left_from: Option<String>,
    /// Overrides --to on the left
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    left_to: Option<String>,
    /// Overrides --last on the left
    #[arg(long, value_name = "DURATION", conflicts_with = "left_from")]
    left_last: Option<String>,
    /// Overrides --from on the right
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    right_from: Option<String>,
    /// Overrides --to on the right
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    right_to: Option<String>,
    /// Overrides --last on the right
    #[arg(long, value_name = "DURATION", conflicts_with = "right_from")]
    right_last: Option<String>,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = match (&self.first, &self.right) {
            (Some(left), Some(right)) => on_key(left, right),
            (Some(name), None) => Request::get(&["joins", name.as_str()]),
            (None, _) if self.period == Period::default() && self.sides == SidePeriods::default() => {
                return session.show::<Joins>(&Request::get(&["joins"]));
            }
            (None, _) => {
                return Err(Error::Usage("a time range needs a join; add NAME, or LEFT RIGHT --on key"));
            }
        };
        session.show::<JoinSize>(&self.sides.limit(self.period.limit(request)))
    }
}

pub fn on_key(left: &Name, right: &Name) -> Request {
    Request::get(&["joins"]).with("left", Some(left)).with("right", Some(right)).with("on", Some("key"))
}

impl SidePeriods {
    fn limit(self, request: Request) -> Request {
        request
            .with("left_from", self.left_from)
            .with("left_to", self.left_to)
            .with("left_last", self.left_last)
            .with("right_from", self.right_from)
            .with("right_to", self.right_to)
            .with("right_last", self.right_last)
    }
}

#[derive(Deserialize)]
pub struct JoinSize {
    #[serde(flatten)]
    pub figure: Figure,
    left_events: u64,
    left_from: Option<Timestamp>,
    left_to: Option<Timestamp>,
    right_events: u64,
    right_from: Option<Timestamp>,
    right_to: Option<Timestamp>,
    #[serde(flatten)]
    pub context: Context,
}

impl fmt::Display for JoinSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.figure)?;
        writeln!(f, "Left:  {}", coverage(self.left_events, self.left_from, self.left_to))?;
        writeln!(f, "Right: {}", coverage(self.right_events, self.right_from, self.right_to))?;
        self.context.fmt(f)
    }
}

#[derive(Deserialize)]
pub struct Joins {
    pub joins: Vec<Join>,
}

#[derive(Deserialize)]
pub struct Join {
    name: Text,
    left: Text,
    right: Text,
    on: Text,
}

impl fmt::Display for Joins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.joins.is_empty() {
            return f.write_str(
                "No join is declared. `quadrat join LEFT RIGHT --on key` joins two keyed streams.",
            );
        }
        let row = |Join { name, left, right, on }: &Join| [name, left, right, on].map(Text::to_string);
        Table::new(["join", "left", "right", "on"].map(Left), self.joins.iter().map(row)).fmt(f)
    }
}
