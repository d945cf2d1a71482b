//! A file for each command, beside what they share: `session`, `period` and `answer`.

pub mod answer;
pub mod hotspots;
pub mod join;
pub mod nodes;
mod period;
pub mod range;
mod revoke;
pub mod self_join;
mod session;
mod status;
mod streams;
pub mod token;

pub use session::Session;

use crate::demo;
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Arguments),
    Hotspots(hotspots::Arguments),
    Range(range::Arguments),
    Join(join::Arguments),
    SelfJoin(self_join::Arguments),
    Status(status::Arguments),
    Streams(streams::Arguments),
    Nodes(nodes::Arguments),
    Token(token::Arguments),
    Revoke(revoke::Arguments),
}

impl Command {
    pub fn run(self, session: &Session) -> Result {
        match self {
            Self::Demo(command) => command.run(session),
            Self::Hotspots(command) => command.run(session),
            Self::Range(command) => command.run(session),
            Self::Join(command) => command.run(session),
            Self::SelfJoin(command) => command.run(session),
            Self::Status(command) => command.run(session),
            Self::Streams(command) => command.run(session),
            Self::Nodes(command) => command.run(session),
            Self::Token(command) => command.run(session),
            Self::Revoke(command) => command.run(session),
        }
    }
}
