//! Carrying revocations over a restore, which would otherwise let everyone in again who was shut out since the backup.

use std::collections::BTreeSet;

use crate::store::{Grant, NodeRecord, Result, Seeds, Snapshot, Transaction};

/// Whom a store has shut out.
pub struct Revocations {
    seeds: Option<Seeds>,
    nodes: Vec<NodeRecord>,
    /// The ids of the tokens that the store still has.
    tokens: BTreeSet<String>,
}

impl Revocations {
    pub fn of(store: &dyn Snapshot) -> Result<Self> {
        Ok(Self {
            seeds: store.seeds()?,
            nodes: store.nodes()?.into_iter().filter(|node| node.revoked.is_some()).collect(),
            tokens: store.tokens()?.into_iter().map(|token| token.id).collect(),
        })
    }

    /// Shuts them out of a backup of the same store, and returns whether it is one.
    pub fn apply(self, store: &mut dyn Transaction) -> Result<bool> {
        if store.seeds()? != self.seeds {
            return Ok(false);
        }
        for NodeRecord { key, name, enrolled, revoked, .. } in self.nodes {
            // Its mark must stay the backup's, which says what is stored.
            let node = store.node(key)?.unwrap_or_else(|| NodeRecord::new(key, name, enrolled));
            store.put_node(&NodeRecord { revoked, ..node })?;
        }
        // An enrolment token also vanishes by being used, and the node that used it needs it again.
        for token in store.tokens()? {
            if !matches!(token.grant, Grant::Enrol { .. }) && !self.tokens.contains(&token.id) {
                store.delete_token(&token.id)?;
            }
        }
        Ok(true)
    }
}
