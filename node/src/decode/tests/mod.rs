//! Tests of the decoder as a whole, and what they share.

mod boxes;
mod clocks;
mod csv;
mod devices;
mod documents;
mod flat;
mod fuzz;
mod json;
mod marks;
mod messages;
mod names;
mod nmea;
mod parts;
mod pieces;
mod positions;
mod saved;
mod senders;
mod settings;
mod survey;
mod text;
mod unique;
mod values;

use quadrat_common::stream::{Shape, Space};
use quadrat_common::summary::Batch;
use quadrat_common::tally::Tally;
use quadrat_common::time::Moment;

use super::{Decoder, Field, LayoutError, Needs, Options, TimeLimits};

const TIMED: Needs = Needs {
    shape: Shape::Points,
    time: true,
    key: false,
    space: Space::Globe,
    weight: None,
    motion: false,
    id: false,
};
const KEYED: Needs = Needs { key: true, ..TIMED };
const NOW: &str = "2026-06-01T12:00:00Z";

pub(super) fn moment(text: &str) -> Moment {
    Moment::saturating(text.parse::<jiff::Timestamp>().unwrap().as_millisecond())
}

pub(super) fn now() -> TimeLimits {
    TimeLimits { arrival: moment(NOW), earliest: Moment::MIN, latest: moment("2026-06-02T12:00:00Z") }
}

fn fields(fields: &[(Field, &str)]) -> Options {
    Options {
        fields: fields.iter().map(|&(field, name)| (field, name.to_owned())).collect(),
        ..Options::default()
    }
}

fn survey(mut input: &[u8], options: &Options, needs: Needs) -> Result<Decoder, LayoutError> {
    Decoder::survey("in", &mut input, true, options, needs).map(Option::unwrap)
}

/// The message with which a whole input is refused.
fn refusal(input: impl AsRef<[u8]>, options: &Options, needs: Needs) -> String {
    survey(input.as_ref(), options, needs).unwrap_err().explain(options.dialect())
}

/// All that came of an input.
#[derive(Debug, Default, PartialEq)]
struct Outcome {
    batch: Batch,
    tally: Tally,
}

impl Outcome {
    /// Reads a whole input with no settings.
    fn of(input: impl AsRef<[u8]>) -> Self {
        Self::with(input, &Options::default(), TIMED)
    }

    fn with(input: impl AsRef<[u8]>, options: &Options, needs: Needs) -> Self {
        Self::by(survey(input.as_ref(), options, needs).unwrap(), input.as_ref())
    }

    fn by(mut decoder: Decoder, input: &[u8]) -> Self {
        let (mut outcome, mut at) = (Self::default(), decoder.start());
        let rows = &input[at.offset as usize..];
        assert_eq!(
            decoder.decode(rows, true, &mut at, &now(), &mut outcome.batch, &mut outcome.tally),
            rows.len()
        );
        assert_eq!(at.offset, input.len() as u64);
        assert_eq!(outcome.tally.accepted, outcome.batch.len() as u64);
        outcome
    }

    fn points(&self) -> Vec<(f64, f64)> {
        self.batch.points.iter().map(|point| (point.lon.degrees(), point.lat.degrees())).collect()
    }

    fn times(&self) -> Vec<String> {
        self.batch.times.iter().map(Moment::to_string).collect()
    }

    /// The line and the reason of each example, in the order of the lines.
    fn rejected(&self) -> Vec<(u64, &str)> {
        let reasons = self.tally.rejected.iter();
        let mut rejected: Vec<_> = reasons
            .flat_map(|(reason, rows)| rows.examples.iter().map(|example| (example.line, reason.as_str())))
            .collect();
        rejected.sort_unstable();
        rejected
    }

    fn detail(&self, reason: &str) -> &str {
        &self.tally.rejected[reason].examples[0].detail
    }
}
