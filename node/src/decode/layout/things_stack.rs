//! The Things Stack's messages, which hold several positions and many times.

use quadrat_common::stream::Space;

use super::column::Column;
use super::{names, position};
use crate::decode::error::LayoutError;
use crate::decode::options::{Field, Options};

/// Where the device's position may be, the freshest first.
const SOURCES: [&str; 5] = ["decoded_payload", "location_solved", "frm-payload", "user", "locations"];

/// Whether these are the columns of such a message, perhaps within the `result` of a stored one.
pub(in crate::decode) fn is_things_stack(columns: &[Column]) -> bool {
    columns
        .iter()
        .any(|column| column.path().iter().take(2).any(|step| step == "end_device_ids") && column.depth() > 0)
}

/// `options`, with the fields that they leave open set to where The Things Stack has them.
pub(super) fn options(columns: &[Column], options: &Options) -> Result<Options, LayoutError> {
    let mut options = options.clone();
    let received = columns.iter().filter(|column| column.name() == "received_at" && !column.is_in_array());
    if let Some(time) = received.min_by_key(|column| column.depth()) {
        options.fields.entry(Field::Time).or_insert_with(|| time.to_string());
    }
    if [Field::Lon, Field::Lat].iter().any(|field| options.fields.contains_key(field)) {
        return Ok(options);
    }
    for source in SOURCES {
        let within: Vec<_> = columns
            .iter()
            .filter(|column| column.parents().iter().any(|step| step == source))
            .cloned()
            .collect();
        match position::position(&within, &options, Space::Globe) {
            // In a payload, x and y are an accelerometer's.
            Ok((lon, _)) if position::is_cartesian(&within[lon]) => {}
            Ok((lon, lat)) => {
                options
                    .fields
                    .extend([(Field::Lon, within[lon].to_string()), (Field::Lat, within[lat].to_string())]);
                return Ok(options);
            }
            Err(error @ LayoutError::Ambiguous { .. }) => return Err(error),
            Err(_) => {}
        }
    }
    if options.positions.is_some() {
        Ok(options)
    } else {
        Err(LayoutError::NoPosition { columns: names(columns) })
    }
}
