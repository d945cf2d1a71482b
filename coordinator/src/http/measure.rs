//! Reading which value a request asks about, and what of it.

use quadrat_common::daemon::settings::suggestion;
use quadrat_common::stream::Name;
use quadrat_common::summary::ValueRecipe;

use super::params::{Kind, Param, Params};
use super::problem::Problem;
use crate::catalog::Stream;
use crate::query::{Function, Measure};

pub const OF: Param = Param::text("of", "One of the stream's `values`; its only one need not be named");
/// The parameters of a measure.
pub const MEASURE: &[Param] = &[
    Param::new(
        "fn",
        Kind::OneOf(&["avg", "sum", "min", "max"]),
        "What to give of the readings; with `of` alone, `avg`",
    ),
    OF,
];

impl Params {
    /// A stream's only value need not be named.
    pub fn value(&self, stream: &Stream) -> Result<ValueRecipe, Problem> {
        let (name, values) = (stream.name(), stream.definition.values().cloned().collect::<Vec<_>>());
        let names = || stream.definition.value_names().map(Name::as_str);
        if values.is_empty() {
            return Err(Problem::bad_request(format!(
                "stream `{name}` has no value for `of` to name; add `values = [\"…\"]` to [streams.{name}]"
            )));
        }
        let find = |text: &str| {
            let value = values.iter().find(|value| value.name().as_str().eq_ignore_ascii_case(text));
            value.cloned().ok_or_else(|| format!("`{name}` has no such value; {}", suggestion(text, names())))
        };
        match &values[..] {
            [only] => Ok(self.get("of", find)?.unwrap_or_else(|| only.clone())),
            _ => self.require("of", &names().collect::<Vec<_>>().join(" or "), find),
        }
    }

    /// The average, unless `fn` says otherwise.
    pub fn measure(&self, stream: &Stream) -> Result<Measure, Problem> {
        Ok(Measure {
            function: self.get("fn", str::parse)?.unwrap_or(Function::Avg),
            value: self.value(stream)?,
        })
    }

    /// `None` if the events are to be counted.
    pub fn measure_if_any(&self, stream: &Stream) -> Result<Option<Measure>, Problem> {
        MEASURE.iter().any(|param| self.has(param.name)).then(|| self.measure(stream)).transpose()
    }
}
