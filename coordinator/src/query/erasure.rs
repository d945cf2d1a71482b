//! Which events a request to erase is about.

use quadrat_api::question::{Erase, Period};
use quadrat_common::summary::Erasure;
use quadrat_common::time::Span;

use super::{Query, QueryError, params};
use crate::catalog::Stream;

impl Query<'_> {
    pub fn erasure(
        &self,
        Erase { filter, from, to, tz, .. }: &Erase,
        stream: &Stream,
    ) -> Result<Erasure, QueryError> {
        let (name, invalid) = (stream.name(), |message: String| Err(QueryError::Invalid(message)));
        if to.as_deref().is_some_and(|to| to.trim() == "latest") {
            return invalid(
                "`to=latest` moves, so it cannot bound an erasure; write a time, or leave `to` out".into(),
            );
        }
        let period = Period { from: from.clone(), to: to.clone(), tz: tz.clone(), ..Period::default() };
        let range = params::time_range("", &period, params::zone(&period, &[stream])?.as_ref())?;
        let (span, filter) = (range.resolve(self.now, self.now)?, params::filter("where", filter, stream)?);
        match span == Span::ALWAYS {
            true if filter.is_empty() => invalid(format!(
                "say which events to erase, with `from`, `to` or `where.`; `quadrat streams drop {name}` deletes them all"
            )),
            false if stream.definition.history.is_none() => invalid(format!(
                "stream `{name}` is `timeless`, so it is erased by `where.` alone; drop `from` and `to`"
            )),
            _ => Ok(Erasure { times: span.start..span.end, filter }),
        }
    }
}
