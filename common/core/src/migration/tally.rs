//! The tally of format 1, which knew of no suspected losses.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::envelope::Format;
use crate::tally::{Rejections, Tally};

/// A [`Tally`] in format 1.
#[derive(Serialize, Deserialize)]
pub struct TallyV1 {
    accepted: u64,
    rejected: BTreeMap<String, Rejections>,
}

impl Format for TallyV1 {
    const WHAT: &'static str = Tally::WHAT;
}

impl From<TallyV1> for Tally {
    fn from(TallyV1 { accepted, rejected }: TallyV1) -> Self {
        Self { accepted, rejected, ..Self::default() }
    }
}
