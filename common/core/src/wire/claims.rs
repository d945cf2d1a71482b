//! Keeping two nodes from counting one file into one stream.
//!
//! Before it reads a file, a node claims it. The coordinator answers with the other nodes that have counted or claimed
//! a file with the same first row. Only the node can tell whether that is the same file, so it then claims again, naming
//! the rivals that it has ruled out. The claim is granted if they have not changed meanwhile.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Reply;
use crate::envelope::{Format, to_postcard};
use crate::stream::Name;

/// The most claims in one request.
pub const CLAIMS_MAX: usize = 256;

/// A node's wish to count a file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    /// The stream to count it into.
    pub stream: Name,
    /// The hash of the file through its first row.
    pub head: u64,
    /// The head by which a node knows the file if it read it before that row had ended, or in format 1.
    pub former_head: u64,
    /// The hash of the head with the bytes that follow it. Of many files with one head, those with the same prefix hash are the
    /// likeliest rivals.
    pub prefix_hash: u32,
    /// How the file begins.
    pub opening: Opening,
    /// The [`digest`](Rival::digest) of the rivals that the node has ruled out, if there were any.
    pub ruled_out: Option<u64>,
}

/// What stands for a claimed file until its node has said how far it has counted it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Opening {
    /// How many of the file's first bytes `hash` covers.
    pub length: u32,
    /// The hash of those bytes.
    pub hash: u32,
    /// The hash of the `where` that the file is read with.
    pub filter: u32,
}

/// The coordinator's answer to one [`Claim`].
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ruling {
    /// Whether other nodes will now be told that this one is reading the file.
    pub is_granted: bool,
    /// The files of other nodes that have the same head. Empty once the claim is granted.
    pub rivals: Vec<Rival>,
}

/// Another node's file, which may be the claimed one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rival {
    /// The node's name.
    pub node: Name,
    /// Whether it may have counted more of the file than it has said.
    pub is_reading: bool,
    /// What the node has told the coordinator of the file.
    pub evidence: Evidence,
}

/// What the coordinator knows of a [`Rival`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Evidence {
    /// Its node's record of how far it has counted it.
    Position(Vec<u8>),
    /// Its node has claimed it, and has sent no position in it yet.
    Claim(Opening),
}

impl Rival {
    /// Changes when another file joins `rivals`, or one of them is taken up or put down. The position of one that is
    /// being read is left out, since it never stands still.
    pub fn digest(rivals: &[Self]) -> Option<u64> {
        let lasting = rivals.iter().map(|it| (&it.node, (!it.is_reading).then_some(&it.evidence)));
        let bytes = to_postcard(&lasting.collect::<Vec<_>>());
        (!rivals.is_empty()).then(|| xxh3_64(&bytes))
    }
}

/// The rulings on the first of a request's claims. The node asks again for those that did not fit the message.
impl Format for Reply<Vec<Ruling>> {
    const WHAT: &'static str = "ruling on files";
}

impl Format for Opening {
    const WHAT: &'static str = "claim to a file";
}

/// What a file is looked up by.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileKey {
    /// The stream that it is counted into.
    pub stream: Name,
    /// The file's [`head`](Claim::head).
    pub head: u64,
    /// The file's [`prefix_hash`](Claim::prefix_hash); 0 for a file that was last read in format 1.
    pub prefix_hash: u32,
}

impl FileKey {
    /// The key of the file that a node's `position` is in. A position of any format begins with the same fields, and
    /// the coordinator reads no others.
    pub fn of_position(position: &[u8]) -> Option<Self> {
        const FILE: u32 = 0;
        let ((format, _id, stream, kind), rest) =
            postcard::take_from_bytes::<(u8, i64, Name, u32)>(position).ok()?;
        let ((_id, _path, _length, head, prefix_hash), _) =
            postcard::take_from_bytes::<(i64, &str, u32, u64, u32)>(rest).ok()?;
        (kind == FILE).then_some(Self { stream, head, prefix_hash: if format > 1 { prefix_hash } else { 0 } })
    }
}

impl Claim {
    /// The key of the claimed file.
    pub fn key(&self) -> FileKey {
        FileKey { stream: self.stream.clone(), head: self.head, prefix_hash: self.prefix_hash }
    }
}
