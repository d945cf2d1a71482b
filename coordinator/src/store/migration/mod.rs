//! The records that have changed since format 1. Both kinds of store convert them when they open an older format.

mod declaration;
mod files;
mod node;
mod token;

use quadrat_common::migration::{Conversion, DefinitionV1, upgrade};
use quadrat_common::summary::Definition;

use super::{Declaration, NodeRecord, TokenRecord};
use declaration::DeclarationV1;
use node::NodeRecordV1;
use token::TokenRecordV1;

pub const NODES: Conversion = Conversion {
    table: "nodes",
    column: "record",
    rows: "true",
    convert: upgrade::<NodeRecordV1, NodeRecord>,
};
pub const TOKENS: Conversion = Conversion {
    table: "tokens",
    column: "record",
    rows: "true",
    convert: upgrade::<TokenRecordV1, TokenRecord>,
};
const DEFINITIONS: Conversion = Conversion {
    table: "definitions",
    column: "definition",
    rows: "true",
    convert: upgrade::<DefinitionV1, Definition>,
};
const DECLARATION: Conversion = Conversion {
    table: "declaration",
    column: "record",
    rows: "true",
    convert: upgrade::<DeclarationV1, Declaration>,
};

pub const SQLITE: &[Conversion] = &[NODES, TOKENS, DEFINITIONS, DECLARATION, files::LABELS];
pub const POSTGRES: &[Conversion] = &[
    NODES,
    TOKENS,
    DEFINITIONS,
    Conversion { table: "state", column: "declaration", rows: "declaration IS NOT NULL", ..DECLARATION },
    files::LABELS,
];
