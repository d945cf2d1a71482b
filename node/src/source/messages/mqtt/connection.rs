//! One connection: subscribing, and posting the messages that come.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::sync::mpsc::{self, Sender};
use tokio::time::timeout;
use tracing::{info, warn};

use super::answer::{Answerer, Task};
use super::dial::{Link, Reader};
use super::failure::Failure;
use super::incoming::{Packet, Publish};
use super::outgoing::{self, KEEP_ALIVE_SECONDS};
use super::session::Session;
use super::settings::MqttVersion;
use super::topics::Filter;
use crate::base::Mode;
use crate::source::messages::Purpose;
use crate::source::messages::mailbox::{Identity, Letter, MESSAGE_BYTES_MAX};

/// As many as there are packet ids.
const TASKS_MAX: usize = 1 << 16;
/// Closing a socket with unread data resets it, and the broker might then miss the last acknowledgements.
const LINGER: Duration = Duration::from_secs(1);

/// Ends well if the mailbox closes, or a run with an end has had everything.
pub async fn run(link: Link, session: &mut Session) -> Result<(), Failure> {
    let Link { mut reader, writer, version, welcome } = link;
    let stale = session.resume(version, &welcome);
    // The new before the old, so that a topic under both has no gap.
    let (mut requests, mut ids) = (Vec::new(), 1..=u16::MAX);
    for (filter, id) in session.wanted.iter().zip(&mut ids) {
        requests.extend(outgoing::subscribe(version, id, filter, session.is_lasting()));
    }
    requests
        .extend(stale.iter().zip(ids).flat_map(|(filter, id)| outgoing::unsubscribe(version, id, filter)));

    let keep_alive =
        welcome.keep_alive.filter(|&seconds| seconds > 0).unwrap_or(u16::MAX).min(KEEP_ALIVE_SECONDS);
    let ((tasks, queue), is_busy) = (mpsc::channel(TASKS_MAX), AtomicBool::new(true));
    let answerer = Answerer {
        writer,
        tasks: queue,
        ping_period: Duration::from_secs(keep_alive.into()) / 2,
        ends_when_quiet: matches!(session.purpose, Purpose::Run(Mode::Once, _)),
        is_busy: &is_busy,
    };
    let (mailbox, codes) = (session.mailbox.clone(), vec![None; session.wanted.len()]);
    let stale = stale.into_iter().map(|filter| (filter, false)).collect();
    let receiver = Receiver { reader: &mut reader, session, version, tasks, codes, stale };

    let mut answering = pin!(answerer.run(requests));
    tokio::select! {
        biased;
        ended = &mut answering => ended?,
        () = mailbox.closed() => answering.await?,
        Err(failure) = receiver.run(&is_busy) => return Err(failure),
    }
    drop(timeout(LINGER, reader.drain()).await);
    Ok(())
}

/// The reading half.
struct Receiver<'a> {
    reader: &'a mut Reader,
    session: &'a mut Session,
    version: MqttVersion,
    tasks: Sender<Task>,
    /// The broker's answer to each wanted subscription.
    codes: Vec<Option<u8>>,
    /// The subscriptions that it is asked to end, and whether it refuses.
    stale: Vec<(Filter, bool)>,
}

impl Receiver<'_> {
    async fn run(mut self, is_busy: &AtomicBool) -> Result<Infallible, Failure> {
        loop {
            is_busy.store(self.codes.contains(&None), Ordering::Relaxed);
            let packet = self.reader.packet().await?;
            is_busy.store(true, Ordering::Relaxed);
            let task = match packet {
                Packet::Publish(publish) => Some(self.take(publish).await?),
                Packet::Subscribed { id, code } => self.subscribed(id, code),
                Packet::Unsubscribed { id, is_refused } => self.unsubscribed(id, is_refused),
                Packet::Pong => None,
            };
            if let Some(task) = task {
                drop(self.tasks.send(task).await);
            }
        }
    }

    async fn take(&mut self, publish: Publish) -> Result<Task, Failure> {
        let Publish { topic, id, is_redelivery, is_retained, payload_bytes } = publish;
        let Session { settings, mailbox, .. } = &*self.session;
        // A retained message comes anew with every subscription. An empty one only clears it.
        let is_event = payload_bytes > 0 && !(is_retained && self.session.is_lasting());
        if !is_event || !settings.topics.iter().any(|filter| filter.matches(&topic)) {
            self.reader.skip_payload().await?;
            return Ok(Task::Settle(id, None));
        }

        let fits = payload_bytes <= MESSAGE_BYTES_MAX;
        let origin = format!("topic {topic}");
        let room = mailbox.room(origin.len() + topic.len() + if fits { payload_bytes } else { 0 }).await;
        let payload = if fits {
            Some(self.reader.payload().await?)
        } else {
            self.reader.skip_payload().await?;
            None
        };
        let identity = id.map_or(Identity::Unknown, |id| Identity::Packet { id, is_redelivery });
        let letter = Letter { origin, topic, payload, identity };
        if id.is_some() && self.session.is_lasting() {
            return Ok(Task::Settle(id, Some(mailbox.post(letter, room))));
        }
        mailbox.drop_off(letter, room);
        Ok(Task::Settle(id, None))
    }

    /// A refused subscription is a fault and is asked for again, while the others go on.
    fn subscribed(&mut self, id: u16, code: u8) -> Option<Task> {
        let (session, place) = (&mut *self.session, usize::from(id).checked_sub(1)?);
        let (filter, is_lasting) = (session.wanted.get(place)?.clone(), session.is_lasting());
        *self.codes.get_mut(place)? = Some(code);
        if code == 0 && is_lasting {
            let source = &session.mailbox.source;
            warn!("source {source}: the broker grants only QoS 0 for `{filter}`, so messages can be lost");
        }
        if self.codes.iter().all(|code| matches!(code, Some(..0x80))) {
            let version = if self.version == MqttVersion::V5 { "5" } else { "3.1.1" };
            let (source, url, client) = (&session.mailbox.source, session.settings.url(), &session.client_id);
            info!("source {source}: subscribed at {url} with MQTT {version}, as client {client}");
        }
        self.report();
        (code >= 0x80).then(|| Task::Retry(outgoing::subscribe(self.version, id, &filter, is_lasting)))
    }

    /// The same goes for one that the broker refuses to end.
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
