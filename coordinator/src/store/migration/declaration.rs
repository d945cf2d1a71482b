//! The declaration of format 1, which kept nothing of what was taken out of a stream.

use std::collections::BTreeMap;

use quadrat_common::envelope::Format;
use serde::{Deserialize, Serialize};

use crate::store::Declaration;

#[derive(Serialize, Deserialize)]
pub struct DeclarationV1 {
    seed: u64,
    items: BTreeMap<String, (String, u64)>,
}

impl Format for DeclarationV1 {
    const WHAT: &'static str = Declaration::WHAT;
}

impl From<DeclarationV1> for Declaration {
    fn from(DeclarationV1 { seed, items }: DeclarationV1) -> Self {
        Self { seed, items, ..Self::default() }
    }
}
