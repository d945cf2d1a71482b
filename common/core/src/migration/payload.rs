//! Summaries of format 1, which said of their origin only the runs. Numbered shipments keep that form for good.

use serde::{Deserialize, Serialize};

use crate::delivery::{Payload, Provenance, Runs, StreamSummary};
use crate::envelope::{Format, FormatError};
use crate::stream::Name;
use crate::summary::Summary;
use crate::time::Moment;

#[derive(Serialize, Deserialize)]
struct PayloadV1(Vec<(Name, Runs, Summary)>);

impl Format for PayloadV1 {
    const WHAT: &'static str = Payload::WHAT;
}

/// They were read before anything could be erased.
impl From<Runs> for Provenance {
    fn from(runs: Runs) -> Self {
        Self { runs, import: None, read: Moment::MIN }
    }
}

/// Decodes the payload of a shipment, in whichever format that was numbered.
pub fn payload_of_any_format(bytes: &[u8]) -> Result<Payload, FormatError> {
    if bytes.first() != Some(&PayloadV1::VERSION) {
        return Payload::from_bytes(bytes);
    }
    let item =
        |(stream, runs, summary): (_, Runs, _)| StreamSummary { stream, provenance: runs.into(), summary };
    Ok(Vec::from_iter(PayloadV1::from_bytes(bytes)?.0.into_iter().map(item)).into())
}
