//! What is declared where, and changes of that.

use std::fmt;

use quadrat_common::stream::Name;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Rfc3339;

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Declarations {
    /// Each stream followed by its zones, and then the joins.
    pub declarations: Vec<Declaration>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Declaration {
    pub kind: Subject,
    pub name: String,
    /// A zone's stream.
    pub stream: Option<Name>,
    pub declared_by: DeclaredBy,
    /// The keys that were given over HTTP, without a zone's GeoJSON; null for what the file declares.
    pub settings: Option<Map<String, Value>>,
}

/// What can be declared.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Stream,
    Zone,
    Join,
}

/// `default` is for the stream `events`, while no stream is declared at all.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeclaredBy {
    File,
    Http,
    Default,
}

/// What became of a stream, a zone or a join.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Change {
    pub kind: Subject,
    pub name: String,
    /// A zone's stream.
    pub stream: Option<Name>,
    pub outcome: Outcome,
    /// When it was done; null in a dry run.
    pub time: Option<Rfc3339>,
    /// The stored rows that it deletes, at once or within 30 days.
    pub events: u64,
    /// The stored rows that it merges into longer steps, at once or within 30 days.
    pub coarsened: u64,
    /// What was done to flawed polygons.
    pub repairs: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Declared,
    Changed,
    Unchanged,
    Dropped,
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for DeclaredBy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
