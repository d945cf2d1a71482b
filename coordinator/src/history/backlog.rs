//! Holding intake back when it gets ahead of compaction.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use tokio::sync::{Mutex, watch};

/// So many fresh entries end compaction's rest.
pub const FRESH_WAKING: usize = 64;
/// Beyond so many, intake waits. Every query reads the fresh entries of its range.
const FRESH_MAX: usize = 4_096;

/// The fresh entries that intake has appended since compaction last caught up.
pub struct Backlog {
    /// `None` once compaction is to end.
    fresh: watch::Sender<Option<usize>>,
    /// Only the first in line watches that, or each change would wake a whole fleet.
    line: Mutex<()>,
    wake: SyncSender<()>,
}

impl Backlog {
    /// Also returns what compaction waits on.
    pub fn new() -> (Self, Receiver<()>) {
        let (wake, woken) = sync_channel(1);
        (Self { fresh: watch::Sender::new(Some(0)), line: Mutex::default(), wake }, woken)
    }

    /// Waits until there is room, and notes that `entries` are about to be appended.
    pub async fn admit(&self, entries: usize) {
        if entries == 0 {
            return;
        }
        let _first = self.line.lock().await;
        drop(self.fresh.subscribe().wait_for(|fresh| *fresh < Some(FRESH_MAX)).await);
        self.change(|fresh| fresh + entries);
    }

    /// Call this once admitted entries are appended.
    pub fn appended(&self) {
        if *self.fresh.borrow() >= Some(FRESH_WAKING) {
            let _ = self.wake.try_send(());
        }
    }

    pub fn close(&self) {
        self.fresh.send_replace(None);
        let _ = self.wake.try_send(());
    }

    pub fn is_open(&self) -> bool {
        self.fresh.borrow().is_some()
    }

    /// Puts compaction's own count in the place of intake's.
    pub fn recount(&self, fresh: usize) {
        self.change(|_| fresh);
    }

    fn change(&self, change: impl FnOnce(usize) -> usize) {
        self.fresh.send_modify(|fresh| *fresh = fresh.map(change));
    }
}
