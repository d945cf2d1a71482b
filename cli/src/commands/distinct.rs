//! `quadrat distinct`

use quadrat_common::stream::Name;

use super::answer::Answer;
use super::period::Period;
use super::{Session, columns};
use crate::client::Request;
use crate::error::Result;
use crate::text::print;

/// Count the different objects that have reported, in a zone or anywhere
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat distinct ships --zone harbour --last 7d")]
pub struct Arguments {
    /// A stream of tracks
    stream: Name,
    /// One of the stream's zones
    #[arg(long, value_name = "NAME")]
    zone: Option<String>,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::get(&["streams", self.stream.as_str(), "distinct"]).with("zone", self.zone);
        // Objects are whole, also where their reports have weights.
        session.show_with(
            &self.period.limit(request),
            &columns::estimate(),
            |Answer { figure, events, context }| {
                print(format!("{}\n\n{}", figure.table(false), context.footer(events)))
            },
        )
    }
}
