//! `quadrat health`

use serde::Deserialize;

use super::Session;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::{Text, print};

/// Exit with 0 if the coordinator is up and can read its store. Needs no token
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat health --url hub.example.org:4748")]
pub struct Arguments {}

#[derive(Deserialize)]
struct Health {
    status: Text,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let layout = Layout::one_row().fields(&["status"]);
        session.show_with(&Request::unversioned("/healthz"), &layout, |Health { status }| print(status))
    }
}
