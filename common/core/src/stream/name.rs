//! What streams, joins and nodes are called.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The name of a stream, join or node. It needs no escaping in a URL, a log or a terminal.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
#[serde(try_from = "String")]
pub struct Name(String);

/// A text that is no [`Name`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "a name is 1 to 64 of the characters a-z, A-Z, 0-9, `_`, `-` and `.`, and does not begin with `.` or `-`"
)]
pub struct NameError;

impl Name {
    const LENGTH: RangeInclusive<usize> = 1..=64;

    /// The name nearest to any text, such as a host's or a file's name, with room left for a suffix.
    pub fn from_lossy(text: &str) -> Self {
        let characters = text.chars().map(|c| if Self::allows(c) { c } else { '_' });
        let name: String =
            characters.skip_while(|c| ".-".contains(*c)).take(Self::LENGTH.end() - 12).collect();
        Self(if name.is_empty() { "unnamed".to_owned() } else { name })
    }

    /// This name, then this name with `-2`, `-3` and so on, for as long as those are short enough.
    pub fn variants(&self) -> impl Iterator<Item = Self> {
        let numbered = (2u32..).map_while(move |number| format!("{self}-{number}").try_into().ok());
        std::iter::once(self.clone()).chain(numbered)
    }

    /// The name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn allows(character: char) -> bool {
        character.is_ascii_alphanumeric() || "_-.".contains(character)
    }
}

impl TryFrom<String> for Name {
    type Error = NameError;

    fn try_from(text: String) -> Result<Self, NameError> {
        let sound = Self::LENGTH.contains(&text.len()) && text.chars().all(Self::allows);
        if sound && !text.starts_with(['.', '-']) { Ok(Self(text)) } else { Err(NameError) }
    }
}

impl FromStr for Name {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        text.to_owned().try_into()
    }
}

impl std::borrow::Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_yields_a_valid_name() {
        for text in ["", "..", "-x", "Bjørn's Pi", &"a".repeat(200), "\x1b[31m"] {
            assert!(text.parse::<Name>().is_err());
            assert_eq!(
                Name::from_lossy(text).variants().take(3).filter(|n| n.0.parse::<Name>().is_ok()).count(),
                3
            );
        }
        assert_eq!(Name::from_lossy("pi 4").variants().nth(1).unwrap().as_str(), "pi_4-2");
    }
}
