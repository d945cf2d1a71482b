//! `quadrat hotspots`

use quadrat_common::stream::Name;

use super::Session;
use super::area::Area;
use super::grid::{self, Grid};
use super::period::Period;
use crate::client::Request;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  quadrat hotspots pickups --last 1h
  quadrat hotspots pickups --limit 100 --format csv
  quadrat hotspots pickups --cell 500m --share 0.02 --bbox -74.1,40.6,-73.9,40.9
  quadrat hotspots pickups --hierarchical --zone Manhattan";

/// List the grid cells that hold the most events
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// List every cell that may hold this share of the events, such as 0.05 [default: the fullest cells]
    #[arg(long)]
    share: Option<f64>,
    /// List cells of any level that hold the share (by default 0.05) without the hot cells inside them
    #[arg(long, conflicts_with_all = ["level", "cell"])]
    hierarchical: bool,
    #[command(flatten)]
    grid: Grid,
    #[command(flatten)]
    area: Area,
    /// List at most this many [default: 10, or with --share or --hierarchical 10000]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = request(&self.stream, self.limit)
            .with("share", self.share)
            .with("hierarchical", self.hierarchical.then_some(true));
        let request = self.period.limit(self.area.limit(self.grid.choose(request)));
        let note =
            if self.hierarchical { "Each count leaves out the hot cells inside its cell." } else { "" };
        grid::show(session, &self.stream, &request, |cells| cells.report(note, "is a hotspot"))
    }
}

pub fn request(stream: &Name, limit: Option<usize>) -> Request {
    Request::get(&["streams", stream.as_str(), "hotspots"]).with("limit", limit)
}
