//! Sources that messages come to.
//!
//! A transport (`http`, `udp`, `mqtt`) runs on tokio, and posts each message to a `mailbox`. The `inbox` behind it is
//! a reader like any other: it decodes all that has come, has that committed in one transaction, and only then lets
//! the transport acknowledge. What identifies each message is in the same commit, so its `memory` knows a repeat.

mod feed;
mod http;
mod inbox;
mod mailbox;
mod memory;
mod mqtt;
mod preview;
mod udp;

use std::path::Path;
use std::sync::Arc;

use quadrat_common::daemon::settings::Section;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tracing::warn;

use super::{Outlet, spawn};
use crate::settings::Source;
use crate::spool::Spool;
use crate::{Error, Mode};
pub use feed::{Feed, ListenError, Purpose, Transport};
use inbox::Inbox;
use mailbox::Mailbox;
use memory::Memory;
pub use memory::{REMEMBERED, Receipts};
#[cfg(test)]
pub use mqtt::Filter;
pub(super) use preview::{Heard, preview, preview_stdin};

/// Reads a kind's keys from a source's table, given the node's `data_dir`. `None` if the source is not of that kind.
type Read = fn(&mut Section<'_>, &Path) -> Option<Arc<dyn Feed>>;

/// Every kind, with the key that makes a source one of it.
pub const KINDS: &[(&str, Read)] = &[("http", http::read), ("udp", udp::read), ("mqtt", mqtt::read)];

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
        transports.spawn(feed.open(mailbox, purpose)?);
        let (source, memory) = (source.clone(), Memory::new(&source.name, spool.receipts(&source.name)?));
        spawn(outlet, move |outlet| Inbox::new(&source, mode, memory, outlet).run(letters))
            .map_err(Error::Thread)?;
    }
    Ok(transports)
}
