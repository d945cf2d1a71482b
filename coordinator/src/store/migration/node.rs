//! The record of a node in format 1.

use std::time::Duration;

use quadrat_common::delivery::Mark;
use quadrat_common::envelope::Format;
use quadrat_common::link::PublicKey;
use quadrat_common::migration::TallyV1;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_common::wire::{Fault, Report};
use serde::{Deserialize, Serialize};

use crate::store::{Fork, Losses, NodeRecord};

#[derive(Serialize, Deserialize)]
pub struct NodeRecordV1 {
    key: PublicKey,
    name: Name,
    enrolled: Moment,
    revoked: Option<Moment>,
    mark: Mark,
    settled: u64,
    events_delivered: u64,
    events_expired: u64,
    bytes_shipped: u64,
    last_contact: Moment,
    streams: Vec<Name>,
    interval: Duration,
    report: ReportV1,
    losses: LossesV1,
    via: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct ReportV1 {
    complete_until: Option<Moment>,
    interval: Option<Duration>,
    backlog: u64,
    tally: TallyV1,
    lost: u64,
    faults: Vec<Fault>,
    serials: Vec<(Name, u64)>,
}

#[derive(Serialize, Deserialize)]
struct LossesV1 {
    gap: u64,
    quarantined: u64,
    quarantined_bytes: u64,
    quarantined_reason: String,
    dismissed: u64,
    fork: Option<Fork>,
    serials_from: Option<Vec<(Name, u64)>>,
}

impl Format for NodeRecordV1 {
    const WHAT: &'static str = NodeRecord::WHAT;
}

impl From<NodeRecordV1> for NodeRecord {
    fn from(old: NodeRecordV1) -> Self {
        Self {
            revoked: old.revoked,
            mark: old.mark,
            settled: old.settled,
            events_delivered: old.events_delivered,
            events_expired: old.events_expired,
            bytes_shipped: old.bytes_shipped,
            last_contact: old.last_contact,
            streams: old.streams,
            interval: old.interval,
            report: old.report.into(),
            losses: old.losses.into(),
            via: old.via,
            ..Self::new(old.key, old.name, old.enrolled)
        }
    }
}

impl From<ReportV1> for Report {
    fn from(old: ReportV1) -> Self {
        let ReportV1 { complete_until, interval, backlog, tally, lost, faults, serials } = old;
        Self { complete_until, interval, backlog, tally: tally.into(), lost, faults, serials, is_done: false }
    }
}

impl From<LossesV1> for Losses {
    fn from(old: LossesV1) -> Self {
        let LossesV1 {
            gap,
            quarantined,
            quarantined_bytes,
            quarantined_reason,
            dismissed,
            fork,
            serials_from,
        } = old;
        Self {
            gap,
            quarantined,
            quarantined_bytes,
            quarantined_reason,
            dismissed,
            fork,
            serials_from,
            suspected: Vec::new(),
        }
    }
}
