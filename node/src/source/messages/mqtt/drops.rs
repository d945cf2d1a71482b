//! Noticing that Mosquitto has dropped messages for this client. No I/O.
//!
//! Mosquitto publishes a count of its drops, but for all clients together: one abandoned session keeps that rising.
//! It also numbers a client's messages before it drops any, so the client's own drops are gaps in its packet ids. A
//! gap shows only with the next message. So whenever the count changes, the node asks for one: Mosquitto's version.

/// Only Mosquitto has it. Taken at QoS 0, so that it fills no queue while the node is away.
pub const COUNT_TOPIC: &str = "$SYS/broker/publish/messages/dropped";
/// Retained, so each subscription brings it. Taken at QoS 1, so that it has an id.
pub const VERSION_TOPIC: &str = "$SYS/broker/version";
/// How the version begins. Other brokers have that topic too, and their ids mean nothing.
pub const MOSQUITTO: &[u8] = b"mosquitto";

/// What one connection has shown.
#[derive(Default)]
pub struct Drops {
    last_id: Option<u16>,
    skipped_ids: u64,
    is_mosquitto: bool,
    is_question_due: bool,
}

impl Drops {
    /// Takes note of every message that has an id.
    pub fn see(&mut self, id: u16, is_redelivery: bool) {
        let Some(last) = self.last_id else {
            (self.last_id, self.is_question_due) = (Some(id), true);
            return;
        };
        // Ids run from 1 to 65535, and begin again.
        let ids = u64::from(u16::MAX);
        let skipped = (u64::from(id) + 2 * ids - u64::from(last) - 1) % ids;
        let is_resent = is_redelivery && skipped > ids / 2;
        if !is_resent {
            self.last_id = Some(id);
            self.skipped_ids += skipped;
        }
    }

    /// Takes note of a message on one of the two topics.
    pub fn hear(&mut self, topic: &str, payload: &[u8], is_retained: bool) {
        self.is_mosquitto |= topic == COUNT_TOPIC || payload.starts_with(MOSQUITTO);
        self.is_question_due |= topic == COUNT_TOPIC && !is_retained;
    }

    /// Whether to subscribe to both topics now, perhaps once more.
    pub fn take_question(&mut self) -> bool {
        std::mem::take(&mut self.is_question_due)
    }

    /// How many messages it has dropped since the last call, if any.
    pub fn take_dropped(&mut self) -> Option<u64> {
        (self.is_mosquitto && self.skipped_ids > 0).then(|| std::mem::take(&mut self.skipped_ids))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_mosquittos_gaps_are_drops() {
        let mut drops = Drops::default();
        let ids = [(65_534, true), (65_535, false), (1, false), (65_535, true), (2, false), (6, false)];
        ids.into_iter().for_each(|(id, is_redelivery)| drops.see(id, is_redelivery));
        drops.hear(VERSION_TOPIC, b"another 1.0", true);
        assert_eq!(drops.take_dropped(), None);
        drops.hear(VERSION_TOPIC, b"mosquitto version 2.0.11", true);
        assert_eq!([drops.take_dropped(), drops.take_dropped()], [Some(3), None]);
    }
}
