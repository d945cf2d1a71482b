//! What outlasts a connection: the client's id, and what the broker holds under it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use quadrat_common::link::digest;
use tracing::warn;

use super::failure::Failure;
use super::incoming::Welcome;
use super::settings::{Mqtt, MqttVersion};
use super::topics::{Filter, disjoint};
use crate::source::messages::Purpose;
use crate::source::messages::mailbox::Mailbox;

pub struct Session {
    pub settings: Mqtt,
    pub mailbox: Mailbox,
    pub purpose: Purpose,
    pub client_id: String,
    /// The version of the last connection.
    pub spoken: Option<MqttVersion>,
    /// What to subscribe to.
    pub wanted: Vec<Filter>,
    /// What the broker may hold. MQTT has no way to ask, so it is kept in the file `notes`.
    held: Vec<Filter>,
    notes: Option<PathBuf>,
    fault: Option<String>,
}

impl Session {
    pub fn new(settings: Mqtt, mailbox: Mailbox, purpose: Purpose) -> Self {
        let (client_id, notes, wanted) = match purpose {
            Purpose::Run(_, node) => {
                let own = client_id(digest(&[b"mqtt", &node.0, mailbox.source.to_string().as_bytes()]));
                let notes = settings.data_dir.join(format!("{own}.topics"));
                (settings.client_id.clone().unwrap_or(own), Some(notes), disjoint(settings.topics.clone()))
            }
            Purpose::Check => {
                (client_id(rand::random()), None, disjoint(settings.topics.iter().map(Filter::unshared)))
            }
        };
        let noted = notes.as_ref().and_then(|path| fs::read_to_string(path).ok()).unwrap_or_default();
        let held = noted.lines().filter_map(|line| line.parse().ok()).collect();
        Self { settings, mailbox, purpose, client_id, spoken: None, wanted, held, notes, fault: None }
    }

    /// Whether the broker is to keep it between connections.
    pub fn is_lasting(&self) -> bool {
        self.purpose != Purpose::Check
    }

    /// Takes note of a new connection, and returns the subscriptions that the settings no longer ask for.
    pub fn resume(&mut self, version: MqttVersion, welcome: &Welcome) -> Vec<Filter> {
        let source = &self.mailbox.source;
        if !welcome.has_session && !self.held.is_empty() {
            warn!(
                "source {source}: the broker has lost this node's session, and with it any messages since the last \
                 connection; have it keep sessions (in Mosquitto, `persistence true`)"
            );
        }
        if let Some(seconds) = welcome.session_expiry.filter(|&it| it < u32::MAX && self.spoken.is_none()) {
            warn!("source {source}: the broker keeps messages for only {seconds} s while this node is away");
        }
        self.spoken = Some(version);
        let is_stale = |filter: &&Filter| welcome.has_session && !self.wanted.contains(filter);
        let stale: Vec<_> = self.held.iter().filter(is_stale).cloned().collect();
        self.hold([&self.wanted[..], &stale].concat());
        stale
    }

    /// The broker has ended a stale subscription.
    pub fn forget(&mut self, stale: &Filter) {
        self.hold(self.held.iter().filter(|held| *held != stale).cloned().collect());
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

    fn hold(&mut self, filters: Vec<Filter>) {
        if let Some(path) = self.notes.as_ref().filter(|_| filters != self.held)
            && let Err(cause) = replace(path, &filters)
        {
            warn!("cannot write {}: {cause}; check that the disk has room", path.display());
        }
        self.held = filters;
    }
}

/// 23 letters and digits, which every broker must accept.
fn client_id(hash: [u8; 32]) -> String {
    format!("quadrat{:016x}", u64::from_be_bytes(std::array::from_fn(|i| hash[i])))
}

fn replace(path: &Path, filters: &[Filter]) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = File::create(&draft)?;
    filters.iter().try_for_each(|filter| writeln!(file, "{filter}"))?;
    file.sync_all()?;
    fs::rename(draft, path)
}
