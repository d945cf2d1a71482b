//! Making and honouring tokens.

use std::time::Duration;

use quadrat_common::link::Secret;
use quadrat_common::time::Moment;

use crate::store::{Grant, ReadLimits, Result, Snapshot, TokenRecord};

/// A new token's record, and its secret, which is stored nowhere.
pub fn issue(grant: Grant, lifetime: Option<Duration>, now: Moment) -> (TokenRecord, Secret) {
    let (id, secret) = (format!("{:016x}", rand::random::<u64>()), Secret::generate());
    let expires = lifetime.map(|lifetime| now.plus(lifetime));
    (TokenRecord { id, secret_hash: secret.hash(), grant, created: now, expires }, secret)
}

/// What `secret` may read, if it is that of a read token in force.
pub fn read_limits(store: &dyn Snapshot, secret: &Secret, now: Moment) -> Result<Option<ReadLimits>> {
    let in_force = store.token(secret.hash())?.filter(|token| !token.has_expired(now));
    Ok(in_force.and_then(|token| match token.grant {
        Grant::Read(limits) => Some(limits),
        Grant::Enrol { .. } => None,
    }))
}

/// `token` with one enrolment taken from it, or why it allows none.
pub(super) fn spend(token: Option<TokenRecord>, now: Moment) -> Result<TokenRecord, &'static str> {
    let token = token.ok_or("the token is unknown to this coordinator, or was deleted")?;
    match token.grant {
        Grant::Read(_) => Err("the token only allows reading"),
        Grant::Enrol { uses_left: 0 } => {
            Err("the token is spent: as many nodes have enrolled with it as it allows")
        }
        Grant::Enrol { .. } if token.has_expired(now) => Err("the token has expired"),
        Grant::Enrol { uses_left } => {
            Ok(TokenRecord { grant: Grant::Enrol { uses_left: uses_left - 1 }, ..token })
        }
    }
}
