//! Sources that messages come to.
//!
//! A transport (`http`, `udp`, `mqtt`) runs on tokio, and posts each message to a `mailbox`. The `inbox` behind it is
//! a reader like any other: it decodes all that has come, has that committed in one transaction, and only then lets
//! the transport acknowledge. What identifies each message is in the same commit, so its `memory` knows a repeat.

mod http;
mod inbox;
mod mailbox;
mod memory;
mod mqtt;
mod preview;
mod udp;

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;

use quadrat_common::link::PublicKey;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tracing::warn;

use super::{Outlet, spawn};
use crate::settings::{Feed, Source};
use crate::spool::Spool;
use crate::{Error, Mode};
use inbox::Inbox;
use mailbox::Mailbox;
use memory::Memory;
pub use memory::{REMEMBERED, Receipts};
pub use mqtt::Filter;
pub(super) use preview::{Heard, preview, preview_stdin};

/// What a transport is opened for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To feed the node that has this key.
    Run(Mode, PublicKey),
    /// To be looked at by `--check`, which takes nothing from its senders.
    Check,
}

/// A port that cannot be had.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}; stop what uses the port, or change the source's address")]
pub struct ListenError {
    address: SocketAddr,
    cause: io::Error,
}

type Transport = Pin<Box<dyn Future<Output = ()> + Send>>;

/// Starts a reader and a transport for each source of messages, and returns the transports. They end once `stopped`
/// is set and they have answered what is under way.
pub fn start(
    sources: &[Source],
    mode: Mode,
    spool: &Spool,
    outlet: &Outlet,
    stopped: &watch::Receiver<bool>,
) -> Result<JoinSet<()>, Error> {
    let (mut transports, purpose) = (JoinSet::new(), Purpose::Run(mode, spool.identity()?.public_key()));
    for (source, feed) in sources.iter().filter_map(|source| Some((source, source.feed.as_ref()?))) {
        if mode == Mode::Once && !feed.has_an_end() {
            warn!("source {} listens without end, so a run with --once leaves it out", source.name);
            continue;
        }
        let (mailbox, letters) = Mailbox::new(source, outlet.faults.clone(), stopped.clone());
        transports.spawn(open(feed, mailbox, purpose)?);
        let (source, memory) = (source.clone(), Memory::new(&source.name, spool.receipts(&source.name)?));
        spawn(outlet, move |outlet| Inbox::new(&source, mode, memory, outlet).run(letters))
            .map_err(Error::Thread)?;
    }
    Ok(transports)
}

fn open(feed: &Feed, mailbox: Mailbox, purpose: Purpose) -> Result<Transport, ListenError> {
    Ok(match *feed {
        Feed::Http { address, secret } => {
            let listener = http::listen(address).map_err(|cause| ListenError { address, cause })?;
            Box::pin(http::serve(listener, secret, mailbox))
        }
        Feed::Udp(address) => Box::pin(udp::serve(
            udp::listen(address).map_err(|cause| ListenError { address, cause })?,
            mailbox,
        )),
        Feed::Mqtt(ref settings) => Box::pin(mqtt::subscribe(settings.clone(), mailbox, purpose)),
    })
}
