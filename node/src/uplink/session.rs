//! Emptying the spool over one connection.

use std::sync::Arc;
use std::time::{Duration, Instant};

use quadrat_common::delivery::Mark;
use quadrat_common::time::Moment;
use quadrat_common::wire::{Acknowledgement, Delivery, Hello, Report, Welcome};
use tracing::{debug, info};

use super::call::Call;
use super::{Failure, Uplink};
use crate::clock::{Clock, Stated};
use crate::objects::Telling;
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
    at: Option<Instant>,
    examples: usize,
    objects: Arc<Telling>,
    /// When it last had all updates of those; `None` if it waits for more.
    updated: Option<Instant>,
}

impl Uplink {
    /// Says hello, then delivers after every flush.
    pub(super) async fn converse(&mut self, call: &mut Call) -> Result<Ended, Failure> {
        let known = self.spool.digests(&self.hello.streams);
        let hello = Hello { known, clock: Moment::now(), ..self.hello.clone() };
        let Welcome { name, definitions, acknowledgement } = call.ask(&hello).await?;
        // The clock comes first, since readers start as soon as they have definitions.
        let (contact, stated) = (self.contact.clone(), self.set_clock(&acknowledgement));
        self.on_spool(move |spool| spool.welcomed(&contact, stated, definitions)).await?;
        self.definitions.send_replace(self.spool.definitions());
        info!("connected to the coordinator as {name}");
        self.acknowledge(acknowledgement.mark).await?;
        let objects = Arc::new(self.objects.telling(&hello, &self.spool.definitions()));
        let mut told = Told { at: None, examples: 0, objects, updated: None };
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
        let has_objects = !told.objects.is_empty();
        let report_is_due = flushed.is_last
            || (has_objects && told.updated.is_none())
            || told.at.is_none_or(|at| at.elapsed() >= self.hello.interval / 2);
        if outgoing.shipment.is_none() && !(flushed.at.is_some() && report_is_due) {
            return Ok(false);
        }
        let examples = outgoing.tally.example_count();
        if examples == told.examples {
            outgoing.tally.rejected.values_mut().for_each(|rejections| rejections.examples.clear());
        }
        // Objects do not wait for a backlog.
        let mut updates = Vec::new();
        if has_objects
            && (!outgoing.more || told.updated.is_none_or(|at| at.elapsed() >= self.hello.interval))
        {
            let objects = Arc::clone(&told.objects);
            updates = self.on_spool(move |_| Ok(objects.updates())).await?;
            told.updated = Some(Instant::now());
        }
        let is_partial = updates.iter().any(|(_, update)| update.is_partial);
        let report = Report {
            complete_until: flushed
                .at
                .filter(|_| !outgoing.more && !is_partial)
                .and_then(|at| self.clock.borrow().at(at)),
            backlog: outgoing.backlog,
            tally: outgoing.tally,
            faults: self.faults.list(FAULTS_MAX),
            serials: outgoing.serials.into_iter().collect(),
        };
        let at = report.complete_until.map(|_| Instant::now());
        let sent = outgoing.shipment.as_ref().map(|shipment| shipment.mark());
        let acknowledgement: Acknowledgement =
            call.ask(&Delivery { shipment: outgoing.shipment, updates, report }).await?;
        self.set_clock(&acknowledgement);
        self.acknowledge(acknowledgement.mark).await?;
        (told.at, told.examples) = (at, examples);
        let knows_better =
            !acknowledgement.overruled.is_empty() && told.objects.overrule(&acknowledgement.overruled);
        told.updated.take_if(|_| is_partial || knows_better);
        if sent.is_some_and(|sent| sent != acknowledgement.mark) {
            return Err(Failure::NotStored);
        }
        self.failing_since = None;
        Ok(outgoing.more || is_partial || knows_better)
    }

    fn set_clock(&self, &Acknowledgement { now, ageing_lag, .. }: &Acknowledgement) -> Stated {
        let stated = Stated { now, ageing_lag };
        self.clock.send_replace(Clock::Heard(stated, Instant::now()));
        stated
    }

    async fn acknowledge(&mut self, mark: Mark) -> Result<(), Failure> {
        if let Some(shipment) = self.on_spool(move |spool| spool.on_mark(mark)).await?? {
            let events = shipment.cargo().map_err(SpoolError::from)?.events();
            debug!("shipment {} is acknowledged: {events} events in {} bytes", mark.number, shipment.size());
            self.delivered.events += events;
            self.delivered.bytes += shipment.size();
        }
        Ok(())
    }

    async fn on_spool<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Spool) -> Result<T, SpoolError> + Send + 'static,
    ) -> Result<T, Failure> {
        let spool = Arc::clone(&self.spool);
        Ok(tokio::task::spawn_blocking(move || work(&spool)).await.map_err(|_| Failure::Abandoned)??)
    }
}
