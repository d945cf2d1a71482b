//! The nodes that are connected just now.

use dashmap::DashMap;
use quadrat_common::link::PublicKey;
use quinn::Connection;

/// At most one connection for each node.
#[derive(Default)]
pub struct Sessions(DashMap<PublicKey, Connection>);

impl Sessions {
    /// Notes a node's connection, and closes any earlier one: the node has given up on that.
    pub fn open(&self, node: PublicKey, connection: &Connection) {
        if let Some(earlier) = self.0.insert(node, connection.clone()) {
            earlier.close(0u8.into(), b"a newer connection has the same key");
        }
    }

    /// Forgets `connection`, unless a newer one has replaced it.
    pub fn ended(&self, node: PublicKey, connection: &Connection) {
        self.0.remove_if(&node, |_, current| current.stable_id() == connection.stable_id());
    }

    /// Hangs up on a node, which must then say hello again.
    pub fn hang_up(&self, node: PublicKey, why: &str) {
        if let Some((_, connection)) = self.0.remove(&node) {
            connection.close(0u8.into(), why.as_bytes());
        }
    }

    pub fn connection(&self, node: PublicKey) -> Option<Connection> {
        self.0.get(&node).map(|connection| connection.clone())
    }

    pub fn is_connected(&self, node: PublicKey) -> bool {
        self.0.contains_key(&node)
    }
}
