//! Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

/// The `Content-Type` of an [`Exposition`].
pub const MEDIA_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// A metric's name and its help, which is one line. It is a counter if the name ends in `_total`, or else a gauge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Metric(pub &'static str, pub &'static str);

/// The answer to one scrape. Samples may be added in any order.
#[derive(Debug, Default)]
pub struct Exposition(BTreeMap<Metric, String>);

impl Exposition {
    /// Adds a sample, unless its value is unknown. The labels' values may be any text.
    pub fn add(&mut self, metric: Metric, labels: &[(&str, &str)], value: impl Into<Option<f64>>) {
        let Some(value) = value.into().filter(|value| value.is_finite()) else { return };
        let lines = self.0.entry(metric).or_default();
        lines.push_str(metric.0);
        for (index, (name, text)) in labels.iter().enumerate() {
            lines.extend([if index == 0 { "{" } else { "," }, name, "=\""]);
            escape(text, lines);
            lines.push('"');
        }
        let _ = writeln!(lines, "{} {value}", if labels.is_empty() { "" } else { "}" });
    }
}

impl fmt::Display for Exposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(Metric(name, help), lines)| {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            write!(f, "# HELP {name} {help}\n# TYPE {name} {kind}\n{lines}")
        })
    }
}

fn escape(text: &str, into: &mut String) {
    for character in text.chars() {
        match character {
            '\\' | '"' => into.extend(['\\', character]),
            '\n' => into.push_str("\\n"),
            // The format has no escape for these, and a terminal would obey them. Spelled out, two names stay two.
            _ if character.is_control() => {
                into.extend(std::iter::once('\\').chain(character.escape_unicode()))
            }
            _ => into.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_grouped_and_labels_stay_text() {
        let (rows, age) = (Metric("rows_total", "Rows."), Metric("age_seconds", "Age."));
        let mut scrape = Exposition::default();
        scrape.add(rows, &[("a", "x\"} 1\nup 0\\"), ("b", "é\x1b")], 3.0);
        scrape.add(age, &[], 0.5);
        scrape.add(rows, &[("a", "")], 4.0);
        scrape.add(Metric("unknown", "Left out."), &[], None);
        let expected = r#"# HELP age_seconds Age.
# TYPE age_seconds gauge
age_seconds 0.5
# HELP rows_total Rows.
# TYPE rows_total counter
rows_total{a="x\"} 1\nup 0\\",b="é\\u{1b}"} 3
rows_total{a=""} 4
"#;
        assert_eq!(scrape.to_string(), expected);
    }
}
