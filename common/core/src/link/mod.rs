//! Who is at the other end, and the QUIC connection to them.
//!
//! Each side has an Ed25519 key that the other pins, as a TLS raw public key (RFC 7250). Nothing expires, so a
//! device that boots in 1970 still connects.

mod endpoint;
mod identity;
mod pinning;
mod token;

pub use endpoint::{LinkError, connect, listen, peer_key};
pub use identity::{Identity, PublicKey, Secret, digest};
pub use token::{Address, AddressError, Contact, Token, TokenError};
