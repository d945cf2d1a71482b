//! Says where an input has the stream's values, and warns of those that it lacks.

use crate::decode::error::LayoutError;
use crate::decode::layout::Column;
use crate::decode::options::Options;
use crate::decode::rows::Syntax;
use crate::decode::values::{Found, Topic};

/// Describes each value's column. `columns` are those of the header, or of the first record of JSON.
pub(super) fn settle(
    input: &str,
    columns: &[Column],
    syntax: &Syntax,
    options: &Options,
) -> Result<Vec<String>, LayoutError> {
    let is_json = matches!(syntax, Syntax::Json(_) | Syntax::Document(..));
    let mut entries = Vec::new();
    for value in &options.values {
        let name = &value.name;
        entries.push(match value.find(columns) {
            Found::At(at) => format!("value {name} = {}", columns[at]),
            // A file waits for its settings to be mended, but a message would be lost.
            Found::Several(_) if is_json && options.is_message => format!("value {name} is unclear"),
            Found::Several(choices) => return Err(value.ambiguity(choices)),
            Found::Nowhere => {
                if !is_json {
                    value.require(columns)?;
                }
                let message = || format!("{input}: {}", value.absence(columns, is_json));
                options.notices.give(name, Topic::Absent, message);
                format!("value {name} is {}", if is_json { "not in the first record" } else { "absent" })
            }
        });
    }
    Ok(entries)
}
