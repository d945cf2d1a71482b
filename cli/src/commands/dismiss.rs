//! `quadrat dismiss`

use quadrat_common::stream::Name;

use super::Session;
use super::nodes::Node;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::print;

/// Give up on a node's missing events, so that answers no longer warn of them. Needs the admin secret
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat dismiss gate-1 --token-file state/admin.token")]
pub struct Arguments {
    /// The node, as `quadrat nodes` lists it
    name: Name,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::post(&["nodes", self.name.as_str(), "dismiss"], &serde_json::json!({}));
        session.show_with(&request, &Layout::default(), |_: Node| {
            print(format!("Answers no longer warn of what is missing of {}.", self.name))
        })
    }
}
