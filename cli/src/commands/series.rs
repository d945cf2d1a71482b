//! `quadrat series`

use std::fmt;

use jiff::Timestamp;
use quadrat_common::stream::Name;
use serde::Deserialize;

use super::Session;
use super::answer::{Bounds, Confidence, Context, Events};
use super::area::Area;
use super::period::Period;
use crate::client::Request;
use crate::error::Result;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, bar, count, counted, moment, spark};

const EXAMPLES: &str = "\
Examples:
  quadrat series pickups --last 1d --step 1h
  quadrat series pickups --zone Manhattan --from 2014-04-01 --to 2014-05-01 --step 1d";

/// A series of more steps than this no longer fits a screen. Its empty stretches are folded, and it gets an outline.
const STEPS_ON_A_SCREEN: usize = 40;
const OUTLINE_WIDTH: u32 = 80;

/// Count the events step by step: all of them, or those in a box or zone
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// The length of a step, such as 15m or 1d [default: a round one that gives about 400 steps at most]
    #[arg(long, value_name = "DURATION")]
    step: Option<String>,
    #[command(flatten)]
    area: Area,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "series"]).with("step", self.step);
        session.show::<Series>(&self.period.limit(self.area.limit(request)))
    }
}

#[derive(Deserialize)]
struct Series {
    step: Text,
    confidence: Confidence,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    series: Vec<Step>,
}

#[derive(Deserialize)]
struct Step {
    from: Timestamp,
    to: Timestamp,
    #[serde(flatten)]
    count: Bounds,
}

impl Step {
    /// What is drawn, so that the longer steps of old history do not pass for peaks.
    fn rate(&self) -> f64 {
        self.count.estimate / self.to.duration_since(self.from).as_secs_f64()
    }

    fn is_empty(&self) -> bool {
        self.count.upper == 0.0
    }
}

impl Series {
    fn is_long(&self) -> bool {
        self.series.len() > STEPS_ON_A_SCREEN
    }

    fn table(&self, peak: &Step) -> Table<6> {
        let columns = [Left("from"), Left("to"), Right("estimate"), Right("lower"), Right("upper"), Left("")];
        let runs = self.series.chunk_by(|a, b| self.is_long() && a.is_empty() && b.is_empty());
        let rows = runs.filter_map(|run| {
            let (first, last) = (run.first()?, run.last()?);
            let [estimate, lower, upper] = first.count.cells(self.events.is_weighted());
            let picture = match run.len() {
                1 => bar(first.rate() / peak.rate()),
                steps => format!("({} empty steps)", count(steps as u64)),
            };
            Some([moment(first.from), moment(last.to), estimate, lower, upper, picture])
        });
        Table::new(columns, rows)
    }

    /// The whole range on one line. Each character is the busiest step in its stretch of time.
    fn outline(&self, peak: &Step) -> Option<String> {
        let (start, end) = (self.series.first()?.from, self.series.last()?.to);
        let width = OUTLINE_WIDTH.min(self.series.len().try_into().ok()?);
        let (whole, mut rates) = (end.duration_since(start).as_secs_f64(), vec![0f64; width as usize]);
        let column = |at: Timestamp| at.duration_since(start).as_secs_f64() * f64::from(width) / whole;
        for step in &self.series {
            for rate in
                rates.iter_mut().take(column(step.to).ceil() as usize).skip(column(step.from) as usize)
            {
                *rate = rate.max(step.rate());
            }
        }
        let line: String = rates.into_iter().map(|rate| spark(rate / peak.rate())).collect();
        Some(format!("|{line}|\nBusiest from {}. A longer --step gives fewer rows.", moment(peak.from)))
    }
}

impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let footer = self.context.footer(self.events);
        // Backwards, so that the first of equals wins.
        let Some(peak) = self.series.iter().rev().max_by(|a, b| a.rate().total_cmp(&b.rate())) else {
            return write!(f, "There are no steps to show.\n{footer}");
        };
        writeln!(f, "{}\n", self.table(peak))?;
        if self.is_long()
            && peak.rate() > 0.0
            && let Some(outline) = self.outline(peak)
        {
            writeln!(f, "{outline}")?;
        }
        let steps = counted(self.series.len() as u64, "step");
        write!(f, "{steps} of {}, with {} bounds.\n{footer}", self.step, self.confidence)
    }
}
