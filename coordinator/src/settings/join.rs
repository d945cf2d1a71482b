//! `[joins.NAME]`

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use quadrat_common::daemon::settings::{Document, Section, suggestion};
use quadrat_common::stream::{Name, Shape, Space};
use quadrat_common::units;
use quadrat_summaries::{JoinParams, Predicate, Side};

use super::{StreamSettings, summary_size};

const SUMMARY_SIZES: RangeInclusive<u64> = 1_000..=1_000_000;
const SUMMARY_SIZE: usize = 32_000;
const TIME_APART_MAX: Duration = Duration::from_hours(366 * 24);
/// Within these limits, a stream's largest summary still fits one frame.
const SIDES_MAX: usize = 16;
const SIDES_BYTES_MAX: usize = 4_000_000;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Join {
    pub left: Name,
    pub right: Name,
    pub on: On,
    /// The `distance` setting.
    pub distance: Option<String>,
    pub time_apart: Option<Duration>,
}

/// What makes a pair.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum On {
    Key,
    /// `side_bytes` is half the `summary_size` if a stream is both sides.
    Place {
        predicate: Predicate,
        side_bytes: usize,
    },
}

impl Join {
    pub(super) fn read(join: &mut Section<'_>, streams: &[(Name, StreamSettings)]) -> Option<Self> {
        let declared = |text: &str| {
            let found = streams.iter().find(|(name, _)| name.as_str() == text);
            let help = || suggestion(text, streams.iter().map(|(name, _)| name.as_str()));
            found.ok_or_else(|| format!("no stream `{text}` is declared; {}", help()))
        };
        let [left, right] =
            ["left", "right"].map(|side| join.require(side, "a stream's name").with(side, declared));
        let choices = r#""distance", "overlap", "within" or "key""#;
        let word = join.require("on", choices).with("on", |text| {
            let word = ["distance", "overlap", "within", "key"].into_iter().find(|word| *word == text);
            word.ok_or_else(|| format!("`{text}` is not supported; write {choices}"))
        });
        if word == Some("distance") {
            join.require("distance", "a length such as \"200m\"");
        }
        let space = left.map(|(_, stream)| stream.space).unwrap_or_default();
        let (distance, size) = (
            join.with("distance", |text| {
                space.distance(text).map(|distance| (distance, show_distance(space, text)))
            }),
            summary_size(join, SUMMARY_SIZES),
        );
        let time_apart = join.with("time_apart", |text| match units::duration(text) {
            Ok(apart) if apart > TIME_APART_MAX => {
                Err(format!("write at most {}", units::show_duration(TIME_APART_MAX)))
            }
            apart => apart.map_err(|error| error.to_string()),
        });
        let (distance, shown) = distance.unzip();
        let ((left, right), word) = (left.zip(right)?, word?);

        let (predicate, shapes) = match (word, distance) {
            ("distance", _) => (Some(Predicate::Near(distance?)), [Some(Shape::Points); 2]),
            (_, Some(_)) => {
                join.mistake("distance", "only a join with `on = \"distance\"` has one; remove it");
                return None;
            }
            ("overlap", _) => (Some(Predicate::Overlap), [Some(Shape::Boxes); 2]),
            ("within", _) => (Some(Predicate::Within), [None, Some(Shape::Boxes)]),
            _ => (None, [None; 2]),
        };
        for ((side, (name, stream)), needed) in [("left", left), ("right", right)].into_iter().zip(shapes) {
            let shape = stream.places.shape();
            if let Some(needed) = needed.filter(|&needed| needed != shape) {
                let message = format!(
                    "`{name}` holds {shape}, but `on = \"{word}\"` needs {needed} here. Check its `shape`; points \
                     join points on \"distance\", and boxes on the right on \"within\""
                );
                join.mistake(side, message);
            }
        }
        if predicate.is_some() && left.1.space != right.1.space {
            join.mistake(
                "right",
                format!(
                    "`{}` and `{}` lie in different spaces; give both the same `bounds`",
                    left.0, right.0
                ),
            );
        }
        if predicate.is_none() && size.is_some() {
            join.mistake(
                "summary_size",
                "a join on keys uses the sketch that all keyed streams keep; remove it",
            );
        }
        if time_apart.is_some() && predicate.is_none() {
            join.mistake("time_apart", "a join on keys knows no times; remove it, or join on \"distance\"");
        }
        if let Some((name, _)) =
            [left, right].into_iter().find(|it| time_apart.is_some() && it.1.history.is_none())
        {
            join.mistake("time_apart", format!("`{name}` is timeless; remove one of the two settings"));
        }
        let side_bytes = size.unwrap_or(SUMMARY_SIZE) / if left.0 == right.0 { 2 } else { 1 };
        let on = predicate.map_or(On::Key, |predicate| On::Place { predicate, side_bytes });
        Some(Self { left: left.0.clone(), right: right.0.clone(), on, distance: shown, time_apart })
    }

    /// Whether the settings in `json` have `stream` as a side, though they may not fit the other streams.
    pub fn names(json: &str, stream: &Name) -> bool {
        let mut sides = [None, None];
        // The keys that are left unread count as mistakes.
        let _ = Document::empty("")
            .read(|top| top.json("", json, |join| sides = ["left", "right"].map(|side| join.get(side))));
        sides.contains(&Some(stream.clone()))
    }

    /// The sides that `stream` is.
    pub fn sides_of(&self, stream: &Name) -> impl Iterator<Item = Side> {
        let sides = [(self.left == *stream, Side::Left), (self.right == *stream, Side::Right)];
        sides.into_iter().filter_map(|(is_stream, side)| is_stream.then_some(side))
    }

    /// What both sides of a spatial join must agree on.
    pub fn params(&self, seed: u64) -> Option<JoinParams> {
        let On::Place { predicate, side_bytes } = self.on else { return None };
        let params =
            JoinParams::new(predicate, seed, side_bytes).expect("the size was checked as it was read");
        Some(params.with_time_apart(self.time_apart.map(|apart| apart.as_millis() as u64)))
    }

    /// The `on` setting.
    pub fn word(&self) -> &'static str {
        match self.on {
            On::Key => "key",
            On::Place { predicate: Predicate::Near(_), .. } => "distance",
            On::Place { predicate: Predicate::Overlap, .. } => "overlap",
            On::Place { predicate: Predicate::Within, .. } => "within",
        }
    }

    /// The `summary_size` setting.
    pub fn summary_size(&self) -> Option<String> {
        let On::Place { side_bytes, .. } = self.on else { return None };
        Some(units::show_bytes((side_bytes * self.sides_of(&self.left).count()) as u64))
    }
}

impl fmt::Display for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} and {} on {}", self.left, self.right, self.word())?;
        self.distance.as_ref().map_or(Ok(()), |distance| write!(f, " {distance}"))?;
        self.time_apart.map_or(Ok(()), |apart| write!(f, " and {} apart", units::show_duration(apart)))?;
        self.summary_size().map_or(Ok(()), |size| write!(f, ", summaries of {size}"))
    }
}

fn show_distance(space: Space, text: &str) -> String {
    units::metres(text)
        .ok()
        .filter(|_| space == Space::Globe)
        .map_or_else(|| text.to_owned(), units::show_metres)
}

/// Refuses more spatial joins than one summary of `stream` can carry. `sides` has an entry for each that it is.
pub(super) fn check_load(stream: &Name, sides: impl Iterator<Item = On>) -> Result<(), String> {
    let sizes: Vec<_> = sides
        .filter_map(|on| match on {
            On::Key => None,
            On::Place { side_bytes, .. } => Some(side_bytes),
        })
        .collect();
    if sizes.len() <= SIDES_MAX && sizes.iter().sum::<usize>() <= SIDES_BYTES_MAX {
        return Ok(());
    }
    Err(format!(
        "`{stream}` may be a side of spatial joins {SIDES_MAX} times, with a `summary_size` of {} in all; remove \
         some, or make them smaller",
        units::show_bytes(SIDES_BYTES_MAX as u64)
    ))
}
