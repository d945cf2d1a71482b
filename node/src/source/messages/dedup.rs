//! Deduplication: the latest messages that were counted, by which a repeat is known, also after a restart.

use std::collections::{HashMap, VecDeque};

use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use serde::{Deserialize, Serialize};

use super::mailbox::{Identity, RawMessage, Receipt};

/// How many of each source's latest messages are remembered.
pub const DEDUP_WINDOW: u64 = 100_000;

/// The identities that one commit adds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct DedupRecord {
    pub source: Name,
    /// How many the source has had, these included.
    pub total: u64,
    /// Each key, with a hash of its message.
    messages: Vec<(u64, u64)>,
}

impl Format for DedupRecord {
    const WHAT: &'static str = "record of counted messages";
}

/// A message that is remembered.
#[derive(Debug, Clone, Copy)]
pub struct Counted {
    /// How many the source had before it.
    pub serial: u64,
    pub key: u64,
    /// Its [hash](RawMessage::content).
    pub content: u64,
}

pub struct DedupWindow {
    /// For each key, the hash of its latest message and how often the key is in `order`.
    latest: HashMap<u64, (u64, u32)>,
    /// Each key, with the hash of its message.
    order: VecDeque<(u64, u64)>,
    uncommitted: DedupRecord,
}

impl DedupWindow {
    /// `earlier` is oldest first.
    pub fn new(source: &Name, earlier: Vec<DedupRecord>) -> Self {
        let total = earlier.last().map_or(0, |receipts| receipts.total);
        let uncommitted = DedupRecord { source: source.clone(), total, messages: Vec::new() };
        let mut dedup = Self { latest: HashMap::new(), order: VecDeque::new(), uncommitted };
        earlier.into_iter().flat_map(|receipts| receipts.messages).for_each(|message| dedup.insert(message));
        dedup
    }

    /// The answer to a message that must not be read.
    pub fn check(&self, message: &RawMessage) -> Option<Receipt> {
        let Identity::Key(key) = message.identity else { return None };
        Some(if self.latest.get(&key)?.0 == message.content() { Receipt::Repeat } else { Receipt::Conflict })
    }

    /// Oldest first.
    pub fn counted(&self) -> Vec<Counted> {
        let serials = self.uncommitted.total.saturating_sub(self.order.len() as u64)..;
        self.order
            .iter()
            .zip(serials)
            .map(|(&(key, content), serial)| Counted { serial, key, content })
            .collect()
    }

    pub fn remember(&mut self, message: &RawMessage) {
        if let Some(entry) = fingerprint(message) {
            self.insert(entry);
            self.uncommitted.messages.push(entry);
            self.uncommitted.total += 1;
        }
    }

    /// What was remembered since the last call, if anything.
    pub fn take_uncommitted(&mut self) -> Option<DedupRecord> {
        let messages =
            Some(std::mem::take(&mut self.uncommitted.messages)).filter(|messages| !messages.is_empty())?;
        Some(DedupRecord { messages, ..self.uncommitted.clone() })
    }

    fn insert(&mut self, (key, content): (u64, u64)) {
        let (latest, uses) = self.latest.entry(key).or_default();
        (*latest, *uses) = (content, *uses + 1);
        self.order.push_back((key, content));
        if self.order.len() as u64 > DEDUP_WINDOW
            && let Some((oldest, _)) = self.order.pop_front()
            && let Some((_, uses)) = self.latest.get_mut(&oldest)
        {
            *uses -= 1;
            if *uses == 0 {
                self.latest.remove(&oldest);
            }
        }
    }
}

fn fingerprint(message: &RawMessage) -> Option<(u64, u64)> {
    let key = match message.identity {
        Identity::Unknown => return None,
        Identity::Key(key) => key,
        Identity::Packet(id) => id.into(),
    };
    Some((key, message.content()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(identity: Identity, payload: &str) -> RawMessage {
        RawMessage { origin: String::new(), topic: "t".into(), payload: Some(payload.into()), identity }
    }

    #[test]
    fn a_key_is_known_after_a_restart_until_enough_others_have_come() {
        let source = "s".parse().unwrap();
        let mut dedup = DedupWindow::new(&source, Vec::new());
        dedup.remember(&message(Identity::Key(7), "a"));
        let committed = dedup.take_uncommitted().unwrap();
        assert_eq!(dedup.take_uncommitted(), None);
        assert_eq!(committed.to_bytes()[..6], [1, 1, b's', 1, 1, 7]);

        let mut dedup = DedupWindow::new(&source, vec![committed]);
        (1..DEDUP_WINDOW).for_each(|key| dedup.remember(&message(Identity::Key(key + 7), "b")));
        let recalled = ["a", "b"].map(|payload| dedup.check(&message(Identity::Key(7), payload)));
        assert_eq!(recalled, [Some(Receipt::Repeat), Some(Receipt::Conflict)]);
        dedup.remember(&message(Identity::Key(0), "b"));
        assert_eq!(dedup.check(&message(Identity::Key(7), "a")), None);
    }

    #[test]
    fn packets_are_listed_from_the_record_of_format_1() {
        // Of source `s`, which has had 9 messages: packet 3, with the hash 70.
        let stored = DedupRecord::from_bytes(&[1, 1, b's', 9, 1, 3, 70]).unwrap();
        let (mut dedup, next) =
            (DedupWindow::new(&stored.source.clone(), vec![stored]), message(Identity::Packet(3), "a"));
        assert_eq!(dedup.check(&next), None);
        dedup.remember(&next);
        let counted: Vec<_> = dedup.counted().iter().map(|it| (it.serial, it.key, it.content)).collect();
        assert_eq!(counted, [(8, 3, 70), (9, 3, next.content())]);
    }
}
