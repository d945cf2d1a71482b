//! What the commands about grid cells share: choosing a level, and the table of cells.

use quadrat_common::stream::Name;
use quadrat_summaries::Level;
use serde::Deserialize;

use super::Session;
use super::answer::{Bounds, Confidence, Context, Events};
use super::{columns, streams};
use crate::client::Request;
use crate::error::Result;
use crate::text::Column::{Left, Right};
use crate::text::{Table, centre, decimal, print, side};

const COUNTS: [&str; 4] = ["share", "estimate", "lower", "upper"];

#[derive(clap::Args)]
pub struct Grid {
    /// The grid's level, from 0 (one cell) to 24 (about 2 m), or 21 if flat [default: one that suits the data]
    #[arg(long)]
    level: Option<u32>,
    /// The side of a cell, such as 500m, or a number in a flat stream's units; picks the nearest level
    #[arg(long, value_name = "LENGTH", conflicts_with = "level")]
    cell: Option<String>,
}

impl Grid {
    pub fn choose(self, request: Request) -> Request {
        request.with("level", self.level).with("cell", self.cell)
    }
}

#[derive(Deserialize)]
pub struct Cells {
    /// The level that was searched, if it was only one.
    pub level: Option<u32>,
    pub confidence: Confidence,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    pub context: Context,
    pub features: Vec<Feature>,
    #[serde(skip)]
    is_flat: bool,
}

#[derive(Deserialize)]
pub struct Feature {
    pub bbox: [f64; 4],
    pub properties: Properties,
}

#[derive(Deserialize)]
pub struct Properties {
    level: u32,
    #[serde(flatten)]
    pub count: Bounds,
}

/// Prints what `describe` makes of the cells that `request` lists.
pub fn show(
    session: &Session,
    stream: &Name,
    request: &Request,
    describe: impl FnOnce(Cells) -> String,
) -> Result {
    session.show_asking(request, &columns::cells(stream, &[]), |cells: Cells, client| {
        print(describe(Cells { is_flat: streams::is_flat(client, stream)?, ..cells }))
    })
}

pub fn axes(is_flat: bool) -> [&'static str; 2] {
    if is_flat { ["x", "y"] } else { ["lon", "lat"] }
}

/// Such as `of level 16 (611 m from south to north)`.
pub fn size(level: u32, bbox: [f64; 4], is_flat: bool) -> String {
    let across = if is_flat { "units on each side" } else { "from south to north" };
    format!("of level {level} ({} {across})", length(level, bbox, is_flat))
}

fn length(level: u32, [west, _, east, _]: [f64; 4], is_flat: bool) -> String {
    if is_flat { decimal(east - west) } else { Level::new(level).map_or("-".to_owned(), side) }
}

impl Cells {
    /// The table, `note` and the footer. With no cells, a sentence that says what none of them `does`.
    pub fn report(&self, note: &str, does: &str) -> String {
        let footer = self.context.footer(self.events);
        let Some(first) = self.features.first() else {
            let level = self.level.map(|level| format!(" of level {level}")).unwrap_or_default();
            return format!("No cell{level} {does}.\n{footer}");
        };
        let shared =
            self.level.filter(|&level| self.features.iter().all(|one| one.properties.level == level));
        let (table, sizes) = match shared {
            Some(level) => (self.of_one_level(), format!(" {}", size(level, first.bbox, self.is_flat))),
            None if self.is_flat => (self.of_any_level(), "; sides are in the units of x and y".to_owned()),
            None => (self.of_any_level(), "; sides are from south to north".to_owned()),
        };
        let note = if note.is_empty() { String::new() } else { format!("{note}\n") };
        format!("{table}\n\nThese are the centres of cells{sizes}.\n{note}{footer}")
    }

    fn of_one_level(&self) -> String {
        let ([x, y], [share, estimate, lower, upper]) = (axes(self.is_flat).map(Right), COUNTS.map(Right));
        let rows = self.features.iter().map(|feature| self.row(feature));
        Table::new([x, y, share, estimate, lower, upper, Left("confidence")], rows).to_string()
    }

    fn of_any_level(&self) -> String {
        let ([x, y], [share, estimate, lower, upper]) = (axes(self.is_flat).map(Right), COUNTS.map(Right));
        let columns =
            [x, y, Right("level"), Right("side"), share, estimate, lower, upper, Left("confidence")];
        let rows = self.features.iter().map(|feature| {
            let [x, y, share, estimate, lower, upper, confidence] = self.row(feature);
            let level = feature.properties.level;
            let side = length(level, feature.bbox, self.is_flat);
            [x, y, level.to_string(), side, share, estimate, lower, upper, confidence]
        });
        Table::new(columns, rows).to_string()
    }

    fn row(&self, Feature { bbox, properties: Properties { count, .. } }: &Feature) -> [String; 7] {
        let ([x, y], [estimate, lower, upper]) = (centre(*bbox), count.cells(self.events.is_weighted()));
        [
            x,
            y,
            self.context.share(self.events, count.estimate),
            estimate,
            lower,
            upper,
            self.confidence.to_string(),
        ]
    }
}
