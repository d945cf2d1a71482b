//! A secret that an operator chooses.

use std::fmt;
use std::str::FromStr;

use crate::link::digest;

const CHARS_MIN: usize = 12;

/// A secret of the operator's choosing. `Debug` does not show it.
#[derive(Clone, PartialEq, Eq)]
pub struct Password(String);

/// A text that is too easily guessed to be a [`Password`].
#[derive(Debug, Clone, Copy, thiserror::Error)]
#[error("a secret has at least {CHARS_MIN} characters; `openssl rand -hex 16` makes one")]
pub struct PasswordError;

impl Password {
    /// Whether `offered` is the secret. Hashes are compared, so the time taken tells a guesser nothing.
    pub fn matches(&self, offered: &[u8]) -> bool {
        digest(&[self.0.as_bytes()]) == digest(&[offered])
    }

    /// The secret itself.
    pub fn reveal(&self) -> &str {
        &self.0
    }
}

/// Leaves out what an editor puts around it.
impl FromStr for Password {
    type Err = PasswordError;

    fn from_str(text: &str) -> Result<Self, PasswordError> {
        let text = text.trim_start_matches('\u{feff}').trim();
        (text.chars().count() >= CHARS_MIN).then(|| Self(text.to_owned())).ok_or(PasswordError)
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Password(..)")
    }
}
