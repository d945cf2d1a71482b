//! The other ways in which a key or a value may be written.

use config::{Value, ValueKind};

use crate::units;

/// The settings and parameters that are a share of a whole.
const SHARES: [&str; 3] = ["share", "epsilon", "error"];

/// Reads the value of `name` as it is written, or else a word in lower case, a decimal comma as a point, or a
/// percentage as a share. The error is that of the text as it is written.
pub fn lenient<T, E>(name: &str, text: &str, mut parse: impl FnMut(&str) -> Result<T, E>) -> Result<T, E> {
    parse(text).or_else(|error| respelled(name, text.trim()).and_then(|text| parse(&text).ok()).ok_or(error))
}

fn respelled(name: &str, text: &str) -> Option<String> {
    match text.strip_suffix('%') {
        // Moving the point, unlike dividing, gives the very number that the share would be read as.
        Some(percent) if SHARES.contains(&name) => Some(format!("{}e-2", units::number(percent)?)),
        _ if text.contains(',') => units::number(text).map(|number| number.to_string()),
        _ => text.chars().all(|c| c.is_ascii_alphabetic() || c == '_').then(|| text.to_ascii_lowercase()),
    }
}

/// Joins the values of two spellings of one key; `false` if the file gives both.
pub(super) fn merge(value: &mut Value, other: Value) -> bool {
    let is_override = other.origin().is_some();
    match (&mut value.kind, other.kind.clone()) {
        (ValueKind::Table(table), ValueKind::Table(others)) => {
            others.into_iter().all(|(key, other)| match table.get_mut(&key) {
                Some(value) => merge(value, other),
                None => table.insert(key, other).is_none(),
            })
        }
        _ => {
            *value = other;
            is_override
        }
    }
}
