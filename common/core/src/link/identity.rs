//! Keys and secrets.

use std::fmt;

use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};

use crate::envelope::Format;

/// The SHA-256 of `pieces`, one after another.
pub fn digest(pieces: &[&[u8]]) -> [u8; 32] {
    let mut context = aws_lc_rs::digest::Context::new(&aws_lc_rs::digest::SHA256);
    pieces.iter().for_each(|piece| context.update(piece));
    let digest = context.finish();
    std::array::from_fn(|i| digest.as_ref()[i])
}

/// The first `N` bytes of the [`digest`] of `pieces`.
pub fn short_digest<const N: usize>(pieces: &[&[u8]]) -> [u8; N] {
    const { assert!(N <= 32) };
    let digest = digest(pieces);
    std::array::from_fn(|i| digest[i])
}

/// A daemon's private key.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity([u8; 32]);

impl Format for Identity {
    const WHAT: &'static str = "private key";
}

impl Identity {
    /// A new key.
    pub fn generate() -> Self {
        Self(rand::random())
    }

    /// The public key, which peers pin.
    pub fn public_key(&self) -> PublicKey {
        let pair = self.pair();
        PublicKey(std::array::from_fn(|i| pair.public_key().as_ref()[i]))
    }

    /// A secret for `purpose` that lasts as long as the key, and says nothing about it.
    pub(super) fn derive(&self, purpose: &str) -> [u8; 32] {
        digest(&[purpose.as_bytes(), &self.0])
    }

    pub(super) fn pair(&self) -> Ed25519KeyPair {
        Ed25519KeyPair::from_seed_unchecked(&self.0).expect("any 32 bytes are an Ed25519 seed")
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Identity({})", self.public_key())
    }
}

/// An Ed25519 public key. A node is its key, never its address or name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PublicKey(pub [u8; 32]);

impl PublicKey {
    /// What precedes an Ed25519 key in a DER `SubjectPublicKeyInfo` (RFC 8410).
    const DER_PREFIX: [u8; 12] = [0x30, 0x2a, 0x30, 0x05, 0x06, 0x03, 0x2b, 0x65, 0x70, 0x03, 0x21, 0x00];

    /// What sampled events call the node of this key: its first 48 bits.
    pub fn source(self) -> u64 {
        self.0[..6].iter().fold(0, |source, &byte| source << 8 | u64::from(byte))
    }

    pub(super) fn to_der(self) -> Vec<u8> {
        [&Self::DER_PREFIX[..], &self.0].concat()
    }

    pub(super) fn from_der(der: &[u8]) -> Option<Self> {
        der.strip_prefix(&Self::DER_PREFIX)?.try_into().ok().map(Self)
    }
}

/// The first eight bytes, which is enough for a person to tell keys apart.
impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0[..8].iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// 128 random bits that grant access. They are never logged, and a coordinator stores only their hash.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Secret([u8; 16]);

impl Secret {
    /// Begins a secret's text, so that it is recognisable, and is never taken for a command's flag.
    const PREFIX: &str = "qs_";

    /// A new secret.
    pub fn generate() -> Self {
        Self(rand::random())
    }

    /// What to store and compare. Comparing hashes tells a timing observer nothing about the secret.
    pub fn hash(&self) -> [u8; 32] {
        digest(&[&self.0])
    }

    /// The secret as text for an HTTP header.
    pub fn reveal(&self) -> String {
        format!("{}{}", Self::PREFIX, BASE64_URL_SAFE_NO_PAD.encode(self.0))
    }

    /// The secret that [`Self::reveal`] wrote.
    pub fn parse(text: &str) -> Option<Self> {
        BASE64_URL_SAFE_NO_PAD.decode(text.trim().strip_prefix(Self::PREFIX)?).ok()?.try_into().ok().map(Self)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
