//! `quadrat self-join`

use quadrat_common::stream::Name;

use super::answer::Answer;
use super::period::Period;
use super::{Session, columns};
use crate::client::Request;
use crate::error::Result;

/// Estimate how skewed a stream's keys are: the sum of their squared counts
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat self-join pickups --last 1d")]
pub struct Arguments {
    /// A keyed stream
    stream: Name,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        session.show::<Answer>(&self.period.limit(request(&self.stream)), &columns::estimate())
    }
}

pub fn request(stream: &Name) -> Request {
    Request::get(&["streams", stream.as_str(), "self-join"])
}
