//! Who is at the other end, and the QUIC connection to them.
//!
//! Each side has an Ed25519 key that the other pins, as a TLS raw public key (RFC 7250). Nothing expires, so a
//! device that boots in 1970 still connects.

mod backoff;
mod endpoint;
mod identity;
mod meter;
mod pinning;
mod token;
mod token_bucket;

pub use backoff::{Backoff, PATIENCE, WAIT_MAX};
pub use endpoint::{LinkError, client_config, connect, listen, peer_key};
pub use identity::{Identity, PublicKey, Secret, digest, short_digest};
pub use meter::Meter;
pub use token::{Address, AddressError, Contact, Token, TokenError};
pub use token_bucket::{BucketState, Budget, CONNECTED_MAX, CONTACT_BYTES, TokenBucket};
