//! `quadrat aggregate`

use std::io::{self, IsTerminal};
use std::time::Instant;

use quadrat_api::answer::{Aggregate, Answer, Figure};
use quadrat_api::question;

use super::Session;
use super::columns::{COVERAGE, FIGURE, FRESHNESS, MEASURE};
use super::session::remark_warnings;
use crate::client::Request;
use crate::error::Result;
use crate::output::{Format, Layout, print};
use crate::report::{cells, confidence, dash_note, decimals, footer, title};
use crate::text::Column::{Left, Right};
use crate::text::{Table, escape_within_lines};

const EXAMPLES: &str = "\
Examples:
  quadrat aggregate air --of pm25 --zone Harbour --last 12h
  quadrat aggregate pickups --bbox -74.02,40.70,-73.97,40.75 --error 1%
  quadrat aggregate pickups --fn max --bbox -74.02,40.70,-73.97,40.75 --error 0 --timeout 30s";

/// Work out the average, sum, least or greatest of a stream's readings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Show each step as it arrives, as on a terminal; in JSON or CSV, a line for each
    #[arg(long, requires = "error")]
    steps: bool,
    #[command(flatten)]
    question: question::Aggregate,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::from(&self.question);
        let layout =
            Layout::one_row().with(MEASURE).with(FIGURE).with(COVERAGE).with(FRESHNESS).fields(&["final"]);
        let is_watched =
            self.question.error.is_some() && session.format()? == Format::Table && io::stdout().is_terminal();
        if self.steps || is_watched {
            follow(session, &request, &layout)
        } else {
            session.show(request, &layout, report)
        }
    }
}

/// A failure to print drops the connection, which stops the nodes' work.
fn follow(session: &Session, request: &Request<Aggregate>, layout: &Layout) -> Result {
    let format = session.format_for(layout)?;
    let (client, start) = (session.client(request)?, Instant::now());
    let (mut steps, mut is_first) = (client.follow(request)?, true);
    loop {
        let json = steps.next()?;
        let step: Aggregate = client.decode(&json)?;
        if step.is_final && format != Format::Table {
            remark_warnings(&client.parse(&json)?);
        }
        match format {
            Format::Table if step.is_final => {
                return print(if is_first { "" } else { "\n" }.to_owned() + &report(step));
            }
            Format::Table => print(format!(
                "after {:.2}s: {}",
                start.elapsed().as_secs_f64(),
                in_a_line(step.answer.figure)
            )),
            Format::Csv => {
                let lines = layout.csv(&client.parse(&json)?, cells::axes(false));
                lines.iter().skip(usize::from(!is_first)).try_for_each(print)
            }
            Format::Json | Format::Geojson => print(escape_within_lines(&json)),
        }?;
        if step.is_final {
            return Ok(());
        }
        is_first = false;
    }
}

fn in_a_line(Figure { bounds, quality }: Figure) -> String {
    if bounds.is_empty() {
        return "no reading yet".to_owned();
    }
    let [estimate, lower, upper] = decimals(bounds);
    format!("{estimate}, between {lower} and {upper} ({})", confidence(quality))
}

fn report(Aggregate { measured, answer: Answer { figure, events, context }, .. }: Aggregate) -> String {
    let (title, [estimate, lower, upper]) = (title(&measured), decimals(figure.bounds));
    let columns = [Right(&title), Right("lower"), Right("upper"), Left("confidence")];
    let table = Table::new(columns, [[estimate, lower, upper, confidence(figure.quality)]]);
    format!("{table}\n\n{}{}", dash_note([figure.bounds]), footer(&context, events))
}
