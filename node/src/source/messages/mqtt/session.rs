//! What outlasts a connection: the client's id, and what the broker holds under it.

use quadrat_common::link::digest;
use tracing::warn;

use super::drops::{COUNT_TOPIC, VERSION_TOPIC};
use super::failure::{Failure, Loss};
use super::incoming::ConnAck;
use super::redelivery::Redeliveries;
use super::session_files::SessionFiles;
use super::settings::{Mqtt, MqttVersion};
use super::topics::{Filter, disjoint};
use crate::source::messages::Purpose;
use crate::source::messages::mailbox::Mailbox;

/// Some brokers hang up on a subscription that they forbid. So many questions about drops may go unanswered.
const QUESTIONS_MAX: u8 = 2;

pub struct Session {
    pub settings: Mqtt,
    pub mailbox: Mailbox,
    pub purpose: Purpose,
    pub client_id: String,
    /// The version of the last connection.
    pub spoken: Option<MqttVersion>,
    /// What to subscribe to.
    pub wanted: Vec<Filter>,
    /// What counts of all that those bring.
    counting: Vec<Filter>,
    pub files: SessionFiles,
    /// Whether the broker has been seen down since its last message.
    pub was_down: bool,
    /// Whether this connection has asked about drops, and got no consent yet.
    pub is_asking: bool,
    questions_left: u8,
    fault: Option<String>,
}

impl Session {
    pub fn new(settings: Mqtt, mailbox: Mailbox, purpose: Purpose) -> Self {
        let (client_id, files, wanted) = match purpose {
            Purpose::Run(_, node) => {
                let own = client_id(digest(&[b"mqtt", &node.0, mailbox.source.to_string().as_bytes()]));
                let files = SessionFiles::read(settings.data_dir.join(&own));
                (settings.client_id.clone().unwrap_or(own), files, disjoint(settings.topics.clone()))
            }
            Purpose::Check => (
                client_id(rand::random()),
                SessionFiles::default(),
                disjoint(settings.topics.iter().map(Filter::unshared)),
            ),
        };
        // Asking would bring copies of what the settings ask for.
        let is_taken = |topic| wanted.iter().any(|filter| filter.matches(topic));
        let questions_left = if is_taken(COUNT_TOPIC) || is_taken(VERSION_TOPIC) { 0 } else { QUESTIONS_MAX };
        let mut counting: Vec<_> =
            settings.topics.iter().flat_map(|it| [it.clone(), it.without_dots()]).collect();
        counting.dedup();
        let (spoken, was_down, is_asking, fault) = Default::default();
        Self {
            settings,
            mailbox,
            purpose,
            client_id,
            spoken,
            wanted,
            counting,
            files,
            was_down,
            is_asking,
            questions_left,
            fault,
        }
    }

    /// Whether the broker is to keep it between connections.
    pub fn is_persistent(&self) -> bool {
        self.purpose != Purpose::Check
    }

    /// Whether the settings ask for the messages of `topic`.
    pub fn counts(&self, topic: &str) -> bool {
        self.counting.iter().any(|filter| filter.matches(topic))
    }

    /// Takes note of a new connection, and returns the subscriptions that the settings no longer ask for.
    pub fn resume(&mut self, version: MqttVersion, conn_ack: &ConnAck) -> Vec<Filter> {
        if !conn_ack.has_session && self.files.was_granted() {
            self.suspect(Loss::Session);
        }
        if let Some(seconds) = conn_ack.session_expiry.filter(|&it| it < u32::MAX && self.spoken.is_none()) {
            let source = &self.mailbox.source;
            warn!("source {source}: the broker keeps messages for only {seconds} s while this node is away");
        }
        self.spoken = Some(version);
        let is_stale = |filter: &&Filter| conn_ack.has_session && !self.wanted.contains(filter);
        let stale: Vec<_> = self.files.held().iter().filter(is_stale).cloned().collect();
        self.files.hold([&self.wanted[..], &stale].concat());
        stale
    }

    /// The broker has ended a stale subscription.
    pub fn forget(&mut self, stale: &Filter) {
        self.files.hold(self.files.held().iter().filter(|held| *held != stale).cloned().collect());
    }

    /// What a new connection may bring again, once all from the earlier ones is on disk. `None` if the node stops.
    pub async fn redeliveries(&mut self) -> Option<Redeliveries> {
        let counted = self.mailbox.counted().await?;
        if self.files.confirmed() > counted.last().map_or(0, |last| last.serial + 1) {
            // The spool has gone back in time.
            self.files.confirm(0);
        }
        Some(Redeliveries::new(counted, self.files.confirmed(), std::mem::take(&mut self.was_down)))
    }

    /// Whether to ask the broker about drops. If so, that is taken as done.
    pub fn ask(&mut self) -> bool {
        self.is_asking = self.questions_left > 0;
        self.questions_left = self.questions_left.saturating_sub(1);
        self.is_asking
    }

    /// The broker has granted or refused the subscription by which it was asked.
    pub fn answered(&mut self, is_granted: bool) {
        (self.is_asking, self.questions_left) = if is_granted { (false, QUESTIONS_MAX) } else { (true, 0) };
    }

    pub fn suspect(&self, loss: Loss) {
        if self.is_persistent() {
            self.mailbox.suspect_loss(loss.cause(), loss.to_string());
        }
    }

    pub fn report(&mut self, failure: Option<Failure>) {
        let fault = failure.map(|failure| format!("{}: {failure}", self.settings.url()));
        if fault != self.fault {
            // Only a fault that follows none is logged, and a new cause should be.
            self.mailbox.report(None);
            self.mailbox.report(fault.clone());
            self.fault = fault;
        }
    }
}

/// 23 letters and digits, which every broker must accept.
fn client_id(hash: [u8; 32]) -> String {
    format!("quadrat{:016x}", u64::from_be_bytes(std::array::from_fn(|i| hash[i])))
}
