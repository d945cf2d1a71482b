//! Emptying the spool over one connection.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use quadrat_common::delivery::{ChainLink, Mark};
use quadrat_common::link::CONNECTED_MAX;
use quadrat_common::time::Moment;
use quadrat_common::units;
use quadrat_common::wire::{
    Acknowledgement, Delivery, Greeting, Hello, Patch, Positions, Report, Request, Welcome,
};
use tracing::{debug, info, warn};

use super::call::Call;
use super::{Failure, Uplink, retractions};
use crate::base::clock::{Clock, CoordinatorTime};
use crate::source::{ClaimRequest, Link};
use crate::spool::{Outgoing, Spool, SpoolError};
use crate::summarise::{Flushed, ObjectUpdates};

/// How many faults of each reader a report names.
const FAULTS_MAX: usize = 5;
/// Beyond so many, the positions last told are forgotten, and each is next sent whole.
const POSITIONS_REMEMBERED: usize = 256;

pub(super) enum Ended {
    /// The last flush is delivered.
    Finished,
    /// The next delivery is far off.
    Resting,
}

/// What the coordinator has heard on this connection.
struct SessionState {
    mark: Mark,
    at: Option<Instant>,
    details: u64,
    positions: HashMap<i64, Vec<u8>>,
    objects: Arc<ObjectUpdates>,
    /// When it last had all updates of objects; `None` if it waits for more.
    updated: Option<Instant>,
}

impl Uplink {
    /// Says hello, then delivers after every flush that the budget allows.
    pub(super) async fn converse(&mut self, call: &mut Call) -> Result<Ended, Failure> {
        let mut state = self.greet(call).await?;
        loop {
            self.pass_on_claims(call).await?;
            let flushed = *self.flushed.borrow_and_update();
            let is_due = flushed.is_last || self.pace.with(|it| it.until_due(true).is_zero()).unwrap_or(true);
            if is_due && flushed.at.is_some() {
                self.fit_budget().await?;
            }
            while is_due && self.deliver(call, flushed, &mut state).await? {
                if self.pace.with(|it| it.payload_bytes() == 0) == Some(true) {
                    return Ok(Ended::Resting);
                }
                self.pass_on_claims(call).await?;
            }
            if flushed.is_last {
                return Ok(Ended::Finished);
            }
            if flushed.at.is_some()
                && self.pace.with(|it| it.interval()).unwrap_or(self.hello.interval) > CONNECTED_MAX
            {
                return Ok(Ended::Resting);
            }
            self.await_flush(call).await?;
        }
    }

    async fn await_flush(&mut self, call: &mut Call) -> Result<(), Failure> {
        loop {
            tokio::select! {
                changed = self.flushed.changed() => return changed.map_err(|_| Failure::Abandoned),
                () = self.claims.posted() => self.pass_on_claims(call).await?,
                failure = call.broken() => return Err(failure),
            }
        }
    }

    async fn pass_on_claims(&self, call: &mut Call) -> Result<(), Failure> {
        while let Some(ClaimRequest { claims, answer }) = self.claims.take() {
            // Its reader may have ended.
            drop(answer.send(call.ask(&Request::Claims(claims)).await?));
        }
        Ok(())
    }

    async fn greet(&mut self, call: &mut Call) -> Result<SessionState, Failure> {
        let (outbox, held) = self.on_spool(|spool| Ok((spool.outbox()?, spool.undelivered()?))).await?;
        let (known, heard) = (self.spool.digests(&self.hello.streams), self.spool.heard(&self.hello.streams));
        let hello =
            Hello { known, clock: Moment::now(), head: outbox.head(), held, heard, ..self.hello.clone() };
        let Welcome { name, definitions, settled, addresses, acknowledgement } =
            call.ask(&Greeting::Hello(hello.clone())).await?;
        self.contact.learn(addresses);
        // The clock comes first, since readers start as soon as they have definitions.
        let (contact, stated) = (self.contact.clone(), self.set_clock(&acknowledgement));
        let (retention, own) = (Arc::clone(&self.retention), name.clone());
        self.on_spool(move |spool| {
            spool.set_name(&own)?;
            spool.welcomed(&contact, stated, definitions)?;
            retention.heed(&spool.definitions());
            spool.on_settled(settled)
        })
        .await?;
        self.heed(&acknowledgement).await?;
        self.claims.set_link(Link::Up);
        self.definitions.send_replace(self.spool.definitions());
        info!("connected to the coordinator as {name}");
        let mark = acknowledgement.mark;
        self.acknowledge(&acknowledgement, Vec::new()).await?;
        if let events @ 1.. = outbox.acknowledged().events.saturating_sub(mark.events) {
            warn!(
                "the coordinator was restored, and lacks {events} events that it had. Sending those that the spool has kept"
            );
        }
        let objects = Arc::new(self.objects.for_connection(&hello, &self.spool.definitions()));
        Ok(SessionState { mark, at: None, details: 0, positions: HashMap::new(), objects, updated: None })
    }

    /// Shrinks what is waiting to what the budget can pay for.
    async fn fit_budget(&self) -> Result<(), Failure> {
        let Some(bytes_max) = self.pace.with(|bucket| bucket.payload_bytes()) else { return Ok(()) };
        let (before, bytes) =
            self.on_spool(move |it| Ok((it.pending_bytes()?, it.squeeze(bytes_max)?))).await?;
        if bytes < before {
            debug!(
                "`uplink` has {} of summaries sent in {}",
                units::show_bytes(before),
                units::show_bytes(bytes)
            );
        }
        self.pace.with(|bucket| bucket.deliver(bytes));
        Ok(())
    }

    /// Sends one shipment or gap, or a report if one is due. Returns whether `flushed` has more.
    async fn deliver(
        &mut self,
        call: &mut Call,
        flushed: Flushed,
        state: &mut SessionState,
    ) -> Result<bool, Failure> {
        let theirs = state.mark;
        let Outgoing { chain_link, more, backlog, mut tally, lost, serials, positions } =
            self.on_spool(move |spool| spool.next(theirs, flushed.watermark)).await?;
        let has_objects = !state.objects.is_empty();
        let report_is_due = flushed.is_last
            || (has_objects && state.updated.is_none())
            || state.at.is_none_or(|at| at.elapsed() >= self.hello.interval / 2);
        if chain_link.is_none() && !(flushed.at.is_some() && report_is_due) {
            return Ok(false);
        }
        let details = tally.details_version();
        if details == state.details {
            tally.omit_details();
        }
        // Objects do not wait for a backlog.
        let mut updates = Vec::new();
        if has_objects && (!more || state.updated.is_none_or(|at| at.elapsed() >= self.hello.interval)) {
            let objects = Arc::clone(&state.objects);
            updates = self.on_spool(move |_| Ok(objects.updates())).await?;
            state.updated = Some(Instant::now());
        }
        let is_partial =
            updates.iter().any(|(_, it)| it.is_partial) || positions.as_ref().is_some_and(|it| it.1);
        let report = Report {
            complete_until: flushed
                .at
                .filter(|_| !more && !is_partial)
                .and_then(|at| self.clock.borrow().at(at)),
            interval: self.pace.with(|bucket| bucket.interval()),
            backlog,
            tally,
            lost,
            faults: self.faults.reported(FAULTS_MAX),
            serials: serials.into_iter().flatten().collect(),
            is_done: flushed.is_done && !more && !is_partial,
        };
        if let Some(gap @ ChainLink::Gap(_)) = &chain_link {
            warn!(
                "the spool no longer has {} of the events that the coordinator lacks; they are missing",
                gap.events()
            );
        }
        let (at, sent) =
            (report.complete_until.map(|_| Instant::now()), chain_link.as_ref().map(ChainLink::mark));
        let bytes = if let Some(ChainLink::Shipment(it)) = &chain_link { it.bytes().len() as u64 } else { 0 };
        let patches = positions
            .as_ref()
            .map(|(records, is_partial)| state.patches(records, *is_partial, flushed.is_last));
        let acknowledgement: Acknowledgement =
            call.ask(&Request::from(Delivery { chain_link, positions: patches, updates, report })).await?;

        self.set_clock(&acknowledgement);
        let is_taken = acknowledgement.mark == sent.unwrap_or(theirs);
        self.acknowledge(&acknowledgement, positions.filter(|_| is_taken).unwrap_or_default().0).await?;
        if !is_taken {
            return Err(Failure::NotStored);
        }
        self.delivered.bytes += bytes;
        self.heed(&acknowledgement).await?;
        self.failing_since = None;
        self.set_draining(true);
        (state.mark, state.at, state.details) = (acknowledgement.mark, at, details);
        let knows_better =
            !acknowledgement.overruled.is_empty() && state.objects.overrule(&acknowledgement.overruled);
        state.updated.take_if(|_| is_partial || knows_better);
        Ok(more || is_partial || knows_better)
    }

    /// Fails if this run's own import is undone, since nothing more of it would count.
    async fn heed(&self, acknowledgement: &Acknowledgement) -> Result<(), Failure> {
        for news in &acknowledgement.retractions {
            let (heeded, retention) = (news.clone(), Arc::clone(&self.retention));
            self.on_spool(move |spool| retractions::heed(&heeded, spool, &retention)).await?;
            let Some(own) = self.spool.import() else { continue };
            let mut accounts = news.accounts.iter().filter(|(id, _)| *id == own).map(|(_, text)| text);
            if news.undone.contains(&own) {
                return Err(Failure::Undone(accounts.next().map_or_else(
                    || format!("import {own} was undone while it ran, so none of it counts"),
                    |why| format!("nothing is replaced, and none of the rows delivered counts: {why}"),
                )));
            }
            accounts.for_each(|replaced| info!("replaced {replaced}"));
        }
        Ok(())
    }

    fn set_clock(&self, &Acknowledgement { now, ageing_lag, .. }: &Acknowledgement) -> CoordinatorTime {
        let stated = CoordinatorTime { now, ageing_lag };
        self.clock.send_replace(Clock::Heard(stated, Instant::now()));
        stated
    }

    async fn acknowledge(
        &mut self,
        acknowledgement: &Acknowledgement,
        positions: Vec<(i64, Vec<u8>)>,
    ) -> Result<(), Failure> {
        let (&Acknowledgement { mark, missing, .. }, pace) = (acknowledgement, self.pace.clone());
        let events = self
            .on_spool(move |spool| pace.save(spool, false).and_then(|()| spool.on_mark(mark, &positions)))
            .await?;
        self.hello.is_forked |= events.is_err();
        self.delivered.events += events?;
        if missing > std::mem::replace(&mut self.delivered.missing, missing) {
            warn!(
                "the coordinator counts {missing} of this node's events as missing; `quadrat nodes` says why"
            );
        }
        Ok(())
    }

    pub(super) async fn on_spool<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Spool) -> Result<T, SpoolError> + Send + 'static,
    ) -> Result<T, Failure> {
        let spool = Arc::clone(&self.spool);
        Ok(tokio::task::spawn_blocking(move || work(&spool)).await.map_err(|_| Failure::Abandoned)??)
    }
}

impl SessionState {
    /// Takes the `records` as told. If they do not arrive, the connection ends.
    fn patches(&mut self, records: &[(i64, Vec<u8>)], is_partial: bool, is_final: bool) -> Positions {
        if self.positions.len() > POSITIONS_REMEMBERED {
            self.positions.clear();
        }
        let patch = |(id, record): &(i64, Vec<u8>)| {
            (*id, Patch::between(&self.positions.insert(*id, record.clone()).unwrap_or_default(), record))
        };
        Positions { changed: records.iter().map(patch).collect(), is_partial, is_final }
    }
}
