//! What a shipment carries.

use serde::{Deserialize, Serialize};

use super::{ImportId, ImportNote, Runs};
use crate::envelope::Format;
use crate::stream::Name;
use crate::summary::Summary;
use crate::time::Moment;

/// Summaries, and what the node has to say of its imports.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct Payload {
    /// The summaries.
    pub summaries: Vec<StreamSummary>,
    /// The notes that have changed. They hold once the summaries are stored.
    pub imports: Vec<ImportNote>,
}

/// One stream's summary.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StreamSummary {
    /// The stream that the summary belongs to.
    pub stream: Name,
    /// How the node came by the events.
    pub provenance: Provenance,
    /// What is kept of the events.
    pub summary: Summary,
}

/// How a node came by the events of a summary.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Provenance {
    /// The runs that read them: one, unless a budget has merged summaries, or files and a pipe feed the stream.
    pub runs: Runs,
    /// Their import. Summaries of different ones never merge.
    pub import: Option<ImportId>,
    /// When the first was read, by the coordinator's clock. Erasures from then on apply to all.
    pub read: Moment,
}

impl Provenance {
    /// Makes it cover the events of `other` too.
    pub fn join(&mut self, other: &Self) {
        self.runs.join(&other.runs);
        self.read = self.read.min(other.read);
    }
}

impl Payload {
    /// The events in all its summaries.
    pub fn events(&self) -> u64 {
        self.summaries.iter().fold(0, |sum, item| sum.saturating_add(item.summary.events()))
    }
}

impl From<Vec<StreamSummary>> for Payload {
    fn from(summaries: Vec<StreamSummary>) -> Self {
        Self { summaries, imports: Vec::new() }
    }
}

impl Format for Payload {
    const WHAT: &'static str = "shipment";
    const VERSION: u8 = 2;
}

impl Format for Provenance {
    const WHAT: &'static str = "origin of a summary";
    const VERSION: u8 = 2;
}

/// Each summary has its import only if that differs from the one before, and its time of reading as a distance from that
/// one's. The first counts from its own first event.
type Written = (Vec<(Name, Runs, Option<Option<ImportId>>, i64, Summary)>, Vec<ImportNote>);

fn first_event(summary: &Summary) -> i64 {
    summary.totals().times.map_or(0, |(first, _)| first.millis())
}

impl From<Payload> for Written {
    fn from(Payload { summaries, imports }: Payload) -> Self {
        let (mut last_import, mut last_read) = (None, None);
        let write = |StreamSummary { stream, provenance: Provenance { runs, import, read }, summary }| {
            let since = last_read.replace(read.millis()).unwrap_or_else(|| first_event(&summary));
            let changed = (std::mem::replace(&mut last_import, import) != import).then_some(import);
            (stream, runs, changed, read.millis() - since, summary)
        };
        (summaries.into_iter().map(write).collect(), imports)
    }
}

impl From<Written> for Payload {
    fn from((summaries, imports): Written) -> Self {
        let (mut import, mut last_read) = (None, None);
        let read = |(stream, runs, changed, later, summary): (_, _, Option<_>, i64, _)| {
            let read = later.saturating_add(last_read.unwrap_or_else(|| first_event(&summary)));
            (import, last_read) = (changed.unwrap_or(import), Some(read));
            StreamSummary {
                stream,
                provenance: Provenance { runs, import, read: Moment::saturating(read) },
                summary,
            }
        };
        Self { summaries: summaries.into_iter().map(read).collect(), imports }
    }
}
