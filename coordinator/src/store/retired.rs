//! What a stream's stored summaries hold beyond its definition, so that what is taken out can be put back.

use std::collections::BTreeMap;
use std::ops::Range;

use quadrat_common::summary::Definition;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Retired {
    /// How often a zone or a value has been forgotten. One that is declared again then gets another number, since only
    /// some of its old counts are left.
    pub generation: u32,
    /// Earlier definitions without their zones, each with when it was replaced, the newest first.
    pub definitions: Vec<(Moment, Definition)>,
    pub zones: Option<ZoneRegister>,
}

/// Every zone that has counts, and the editions that it was in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ZoneRegister {
    pub lineage: u32,
    /// An edition up to this number has the zones whose serials are below its own.
    pub numbered: u32,
    /// The other editions, in the order in which they were declared.
    pub editions: Vec<u32>,
    /// The zones by serial.
    pub zones: BTreeMap<u32, RegisteredZone>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RegisteredZone {
    /// A hash of its outline.
    pub outline: u64,
    /// Its places in the list of editions.
    pub editions: Vec<Range<usize>>,
    /// When it was taken out.
    pub retired: Option<Moment>,
}
