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
mod udp;

use std::io;
use std::path::Path;
use std::sync::Arc;

use quadrat_common::daemon::settings::Section;
use tokio::sync::mpsc::UnboundedReceiver;

use super::{Outlet, spawn};
use crate::base::Mode;
use crate::source::Source;
pub use feed::{Feed, ListenError, Purpose, Transport};
use inbox::Inbox;
pub use inbox::read;
pub use mailbox::{Mailbox, Posted, Receipt};
use memory::Memory;
pub use memory::{REMEMBERED, Receipts};
#[cfg(test)]
pub use mqtt::Filter;

/// Reads a kind's keys from a source's table, given the node's `data_dir`. `None` if the source is not of that kind.
type Read = fn(&mut Section<'_>, &Path) -> Option<Arc<dyn Feed>>;

/// Every kind, with the key that makes a source one of it.
pub const KINDS: &[(&str, Read)] = &[("http", http::read), ("udp", udp::read), ("mqtt", mqtt::read)];

/// Starts the reader of a source's `letters`. It knows again the messages of `earlier` commits, oldest first.
pub fn start(
    source: &Source,
    mode: Mode,
    letters: UnboundedReceiver<Posted>,
    earlier: Vec<Receipts>,
    outlet: &Outlet,
) -> io::Result<()> {
    let (source, memory) = (source.clone(), Memory::new(&source.name, earlier));
    spawn(outlet, move |outlet| Inbox::new(&source, mode, memory, outlet).run(letters))
}
