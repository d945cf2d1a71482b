//! `quadrat density`

use quadrat_common::stream::Name;
use serde::Deserialize;

use super::area::Area;
use super::grid::Grid;
use super::period::Period;
use super::surface::Surface;
use super::{Session, columns, streams};
use crate::client::Request;
use crate::error::Result;
use crate::text::{decimal, decimal_bounds, print};

const EXAMPLES: &str = "\
Examples:
  quadrat density pickups --last 1d
  quadrat density pickups --zone Manhattan --bandwidth 500m --cell 250m --format geojson";

/// Smooth a stream's sample into events per square kilometre, densest cells first
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// How far an event reaches, such as 500m, or a number in a flat stream's units [default: one that suits the data]
    #[arg(long, value_name = "LENGTH")]
    bandwidth: Option<String>,
    #[command(flatten)]
    grid: Grid,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let route = Request::get(&["streams", self.stream.as_str(), "density"]);
        let request = self.area.limit(self.grid.choose(route.with("bandwidth", self.bandwidth)));
        session.show_asking(
            &self.period.limit(request),
            &columns::cells(&self.stream, &[]),
            |density: Density, client| print(density.report(streams::is_flat(client, &self.stream)?)),
        )
    }
}

#[derive(Deserialize)]
struct Density {
    bandwidth: f64,
    upper_elsewhere: f64,
    #[serde(flatten)]
    cells: Surface,
}

impl Density {
    fn report(self, is_flat: bool) -> String {
        let amount = if self.cells.events.is_weighted() { "weight" } else { "events" };
        let (square, length) = if is_flat { ("square unit", "units") } else { ("km²", "m") };
        let (bandwidth, [_, elsewhere]) =
            (decimal(self.bandwidth), decimal_bounds(0.0, self.upper_elsewhere));
        let note = format!(
            "Density is in {amount} per {square}, with a bandwidth of {bandwidth} {length}.\n\
             The upper bound in cells that are not listed is {elsewhere}.\n"
        );
        self.cells.report("density", &note, is_flat)
    }
}
