//! Running compaction beside intake.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use tracing::{error, warn};

use crate::catalog::Catalog;
use crate::history::{Compactor, FRESH_WAKING, Now};
use crate::hub::Hub;
use crate::retract::age_imports;
use crate::store::{Result, Store, StreamStats, Transaction};

/// How long compaction rests when it has nothing to do, unless many fresh entries arrive.
const REST: Duration = Duration::from_secs(2);
/// Streams with nothing fresh are looked at in turn, no faster than this.
const REST_A_STREAM: Duration = Duration::from_millis(100);
/// How long it waits before it looks again at a stream that another coordinator is at.
const RIVAL_WAIT: Duration = Duration::from_millis(50);
/// How often the ageing clock is written down. A restart adds as much to the gap that it sees.
const CLOCK_SAVED_EVERY: Duration = Duration::from_mins(1);
/// How long after a node's objects have lapsed they are deleted. If it is still connected, it must then connect again.
const LAPSED_KEPT: Duration = Duration::from_hours(1);

/// Compacts every stream until the hub's backlog is closed. Blocks.
pub fn run(hub: &Hub, store: &dyn Store, woken: &Receiver<()>) {
    while hub.backlog.is_open() {
        run_with(&hub.catalog(), hub, store, woken);
    }
}

/// Compacts the streams of `catalog`, until a change replaces it or the backlog is closed.
fn run_with(catalog: &Arc<Catalog>, hub: &Hub, store: &dyn Store, woken: &Receiver<()>) {
    let compactors = catalog
        .streams
        .values()
        .map(|stream| (Compactor::new(&stream.stored, Some(catalog.edition)), None))
        .collect();
    let mut compaction = CompactionLoop { hub, catalog, store, compactors, saved: None, is_lagging: false };
    while hub.backlog.is_open() && Arc::ptr_eq(catalog, &hub.catalog()) {
        let has_more = compaction.round().unwrap_or_else(|error| {
            if !error.is_away {
                error!("cannot compact: {error}");
            }
            // Answers get slower, but no node is turned away for it.
            hub.backlog.recount(0);
            std::thread::sleep(REST);
            false
        });
        if !has_more {
            let _ = woken.recv_timeout(REST);
        }
    }
}

struct CompactionLoop<'a> {
    hub: &'a Hub,
    catalog: &'a Catalog,
    store: &'a dyn Store,
    /// A compactor for each stream, with when it last had nothing left to do.
    compactors: Vec<(Compactor<'a>, Option<Instant>)>,
    saved: Option<Instant>,
    is_lagging: bool,
}

impl CompactionLoop<'_> {
    /// Returns whether more may be left.
    fn round(&mut self) -> Result<bool> {
        if self.store.snapshot()?.edition()? != Some(self.catalog.edition) {
            return Ok(false);
        }
        let stats = self.stream_stats()?;
        let now = self.read_clock(stats.iter().all(|it| it.load == 0))?;
        let rest = REST.max(REST_A_STREAM * stats.len() as u32);
        // One stream's failure must not keep the others from their turn.
        let mut rounds = Vec::new();
        for ((compactor, done), stats) in self.compactors.iter_mut().zip(stats) {
            if stats.fresh > 0 || done.is_none_or(|at| at.elapsed() >= rest) {
                let round = claimed_round(compactor, self.store, now);
                *done = matches!(round, Ok(None | Some(false))).then(Instant::now);
                rounds.push(round);
            }
        }
        if rounds.iter().any(|round| matches!(round, Ok(None))) {
            std::thread::sleep(RIVAL_WAIT);
        }
        let fresh = self.stream_stats()?.iter().map(|it| it.fresh as usize).sum();
        self.hub.backlog.recount(fresh);
        rounds
            .into_iter()
            .try_fold(fresh >= FRESH_WAKING, |has_more, round| Ok(has_more | (round? == Some(true))))
    }

    fn stream_stats(&self) -> Result<Vec<StreamStats>> {
        let snapshot = self.store.snapshot()?;
        self.catalog.streams.keys().map(|stream| snapshot.stream_stats(stream)).collect()
    }

    fn read_clock(&mut self, is_empty: bool) -> Result<Now> {
        let (wall, at, clock) = (Moment::now(), Instant::now(), &self.hub.clock);
        // With no history to lose, any date will do.
        if is_empty {
            clock.consult(wall, wall, at);
        }
        let (vouched, ageing) = (clock.vouched(wall, at), clock.read(wall));
        if self.saved.is_none_or(|saved| at - saved >= CLOCK_SAVED_EVERY) {
            let mut transaction = self.store.transaction()?;
            transaction.put_clock(vouched)?;
            for stream in self.catalog.streams.keys() {
                end_lapsed(&mut *transaction, stream, wall)?;
                age_imports(&mut *transaction, stream, ageing)?;
            }
            transaction.commit()?;
            self.saved = Some(at);
        }
        if ageing < wall && !self.is_lagging {
            warn!(
                "the clock has jumped to {wall}, or the coordinator was stopped. History ages as if it were {ageing}, \
                 until a node on another machine confirms the date, or a start with --trust-clock does"
            );
        }
        self.is_lagging = ageing < wall;
        Ok(Now { wall, ageing })
    }
}

/// `None` if another coordinator is at the stream.
fn claimed_round(compactor: &mut Compactor<'_>, store: &dyn Store, now: Now) -> Result<Option<bool>> {
    let claim = store.snapshot()?;
    claim.claim(compactor.stream())?.then(|| compactor.round(store, now)).transpose()
}

fn end_lapsed(store: &mut dyn Transaction, stream: &Name, now: Moment) -> Result<()> {
    let long_ago = now.minus(LAPSED_KEPT).second();
    let lapsed = store
        .watches(stream)?
        .into_iter()
        .filter(|it| it.watch.lapses < long_ago && !it.watch.is_current(long_ago));
    lapsed.into_iter().try_for_each(|record| store.end_watch(stream, record.node))
}
