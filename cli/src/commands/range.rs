//! `quadrat range`

use quadrat_common::stream::Name;
use quadrat_summaries::BBox;

use super::Session;
use super::answer::Answer;
use super::period::Period;
use crate::client::Request;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  quadrat range pickups --bbox -74.02,40.70,-73.97,40.75
  quadrat range pickups --bbox -74.02,40.70,-73.97,40.75 --from 2014-04-01 --to 2014-04-08";

/// Count the points in a box, or the boxes that overlap it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The stream to ask about
    stream: Name,
    /// The box, in degrees, edges included. If west is above east, it crosses the antimeridian
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true)]
    bbox: BBox,
    #[command(flatten)]
    period: Period,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        session.show::<Answer>(&self.period.limit(request(&self.stream, self.bbox)))
    }
}

pub fn request(stream: &Name, bbox: BBox) -> Request {
    Request::get(&["streams", stream.as_str(), "range"]).with("bbox", Some(bbox))
}
