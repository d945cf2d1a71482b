//! `quadrat predict`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Context, Figure};
use super::area::Area;
use super::columns::{FIGURE, FRESHNESS};
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::{counted, moment};

const EXAMPLES: &str = "\
Examples:
  quadrat predict ships --zone harbour --ahead 10m
  quadrat predict ships --bbox -74.08,40.60,-74.00,40.70";

/// Count the moving objects that are, or will be, in a box or zone
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("where").required(true))]
pub struct Arguments {
    /// A stream of tracks
    stream: Name,
    #[command(flatten)]
    area: Area,
    /// How much later, such as 10m. A zone's own `ahead` times are exact [default: 0s]
    #[arg(long, value_name = "DURATION")]
    ahead: Option<String>,
}

#[derive(Deserialize)]
struct Prediction {
    #[serde(flatten)]
    figure: Figure,
    at: Timestamp,
    objects: u64,
    #[serde(flatten)]
    context: Context,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "predict"]).with("ahead", self.ahead);
        let layout = Layout::one_row().with(FIGURE).fields(&["at", "covered", "objects"]).with(FRESHNESS);
        session.show::<Prediction>(&self.area.limit(request), &layout)
    }
}

impl fmt::Display for Prediction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (table, objects) = (self.figure.table(false), counted(self.objects, "live object"));
        write!(f, "{table}\n\nExpected at {}, of {objects}.\n{}", moment(self.at), self.context)
    }
}
