//! `quadrat revoke`

use quadrat_common::stream::Name;

use super::Session;
use crate::client::Request;
use crate::error::Result;
use crate::output::Layout;
use crate::text::print;

/// Shut a node out at once. Needs the admin secret
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat revoke gate-1 --token-file state/admin.token")]
pub struct Arguments {
    /// The node, as `quadrat nodes` lists it
    name: Name,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        session.show_with(&Request::delete(&["nodes", self.name.as_str()]), &Layout::default(), |()| {
            print(format!("Revoked node {}. The events that it has delivered still count.", self.name))
        })
    }
}
