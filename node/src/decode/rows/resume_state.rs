//! The state that is saved with an offset, so that reading can go on from there.

use serde::{Deserialize, Serialize};

use crate::decode::gpx;
use crate::decode::json::Nesting;
use crate::decode::nmea::Log;
use crate::decode::time::SeenTimes;

/// All that a decoder remembers of the bytes before a [`Position`]. It is the default between sound lines of recent times.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct ResumeState {
    /// The bytes up to the next line end belong to a row that was rejected as too long.
    pub within_long_row: bool,
    /// The last header had other columns than the first.
    pub under_other_header: bool,
    /// The place within a JSON document.
    pub nesting: Nesting,
    /// What an NMEA log has said so far; `None` before its first line.
    pub nmea: Option<Log>,
    /// The place within a GPX file.
    pub gpx: gpx::Reader,
    /// What old times have shown, by which an unset clock is told from history.
    pub seen_times: Option<SeenTimes>,
}

/// An input has one format, so only that one's state is stored. A new format adds a variant at the end, which leaves
/// stored positions readable.
#[derive(Serialize, Deserialize)]
struct Stored {
    within_long_row: bool,
    state: State,
}

#[derive(Serialize, Deserialize)]
enum State {
    Plain,
    UnderOtherHeader,
    Document(Nesting),
    Nmea(Log),
    Gpx(gpx::Reader),
    History { seen_times: SeenTimes, under_other_header: bool, nesting: Nesting, gpx: gpx::Reader },
}

impl From<ResumeState> for Stored {
    fn from(
        ResumeState { within_long_row, under_other_header, nesting, nmea, gpx, seen_times }: ResumeState,
    ) -> Self {
        let state = match (nmea, seen_times) {
            (Some(log), _) => State::Nmea(log),
            (_, Some(seen_times)) => State::History { seen_times, under_other_header, nesting, gpx },
            _ if under_other_header => State::UnderOtherHeader,
            _ if nesting != Nesting::default() => State::Document(nesting),
            _ if gpx != gpx::Reader::default() => State::Gpx(gpx),
            _ => State::Plain,
        };
        Self { within_long_row, state }
    }
}

impl From<Stored> for ResumeState {
    fn from(Stored { within_long_row, state }: Stored) -> Self {
        let plain = Self { within_long_row, ..Self::default() };
        match state {
            State::Plain => plain,
            State::UnderOtherHeader => Self { under_other_header: true, ..plain },
            State::Document(nesting) => Self { nesting, ..plain },
            State::Nmea(log) => Self { nmea: Some(log), ..plain },
            State::Gpx(gpx) => Self { gpx, ..plain },
            State::History { seen_times, under_other_header, nesting, gpx } => {
                Self { seen_times: Some(seen_times), under_other_header, nesting, gpx, ..plain }
            }
        }
    }
}
