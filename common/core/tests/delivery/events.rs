//! Events with identities, in real payloads: each is a summary of its own, and its time says which it is.

use std::sync::LazyLock;

use quadrat_common::delivery::{Payload, Runs, Shipment, StreamSummary};
use quadrat_common::envelope::Format;
use quadrat_common::stream::History;
use quadrat_common::summary::{Batch, Definition, Places, Summary, SummaryBuilder};
use quadrat_common::time::{Moment, Step};
use quadrat_summaries::Point;

pub type Event = usize;

/// More than any one world has.
const EVENTS_MAX: i64 = 1_000;

static STREAM: LazyLock<Definition> = LazyLock::new(|| {
    let places = Places::Points((0.01, 4_000).try_into().unwrap());
    Definition::new("s".parse().unwrap(), Some(History::default()), places)
});

static SUMMARIES: LazyLock<Vec<Summary>> = LazyLock::new(|| {
    let summary = |event| {
        let (points, times) = (vec![Point::from_lon_lat(1.0, 2.0).unwrap()], vec![Moment::saturating(event)]);
        let (batch, mut builder) =
            (Batch { points, times, ..Batch::default() }, SummaryBuilder::new(&STREAM, Some(Step::MINUTE)));
        builder.insert(&STREAM, batch.run(0..1));
        builder.finish()
    };
    (0..EVENTS_MAX).map(summary).collect()
});

/// An event, and the runs of the summary that it has merged into.
#[derive(Debug, Clone)]
pub struct Sealed {
    pub event: Event,
    pub runs: Runs,
}

pub fn payload(sealed: impl IntoIterator<Item = Sealed>) -> Payload {
    let item = |Sealed { event, runs }| StreamSummary {
        stream: STREAM.name.clone(),
        provenance: runs.into(),
        summary: SUMMARIES[event].clone(),
    };
    Vec::from_iter(sealed.into_iter().map(item)).into()
}

pub fn sealed_in(shipment: &Shipment) -> Vec<Sealed> {
    let sealed = |StreamSummary { provenance, summary, .. }| Sealed {
        event: summary.totals().times.unwrap().0.millis() as Event,
        runs: provenance.runs,
    };
    Payload::from_bytes(shipment.bytes()).unwrap().summaries.into_iter().map(sealed).collect()
}
