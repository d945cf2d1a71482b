//! From text to events: recognises an input's format and columns, and decodes its rows into batches.
//!
//! Each layer imports only from those before it:
//!
//! 1. `text` and `time` read lines, numbers and times.
//! 2. `records` cuts CSV, JSON, GPX and NMEA into cells.
//! 3. `layout` maps cells to fields: by the user's `options`, by the table of `senders`, or by their usual names.
//! 4. `event` reads those fields, the same for every format.
//! 5. `rows` takes an input through all of that, and has the fast paths.
//!
//! [`Decoder::survey`] settles how an input is laid out, and what would be a guess is a [`LayoutError`] that names the
//! setting to write. [`Decoder::decode`] then takes the input in pieces of any size, and does no I/O.

mod decoder;
mod description;
mod error;
mod event;
mod layout;
mod messages;
mod options;
mod positions_file;
mod records;
mod rows;
mod senders;
mod survey;
#[cfg(test)]
mod tests;
mod text;
mod time;

pub(crate) use decoder::Speculation;
pub use decoder::{Decoder, Message};
pub use error::{LayoutError, Wanted};
pub use messages::MessageDecoder;
pub use options::advice::Dialect;
pub use options::coordinates::{Longitudes, PositionScale};
pub use options::digest::SettingsDigest;
pub use options::encoding::Encoding;
pub use options::filter::Allowed;
pub use options::notices::Notices;
pub use options::positions::Positions;
pub use options::unique::Unique;
pub use options::values::{FieldKey, UnknownField, read_alike};
pub use options::{Field, Format, Needs, Options};
pub use records::gpx::Reader as GpxReader;
pub use records::json::Nesting;
pub use records::nmea::{LogV1 as NmeaLogV1, is_nmea};
pub use rows::resume_state::{FormatState, ResumeState};
pub use senders::SenderChoice;
pub use text::lines::{Position, ROW_BYTES_MAX};
pub use text::pair::AxisOrder;
pub use text::speed_unit::SpeedUnit;
pub use time::{SeenTimes, TOO_OLD, TimeFormat, TimeLimits};
