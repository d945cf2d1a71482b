//! Reading which value a question asks about, and what of it.

use quadrat_api::answer::Function;
use quadrat_api::question;
use quadrat_common::daemon::settings::suggestion;
use quadrat_common::stream::Name;
use quadrat_common::summary::ValueRecipe;

use super::{missing, read};
use crate::catalog::Stream;
use crate::query::{Measure, QueryError};

/// A stream's only value need not be named.
pub fn value(question::Value { of }: &question::Value, stream: &Stream) -> Result<ValueRecipe, QueryError> {
    let (name, values) = (stream.name(), Vec::from_iter(stream.definition.values()));
    let names = || stream.definition.value_names().map(Name::as_str);
    if values.is_empty() {
        return Err(QueryError::Invalid(format!(
            "stream `{name}` has no value for `of` to name; add `values = [\"…\"]` to [streams.{name}], \
             or with `quadrat streams set` if that declared it"
        )));
    }
    let named = read("of", of, |text| {
        let value = values.iter().find(|value| value.name().as_str().eq_ignore_ascii_case(text));
        value.ok_or_else(|| format!("`{name}` has no such value; {}", suggestion(text, names())))
    })?;
    let only = values.first().filter(|_| values.len() == 1);
    named.or(only).copied().cloned().ok_or_else(|| missing("of", &Vec::from_iter(names()).join(" or ")))
}

/// The average, unless `fn` says otherwise.
pub fn measure(asked: &question::Measure, stream: &Stream) -> Result<Measure, QueryError> {
    let function = read("fn", &asked.function, str::parse)?.unwrap_or(Function::Avg);
    Ok(Measure { function, value: value(&asked.value, stream)? })
}

/// `None` if the events are to be counted.
pub fn measure_if_any(asked: &question::Measure, stream: &Stream) -> Result<Option<Measure>, QueryError> {
    asked.is_given().then(|| measure(asked, stream)).transpose()
}
