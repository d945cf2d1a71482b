//! Making and honouring tokens.

use std::time::Duration;

use quadrat_common::link::Secret;
use quadrat_common::time::Moment;

use crate::store::{Grant, Result, Snapshot, TokenRecord};

/// A new token's record, and its secret, which is stored nowhere.
pub fn issue(grant: Grant, lifetime: Option<Duration>, now: Moment) -> (TokenRecord, Secret) {
    let (id, secret) = (format!("{:016x}", rand::random::<u64>()), Secret::generate());
    let expires = lifetime.map(|lifetime| now.plus(lifetime));
    (TokenRecord { id, secret_hash: secret.hash(), grant, created: now, expires }, secret)
}

/// Whether `secret` is that of a read token in force.
pub fn allows_reading(store: &dyn Snapshot, secret: &Secret, now: Moment) -> Result<bool> {
    Ok(store.token(secret.hash())?.is_some_and(|token| token.grant == Grant::Read && !token.has_expired(now)))
}

/// `token` with one enrolment taken from it, or why it allows none.
pub(super) fn spend(token: Option<TokenRecord>, now: Moment) -> Result<TokenRecord, &'static str> {
    let token = token.ok_or("the token is unknown to this coordinator, or was deleted")?;
    match token.grant {
        Grant::Read => Err("the token only allows reading"),
        Grant::Enrol { uses_left: 0 } => {
            Err("the token is spent: as many nodes have enrolled with it as it allows")
        }
        Grant::Enrol { .. } if token.has_expired(now) => Err("the token has expired"),
        Grant::Enrol { uses_left } => {
            Ok(TokenRecord { grant: Grant::Enrol { uses_left: uses_left - 1 }, ..token })
        }
    }
}
