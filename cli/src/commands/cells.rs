//! `quadrat cells`

use quadrat_common::stream::Name;
use serde::Deserialize;

use super::area::Area;
use super::grid::{self, Grid};
use super::measure::{Measure, Measured};
use super::period::Period;
use super::surface::Surface;
use super::{Session, columns, streams};
use crate::client::Request;
use crate::error::Result;
use crate::text::print;

const EXAMPLES: &str = "\
Examples:
  quadrat cells pickups --cell 2km --last 1d
  quadrat cells pickups --level 16 --zone Manhattan --format geojson
  quadrat cells air --fn max --of pm25 --cell 1km";

/// List every grid cell that holds events, fullest first; with --fn or --of, highest readings first
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    #[command(flatten)]
    grid: Grid,
    #[command(flatten)]
    measure: Measure,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

#[derive(Deserialize)]
struct Readings {
    #[serde(flatten)]
    measured: Measured,
    #[serde(flatten)]
    cells: Surface,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = self.grid.choose(Request::get(&["streams", self.stream.as_str(), "cells"]));
        let request = self.period.limit(self.area.limit(request));
        if self.measure.is_given() {
            return session.show_asking(
                &self.measure.choose(request),
                &columns::cells(&self.stream, columns::MEASURE),
                |Readings { measured, cells }, client| {
                    print(cells.report(&measured.to_string(), "", streams::is_flat(client, &self.stream)?))
                },
            );
        }
        grid::show(session, &self.stream, &request, |mut cells| {
            let count = |cell: &grid::Feature| cell.properties.count.estimate.unwrap_or(0.0);
            cells.features.sort_by(|a, b| count(b).total_cmp(&count(a)));
            cells.report("", "holds an event")
        })
    }
}
