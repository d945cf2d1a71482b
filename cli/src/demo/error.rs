//! Why a demo ends early.

use std::io;

use quadrat_common::daemon::settings::Mistakes;
use quadrat_common::stream::Name;

use crate::text::{Text, indent};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A line for each argument that names no file that can be read twice.
    #[error("{}", listed(.0))]
    Paths(Vec<String>),
    /// A line for each file that yields no events.
    #[error("{}", listed(.0))]
    Contents(Vec<String>),
    #[error("{0} changed while the demo read it, so there is no exact answer to show; try a copy of it")]
    Changed(Text),
    #[error("cannot set the demo up: {0}; it needs a temporary folder, which TMPDIR can name")]
    Setup(io::Error),
    #[error("cannot serve on port {port}: {cause}; choose another --port")]
    Port { port: u16, cause: io::Error },
    #[error(transparent)]
    Settings(#[from] Mistakes),
    #[error("the coordinator cannot start: {0}")]
    Coordinator(#[from] quadrat_coordinator::Error),
    #[error("node {name} failed: {cause}")]
    Node { name: Name, cause: Text },
    #[error("stopped before the report")]
    Interrupted,
    /// The questions whose certain bounds do not hold the exact answer.
    #[error(
        "certain bounds do not hold the exact answer. This is a fault in Quadrat; please report it.\n{}",
        indent(.0.join("\n"))
    )]
    Unsound(Vec<String>),
}

impl Error {
    /// Whether the command itself must change.
    pub fn is_usage(&self) -> bool {
        matches!(self, Self::Paths(_))
    }
}

fn listed(faults: &[String]) -> String {
    match faults {
        [only] => only.clone(),
        several => format!("{} files cannot be used:\n{}", several.len(), indent(several.join("\n"))),
    }
}

impl From<Error> for crate::error::Error {
    fn from(error: Error) -> Self {
        Self::Demo { message: error.to_string(), is_usage: error.is_usage() }
    }
}
