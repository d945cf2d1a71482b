//! Logs as one JSON object a line.
//!
//! `tracing-subscriber`'s own formatter fixes the key `timestamp` and levels in capitals, and users read `time` and `warn`.

use std::fmt;

use serde_json::{Map, Value};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

const VARIABLE: &str = "QUADRAT_LOG_FORMAT";

/// Whether the environment asks for JSON; an error if it asks for something unknown.
pub(super) fn is_wanted() -> Result<bool, String> {
    match std::env::var(VARIABLE).unwrap_or_default().trim().to_lowercase().as_str() {
        "json" => Ok(true),
        "" | "text" => Ok(false),
        other => Err(format!("{VARIABLE} is {other:?}, so logs are text; write json or text")),
    }
}

pub(super) fn line(level: Level, mut fields: Map<String, Value>) -> Value {
    fields.insert("time".into(), format!("{:.3}", jiff::Timestamp::now()).into());
    fields.insert("level".into(), level.as_str().to_lowercase().into());
    fields.into()
}

pub(super) struct JsonLines;

impl<S, N> FormatEvent<S, N> for JsonLines
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        _: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let mut fields = Map::from_iter([("target".into(), event.metadata().target().into())]);
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            fields.insert(field.name().into(), format!("{value:?}").into());
        });
        writeln!(writer, "{}", line(*event.metadata().level(), fields))
    }
}
