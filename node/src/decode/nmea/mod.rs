//! NMEA 0183 with AIS, a line at a time.
//!
//! Positions come from RMC, GGA, GLL and GNS sentences of any talker, dated by RMC or ZDA, and from AIS
//! reports of types 1, 2, 3, 9, 18, 19 and 27, whose id is the MMSI. Sentences about one fix are one event:
//! while a receiver sends RMC, which has speed and course, its other position sentences and its own-ship
//! `!AIVDO` reports are passed over. An AIS report takes the time that a tag block or a logger put on its
//! line, else the latest GPS time unless that has stalled, else that of arrival. A wrong checksum or a void fix is tallied, and other
//! sentences are ignored.
//!
//! [`is_nmea`] recognises an input. Start with [`Log::primed`], or the default if nothing can be read ahead,
//! and give each line to [`Log::read`]. The [`Log`] is all the state: commit it with the offset.

mod ais;
mod fields;
mod frame;
mod gps;
mod gps_clock;
mod log;
#[cfg(test)]
mod tests;

pub use log::Log;

/// Metres a second in a knot.
const KNOT: f64 = 1852.0 / 3600.0;

/// Where something was.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix<'a> {
    /// Degrees east, within ±180.
    pub lon: f64,
    /// Degrees north, within ±90.
    pub lat: f64,
    pub time: Time<'a>,
    /// The MMSI of an AIS report. The receiver's own fixes have none.
    pub id: Option<u32>,
    /// Metres a second.
    pub speed: Option<f64>,
    /// Degrees clockwise from true north, below 360.
    pub course: Option<f64>,
}

/// As much as a log says of when a fix was taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Time<'a> {
    /// Milliseconds since 1970.
    Utc(i64),
    /// A logger's stamp, to be read like a time cell: an epoch number, or a date and time, perhaps local.
    Logged(&'a [u8]),
    /// Milliseconds since midnight UTC, in a log that has given no date.
    OfDay(i64),
    /// Well after this GPS time, which is the log's last.
    Stalled(i64),
    /// An AIS report in a log without times.
    Unknown,
}

/// Why a line gives no event.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("the line holds no NMEA sentence; if it is garbled, check the receiver's baud rate")]
    NoSentence,
    #[error("the sentence does not match its checksum")]
    Checksum,
    #[error("the sentence is cut short")]
    CutShort,
    #[error("the receiver had no fix")]
    NoFix,
    #[error("the position is not degrees and minutes on the globe, such as 4807.038,N,01131.000,E")]
    Position,
    #[error("the sentence has no time of day as hhmmss")]
    Clock,
    #[error("the sentence's date is not in the calendar")]
    Date,
    #[error("the AIS payload has a character outside its six-bit alphabet")]
    Payload,
    #[error("the AIS payload is too long for its type of message")]
    Length,
}

/// Whether an input that begins with `front` is NMEA: sentences are at least half of its first lines.
pub fn is_nmea(front: &[u8]) -> bool {
    let (mut sentences, mut others) = (0, 0);
    for line in lines(front).filter(|line| !line.starts_with(b"#")).take(20) {
        // A JSON record may quote a sentence.
        if !line.starts_with(b"{") && !line.starts_with(b"[{") && frame::has_sentence(line) {
            sentences += 1;
        } else {
            others += 1;
        }
    }
    sentences > 0 && sentences >= others
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}
