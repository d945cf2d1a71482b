//! `quadrat join`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Context, Figure};
use super::columns::{FIGURE, FRESHNESS};
use super::period::Period;
use crate::client::Request;
use crate::error::{Error, Result};
use crate::output::Layout;
use crate::text::Column::Left;
use crate::text::{Table, Text, counted};

const EXAMPLES: &str = "\
Examples:
  quadrat join
  quadrat join same_base --last 1d
  quadrat join pickups stations --distance 200m
  quadrat join pickups dropoffs --on key
  quadrat join pickups pickups --on key --left-to 2014-04-15 --right-from 2014-04-15

Joins on overlap or within must be declared in coordinator.toml, and asked for by NAME.";

const NEEDS_A_RULE: &str = "say what pairs LEFT with RIGHT: add --distance 200m, or --on key";
const NEEDS_STREAMS: &str = "--on and --distance need LEFT and RIGHT, which may be the same stream; \
    a declared join takes only its NAME";
const NEEDS_DECLARING: &str = "a join on overlap or within must be declared, as [joins.NAME] in \
    coordinator.toml; then ask `quadrat join NAME`";

/// Estimate the number of pairs in a join of two streams, or list the declared joins
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A declared join, or the left stream
    #[arg(value_name = "NAME|LEFT")]
    first: Option<Name>,
    /// The right stream
    right: Option<Name>,
    /// What pairs an event of LEFT with one of RIGHT
    #[arg(long, value_name = "WHAT")]
    on: Option<On>,
    /// Pair the points that are at most this far apart, such as 200m, or a number in flat streams' units
    #[arg(long, value_name = "LENGTH")]
    distance: Option<String>,
    #[command(flatten)]
    period: Period,
    #[command(flatten)]
    sides: SidePeriods,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum On {
    Key,
    Distance,
    // Taken only to say how such a join is made.
    #[value(hide = true, alias = "within")]
    Overlap,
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
            (Some(left), Some(right)) => self.undeclared(left, right).map_err(Error::Usage)?,
            _ if self.on.is_some() || self.distance.is_some() => return Err(Error::Usage(NEEDS_STREAMS)),
            (Some(name), None) => declared(name),
            (None, _) if self.period == Period::default() && self.sides == SidePeriods::default() => {
                let fields = ["name", "left", "right", "on", "distance", "summary_size"];
                return session
                    .show::<Joins>(&Request::get(&["joins"]), &Layout::rows_in("joins").fields(&fields));
            }
            (None, _) => {
                return Err(Error::Usage("a time range needs a join; add NAME, or LEFT and RIGHT"));
            }
        };
        let layout = Layout::one_row()
            .with(FIGURE)
            .fields(&["left_events", "left_weight", "left_coverage", "left_from", "left_to"])
            .fields(&["right_events", "right_weight", "right_coverage", "right_from", "right_to"])
            .with(FRESHNESS);
        session.show::<JoinSize>(&self.sides.limit(self.period.limit(request)), &layout)
    }

    fn undeclared(&self, left: &Name, right: &Name) -> Result<Request, &'static str> {
        match (self.on, &self.distance) {
            (Some(On::Key), None) => Ok(on_key(left, right)),
            (None | Some(On::Distance), Some(distance)) => {
                Ok(between(left, right).with("distance", Some(distance)))
            }
            (None, None) => Err(NEEDS_A_RULE),
            (Some(On::Distance), None) => Err("a join on distance needs one; add --distance 200m"),
            (Some(On::Key), Some(_)) => Err("a join is on key or on distance; drop --on key or --distance"),
            (Some(On::Overlap), _) => Err(NEEDS_DECLARING),
        }
    }
}

pub fn declared(name: &Name) -> Request {
    Request::get(&["joins", name.as_str()])
}

pub fn on_key(left: &Name, right: &Name) -> Request {
    between(left, right).with("on", Some("key"))
}

fn between(left: &Name, right: &Name) -> Request {
    Request::get(&["joins"]).with("left", Some(left)).with("right", Some(right))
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
    left_weight: Option<f64>,
    left_from: Option<Timestamp>,
    left_to: Option<Timestamp>,
    right_events: u64,
    right_weight: Option<f64>,
    right_from: Option<Timestamp>,
    right_to: Option<Timestamp>,
    #[serde(flatten)]
    pub context: Context,
}

impl fmt::Display for JoinSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.figure.table(self.left_weight.or(self.right_weight).is_some()))?;
        writeln!(
            f,
            "Left:  {}",
            self.context.coverage(counted(self.left_events, "event"), self.left_from, self.left_to)
        )?;
        writeln!(
            f,
            "Right: {}",
            self.context.coverage(counted(self.right_events, "event"), self.right_from, self.right_to)
        )?;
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
    distance: Option<Text>,
    summary_size: Option<Text>,
}

impl Join {
    fn row(&self) -> [String; 5] {
        let Self { name, left, right, on, distance, summary_size } = self;
        let on = distance.as_ref().map_or(on.to_string(), |distance| format!("{on} {distance}"));
        let size = summary_size.as_ref().map_or("-".to_owned(), Text::to_string);
        [name.to_string(), left.to_string(), right.to_string(), on, size]
    }
}

impl fmt::Display for Joins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.joins.is_empty() {
            return f.write_str(
                "No join is declared. `quadrat join LEFT RIGHT` with `--distance 200m` or `--on key` needs none.",
            );
        }
        let columns = ["join", "left", "right", "on", "summary size"].map(Left);
        Table::new(columns, self.joins.iter().map(Join::row)).fmt(f)
    }
}
