//! The time range of a question. The coordinator reads the values, since they depend on its clock.

use crate::client::Request;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Time range (default: all time)")]
pub struct Period {
    /// The start: RFC 3339, a date, or epoch milliseconds
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    from: Option<String>,
    /// The end, which is excluded; or `latest`, for just after the newest event
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    to: Option<String>,
    /// This long before --to or now, such as 15m
    #[arg(long, value_name = "DURATION", conflicts_with = "from")]
    last: Option<String>,
}

impl Period {
    pub fn limit(self, request: Request) -> Request {
        request.with("from", self.from).with("to", self.to).with("last", self.last)
    }
}
