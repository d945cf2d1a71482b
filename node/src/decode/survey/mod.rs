//! Settles an input's layout from its first rows.
//!
//! Each decision rests on the first row that can make it, so it stays the same as a file grows.

mod document;
mod first_record;
mod foreign;
mod header;
mod lookahead;
mod opening;
mod values;

use std::io::BufRead;

use quadrat_common::stream::Space;

use super::error::LayoutError;
use super::event::EventReader;
use super::event::readings::Readings;
use super::layout::{self, Mapping};
use super::options::{Needs, Options};
use super::rows::picker::Picker;
use super::rows::resume_state::ResumeState;
use super::rows::{Row, Rows, Syntax};
use super::text::lines::Position;
use super::time::{TimeColumns, TimeReader, TimeSettings, TimeSurvey};
use lookahead::Lookahead;
use opening::Opening;

/// All that a decoder must know of its input.
pub struct Survey {
    pub start: Position,
    /// That of the header, or of the first record.
    pub mapping: Mapping,
    /// Where each of the stream's values is, in words.
    pub values: Vec<String>,
    pub rows: Rows,
    pub events: EventReader,
}

/// Returns `None` if there is nothing to go by yet.
pub fn survey(
    name: &str,
    input: &mut dyn BufRead,
    complete: bool,
    options: &Options,
    needs: Needs,
) -> Result<Option<Survey>, LayoutError> {
    let mut input = Lookahead::new(input, complete);
    let Some(Opening { start, mapping, syntax, units }) = opening::read(&mut input, options, needs)? else {
        return Ok(None);
    };
    let values = values::settle(name, &mapping, &syntax, options)?;
    let decimal_comma = matches!(&syntax, Syntax::Csv(table) if table.has_decimal_comma());
    let is_nmea = matches!(syntax, Syntax::Nmea(_));
    let picker = Picker::new(
        Readings::new(options, decimal_comma),
        needs.space == Space::Globe,
        options.unique.hash(),
    );
    let mut rows = Rows { syntax, picker, within_long_row: false };
    let settings = options.time_settings();
    let times = match mapping.layout.time {
        // NMEA fixes how times are written. Its logs are so often a receiver's present that a time
        // 1,024 weeks ago is suspect wherever it stands, as in a message.
        _ if is_nmea => TimeReader::new(
            &TimeSettings { format: None, is_recent: true, ..settings },
            TimeColumns::default(),
        ),
        None => TimeReader::new(&settings, TimeColumns::default()),
        Some(_) => {
            let columns = layout::time_columns(&mapping.columns, mapping.layout, &units);
            settle_times(&mut input, &mut rows, TimeSurvey::new(settings, columns))?
        }
    };
    rows.resume(ResumeState::default());
    let events =
        EventReader::new(options, needs, times, is_nmea || mapping.layout.time.is_none(), decimal_comma);
    Ok(Some(Survey { start, mapping, values, rows, events }))
}

/// Reads ahead until the times show how they are to be read.
fn settle_times(
    input: &mut Lookahead,
    rows: &mut Rows,
    mut times: TimeSurvey,
) -> Result<TimeReader, LayoutError> {
    loop {
        // All rows at hand are weighed, needed or not: a column may change its spelling further down.
        input.pass_rows(rows, |line, row| match row {
            Row::Data(fields) => {
                times.observe(line, [fields.cells.time, fields.cells.clock, fields.cells.zone])
            }
            // However many rows are left out, they say nothing of those that count.
            Row::Rejected(rejection, _) if !quadrat_common::tally::is_left_out(rejection.reason()) => {
                times.observe(line, Default::default());
            }
            _ => {}
        });
        if !(times.needs_more() && input.read_more()?) {
            return times.finish(input.is_complete()).map_err(LayoutError::Time);
        }
    }
}
