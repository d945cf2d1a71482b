//! Imports, and what has been taken back.

use std::collections::{BTreeMap, BTreeSet};

use quadrat_common::stream::Name;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Rfc3339;

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Imports {
    pub imports: Vec<Import>,
}

/// What a node has delivered of one run of `quadrat-node --stream`.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Import {
    pub id: String,
    pub stream: Name,
    pub node: Name,
    /// The first 20 of its files. `-` is standard input.
    pub files: Vec<String>,
    /// How many files it has beyond those.
    pub more_files: u32,
    /// The rows that it has delivered, deletions included, less those that are erased.
    pub events: u64,
    /// The times of its first event and of its last.
    pub from: Option<Rfc3339>,
    pub to: Option<Rfc3339>,
    /// When the first of it arrived.
    pub started: Rfc3339,
    /// When the last of it arrived; null while it runs, and if it broke off.
    pub finished: Option<Rfc3339>,
    /// Whether it is a replacement that has yet to finish. Its events are then in no answer.
    pub held: bool,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Retractions {
    pub retractions: Vec<Retraction>,
}

/// Events that were taken out of a stream.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Retraction {
    #[schemars(extend("enum" = ["undo", "replace", "abandon", "drop", "erase"]))]
    pub kind: String,
    pub stream: Name,
    /// When it was done; null in a dry run.
    pub time: Option<Rfc3339>,
    /// The rows that it deleted, or would, deletions included.
    pub events: u64,
    /// The import that went, and the first 20 of its files.
    pub import: Option<String>,
    pub files: Vec<String>,
    /// The range that was erased; null on an open side.
    pub from: Option<Rfc3339>,
    pub to: Option<Rfc3339>,
    /// The values that were erased, by dimension.
    #[serde(rename = "where")]
    pub filter: BTreeMap<Name, BTreeSet<String>>,
    /// All of that in one line, for people.
    pub text: String,
}
