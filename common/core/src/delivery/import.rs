//! Imports: what a node reads in one run that someone has typed, which can be taken back as a whole.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::stream::Name;

/// Random, so that a node can begin an import without asking.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ImportId([u8; 6]);

impl ImportId {
    /// `entropy` must be fresh. The events of a replacement are in no answer until it has ended.
    pub fn new(mut entropy: [u8; 6], is_replacement: bool) -> Self {
        entropy[5] = entropy[5] & !1 | u8::from(is_replacement);
        Self(entropy)
    }

    /// Whether it is to take the place of other imports.
    pub fn is_replacement(self) -> bool {
        self.0[5] & 1 == 1
    }

    /// What a database's column holds.
    pub fn number(self) -> i64 {
        self.0.iter().fold(0, |number, &byte| number << 8 | i64::from(byte))
    }

    /// The id of a [`number`](Self::number).
    pub fn from_number(number: i64) -> Self {
        let [_, _, bytes @ ..] = number.to_be_bytes();
        Self(bytes)
    }
}

impl fmt::Display for ImportId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:012x}", self.number())
    }
}

impl FromStr for ImportId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_whole = text.len() == 12 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        let number = i64::from_str_radix(text, 16).ok().filter(|_| is_whole);
        number.map(Self::from_number).ok_or("write the 12 characters of an id that `quadrat imports` lists")
    }
}

/// A node's account of one of its imports. It travels in the chain, so a store that is restored hears it again.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImportNote {
    /// The import.
    pub id: ImportId,
    /// The stream that it feeds.
    pub stream: Name,
    /// The first [`PATHS_MAX`](Self::PATHS_MAX) files that it has counted rows of.
    pub paths: Vec<String>,
    /// How many there are in all.
    pub files: u32,
    /// The serial of its first event.
    pub first_serial: u64,
    /// The imports that it takes the place of.
    pub replaces: Vec<Replaced>,
    /// `None` until all its events are in shipments.
    pub end: Option<ImportEnd>,
}

impl ImportNote {
    /// The most files that a note names.
    pub const PATHS_MAX: usize = 20;
}

/// An import that another is to take the place of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Replaced {
    /// The import.
    pub id: ImportId,
    /// How many of its files were named.
    pub files: u32,
    /// Whether one has only its path in common with the file that is read, which may as well be the next download.
    pub is_guess: bool,
}

/// How an import has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImportEnd {
    /// The serial after that of its last event.
    pub serial: u64,
    /// Whether all its inputs were read to their ends.
    pub is_finished: bool,
}
