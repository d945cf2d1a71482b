//! Figures about readings: asking for one, and showing it. Unlike a count, it may be missing or negative.

use std::fmt;

use serde::Deserialize;

use super::answer::Bounds;
use super::columns::MEASURE;
use crate::client::Request;
use crate::output::Column;
use crate::text::Text;

const DASH_NOTE: &str = "A dash means that no reading was found.";

#[derive(clap::Args)]
pub struct Value {
    /// Which of the stream's `values`; needed only if it has several
    #[arg(long, value_name = "VALUE")]
    of: Option<String>,
}

#[derive(clap::Args)]
pub struct Measure {
    /// What to work out from the readings: avg, sum, min or max [default for readings: avg]
    #[arg(long = "fn", value_name = "FUNCTION")]
    function: Option<String>,
    #[command(flatten)]
    value: Value,
}

/// What an answer says its figures are.
#[derive(Deserialize)]
pub struct Measured {
    #[serde(rename = "fn")]
    function: Text,
    of: Text,
}

impl Value {
    pub fn choose(self, request: Request) -> Request {
        request.with("of", self.of)
    }
}

impl Measure {
    pub fn is_given(&self) -> bool {
        self.function.is_some() || self.value.of.is_some()
    }

    /// The CSV columns that say what a figure is, unless it is a count.
    pub fn columns(&self) -> &'static [Column] {
        if self.is_given() { MEASURE } else { &[] }
    }

    pub fn choose(self, request: Request) -> Request {
        self.value.choose(request.with("fn", self.function))
    }
}

impl Measured {
    pub fn is_sum(&self) -> bool {
        self.function == Text::new("sum")
    }
}

/// A line that explains the dashes among `readings`, if there are any.
pub fn dash_note(readings: impl IntoIterator<Item = Bounds>) -> String {
    let has_dash = readings.into_iter().any(Bounds::is_empty);
    if has_dash { format!("{DASH_NOTE}\n") } else { String::new() }
}

/// Such as `avg(fare)`: one word, so that it can head a column.
impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.function, self.of)
    }
}
