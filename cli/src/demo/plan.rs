//! What a demo runs on, and what it shows.

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use quadrat_common::stream::{Name, Shape};
use quadrat_common::units::show_duration;
use quadrat_node::{InputFlags, ReadError};
use quadrat_summaries::{BBox, Cell};

use super::input::Value;
use super::spatial::SpatialJoin;
use crate::text::{Text, counted, list, wrap};

pub struct Plan {
    /// What the events are.
    pub subject: String,
    pub step: Duration,
    pub flags: InputFlags,
    /// The values that every stream of points has.
    pub values: Vec<Value>,
    pub feeds: Vec<Feed>,
    pub topics: Vec<Topic>,
    /// Names the region that a cell lies in, if the data does.
    pub gazetteer: fn(Cell) -> Option<&'static str>,
}

/// One file, read by one node into one stream.
pub struct Feed {
    pub node: Name,
    pub stream: Name,
    pub file: File,
}

/// A file that has been seen to hold events.
pub struct File {
    pub path: PathBuf,
    pub shape: Shape,
    /// Its first event, if that is a box.
    pub first_box: Option<BBox>,
    /// Its format and columns, as a node recognises them.
    layout: Text,
    stamp: Option<(u64, SystemTime)>,
}

/// Something to ask about.
pub enum Topic {
    /// A stream's hotspots, and a range and its readings: in the named box, or else one around the fullest cell.
    Places {
        stream: Name,
        area: Option<(&'static str, BBox)>,
    },
    /// A range of a stream of boxes, in the area of its `first` box.
    Boxes {
        stream: Name,
        first: BBox,
    },
    Spatial(SpatialJoin),
    SelfJoin {
        stream: Name,
    },
    /// `pairs` says what the join's pairs are.
    Join {
        left: Name,
        right: Name,
        pairs: &'static str,
    },
}

impl Plan {
    pub fn nodes(&self) -> Vec<&Name> {
        distinct(self.feeds.iter().map(|feed| &feed.node))
    }

    pub fn streams(&self) -> Vec<&Name> {
        distinct(self.feeds.iter().map(|feed| &feed.stream))
    }

    pub fn shape(&self, stream: &Name) -> Shape {
        self.feeds.iter().find(|feed| feed.stream == *stream).map(|feed| feed.file.shape).unwrap_or_default()
    }

    /// The flags for the node that reads `file`. They waive the values that it lacks, since the report tells of those.
    pub fn flags_for(&self, file: &File) -> InputFlags {
        let is_lacking = |value: &&Value| {
            file.shape == Shape::Points
                && File::open(&file.path, &value.flags).is_err_and(|error| error.is_lack_of_value())
        };
        self.values
            .iter()
            .filter(is_lacking)
            .fold(self.flags.clone(), |flags, value| flags.without_value(&value.name))
    }

    pub fn spatial_joins(&self) -> impl Iterator<Item = &SpatialJoin> {
        self.topics.iter().filter_map(|topic| match topic {
            Topic::Spatial(join) => Some(join),
            _ => None,
        })
    }
}

impl File {
    /// Reads as far as the first event. `None` if the file has no rows.
    pub fn open(path: &Path, flags: &InputFlags) -> Result<Option<Self>, ReadError> {
        let stamp = stamp(path);
        let mut first_box = None;
        let scanned = quadrat_node::scan(path, flags, |batch| {
            first_box = batch.boxes.first().copied();
            ControlFlow::Break(())
        })?;
        let file = Self {
            path: path.to_owned(),
            shape: scanned.shape,
            first_box,
            layout: Text::new(scanned.layout),
            stamp,
        };
        Ok((scanned.tally.accepted > 0).then_some(file))
    }

    pub fn has_changed(&self) -> bool {
        stamp(&self.path) != self.stamp
    }

    /// Its size as stored, which for a gzipped file is less than what is read from it.
    pub fn bytes_on_disk(&self) -> u64 {
        self.stamp.map_or(0, |(bytes, _)| bytes)
    }
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

/// Each item once, in the order of first appearance.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut seen, item| {
        if !seen.contains(&item) {
            seen.push(item);
        }
        seen
    })
}

/// The report's opening: what runs, and the columns that were recognised.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (nodes, step) = (counted(self.nodes().len() as u64, "node"), show_duration(self.step));
        writeln!(f, "{}", wrap(&format!("Quadrat demo: {}", self.subject), "", ""))?;
        write!(
            f,
            "A coordinator answers from summaries alone, in steps of {step}, shipped by {nodes} over QUIC."
        )?;
        for (at, layout) in distinct(self.feeds.iter().map(|feed| &feed.file.layout)).into_iter().enumerate()
        {
            let feeds = self.feeds.iter().filter(|feed| feed.file.layout == *layout);
            let title = format!("Columns of {}", list(distinct(feeds.map(|feed| &feed.stream))));
            let gap = if at == 0 { "\n\n" } else { "\n" };
            write!(f, "{gap}{}\n{}", wrap(&title, "", "    "), wrap(&layout.to_string(), "  ", "    "))?;
        }
        Ok(())
    }
}
