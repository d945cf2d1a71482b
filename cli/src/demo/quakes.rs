//! The plan for the built-in data: a week of earthquakes. `data/README.md` gives their source.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use quadrat_common::stream::Name;
use quadrat_node::InputFlags;
use quadrat_summaries::{BBox, Cell, Distance, Point};

use super::input::Value;
use super::plan::{Feed, File, Plan, Topic};
use super::spatial::{On, SpatialJoin};
use crate::text::count;

const CSV: &str = include_str!("../../data/earthquakes.csv");
const NODES: [&str; 3] = ["alaska", "california", "elsewhere"];
const AROUND_CALIFORNIA: [f64; 4] = [-124.5, 32.5, -114.1, 42.0];
const NEAR_METRES: f64 = 10_000.0;

struct Quake {
    row: &'static str,
    point: Point,
    region: &'static str,
    was_felt: bool,
}

/// Deals the quakes to the nodes by region, as files in `folder`.
pub fn plan(folder: &Path) -> io::Result<Plan> {
    let (all, felt) = (Name::from_lossy("quakes"), Name::from_lossy("felt"));
    let (flags, mut feeds) = (InputFlags::keyed_by("region"), Vec::new());
    for node in NODES {
        for stream in [&all, &felt] {
            let dealt = quakes().filter(|quake| quake.node() == node && (quake.was_felt || *stream == all));
            let rows = CSV.lines().take(1).chain(dealt.map(|quake| quake.row));
            let path = folder.join(format!("{node}-{stream}.csv"));
            fs::write(&path, rows.flat_map(|row| [row, "\n"]).collect::<String>())?;
            let file = File::open(&path, &flags).map_err(io::Error::other)?;
            feeds.extend(file.map(|file| Feed {
                node: Name::from_lossy(node),
                stream: stream.clone(),
                file,
            }));
        }
    }
    let subject = format!(
        "{} earthquakes that the U.S. Geological Survey recorded in the week to 2018-02-07. Stream `{all}` has \
         them all, and `{felt}` the {} that people reported feeling.",
        count(quakes().count() as u64),
        quakes().filter(|quake| quake.was_felt).count(),
    );
    let area = BBox::from_array(AROUND_CALIFORNIA).ok().map(|bbox| ("around California", bbox));
    let on = On::Distance(Distance::from_metres(NEAR_METRES).map_err(io::Error::other)?);
    let topics = vec![
        Topic::Places { stream: all.clone(), area },
        Topic::Join {
            left: felt.clone(),
            right: all.clone(),
            pairs: "a felt quake and any quake in the same region",
        },
        Topic::Spatial(SpatialJoin { left: felt, right: all, on }),
    ];
    let values = vec![Value::new(Name::from_lossy("mag"), &InputFlags::default())];
    Ok(Plan {
        subject,
        values,
        step: Duration::from_hours(24),
        flags,
        feeds,
        topics,
        gazetteer: commonest_region,
    })
}

fn quakes() -> impl Iterator<Item = Quake> {
    CSV.lines().skip(1).filter_map(Quake::parse)
}

fn commonest_region(cell: Cell) -> Option<&'static str> {
    let mut counts = BTreeMap::<_, u32>::new();
    for quake in quakes().filter(|quake| Cell::around(quake.point, cell.level()) == cell) {
        *counts.entry(quake.region).or_default() += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(region, _)| region)
}

impl Quake {
    fn parse(row: &'static str) -> Option<Self> {
        let [_time, lon, lat, _magnitude, region, felt] = row.split(',').collect::<Vec<_>>()[..] else {
            return None;
        };
        let point = Point::from_lon_lat(lon.parse().ok()?, lat.parse().ok()?).ok()?;
        Some(Self { row, point, region, was_felt: felt != "0" })
    }

    fn node(&self) -> &'static str {
        let [regional @ .., elsewhere] = NODES;
        regional.into_iter().find(|node| node.eq_ignore_ascii_case(self.region)).unwrap_or(elsewhere)
    }
}
