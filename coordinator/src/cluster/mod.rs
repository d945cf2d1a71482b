//! Reaching a node, whichever coordinator of the store it is connected to.
//!
//! All that counts is in the store. Coordinators tell each other only that they are alive, and pass on what is meant for
//! a node.

mod message;
mod sessions;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dashmap::DashMap;
use quadrat_common::envelope::Format;
use quadrat_common::link::PublicKey;
use quadrat_common::wire::{Draw, Drawn};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

pub use message::ClusterMessage;
use sessions::Sessions;

use crate::store::NodeRecord;

/// How often a coordinator says that it is alive, and for how long it is believed.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
const SILENCE_MAX: Duration = Duration::from_secs(4);
const REVOKED: &str = "the node was revoked";

/// Stands for one start of a coordinator.
pub type CoordinatorId = u64;

pub struct Cluster {
    pub id: CoordinatorId,
    /// The connections of this coordinator's own nodes.
    pub sessions: Sessions,
    /// `None` unless the store can be shared.
    outgoing: Option<mpsc::Sender<Vec<u8>>>,
    heard: DashMap<CoordinatorId, Instant>,
    /// By their numbers, the draws that other coordinators are to answer.
    asked: DashMap<u64, oneshot::Sender<Option<Drawn>>>,
}

/// Withdraws a draw that is dropped before its answer.
struct PendingDraw<'a>(&'a Cluster, u64);

impl Drop for PendingDraw<'_> {
    fn drop(&mut self) {
        if self.0.asked.remove(&self.1).is_some() {
            self.0.broadcast(&ClusterMessage::Withdrawn { number: self.1 });
        }
    }
}

impl Cluster {
    pub fn new(outgoing: Option<mpsc::Sender<Vec<u8>>>) -> Self {
        let (sessions, heard, asked) = Default::default();
        Self { id: rand::random(), sessions, outgoing, heard, asked }
    }

    /// Whether there can be other coordinators.
    pub fn is_shared(&self) -> bool {
        self.outgoing.is_some()
    }

    /// How many coordinators are alive, this one included.
    pub fn coordinators(&self) -> usize {
        1 + self.heard.iter().filter(|heard| heard.elapsed() < SILENCE_MAX).count()
    }

    pub fn is_connected(&self, node: &NodeRecord) -> bool {
        let is_held =
            |via| if via == self.id { self.sessions.is_connected(node.key) } else { self.is_alive(via) };
        node.revoked.is_none() && node.via.is_some_and(is_held)
    }

    /// Hangs up on a node that was revoked.
    pub fn shut_out(&self, node: PublicKey) {
        self.sessions.hang_up(node, REVOKED);
        self.broadcast(&ClusterMessage::Revoked { node });
    }

    /// Asks the node that is connected `via` a coordinator. Dropping this stops the node's work.
    pub async fn draw(&self, node: PublicKey, via: CoordinatorId, draw: Draw) -> Option<Drawn> {
        if via == self.id {
            return self.sessions.draw(node, &draw).await;
        }
        self.is_alive(via).then_some(())?;
        let (number, (give, mut answer)) = (rand::random(), oneshot::channel());
        self.asked.insert(number, give);
        let _pending = PendingDraw(self, number);
        self.broadcast(&ClusterMessage::Draw { number, via, node, draw: draw.into() });
        while self.is_alive(via) {
            if let Ok(drawn) = tokio::time::timeout(HEARTBEAT, &mut answer).await {
                return drawn.ok()?;
            }
        }
        None
    }

    /// Hears the other coordinators, and lets them hear of this one. Never ends.
    pub async fn listen(self: Arc<Self>, mut incoming: mpsc::Receiver<Vec<u8>>) {
        let (mut beats, mut draws, mut under_way) =
            (tokio::time::interval(HEARTBEAT), JoinSet::new(), HashMap::new());
        beats.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            let bytes = tokio::select! {
                Some(bytes) = incoming.recv() => bytes,
                _ = beats.tick() => {
                    self.broadcast(&ClusterMessage::Alive { id: self.id });
                    self.heard.retain(|_, heard| heard.elapsed() < SILENCE_MAX);
                    continue;
                }
                Some(ended) = draws.join_next() => {
                    ended.iter().for_each(|number| drop(under_way.remove(number)));
                    continue;
                }
            };
            match ClusterMessage::from_bytes(&bytes) {
                Ok(ClusterMessage::Alive { id }) if id != self.id => self.hear_of(id),
                Ok(ClusterMessage::Revoked { node }) => self.sessions.hang_up(node, REVOKED),
                Ok(ClusterMessage::Draw { number, via, node, draw }) if via == self.id => {
                    under_way.insert(number, draws.spawn(Arc::clone(&self).answer(number, node, *draw)));
                }
                Ok(ClusterMessage::Withdrawn { number }) => {
                    under_way.remove(&number).iter().for_each(|draw| draw.abort())
                }
                Ok(ClusterMessage::Drawn { number, drawn }) => {
                    if let Some((_, give)) = self.asked.remove(&number) {
                        drop(give.send(drawn));
                    }
                }
                _ => {}
            }
        }
    }

    /// A newcomer is answered at once, so that it does not take this one's nodes for away.
    fn hear_of(&self, id: CoordinatorId) {
        if self.heard.insert(id, Instant::now()).is_none() {
            self.broadcast(&ClusterMessage::Alive { id: self.id });
        }
    }

    async fn answer(self: Arc<Self>, number: u64, node: PublicKey, draw: Draw) -> u64 {
        self.broadcast(&ClusterMessage::Drawn { number, drawn: self.sessions.draw(node, &draw).await });
        number
    }

    fn is_alive(&self, id: CoordinatorId) -> bool {
        self.heard.get(&id).is_some_and(|heard| heard.elapsed() < SILENCE_MAX)
    }

    fn broadcast(&self, message: &ClusterMessage) {
        self.outgoing.iter().for_each(|outgoing| drop(outgoing.try_send(message.to_bytes())));
    }
}
