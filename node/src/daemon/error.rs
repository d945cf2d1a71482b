//! Why a node cannot start, or fell short.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

use quadrat_common::daemon::DataDirError;
use quadrat_common::wire::Fault;

use crate::source::messages::ListenError;
use crate::spool::{OpenError, SpoolError};
use crate::uplink::Failure;

/// Why a node cannot start, or fell short.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It has never enrolled, and has no token.
    #[error("this node has not enrolled yet; give it a token from `quadrat token`, as `token` or --token")]
    NoToken,
    /// Its token and its folder belong to different coordinators.
    #[error(
        "the token is from another coordinator than the one that {} is enrolled with; use a token from that one, \
         or start afresh with another `data_dir`",
        .0.display()
    )]
    OtherCoordinator(PathBuf),
    /// Its folder cannot be used.
    #[error(transparent)]
    DataDir(#[from] DataDirError),
    /// Its spool cannot be used.
    #[error(transparent)]
    Spool(#[from] SpoolError),
    /// Its retained readings cannot be used.
    #[error(
        "cannot use the folder `readings` in `data_dir`: {0}; check the disk, or delete it, which loses no event"
    )]
    Retention(io::Error),
    /// A source's port cannot be had.
    #[error(transparent)]
    Listen(#[from] ListenError),
    /// The port for metrics cannot be had.
    #[error("cannot listen on {address}: {cause}; stop what uses the port, or change `metrics`")]
    Metrics {
        /// The address in `metrics`.
        address: SocketAddr,
        /// The system's error.
        cause: io::Error,
    },
    /// It was asked to run once, but no source has an end.
    #[error("every source listens without end, so --once has nothing to read; leave it out")]
    Endless,
    /// One of its threads did not start, or ended abruptly.
    #[error("a thread failed: {0}; what was sealed is safe, so start the node again")]
    Thread(io::Error),
    /// It gave up on the coordinator.
    #[error("{cause}\n{}", waiting(*.events))]
    Undelivered {
        /// Why the last attempt failed.
        cause: Failure,
        /// How many events stay in the spool.
        events: u64,
    },
    /// The coordinator has acknowledged so many of its events without counting them.
    #[error(
        "the coordinator counts {0} of this node's events as missing: they are set aside or lost. `quadrat nodes` says why, and what to do"
    )]
    Missing(u64),
    /// A recovery cannot ask the coordinator.
    #[error("cannot recover: {0}")]
    Inquiry(Failure),
    /// A recovery was asked of a node that needs none.
    #[error(
        "this node is in step with its coordinator, or has never enrolled, so there is nothing to recover"
    )]
    NothingToRecover,
    /// A recovery could count this many events twice.
    #[error(
        "nothing is changed, since up to {0} events could count twice: the node's other self has yet to deliver all \
         that it holds, or summaries mix its events with this node's. Let it deliver and try again, or add --force to \
         --recover"
    )]
    Doubtful(u64),
    /// Some inputs could not be read. All others are delivered.
    #[error("{}", .0.iter().map(|fault| fault.message.as_str()).collect::<Vec<_>>().join("\n"))]
    Unreadable(Vec<Fault>),
    /// Its import counts for nothing, for this reason, and perhaps because of these faults.
    #[error("{}{}", .0.iter().map(|fault| format!("{}\n", fault.message)).collect::<String>(), .1)]
    Undone(Vec<Fault>, String),
    /// A run with an end was stopped early.
    #[error("stopped before the end; the next run sends whatever is left in the files and the spool")]
    Interrupted,
}

impl Error {
    /// Whether other settings would have let the node start.
    #[doc(hidden)]
    pub fn is_caused_by_settings(&self) -> bool {
        // No wildcard, so that a new kind of error has to be sorted.
        match self {
            Self::NoToken
            | Self::OtherCoordinator(_)
            | Self::Listen(_)
            | Self::Metrics { .. }
            | Self::Endless => true,
            Self::Undelivered { cause, .. } => matches!(cause, Failure::Refused(_)),
            Self::DataDir(_)
            | Self::Spool(_)
            | Self::Retention(_)
            | Self::Thread(_)
            | Self::Missing(_)
            | Self::Inquiry(_)
            | Self::NothingToRecover
            | Self::Doubtful(_)
            | Self::Unreadable(_)
            | Self::Undone(..)
            | Self::Interrupted => false,
        }
    }
}

impl From<OpenError> for Error {
    fn from(error: OpenError) -> Self {
        match error {
            OpenError::DataDir(error) => Self::DataDir(error),
            OpenError::Spool(error) => Self::Spool(error),
        }
    }
}

fn waiting(events: u64) -> String {
    match events {
        0 => "No events are waiting in the spool.".to_owned(),
        _ => format!("Events waiting in the spool: {events}. The next run sends them."),
    }
}
