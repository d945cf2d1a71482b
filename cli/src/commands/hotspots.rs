//! `quadrat hotspots`

use std::fmt;

use quadrat_common::stream::Name;
use quadrat_summaries::{BBox, Level};
use serde::{Deserialize, Deserializer, de};

use super::Session;
use super::answer::{Bounds, Confidence, Context};
use super::period::Period;
use crate::client::Request;
use crate::error::Result;
use crate::text::Column::{Left, Right};
use crate::text::{Table, centre, side};

const EXAMPLES: &str = "\
Examples:
  quadrat hotspots pickups --last 1h
  quadrat hotspots pickups --cell 500m --share 0.02 --bbox -74.1,40.6,-73.9,40.9";

/// List the grid cells that hold the most events
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// List every cell that may hold this share of the events, such as 0.05 [default: the fullest cells]
    #[arg(long)]
    share: Option<f64>,
    /// The grid's level, from 0 (the globe) to 24 (about 2 m) [default: one that suits the data]
    #[arg(long)]
    level: Option<u32>,
    /// The side of a cell, such as 500m or 2km; picks the nearest level
    #[arg(long, value_name = "LENGTH", conflicts_with = "level")]
    cell: Option<String>,
    /// List only cells that touch this box
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true)]
    bbox: Option<BBox>,
    /// List at most this many [default: 10, or with --share 10000]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = request(&self.stream, self.limit)
            .with("share", self.share)
            .with("level", self.level)
            .with("cell", self.cell)
            .with("bbox", self.bbox);
        session.show::<Hotspots>(&self.period.limit(request))
    }
}

pub fn request(stream: &Name, limit: Option<usize>) -> Request {
    Request::get(&["streams", stream.as_str(), "hotspots"]).with("limit", limit)
}

#[derive(Deserialize)]
pub struct Hotspots {
    #[serde(deserialize_with = "level")]
    pub level: Level,
    pub confidence: Confidence,
    pub events: u64,
    #[serde(flatten)]
    pub context: Context,
    pub features: Vec<Feature>,
}

#[derive(Deserialize)]
pub struct Feature {
    pub bbox: [f64; 4],
    pub properties: Bounds,
}

fn level<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Level, D::Error> {
    Level::new(u32::deserialize(deserializer)?).map_err(de::Error::custom)
}

impl fmt::Display for Hotspots {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = format!("of level {} ({} from south to north)", self.level.get(), side(self.level));
        let footer = self.context.footer(self.events);
        if self.features.is_empty() {
            return write!(f, "No cell {cells} is a hotspot.\n{footer}");
        }
        let columns = [
            Right("lon"),
            Right("lat"),
            Right("share"),
            Right("estimate"),
            Right("lower"),
            Right("upper"),
            Left("confidence"),
        ];
        let rows = self.features.iter().map(|Feature { bbox, properties }| {
            let ([lon, lat], [estimate, lower, upper]) = (centre(*bbox), properties.cells());
            let share = format!("{:.1}%", 100.0 * properties.estimate / self.events as f64);
            [lon, lat, share, estimate, lower, upper, self.confidence.to_string()]
        });
        write!(f, "{}\n\nThese are the centres of cells {cells}.\n{footer}", Table::new(columns, rows))
    }
}
