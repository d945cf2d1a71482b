//! `quadrat cells`

use quadrat_common::stream::Name;

use super::Session;
use super::area::Area;
use super::grid::{self, Grid};
use super::period::Period;
use crate::client::Request;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  quadrat cells pickups --cell 2km --last 1d
  quadrat cells pickups --level 16 --zone Manhattan --json

With --json the answer is GeoJSON, which a map can show.";

/// List every grid cell that holds events, fullest first
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    grid: Grid,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = self.grid.choose(Request::get(&["streams", self.stream.as_str(), "cells"]));
        grid::show(session, &self.stream, &self.period.limit(self.area.limit(request)), |mut cells| {
            cells
                .features
                .sort_by(|a, b| b.properties.count.estimate.total_cmp(&a.properties.count.estimate));
            cells.report("", "holds an event")
        })
    }
}
