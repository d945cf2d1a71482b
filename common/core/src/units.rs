//! Durations, sizes and lengths as people write them: `10s`, `4KB`, `500m`.

use std::time::Duration;

/// A text that is no duration, size or length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum UnitError {
    /// It is not a number with one of the units in these examples.
    #[error("write a number and a unit, such as {0}")]
    Unknown(&'static str),
    /// It is a duration in `M`.
    #[error("`M` could be minutes or months; write minutes as `m`, and months as days, such as 30d")]
    Ambiguous,
}

const DAY: f64 = 86_400_000.0;
/// Each unit's spellings, the usual one first, and its worth in milliseconds.
const DURATIONS: &[(&[&str], f64)] = &[
    (&["d", "day", "days"], DAY),
    (&["h", "hr", "hour", "hours"], 3_600_000.0),
    (&["m", "min", "minute", "minutes"], 60_000.0),
    (&["s", "sec", "second", "seconds"], 1_000.0),
    (&["ms"], 1.0),
    (&["w", "week", "weeks"], 7.0 * DAY),
];
const SIZES: &[(&[&str], f64)] = &[
    (&["GB"], 1e9),
    (&["MB"], 1e6),
    (&["KB"], 1e3),
    (&["B", ""], 1.0),
    (&["KiB"], 1_024.0),
    (&["MiB"], 1_048_576.0),
    (&["GiB"], 1_073_741_824.0),
];
const LENGTHS: &[(&[&str], f64)] = &[(&["km"], 1e3), (&["m"], 1.0)];

/// Reads a number with a decimal point or comma. `1,500` is refused, since its comma may separate thousands.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let may_be_thousands = text.split_once(',').is_some_and(|(whole, fraction)| {
        let whole = whole.trim_start_matches(['-', '+']);
        fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
    });
    text.replacen(',', ".", 1).parse().ok().filter(|_| !may_be_thousands)
}

/// Reads a duration, to the millisecond.
pub fn duration(text: &str) -> Result<Duration, UnitError> {
    let millis = quantity(text, DURATIONS, "500ms, 10s, 15m, 2h or 7d")?;
    if text.trim_end().ends_with('M') {
        return Err(UnitError::Ambiguous);
    }
    Ok(Duration::from_millis(millis.round() as u64))
}

/// Reads a number of bytes. A KB is 1,000 bytes, and a KiB 1,024.
pub fn bytes(text: &str) -> Result<u64, UnitError> {
    quantity(text, SIZES, "500B, 4KB or 1MB").map(|bytes| bytes.round() as u64)
}

/// Reads a length, in metres.
pub fn metres(text: &str) -> Result<f64, UnitError> {
    quantity(text, LENGTHS, "500m or 2km")
}

/// Writes a duration in the largest unit that divides it, so that [`duration`] reads it back.
pub fn show_duration(duration: Duration) -> String {
    exactly(duration.as_millis() as f64, DURATIONS)
}

/// Writes a size in the largest unit that divides it, so that [`bytes()`] reads it back.
pub fn show_bytes(bytes: u64) -> String {
    exactly(bytes as f64, SIZES)
}

/// Writes a length in the largest unit that divides it, so that [`metres`] reads it back.
pub fn show_metres(metres: f64) -> String {
    exactly(metres, LENGTHS)
}

fn quantity(text: &str, units: &[(&[&str], f64)], examples: &'static str) -> Result<f64, UnitError> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let unit = &text.trim()[number.len()..];
    let worth = units.iter().find(|(names, _)| names.iter().any(|name| name.eq_ignore_ascii_case(unit)));
    let amount = self::number(number).zip(worth).map(|(number, (_, worth))| number * worth);
    amount.filter(|amount| amount.is_finite() && *amount >= 0.0).ok_or(UnitError::Unknown(examples))
}

fn exactly(amount: f64, units: &[(&[&str], f64)]) -> String {
    let divides = |worth: f64| worth == 1.0 || (amount >= worth && amount % worth == 0.0);
    let unit = units.iter().find(|(_, worth)| divides(*worth));
    unit.map_or_else(|| amount.to_string(), |(names, worth)| format!("{}{}", amount / worth, names[0]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_read_in_any_case_and_spacing() {
        assert_eq!(duration("50ms"), Ok(Duration::from_millis(50)));
        assert_eq!(duration(" 1.5 Hours "), Ok(Duration::from_mins(90)));
        assert_eq!([bytes("4KB"), bytes("4 kib"), bytes("4000")], [Ok(4_000), Ok(4_096), Ok(4_000)]);
        assert_eq!([metres("0.5km"), metres("0,5km"), metres("0,500 km")], [Ok(500.0); 3]);
    }

    #[test]
    fn a_bare_negative_or_endless_duration_is_refused() {
        for text in ["10", "-1s", "s", "", "1e999s", "infs", "5é", "1h30m", "1,500s", "1,5,0s"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_capital_m_is_neither_minutes_nor_months() {
        assert_eq!([duration("12M"), duration("12 M ")], [Err(UnitError::Ambiguous); 2]);
        assert_eq!([duration("12m"), duration("12 MIN")], [Ok(Duration::from_mins(12)); 2]);
    }

    #[test]
    fn what_is_shown_reads_back() {
        for text in ["90s", "1m", "36h", "14d", "250ms"] {
            assert_eq!(show_duration(duration(text).unwrap()), text);
        }
        assert_eq!([show_bytes(4_000), show_bytes(4_096)], ["4KB", "4096B"]);
    }
}
