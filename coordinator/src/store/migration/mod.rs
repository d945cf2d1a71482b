//! The records that have changed since format 1. Both kinds of store convert them when they open an older format.

mod node;

use quadrat_common::migration::{Conversion, upgrade};

use super::NodeRecord;
use node::NodeRecordV1;

pub const CONVERSIONS: &[Conversion] = &[Conversion {
    table: "nodes",
    column: "record",
    rows: "true",
    convert: upgrade::<NodeRecordV1, NodeRecord>,
}];
