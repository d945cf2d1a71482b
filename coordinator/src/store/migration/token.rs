//! The record of a token in format 1, whose read tokens had no limits.

use quadrat_common::envelope::Format;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

use crate::store::{Grant, ReadLimits, TokenRecord};

#[derive(Serialize, Deserialize)]
pub struct TokenRecordV1 {
    id: String,
    secret_hash: [u8; 32],
    grant: GrantV1,
    created: Moment,
    expires: Option<Moment>,
}

#[derive(Serialize, Deserialize)]
enum GrantV1 {
    Enrol { uses_left: u32 },
    Read,
}

impl Format for TokenRecordV1 {
    const WHAT: &'static str = TokenRecord::WHAT;
}

impl From<TokenRecordV1> for TokenRecord {
    fn from(TokenRecordV1 { id, secret_hash, grant, created, expires }: TokenRecordV1) -> Self {
        let grant = match grant {
            GrantV1::Enrol { uses_left } => Grant::Enrol { uses_left },
            GrantV1::Read => Grant::Read(ReadLimits::default()),
        };
        Self { id, secret_hash, grant, created, expires }
    }
}
