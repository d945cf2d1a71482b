//! A source's settings as flags.

use jiff::tz::TimeZone;

use super::options::time_zone;
use crate::decode::{Field, Format, Options, TimeFormat};

/// How to read files, where their content does not show it. Flatten it into a `clap` command.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct InputFlags {
    /// The column of a field that is not recognised, such as lon=start_lng. The fields: lon, lat (or x, y),
    /// time, key, weight, delete, and for boxes west, south, east, north
    #[arg(long = "field", value_name = "FIELD=COLUMN", value_parser = field)]
    fields: Vec<(Field, String)>,
    /// How times are written, such as "%d/%m/%Y %H:%M:%S"
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<TimeFormat>,
    /// The zone of times that have no offset, such as Europe/Oslo [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = time_zone, allow_hyphen_values = true)]
    time_zone: Option<TimeZone>,
    /// csv or json [default: recognised from the content]
    #[arg(long)]
    format: Option<Format>,
    /// Count events at (0, 0), which is otherwise taken to mean "no fix"
    #[arg(long)]
    keep_null_island: bool,
}

impl InputFlags {
    /// `message`, and if it names a setting as a file would have it, a line on how to give that as a flag.
    pub fn explain(mut message: String) -> String {
        if ["`fields", "`time_", "`format", "`keep_"].iter().any(|setting| message.contains(setting)) {
            message +=
                "\nAs flags: --field NAME=COLUMN, --time-format, --time-zone, --format, --keep-null-island.";
        }
        message
    }

    /// No flags but `--field key=COLUMN`.
    pub fn keyed_by(column: &str) -> Self {
        Self { fields: vec![(Field::Key, column.to_owned())], ..Self::default() }
    }

    /// Whether a column is named as the key.
    pub fn names_key(&self) -> bool {
        self.fields.iter().any(|&(field, _)| field == Field::Key)
    }

    pub(crate) fn options(&self) -> Options {
        let Self { fields, time_format, time_zone, format, keep_null_island } = self.clone();
        Options { fields: fields.into_iter().collect(), format, time_format, time_zone, keep_null_island }
    }
}

fn field(text: &str) -> Result<(Field, String), String> {
    let (field, column) = text.split_once('=').ok_or("write FIELD=COLUMN, such as lon=start_lng")?;
    Ok((field.parse::<Field>().map_err(|error| error.to_string())?, column.to_owned()))
}
