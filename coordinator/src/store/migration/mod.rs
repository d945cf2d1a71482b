//! The records that have changed since format 1. Both kinds of store convert them when they open an older format.

mod node;
mod token;

use quadrat_common::migration::{Conversion, upgrade};

use super::{NodeRecord, TokenRecord};
use node::NodeRecordV1;
use token::TokenRecordV1;

pub const CONVERSIONS: &[Conversion] = &[
    Conversion {
        table: "nodes",
        column: "record",
        rows: "true",
        convert: upgrade::<NodeRecordV1, NodeRecord>,
    },
    Conversion {
        table: "tokens",
        column: "record",
        rows: "true",
        convert: upgrade::<TokenRecordV1, TokenRecord>,
    },
];
