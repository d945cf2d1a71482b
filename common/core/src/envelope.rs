//! The wrapping of everything that is stored or sent: a format byte, then postcard, then nothing.
//!
//! Postcard does not describe itself, so any change to a wrapped type needs a new [`Format::VERSION`]. The
//! golden bytes in the tests notice one.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Bytes that are not the expected value.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    /// Another version of Quadrat wrote them.
    #[error("the {what} is in format {found}, but this version reads format {known}; upgrade the older side")]
    Version {
        /// [`Format::WHAT`].
        what: &'static str,
        /// The format of the bytes.
        found: u8,
        /// [`Format::VERSION`].
        known: u8,
    },
    /// They are cut short, too long, or hold a value that is not allowed.
    #[error("the {0} is damaged")]
    Damaged(&'static str),
}

/// Plain postcard with no envelope, for hashing a value or nesting it in another.
pub fn to_postcard(value: &impl Serialize) -> Vec<u8> {
    append_postcard(value, Vec::new())
}

pub(crate) fn append_postcard(value: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("postcard writes any plain data into a Vec")
}

/// A type that is stored or sent.
pub trait Format: Serialize + DeserializeOwned {
    /// What to call it in a message.
    const WHAT: &'static str;
    /// The first byte of its encoding.
    const VERSION: u8 = 1;

    /// The value in its envelope.
    fn to_bytes(&self) -> Vec<u8> {
        append_postcard(self, vec![Self::VERSION])
    }

    /// The value that [`Self::to_bytes`] wrapped.
    fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        match bytes.split_first() {
            Some((&found, _)) if found != Self::VERSION => {
                Err(FormatError::Version { what: Self::WHAT, found, known: Self::VERSION })
            }
            Some((_, body)) => match postcard::take_from_bytes(body) {
                Ok((value, [])) => Ok(value),
                _ => Err(FormatError::Damaged(Self::WHAT)),
            },
            None => Err(FormatError::Damaged(Self::WHAT)),
        }
    }
}
