//! The latest messages that were counted, by which a repeat is known, also after a restart.

use std::collections::{HashMap, VecDeque};

use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::mailbox::{Identity, Letter, Receipt};

/// How many messages of each source.
pub const REMEMBERED: u64 = 100_000;

/// The identities that one commit adds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipts {
    pub source: Name,
    /// How many the source has had, these included.
    pub total: u64,
    /// Each key, with a hash of its message.
    messages: Vec<(u64, u64)>,
}

impl Format for Receipts {
    const WHAT: &'static str = "record of counted messages";
}

pub struct Memory {
    /// For each key, the hash of its latest message and how often the key is in `order`.
    latest: HashMap<u64, (u64, u32)>,
    order: VecDeque<u64>,
    uncommitted: Receipts,
}

impl Memory {
    /// `earlier` is oldest first.
    pub fn new(source: &Name, earlier: Vec<Receipts>) -> Self {
        let total = earlier.last().map_or(0, |receipts| receipts.total);
        let uncommitted = Receipts { source: source.clone(), total, messages: Vec::new() };
        let mut memory = Self { latest: HashMap::new(), order: VecDeque::new(), uncommitted };
        earlier.into_iter().flat_map(|receipts| receipts.messages).for_each(|message| memory.insert(message));
        memory
    }

    /// The answer to a letter that must not be read.
    pub fn recall(&self, letter: &Letter) -> Option<Receipt> {
        let (key, content) = fingerprint(letter)?;
        let is_same = self.latest.get(&key)?.0 == content;
        match letter.identity {
            Identity::Key(_) => Some(if is_same { Receipt::Repeat } else { Receipt::Conflict }),
            Identity::Packet { is_redelivery, .. } => (is_redelivery && is_same).then_some(Receipt::Repeat),
            Identity::Unknown => None,
        }
    }

    pub fn remember(&mut self, letter: &Letter) {
        if let Some(message) = fingerprint(letter) {
            self.insert(message);
            self.uncommitted.messages.push(message);
            self.uncommitted.total += 1;
        }
    }

    /// What was remembered since the last call, if anything.
    pub fn take_uncommitted(&mut self) -> Option<Receipts> {
        let messages =
            Some(std::mem::take(&mut self.uncommitted.messages)).filter(|messages| !messages.is_empty())?;
        Some(Receipts { messages, ..self.uncommitted.clone() })
    }

    fn insert(&mut self, (key, content): (u64, u64)) {
        let (latest, uses) = self.latest.entry(key).or_default();
        (*latest, *uses) = (content, *uses + 1);
        self.order.push_back(key);
        if self.order.len() as u64 > REMEMBERED
            && let Some(oldest) = self.order.pop_front()
            && let Some((_, uses)) = self.latest.get_mut(&oldest)
        {
            *uses -= 1;
            if *uses == 0 {
                self.latest.remove(&oldest);
            }
        }
    }
}

fn fingerprint(letter: &Letter) -> Option<(u64, u64)> {
    let key = match letter.identity {
        Identity::Unknown => return None,
        Identity::Key(key) => key,
        Identity::Packet { id, .. } => id.into(),
    };
    Some((
        key,
        xxh3_64_with_seed(letter.payload.as_deref().unwrap_or_default(), xxh3_64(letter.topic.as_bytes())),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn letter(identity: Identity, payload: &str) -> Letter {
        Letter { origin: String::new(), topic: "t".into(), payload: Some(payload.into()), identity }
    }

    #[test]
    fn a_key_is_known_after_a_restart_until_enough_others_have_come() {
        let source = "s".parse().unwrap();
        let mut memory = Memory::new(&source, Vec::new());
        memory.remember(&letter(Identity::Key(7), "a"));
        let committed = memory.take_uncommitted().unwrap();
        assert_eq!(memory.take_uncommitted(), None);
        assert_eq!(committed.to_bytes()[..6], [1, 1, b's', 1, 1, 7]);

        let mut memory = Memory::new(&source, vec![committed]);
        (1..REMEMBERED).for_each(|key| memory.remember(&letter(Identity::Key(key + 7), "b")));
        let recalled = ["a", "b"].map(|payload| memory.recall(&letter(Identity::Key(7), payload)));
        assert_eq!(recalled, [Some(Receipt::Repeat), Some(Receipt::Conflict)]);
        memory.remember(&letter(Identity::Key(0), "b"));
        assert_eq!(memory.recall(&letter(Identity::Key(7), "a")), None);
    }

    #[test]
    fn a_packet_is_a_repeat_only_if_it_is_redelivered_and_the_same() {
        let packet = |is_redelivery, payload| letter(Identity::Packet { id: 3, is_redelivery }, payload);
        let mut memory = Memory::new(&"s".parse().unwrap(), Vec::new());
        memory.remember(&packet(false, "a"));
        let recalled =
            [packet(true, "a"), packet(false, "a"), packet(true, "b")].map(|it| memory.recall(&it));
        assert_eq!(recalled, [Some(Receipt::Repeat), None, None]);
    }
}
