//! Telling a message that was counted from one that only equals it. No I/O.
//!
//! A broker sends again what it has no acknowledgement of, and flags that. The flag does not say that the first copy
//! arrived, and the packet's id may be a new one, as with RabbitMQ. So a flagged message is a repeat if it equals a
//! counted one whose acknowledgement the broker has not *confirmed*, by answering a ping that followed it. Each such
//! message accounts for one repeat.

use std::collections::VecDeque;

use crate::source::messages::dedup::Counted;

/// As many as there are packet ids.
const UNCONFIRMED_MAX: usize = 1 << 16;

/// What a message is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    New,
    Repeat,
    /// A repeat, though it could also be a new message that equals an old one.
    LikelyRepeat,
}

/// What one connection may bring again.
pub struct Redeliveries {
    /// From earlier connections, in order of content and then of serial.
    earlier: Vec<Earlier>,
    /// The id of the last message that those brought.
    last_id: u64,
    /// From this connection, oldest first. Some brokers resend without waiting for the next.
    unconfirmed: VecDeque<Counted>,
    next_serial: u64,
}

struct Earlier {
    message: Counted,
    /// Whether the source has had other messages that equal it.
    has_twins: bool,
    is_confirmed: bool,
    may_return: bool,
}

impl Redeliveries {
    /// For a connection that follows the messages `counted`, oldest first. The broker has confirmed those with serials
    /// below `confirmed`, but if it `was_down` it may have forgotten the last of them.
    pub fn new(mut counted: Vec<Counted>, confirmed: u64, was_down: bool) -> Self {
        let (last_id, next_serial) = counted.last().map_or((0, 0), |last| (last.key, last.serial + 1));
        counted.sort_unstable_by_key(|message| (message.content, message.serial));
        let mut earlier = Vec::new();
        for equals in counted.chunk_by(|a, b| a.content == b.content) {
            let has_twins = equals.len() > 1;
            // After a restart RabbitMQ flags its whole queue, so only a message that stands out can be known again.
            let is_in_doubt = |message: &&Counted| message.serial >= confirmed || (was_down && !has_twins);
            earlier.extend(equals.iter().filter(is_in_doubt).map(|&message| Earlier {
                message,
                has_twins,
                is_confirmed: message.serial < confirmed,
                may_return: true,
            }));
        }
        Self { earlier, last_id, unconfirmed: VecDeque::new(), next_serial }
    }

    /// Judges the connection's next message, and gives the serial that it counts under. A new one must be counted.
    pub fn judge(&mut self, id: u16, content: u64, is_flagged: bool) -> (Verdict, u64) {
        let key = u64::from(id);
        let (verdict, serial) =
            is_flagged.then(|| self.original(key, content)).flatten().unwrap_or_else(|| {
                self.next_serial += 1;
                (Verdict::New, self.next_serial - 1)
            });
        if self.unconfirmed.len() == UNCONFIRMED_MAX {
            self.unconfirmed.pop_front();
        }
        self.unconfirmed.push_back(Counted { serial, key, content });
        (verdict, serial)
    }

    /// The broker has the acknowledgements of this connection's messages with serials below `confirmed`.
    pub fn confirm(&mut self, confirmed: u64) {
        while self.unconfirmed.pop_front_if(|message| message.serial < confirmed).is_some() {}
    }

    fn original(&mut self, key: u64, content: u64) -> Option<(Verdict, u64)> {
        if let Some(sent) = self.unconfirmed.iter().rfind(|it| (it.key, it.content) == (key, content)) {
            return Some((Verdict::Repeat, sent.serial));
        }
        let start = self.earlier.partition_point(|it| (it.message.content, it.may_return) < (content, true));
        let end = self.earlier.partition_point(|it| it.message.content <= content);
        let equals = &mut self.earlier[start..end];
        let has_twins = equals.first()?.has_twins;
        let (place, is_certain) = match equals.iter().rposition(|it| it.message.key == key) {
            Some(place) => (place, true),
            // A broker that keeps its ids gives later ones to later messages.
            None if has_twins && key > self.last_id => return None,
            None => (0, !has_twins),
        };
        // Messages of one topic keep their order, so the broker is done with the equal ones before it.
        equals[..=place].iter_mut().for_each(|it| it.may_return = false);
        let Earlier { message, is_confirmed, .. } = equals[place];
        Some((
            if is_certain && !is_confirmed { Verdict::Repeat } else { Verdict::LikelyRepeat },
            message.serial,
        ))
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::Verdict::{LikelyRepeat, New, Repeat};
    use super::*;

    /// Messages with these ids and contents.
    fn counted(messages: &[(u64, u64)]) -> Vec<Counted> {
        (0..).zip(messages).map(|(serial, &(key, content))| Counted { serial, key, content }).collect()
    }

    fn flagged<const N: usize>(connection: &mut Redeliveries, messages: [(u16, u64); N]) -> [Verdict; N] {
        messages.map(|(id, content)| connection.judge(id, content, true).0)
    }

    #[test]
    fn each_unconfirmed_message_accounts_for_one_flagged_repeat() {
        let mut connection = Redeliveries::new(counted(&[(5, 70), (6, 80), (7, 90), (8, 90)]), 1, false);
        assert_eq!(connection.judge(9, 80, false), (New, 4));
        assert_eq!(
            flagged(&mut connection, [(1, 70), (2, 80), (3, 90), (4, 90), (5, 90), (6, 80)]),
            [New, Repeat, LikelyRepeat, LikelyRepeat, New, New]
        );
    }

    #[test]
    fn a_message_that_is_resent_on_its_connection_is_a_repeat_until_it_is_confirmed() {
        let mut connection = Redeliveries::new(Vec::new(), 0, false);
        assert_eq!(flagged(&mut connection, [(1, 70), (2, 70), (1, 70)]), [New, New, Repeat]);
        connection.confirm(2);
        assert_eq!(flagged(&mut connection, [(1, 70)]), [New]);
    }

    #[test]
    fn a_broker_that_was_down_may_repeat_what_it_had_confirmed() {
        let mut connection = Redeliveries::new(counted(&[(5, 70), (6, 70), (7, 80)]), 3, true);
        assert_eq!(flagged(&mut connection, [(1, 80), (2, 70), (3, 80)]), [LikelyRepeat, New, New]);
    }

    /// Connections break with messages, acknowledgements and confirmations under way. Returns how often each
    /// message counted.
    fn simulate(seed: u64, contents: u64, renumbers: bool, loses_confirmations: bool) -> Vec<u32> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let messages: Vec<u64> = (0..300).map(|_| rng.random_range(0..contents)).collect();
        let (mut times, mut log) = (vec![0; messages.len()], Vec::new());
        let (mut acknowledged, mut ever_sent, mut confirmed) = (0, 0, 0);
        while acknowledged < messages.len() {
            let mut connection = Redeliveries::new(log.clone(), confirmed, false);
            let sent = rng.random_range(0..=20.min(messages.len() - acknowledged));
            let mut serials = Vec::new();
            for (nth, number) in (acknowledged..).take(rng.random_range(0..=sent)).enumerate() {
                let (id, content) = (1 + if renumbers { nth } else { number } as u16, messages[number]);
                let (verdict, serial) = connection.judge(id, content, number < ever_sent);
                if verdict == New {
                    log.push(Counted { serial, key: id.into(), content });
                    times[number] += 1;
                }
                serials.push(serial);
            }
            ever_sent = ever_sent.max(acknowledged + sent);
            let heard = rng.random_range(0..=serials.len());
            acknowledged += heard;
            let answered = if loses_confirmations { rng.random_range(0..=heard) } else { heard };
            confirmed = serials[..answered].iter().max().map_or(confirmed, |serial| serial + 1);
        }
        times
    }

    #[test]
    fn every_message_counts_once_wherever_that_can_be_told() {
        // Only equal messages under new ids, with confirmations lost, leave nothing to go by.
        let decidable = [(u64::MAX, true, true), (u64::MAX, false, true), (1, true, false), (3, true, false)];
        for (contents, renumbers, loses) in
            decidable.into_iter().chain([(1, false, false), (3, false, false)])
        {
            for seed in 0..200 {
                let times = simulate(seed, contents, renumbers, loses);
                assert_eq!(times, [1; 300], "seed {seed}, {contents} contents, {renumbers}, {loses}");
            }
        }
    }

    #[test]
    fn ids_that_are_kept_tell_twins_apart_without_confirmations() {
        for (contents, seed) in
            [1, 3].into_iter().flat_map(|contents| (0..200).map(move |seed| (contents, seed)))
        {
            // At first, a content has no twins yet.
            assert_eq!(
                simulate(seed, contents, false, true)[50..],
                [1; 250],
                "seed {seed}, {contents} contents"
            );
        }
    }
}
