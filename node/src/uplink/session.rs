//! Emptying the spool over one connection.

use std::sync::Arc;
use std::time::{Duration, Instant};

use quadrat_common::wire::{Acknowledgement, Delivery, Report, Welcome};
use tracing::{debug, info};

use super::call::{Call, Clock};
use super::{Failure, Uplink};
use crate::spool::{Spool, SpoolError};
use crate::summarise::Flushed;

/// Keep-alives cost as much as a new handshake in about this time, so with rarer flushes the node hangs up.
const STAY_CONNECTED_MAX: Duration = Duration::from_mins(15);
/// How many faults of each reader a report names.
const FAULTS_MAX: usize = 5;

pub(super) enum Ended {
    /// The last flush is delivered.
    Finished,
    /// The next flush is far off.
    Resting,
}

/// What the coordinator has heard on this connection.
struct Told {
    clock: Clock,
    at: Option<Instant>,
    examples: usize,
}

impl Uplink {
    /// Says hello, then delivers after every flush.
    pub(super) async fn converse(&mut self, call: &mut Call) -> Result<Ended, Failure> {
        let Welcome { name, definitions, acknowledgement } = call.ask(&self.hello).await?;
        let contact = self.contact.clone();
        self.definitions
            .send_replace(self.on_spool(move |spool| spool.welcomed(&contact, &definitions)).await?);
        info!("connected to the coordinator as {name}");
        let mut told = Told { clock: self.acknowledge(acknowledgement).await?, at: None, examples: 0 };
        loop {
            let flushed = *self.flushed.borrow_and_update();
            while self.deliver(call, flushed, &mut told).await? {}
            if flushed.is_last {
                return Ok(Ended::Finished);
            }
            if flushed.at.is_some() && self.hello.interval > STAY_CONNECTED_MAX {
                return Ok(Ended::Resting);
            }
            tokio::select! {
                changed = self.flushed.changed() => changed.map_err(|_| Failure::Abandoned)?,
                failure = call.broken() => return Err(failure),
            }
        }
    }

    /// Sends one shipment, or a report if one is due. Returns whether `flushed` has more.
    async fn deliver(&mut self, call: &mut Call, flushed: Flushed, told: &mut Told) -> Result<bool, Failure> {
        let mut outgoing = self.on_spool(move |spool| spool.next(flushed.watermark)).await?;
        let report_is_due =
            flushed.is_last || told.at.is_none_or(|at| at.elapsed() >= self.hello.interval / 2);
        if outgoing.shipment.is_none() && !(flushed.at.is_some() && report_is_due) {
            return Ok(false);
        }
        let examples = outgoing.tally.example_count();
        if examples == told.examples {
            outgoing.tally.rejected.values_mut().for_each(|rejections| rejections.examples.clear());
        }
        let report = Report {
            complete_until: flushed.at.filter(|_| !outgoing.more).map(|at| told.clock.at(at)),
            backlog: outgoing.backlog,
            tally: outgoing.tally,
            faults: self.faults.list(FAULTS_MAX),
        };
        let at = report.complete_until.map(|_| Instant::now());
        let sent = outgoing.shipment.as_ref().map(|shipment| shipment.mark());
        let acknowledgement: Acknowledgement =
            call.ask(&Delivery { shipment: outgoing.shipment, report }).await?;
        *told = Told { clock: self.acknowledge(acknowledgement).await?, at, examples };
        if sent.is_some_and(|sent| sent != acknowledgement.mark) {
            return Err(Failure::NotStored);
        }
        self.failing_since = None;
        Ok(outgoing.more)
    }

    async fn acknowledge(
        &mut self,
        Acknowledgement { mark, now }: Acknowledgement,
    ) -> Result<Clock, Failure> {
        let clock = Clock::reading(now);
        if let Some(shipment) = self.on_spool(move |spool| spool.on_mark(mark)).await?? {
            let events = shipment.cargo().map_err(SpoolError::from)?.events();
            debug!("shipment {} is acknowledged: {events} events in {} bytes", mark.number, shipment.size());
            self.delivered.events += events;
            self.delivered.bytes += shipment.size();
        }
        Ok(clock)
    }

    async fn on_spool<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Spool) -> Result<T, SpoolError> + Send + 'static,
    ) -> Result<T, Failure> {
        let spool = Arc::clone(&self.spool);
        Ok(tokio::task::spawn_blocking(move || work(&spool)).await.map_err(|_| Failure::Abandoned)??)
    }
}
