//! `quadrat retry`

use quadrat_common::stream::Name;

use super::Session;
use super::nodes::Node;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::print;

/// Try again to store what is set aside of a node. Needs the admin secret
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat retry gate-1 --token-file state/admin.token")]
pub struct Arguments {
    /// The node, as `quadrat nodes` lists it
    name: Name,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let request = Request::post(&["nodes", self.name.as_str(), "retry"], &serde_json::json!({}));
        session.show_with(&request, &Layout::default(), |node: Node| {
            print(node.set_aside().unwrap_or_else(|| format!("Nothing of {} is set aside now.", self.name)))
        })
    }
}
