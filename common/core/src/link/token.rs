//! Enrolment tokens: all that a new node needs to find, trust and join its coordinator.

use std::str::FromStr;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};

use super::{Address, PublicKey, Secret, digest};
use crate::envelope::{Format, FormatError};

const PREFIX: &str = "qn_";
const CHECK_BYTES: usize = 3;
/// Each address that does not answer costs a node a wait, and some packets.
const LEARNT_MAX: usize = 8;

/// Where a coordinator is, and how to know it. A node keeps this once it has enrolled.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    /// The coordinator's addresses, in the order to try them.
    pub addresses: Vec<Address>,
    /// The key that whoever answers must hold.
    pub key: PublicKey,
}

impl Contact {
    /// Puts these addresses first. The known ones stay, since only they have been seen to work from here.
    pub fn learn(&mut self, mut addresses: Vec<Address>) {
        addresses.truncate(LEARNT_MAX);
        self.addresses.retain(|known| !addresses.contains(known));
        let forgotten = self.addresses.len().saturating_sub(LEARNT_MAX);
        self.addresses.splice(..if addresses.is_empty() { 0 } else { forgotten }, addresses);
    }
}

impl Format for Contact {
    const WHAT: &'static str = "coordinator's address";
}

/// An invitation for a node.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Token {
    /// The coordinator to connect to.
    pub contact: Contact,
    /// The secret that allows the enrolment.
    pub secret: Secret,
}

impl Format for Token {
    const WHAT: &'static str = "token";
}

/// A text that is no [`Token`]. It never quotes the text, which may be a secret.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum TokenError {
    /// The text lacks a token's prefix.
    #[error("this is no enrolment token, which begins with `{PREFIX}`; `quadrat token` makes one")]
    OtherKind,
    /// It was damaged in copying.
    #[error("the token is cut short or mistyped; copy it again, whole")]
    Damaged,
    /// It is whole, but from another version.
    #[error(transparent)]
    Format(#[from] FormatError),
}

impl Token {
    /// The token as text to give to a node.
    pub fn reveal(&self) -> String {
        let mut bytes = self.to_bytes();
        bytes.extend_from_slice(&digest(&[&bytes])[..CHECK_BYTES]);
        format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes))
    }
}

impl FromStr for Token {
    type Err = TokenError;

    fn from_str(text: &str) -> Result<Self, TokenError> {
        // Mail and terminals wrap long lines.
        let text: String = text.split_whitespace().collect();
        let encoded = text.strip_prefix(PREFIX).ok_or(TokenError::OtherKind)?;
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(encoded).map_err(|_| TokenError::Damaged)?;
        match bytes.split_last_chunk::<CHECK_BYTES>() {
            Some((body, check)) if digest(&[body]).starts_with(check) => Ok(Self::from_bytes(body)?),
            _ => Err(TokenError::Damaged),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_survives_wrapping_and_notices_damage() {
        let addresses = vec!["hub.example.org:4747".to_owned().try_into().unwrap()];
        let token =
            Token { contact: Contact { addresses, key: PublicKey([7; 32]) }, secret: Secret::generate() };
        let text = token.reveal();
        assert_eq!(format!(" {}\n  {}\n", &text[..40], &text[40..]).parse(), Ok(token.clone()));
        assert_eq!(text[..text.len() - 4].parse::<Token>(), Err(TokenError::Damaged));
        assert_eq!(token.secret.reveal().parse::<Token>(), Err(TokenError::OtherKind));
        assert!(format!("{token:?}").ends_with("secret: Secret(..) }"));
    }

    #[test]
    fn learnt_addresses_come_first_and_the_oldest_stay() {
        let at = |ports: &[u16]| {
            ports.iter().map(|port| format!("hub:{port}").try_into().unwrap()).collect::<Vec<Address>>()
        };
        let mut contact = Contact { addresses: at(&[1, 2]), key: PublicKey([7; 32]) };
        contact.learn(at(&[3, 2]));
        contact.learn(Vec::new());
        assert_eq!(contact.addresses, at(&[3, 2, 1]));
        (4..100).for_each(|port| contact.learn(at(&[port])));
        assert_eq!(contact.addresses, at(&[99, 8, 7, 6, 5, 4, 3, 2, 1]));
    }
}
