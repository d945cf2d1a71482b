//! `quadrat series`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::Bounds;
use super::area::Area;
use super::columns::{FIGURE, FRESHNESS};
use super::measure::{Measure, Measured, dash_note};
use super::period::Period;
use super::stepped::Stepped;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, bar, count, moment, spark};

const EXAMPLES: &str = "\
Examples:
  quadrat series pickups --last 1d --step 1h
  quadrat series pickups --zone Manhattan --from 2014-04-01 --to 2014-05-01 --step 1d --format csv
  quadrat series air --fn avg --of pm25 --last 1d --step 1h";

/// A series of more steps than this no longer fits a screen. Its empty stretches are folded, and it gets an outline.
const STEPS_ON_A_SCREEN: usize = 40;
const OUTLINE_WIDTH: u32 = 80;

/// Count the events step by step, or with --fn or --of sum up their readings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// The length of a step, such as 15m or 1d [default: a round one that gives about 400 steps at most]
    #[arg(long, value_name = "DURATION")]
    step: Option<String>,
    #[command(flatten)]
    measure: Measure,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "series"]).with("step", self.step);
        let layout = Layout::rows_in("series")
            .fields(&["from", "to"])
            .with(self.measure.columns())
            .with(FIGURE)
            .with(FRESHNESS);
        session.show::<Series>(&self.period.limit(self.area.limit(self.measure.choose(request))), &layout)
    }
}

type Series = Stepped<Step>;

#[derive(Deserialize)]
struct Step {
    from: Timestamp,
    to: Timestamp,
    #[serde(flatten)]
    figure: Bounds,
}

/// The heights that are drawn as nothing, and in full.
#[derive(Clone, Copy)]
struct Scale {
    floor: f64,
    peak: f64,
}

impl Series {
    fn is_long(&self) -> bool {
        self.series.len() > STEPS_ON_A_SCREEN
    }

    /// What is drawn. Counts and sums are by the second, so that a step that the range cuts short is no dip.
    fn height(&self, step: &Step) -> Option<f64> {
        let adds_up = self.measured.as_ref().is_none_or(Measured::is_sum);
        Some(
            step.figure.estimate?
                / if adds_up { step.to.duration_since(step.from).as_secs_f64() } else { 1.0 },
        )
    }

    fn share(&self, step: &Step, Scale { floor, peak }: Scale) -> f64 {
        // The lowest reading leaves a mark, so that it does not look like none.
        let least = if floor < 0.0 { f64::MIN_POSITIVE } else { 0.0 };
        self.height(step).map_or(0.0, |height| ((height - floor) / (peak - floor)).max(least))
    }

    /// A reading of 0 is a reading.
    fn is_empty(&self, step: &Step) -> bool {
        step.figure.is_empty() || (self.measured.is_none() && step.figure.upper == Some(0.0))
    }

    fn table(&self, scale: Scale) -> Table {
        let title = self.title();
        let columns = [Left("from"), Left("to"), Right(&title), Right("lower"), Right("upper"), Left("")];
        let runs = self.series.chunk_by(|a, b| self.is_long() && self.is_empty(a) && self.is_empty(b));
        let rows = runs.filter_map(|run| {
            let (first, last) = (run.first()?, run.last()?);
            let [estimate, lower, upper] = self.cells(first.figure);
            let picture = match run.len() {
                1 => bar(self.share(first, scale)),
                steps => format!("({} empty steps)", count(steps as u64)),
            };
            Some([moment(first.from), moment(last.to), estimate, lower, upper, picture])
        });
        Table::new(columns, rows)
    }

    /// The whole range on one line. Each character is the highest step in its stretch of time.
    fn outline(&self, scale: Scale) -> Option<String> {
        let (start, end) = (self.series.first()?.from, self.series.last()?.to);
        let peak = self.series.iter().find(|step| self.height(step) == Some(scale.peak))?;
        let width = OUTLINE_WIDTH.min(self.series.len().try_into().ok()?);
        let (whole, mut shares) = (end.duration_since(start).as_secs_f64(), vec![0f64; width as usize]);
        let column = |at: Timestamp| at.duration_since(start).as_secs_f64() * f64::from(width) / whole;
        for step in &self.series {
            for share in
                shares.iter_mut().take(column(step.to).ceil() as usize).skip(column(step.from) as usize)
            {
                *share = share.max(self.share(step, scale));
            }
        }
        let line: String = shares.into_iter().map(spark).collect();
        let most = if self.measured.is_some() { "Highest" } else { "Busiest" };
        Some(format!("|{line}|\n{most} from {}. A longer --step gives fewer rows.", moment(peak.from)))
    }
}

impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let footer = self.context.footer(self.events);
        if self.series.is_empty() {
            return write!(f, "There are no steps to show.\n{footer}");
        }
        let heights = || self.series.iter().filter_map(|step| self.height(step));
        let scale = Scale { floor: heights().fold(0.0, f64::min), peak: heights().fold(f64::MIN, f64::max) };
        writeln!(f, "{}\n", self.table(scale))?;
        if self.is_long()
            && scale.peak > scale.floor
            && let Some(outline) = self.outline(scale)
        {
            writeln!(f, "{outline}")?;
        }
        if scale.floor < 0.0 {
            writeln!(f, "Bars rise from the lowest step, which is below 0.")?;
        }
        let steps = self.steps(self.series.len());
        let dashes = dash_note(self.series.iter().map(|step| step.figure));
        write!(f, "{dashes}{steps}, with {} bounds.\n{footer}", self.confidence)
    }
}
