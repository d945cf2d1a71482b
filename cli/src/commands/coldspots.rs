//! `quadrat coldspots`

use quadrat_common::stream::Name;

use super::Session;
use super::area::Area;
use super::grid;
use super::period::Period;
use crate::client::Request;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  quadrat coldspots pickups --last 7d
  quadrat coldspots pickups --share 0 --zone Manhattan --limit 10

The cells lie wholly in the box or zone, or else in the extent of the events.";

/// List the largest grid cells that hold few events or none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// The most that a cell may hold, as a share of the events; 0 for empty cells [default: the stream's epsilon]
    #[arg(long)]
    share: Option<f64>,
    #[command(flatten)]
    area: Area,
    /// List at most this many [default: 100]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "coldspots"])
            .with("share", self.share)
            .with("limit", self.limit);
        grid::show(session, &self.stream, &self.period.limit(self.area.limit(request)), |cells| {
            cells.report(
                "The largest come first, and smaller ones may lie beyond --limit.",
                "is known to be cold",
            )
        })
    }
}
