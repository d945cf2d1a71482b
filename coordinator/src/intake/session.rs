//! The conversation with one node.

use std::sync::Arc;
use std::time::{Duration, Instant};

use quadrat_common::delivery::Mark;
use quadrat_common::envelope::Format;
use quadrat_common::link::{self, PublicKey};
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_common::wire::{
    Acknowledgement, Channel, ChannelError, Delivery, FRAME_BYTES_MAX, Hello, Overruled, Refusal, Reply,
    Welcome,
};
use quinn::{Connection, Incoming};
use tokio::time::timeout;
use tracing::{debug, info, warn};

use super::receipt::{Checked, undeclared};
use super::sightings::Watcher;
use crate::catalog::Catalog;
use crate::fleet;
use crate::hub::Hub;
use crate::store::StoreError;

/// Anyone may get as far as a hello, so it is kept short and small.
const HELLO_TIME_MAX: Duration = Duration::from_secs(60);
const HELLO_BYTES_MAX: usize = 16 << 10;
/// How long a refused node has to read why, before the connection is dropped.
const LINGER: Duration = Duration::from_secs(10);

pub async fn run(incoming: Incoming, hub: Arc<Hub>) {
    let address = incoming.remote_address();
    let ended = match timeout(HELLO_TIME_MAX, Session::accept(incoming, hub)).await {
        Ok(Ok((mut session, hello))) => {
            let ended = session.converse(hello).await;
            session.hub.sessions.ended(session.key, &session.connection);
            ended
        }
        Ok(Err(error)) => Err(error),
        Err(_) => Err(ChannelError::HungUp),
    };
    match ended {
        Ok(refusal) => warn!("refused the node at {address}: {refusal}"),
        Err(error) => debug!("node at {address}: {error}"),
    }
}

struct Session {
    hub: Arc<Hub>,
    /// As it was at the hello, and the streams that the node feeds.
    catalog: Arc<Catalog>,
    streams: Vec<Name>,
    key: PublicKey,
    connection: Connection,
    channel: Channel,
}

impl Session {
    async fn accept(incoming: Incoming, hub: Arc<Hub>) -> Result<(Self, Reply<Hello>), ChannelError> {
        let connection = incoming.await?;
        let key = link::peer_key(&connection).ok_or(ChannelError::HungUp)?;
        let mut channel = Channel::new(connection.accept_bi().await?);
        let hello: Reply<Hello> = understood(channel.receive(HELLO_BYTES_MAX).await)?;
        let streams = hello.as_ref().map(|hello| hello.streams.clone()).unwrap_or_default();
        Ok((Self { catalog: hub.catalog(), streams, hub, key, connection, channel }, hello))
    }

    /// Answers each message, until one is refused or the connection ends.
    async fn converse(&mut self, hello: Reply<Hello>) -> Result<Refusal, ChannelError> {
        let streams = self.streams.iter().filter_map(|it| self.catalog.streams.get(it));
        let interval = hello.as_ref().map_or(Duration::ZERO, |hello| hello.interval);
        let mut watcher = Watcher::new(self.key.source(), interval, streams);
        let mut refusal = self.answer(self.welcome(hello).await).await?;
        loop {
            if let Some(refusal) = refusal {
                let _ = timeout(LINGER, self.connection.closed()).await;
                return Ok(refusal);
            }
            let delivery = understood(self.channel.receive(FRAME_BYTES_MAX).await)?;
            refusal = self.answer(self.receive(delivery, &mut watcher).await).await?;
        }
    }

    async fn answer<T>(&mut self, reply: Reply<T>) -> Result<Option<Refusal>, ChannelError>
    where
        Reply<T>: Format,
    {
        self.channel.send(&reply).await?;
        Ok(reply.err())
    }

    async fn welcome(&self, hello: Reply<Hello>) -> Reply<Welcome> {
        let (hello, key) = (hello?, self.key);
        let declared = |name: &Name| self.catalog.streams.get(name).ok_or_else(|| undeclared(name));
        let streams = hello.streams.iter().map(declared).collect::<Reply<Vec<_>>>();
        let objection = streams.as_ref().err().cloned();
        let (known, witness) = (hello.known.clone(), hello.clock);
        let node = self
            .hub
            .store
            .write(move |store| fleet::admit(store, key, hello, objection, Moment::now()))
            .await??;
        self.hub.sessions.open(key, &self.connection);
        info!("node {} connected from {}", node.name, self.connection.remote_address());
        // A node on this machine reads the same clock.
        if !is_local(&self.connection) {
            self.hub.clock.consult(Moment::now(), witness, Instant::now());
        }
        let unknown = streams?.into_iter().filter(|stream| !known.contains(&stream.digest));
        Ok(Welcome {
            name: node.name,
            definitions: unknown.map(|stream| stream.definition.clone()).collect(),
            acknowledgement: self.acknowledgement(node.mark, Vec::new()),
        })
    }

    async fn receive(&self, delivery: Reply<Delivery>, watcher: &mut Watcher) -> Reply<Acknowledgement> {
        let (Delivery { shipment, updates, report }, key, hub) = (delivery?, self.key, Arc::clone(&self.hub));
        let sightings =
            updates.into_iter().map(|(stream, update)| watcher.check(stream, update, Moment::now()));
        let sightings = sightings.collect::<Reply<_>>()?;
        let (catalog, reloaded) =
            (hub.catalog(), || Refusal::Unavailable("its settings have changed".to_owned()));
        if !catalog.agrees_with(&self.catalog, &self.streams) {
            return Err(reloaded());
        }
        let (checked_by, ageing) = (Arc::clone(&catalog), hub.clock.read(Moment::now()));
        let checking =
            tokio::task::spawn_blocking(move || Checked::new(shipment, sightings, report, &catalog, ageing));
        let checked = checking.await.map_err(|error| Refusal::Unavailable(error.to_string()))??;
        self.hub.backlog.admit(checked.entries()).await;
        let commit = self.hub.store.write(move |store| {
            if Arc::ptr_eq(&checked_by, &hub.catalog()) {
                checked.commit(store, key, Moment::now())
            } else {
                Ok(Err(reloaded()))
            }
        });
        let (mark, overruled) = commit.await??;
        self.hub.backlog.appended();
        Ok(self.acknowledgement(mark, overruled))
    }

    fn acknowledgement(&self, mark: Mark, overruled: Vec<Overruled>) -> Acknowledgement {
        let now = Moment::now();
        Acknowledgement { mark, now, ageing_lag: now.since(self.hub.clock.read(now)), overruled }
    }
}

fn is_local(connection: &Connection) -> bool {
    let peer = connection.remote_address().ip().to_canonical();
    peer.is_loopback() || connection.local_ip().is_some_and(|own| own.to_canonical() == peer)
}

/// Turns a message that cannot be read into a refusal, so that the node learns why.
fn understood<T>(received: Result<T, ChannelError>) -> Result<Reply<T>, ChannelError> {
    match received {
        Err(error @ (ChannelError::Format(_) | ChannelError::TooLarge { .. })) => {
            Ok(Err(Refusal::Unacceptable(error.to_string())))
        }
        received => received.map(Ok),
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        Self::Unavailable(error.to_string())
    }
}
