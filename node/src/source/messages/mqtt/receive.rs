//! The reading half of a connection. It posts the messages that count, and leaves all writing to the other half.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::mpsc;
use tracing::info;

use super::acknowledge::Task;
use super::dial::Reader;
use super::drops::{COUNT_TOPIC, Drops, MOSQUITTO, VERSION_TOPIC};
use super::failure::{Failure, Loss};
use super::incoming::{Packet, Publish};
use super::outgoing;
use super::redelivery::{Redeliveries, Verdict};
use super::session::Session;
use super::settings::MqttVersion;
use super::topics::Filter;
use crate::source::messages::mailbox::{Identity, MESSAGE_BYTES_MAX, Permit, RawMessage};

/// The first subscription's packet id, which is free by then. RabbitMQ would number its messages on from a higher one.
const QUESTION_ID: u16 = 1;

pub struct Receiver<'a> {
    reader: Reader,
    session: &'a mut Session,
    version: MqttVersion,
    /// The broker's answer to each wanted subscription.
    codes: Vec<Option<u8>>,
    /// The subscriptions that it is asked to end, and whether it refuses.
    stale: Vec<(Filter, bool)>,
    /// `None` until the first message that needs it.
    redeliveries: Option<Redeliveries>,
    drops: Drops,
    /// Whether there was a subscription before this connection, whose messages may have been missed.
    follows_a_gap: bool,
    /// The causes of the losses that one report for each connection is enough of.
    suspected: Vec<&'static str>,
}

impl<'a> Receiver<'a> {
    pub fn new(reader: Reader, session: &'a mut Session, version: MqttVersion, stale: Vec<Filter>) -> Self {
        let (codes, follows_a_gap) = (vec![None; session.wanted.len()], session.files.was_granted());
        let stale = stale.into_iter().map(|filter| (filter, false)).collect();
        let (redeliveries, drops, suspected) = Default::default();
        Self { reader, session, version, codes, stale, redeliveries, drops, follows_a_gap, suspected }
    }

    /// Once `tasks` are closed, it takes no more messages but still hears the answers to `pings`.
    pub async fn run(
        mut self,
        tasks: mpsc::Sender<Task>,
        mut pings: mpsc::Receiver<u64>,
        is_busy: &AtomicBool,
    ) -> Result<Infallible, Failure> {
        loop {
            is_busy.store(self.codes.contains(&None), Ordering::Relaxed);
            let packet = self.reader.packet().await?;
            is_busy.store(true, Ordering::Relaxed);
            let task = match packet {
                Packet::Publish(_) if tasks.is_closed() => None,
                Packet::Publish(publish) => self.take(publish).await?,
                Packet::Subscribed { code, .. } if self.session.is_asking => {
                    self.session.answered(code < 0x80);
                    None
                }
                Packet::Subscribed { id, code } => self.subscribed(id, code),
                Packet::Unsubscribed { id, is_refused } => self.unsubscribed(id, is_refused),
                Packet::PingResp => {
                    self.confirm(pings.try_recv().unwrap_or(0));
                    None
                }
            };
            for task in task.into_iter().chain(self.watch_drops()) {
                drop(tasks.send(task).await);
            }
        }
    }

    async fn take(&mut self, publish: Publish) -> Result<Option<Task>, Failure> {
        let Publish { topic, id, is_redelivery, is_retained, payload_bytes } = publish;
        id.into_iter().for_each(|id| self.drops.see(id, is_redelivery));
        let is_wanted = self.session.counts(&topic);
        if !is_wanted && [COUNT_TOPIC, VERSION_TOPIC].contains(&&*topic) {
            self.drops.hear(&topic, &self.reader.payload_start(MOSQUITTO.len()).await?, is_retained);
            return Ok(id.map(|id| Task::Send(outgoing::acknowledge(id).into())));
        }
        // A retained message comes anew with every subscription. An empty one only clears it.
        let is_event = payload_bytes > 0 && !(is_retained && self.session.is_persistent());
        if !is_event || !is_wanted {
            self.reader.skip_payload().await?;
            return Ok(Some(Task::Ack(id)));
        }

        let fits = payload_bytes <= MESSAGE_BYTES_MAX;
        let origin = format!("topic {topic}");
        let bytes = origin.len() + topic.len() + if fits { payload_bytes } else { 0 };
        let permit = self.session.mailbox.reserve(bytes).await;
        let payload = if fits {
            Some(self.reader.payload().await?)
        } else {
            self.reader.skip_payload().await?;
            None
        };
        let message = RawMessage { origin, topic, payload, identity: Identity::Unknown };
        if let Some(id) = id.filter(|_| self.session.is_persistent()) {
            return Ok(self.post(message, permit, id, is_redelivery).await);
        }
        self.suspect_once(Loss::Qos0);
        self.session.mailbox.post_unacknowledged(message, permit);
        Ok(Some(Task::Ack(id)))
    }

    /// Has a message counted unless it is a repeat. `None` if the node stops.
    async fn post(
        &mut self,
        message: RawMessage,
        permit: Permit,
        id: u16,
        is_redelivery: bool,
    ) -> Option<Task> {
        let redeliveries = match &mut self.redeliveries {
            Some(known) => known,
            unknown => unknown.insert(self.session.redeliveries().await?),
        };
        let (verdict, serial) = redeliveries.judge(id, message.content(), is_redelivery);
        if verdict == Verdict::LikelyRepeat {
            self.suspect_once(Loss::UnclearRepeat);
        }
        let message = RawMessage { identity: Identity::Packet(id), ..message };
        let pending = (verdict == Verdict::New).then(|| self.session.mailbox.post(message, permit));
        Some(Task::AckOnCommit { id, serial, pending })
    }

    fn confirm(&mut self, confirmed: u64) {
        if let Some(redeliveries) = self.redeliveries.as_mut().filter(|_| confirmed > 0) {
            redeliveries.confirm(confirmed);
            self.session.files.confirm(confirmed);
        }
    }

    /// Reports the drops that have shown, and asks for a sign of more if that is due.
    fn watch_drops(&mut self) -> Option<Task> {
        if let Some(dropped) = self.drops.take_dropped() {
            self.session.suspect(Loss::Dropped(dropped));
        }
        let may_ask = self.session.is_persistent() && !self.session.is_asking && self.is_subscribed();
        (may_ask && self.drops.take_question() && self.session.ask())
            .then(|| Task::Send(outgoing::ask_about_drops(self.version, QUESTION_ID)))
    }

    fn suspect_once(&mut self, loss: Loss) {
        if !self.suspected.contains(&loss.cause()) {
            self.suspected.push(loss.cause());
            self.session.suspect(loss);
        }
    }

    fn is_subscribed(&self) -> bool {
        self.codes.iter().all(|code| matches!(code, Some(..0x80)))
    }

    /// A refused subscription is a fault and is asked for again, while the others go on.
    fn subscribed(&mut self, id: u16, code: u8) -> Option<Task> {
        let place = usize::from(id).checked_sub(1)?;
        let (filter, is_persistent) = (self.session.wanted.get(place)?.clone(), self.session.is_persistent());
        *self.codes.get_mut(place)? = Some(code);
        if code < 0x80 {
            self.session.files.grant();
        }
        if code == 0 && self.follows_a_gap {
            self.suspect_once(Loss::Qos0);
        }
        if self.is_subscribed() {
            let Session { mailbox, settings, client_id, .. } = &*self.session;
            let version = if self.version == MqttVersion::V5 { "5" } else { "3.1.1" };
            let (source, url) = (&mailbox.source, settings.url());
            info!("source {source}: subscribed at {url} with MQTT {version}, as client {client_id}");
        }
        self.report();
        (code >= 0x80).then(|| Task::Retry(outgoing::subscribe(self.version, id, &filter, is_persistent)))
    }

    /// A subscription that the broker refuses to end is a fault too, and the request is repeated.
    fn unsubscribed(&mut self, id: u16, is_refused: bool) -> Option<Task> {
        let (filter, refusal) = self.stale.get_mut(usize::from(id).checked_sub(self.codes.len() + 1)?)?;
        *refusal = is_refused;
        let retry = is_refused.then(|| Task::Retry(outgoing::unsubscribe(self.version, id, filter)));
        if !is_refused {
            self.session.forget(filter);
        }
        self.report();
        retry
    }

    /// Says what the broker refuses, once it has answered every subscription.
    fn report(&mut self) {
        if self.codes.contains(&None) {
            return;
        }
        let list = |filters: &mut dyn Iterator<Item = &Filter>| {
            let named: Vec<_> = filters.map(|filter| format!("`{filter}`")).collect();
            (!named.is_empty()).then(|| named.join(", "))
        };
        let refused = self.session.wanted.iter().zip(&self.codes).filter(|(_, code)| **code >= Some(0x80));
        let refused = list(&mut refused.map(|(filter, _)| filter)).map(Failure::Subscription);
        let kept =
            list(&mut self.stale.iter().filter(|(_, is_refused)| *is_refused).map(|(filter, _)| filter));
        self.session.report(refused.or(kept.map(Failure::Unsubscription)));
    }
}
