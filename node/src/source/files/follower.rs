//! The reader of all files of one stream.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use quadrat_common::stream::Name;
use quadrat_common::summary::Definition;
use quadrat_common::wire::{CLAIMS_MAX, Claim};
use tracing::{info, warn};

use super::Memory;
use super::checkpoint::{Checkpoint, Entry};
use super::claims::Claims;
use super::copies::{is_copy, originals};
use super::fingerprint::Stamp;
use super::ledger::Ledger;
use super::pass::Pass;
use super::progress::Progress;
use super::rotation::are_of_one_log;
use super::standing::{self, Heed, Standing};
use super::targets::{Logs, Target};
use super::visit::{State, Visit};
use super::watch::Watch;
use crate::decode::{Advice, Dialect, SettingsDigest};
use crate::source::faults::Found;
use crate::source::{Chunk, Content, Message, Outlet, ReadError, Schedule, Source};

/// How often in a round a file is taken up again after a claim. Two rulings settle one that has rivals.
const ATTEMPTS_MAX: usize = 4;
/// The time between the rounds of a run with an end, while a file is waiting.
const WAITING_POLL: Duration = Duration::from_millis(200);

struct Follower<'a> {
    stream: &'a Name,
    sources: &'a [Source],
    outlet: &'a Outlet,
    schedule: Schedule,
    definition: Arc<Definition>,
    logs: Logs,
    watch: Watch<'a>,
    memory: Memory<'a>,
    visits: BTreeMap<PathBuf, Visit>,
    /// What stood in the way of the last listing.
    unlisted: Found,
    /// How many visits' faults were last reported; `None` if any fault may have changed since.
    reported: Option<usize>,
}

/// Reads the files of `sources`, which all feed `stream`.
pub(in crate::source) fn run(stream: &Name, sources: &[Source], schedule: Schedule, outlet: &Outlet) {
    let mut follower = Follower::new(stream, sources, schedule, outlet);
    let loaded = follower.load();
    if let Err(error) = &loaded {
        let cause = format!("cannot read its places in its files: {error}; start the node again");
        outlet.faults.set(stream, "files", [("the spool".to_owned(), cause)].into());
    } else {
        follower.round();
        follower.tell_of_reruns();
    }
    let Some(poll) = schedule.poll else {
        while follower.is_waiting() && !outlet.is_stopping() {
            std::thread::sleep(WAITING_POLL);
            follower.round();
        }
        return;
    };
    outlet.send(Message::CaughtUp);
    while !outlet.is_stopping() {
        std::thread::sleep(poll);
        if loaded.is_ok() {
            follower.round();
        }
    }
}

impl<'a> Follower<'a> {
    fn new(stream: &'a Name, sources: &'a [Source], schedule: Schedule, outlet: &'a Outlet) -> Self {
        let (decoders, writers, reruns, described) = Default::default();
        let (ledger, progress) = (Ledger::new(Arc::clone(&outlet.archive)), Progress::default());
        let claims = Claims::new(outlet, schedule.patience, is_one_off(schedule, outlet));
        let memory = Memory { ledger, claims, decoders, writers, reruns, progress, described };
        let (definition, (logs, watch, visits, unlisted, reported)) =
            (outlet.definition(stream), Default::default());
        Self {
            stream,
            sources,
            outlet,
            schedule,
            definition,
            logs,
            watch,
            memory,
            visits,
            unlisted,
            reported,
        }
    }

    fn load(&mut self) -> io::Result<()> {
        self.outlet.archive.for_each_checkpoint(&mut |checkpoint| match checkpoint.entry {
            _ if checkpoint.stream != *self.stream => {}
            Entry::File(bookmark) => self.memory.ledger.index(&bookmark),
            Entry::Log(log) => self.logs.put(&log),
        })
    }

    /// Reads whatever is new, in the order of the files' paths.
    fn round(&mut self) {
        let due = self.due();
        let sizes = due.iter().filter_map(|&place| self.watch.file(place).1).map(|stamp| stamp.size);
        self.memory.progress = Progress::new(sizes.fold(0, u64::saturating_add));
        self.read(&due, false);

        // After a rotation a log looks rewritten, or lacks a header, until its predecessors are found.
        let has_kin_been_read = |path: &Path| {
            self.watch.place_of(path).is_some_and(|place| due.binary_search(&place).is_ok())
                || due.iter().any(|&place| are_of_one_log(path, self.watch.file(place).0.path()))
        };
        let doubtful = self.visits.iter().filter(|_| !due.is_empty()).filter(|(path, visit)| {
            (visit.looks_rewritten() && visit.namesakes != self.namesakes(path))
                || (visit.lacks_header() && has_kin_been_read(path))
        });
        let doubtful: Vec<_> = doubtful.filter_map(|(path, _)| self.watch.place_of(path)).collect();
        self.read(&doubtful, true);
        self.memory.progress = Progress::default();
        self.report();
    }

    /// The places of the files to look at, in order.
    fn due(&mut self) -> Vec<usize> {
        let (outlet, mut unlisted) = (self.outlet, None);
        let changes = self.watch.changes(self.schedule.poll.unwrap_or(WAITING_POLL), || {
            self.logs.targets(self.sources, unlisted.insert(Found::new()), |log| {
                let checkpoint =
                    Checkpoint { id: rand::random(), stream: self.stream.clone(), entry: Entry::Log(log) };
                outlet.send_parcel(&self.definition, Chunk::default(), Some(Arc::new(checkpoint)));
            })
        });
        if let Some(unlisted) =
            unlisted.filter(|unlisted| *unlisted != self.unlisted || changes.has_other_files)
        {
            (self.unlisted, self.reported) = (unlisted, None);
            self.visits.retain(|path, _| self.watch.place_of(path).is_some());
        }
        let mut due = changes.files;
        // A file that waits for another node is not asked about whenever it grows.
        due.retain(|&place| {
            let visit = self.visits.get(self.watch.file(place).0.path());
            !matches!(visit.and_then(|visit| visit.state.fault()), Some(ReadError::BeingRead(_)))
        });
        let definition = outlet.definition(self.stream);
        if !Arc::ptr_eq(&definition, &self.definition) {
            (self.definition, self.reported) = (definition, None);
            due.extend(0..self.watch.len());
        }

        let claims = &mut self.memory.claims;
        claims.collect(Duration::ZERO);
        let unclaimed_max = match claims.is_idle() {
            true if claims.come_first() => usize::MAX,
            true => CLAIMS_MAX,
            false => 0,
        };
        let unclaimed = self.visits.iter().filter(|(_, visit)| visit.needs_claim).take(unclaimed_max);
        let has_changed =
            |path| changes.has_other_files || self.watch.place_of(path).is_some_and(|it| due.contains(&it));
        let again = self.visits.iter().filter(|(_, visit)| match &visit.state {
            State::Copy(original) => has_changed(original),
            _ => visit.is_due() || (changes.has_other_files && visit.lacks_header()),
        });
        let ruled = claims.ruled(|path| self.visits.get(path).is_some_and(|visit| visit.needs_claim));
        let paths = again.chain(unclaimed).map(|(path, _)| path.as_path()).chain(ruled);
        let again: BTreeSet<_> = paths.filter_map(|path| self.watch.place_of(path)).collect();
        due.union(&again).copied().collect()
    }

    /// Visits the files at `places`, and claims them in batches, so that many small ones do not take a round trip each.
    fn read(&mut self, places: &[usize], may_inherit: bool) {
        for batch in places.chunks(CLAIMS_MAX) {
            let mut batch = batch.to_vec();
            for _ in 0..ATTEMPTS_MAX {
                let (outlet, mut claims) = (self.outlet, Vec::new());
                batch.retain(|&place| {
                    let claim = if outlet.is_stopping() { None } else { self.visit(place, may_inherit) };
                    claim
                        .map(|claim| claims.push((self.watch.file(place).0.path().to_owned(), claim)))
                        .is_some()
                });
                if claims.is_empty() {
                    break;
                }
                self.memory.claims.make(claims);
                batch.retain(|&place| {
                    let path = self.watch.file(place).0.path();
                    let is_unread = matches!(
                        self.visits.get(path).and_then(|it| it.state.fault()),
                        Some(ReadError::Unclaimed)
                    );
                    is_unread || self.memory.claims.has_ruling(path)
                });
            }
        }
    }

    /// Has a pass over a file if that is needed, and returns the claim to make for it.
    fn visit(&mut self, place: usize, may_inherit: bool) -> Option<Claim> {
        let (target, stamp) = self.watch.file(place);
        let (path, last) = (target.path().to_owned(), self.visits.remove(target.path()));
        self.reported.take_if(|_| last.is_some());
        // A file that has just gone is found under its new name.
        let stamp = stamp?;
        let (state, claim) = self
            .look(place, stamp, last.as_ref(), may_inherit)
            .unwrap_or_else(|fault| (State::Fault(fault), None));
        let mut visit = Visit::new(state, claim.is_some(), self.namesakes(&path), last.as_ref());
        let is_deferred = matches!(visit.state.fault(), Some(ReadError::Unclaimed));
        if !is_deferred && (may_inherit || !visit.lacks_header()) {
            self.memory.progress.leave(stamp.size);
        }
        if let Some(last) =
            last.filter(|last| is_deferred && last.state.fault().is_some_and(ReadError::is_dispute))
        {
            visit = Visit { needs_claim: true, ..last };
        }
        if claim.is_some() || !matches!(visit.state, State::Read) {
            self.visits.insert(path, visit);
            self.reported = None;
        }
        claim
    }

    fn look(
        &mut self,
        place: usize,
        stamp: Stamp,
        last: Option<&Visit>,
        may_inherit: bool,
    ) -> Result<(State, Option<Claim>), ReadError> {
        let (target, _) = self.watch.file(place);
        let (path, source, digest) =
            (target.path(), target.source, SettingsDigest::from(&target.source.options));
        let heed = Heed {
            digest,
            is_recount: source.count_again,
            is_one_off: is_one_off(self.schedule, self.outlet),
        };
        if let Some(card) = self.memory.ledger.finished(path, stamp).filter(|card| heed.covers(card)) {
            self.memory.reruns.note_counted(source, path, card.digest);
            return Ok((State::Read, None));
        }
        // That is reported for the source as a whole.
        let Ok(options) = source.options.for_stream(&self.definition) else { return Ok((State::Read, None)) };
        let mut originals = originals(path).chain(target.logs.iter().cloned());
        if let Some(original) = originals.find(|it| self.watch.place_of(it).is_some() && is_copy(path, it)) {
            return Ok((State::Copy(original), None));
        }
        // An old backup of a log begins as the log does.
        if self.logs.is_earlier(target) && !self.is_counted(target, heed) {
            return Ok((State::Read, None));
        }
        let last_fault = last.and_then(|last| last.state.fault());
        let held = last.filter(|_| matches!(last_fault, Some(ReadError::Replacing)));
        let has_unread_kin =
            || self.visits.iter().any(|(other, visit)| visit.is_unread() && are_of_one_log(path, other));
        let pass = Pass {
            target,
            options: &options,
            digest,
            heed,
            definition: &self.definition,
            following: self.schedule.poll.is_some(),
            may_inherit: (may_inherit || last.is_some_and(|last| last.needs_claim)) && !has_unread_kin(),
            is_disputed: last_fault.is_some_and(ReadError::is_dispute),
            held_for: held.map_or(Duration::ZERO, |last| last.since.elapsed()),
            memory: &mut self.memory,
            outlet: self.outlet,
        };
        pass.run()
    }

    /// Whether the file has all that is counted of some file.
    fn is_counted(&self, target: &Target, heed: Heed) -> bool {
        let standing =
            || standing::find(&self.memory.ledger, target.path(), &mut Content::open(target.path())?, heed);
        matches!(standing(), Ok(Standing::Continues { .. }))
    }

    /// Changes when a bookmark comes to `path`, or leaves it.
    fn namesakes(&self, path: &Path) -> u64 {
        self.memory.ledger.last_seen_at(path).fold(0, |sum, card| sum ^ card.id.cast_unsigned())
    }

    fn is_waiting(&self) -> bool {
        // The link may have come up since a file was read without a claim.
        let is_open =
            |visit: &&Visit| visit.is_waiting() || (visit.needs_claim && self.memory.claims.come_first());
        self.visits.values().filter(is_open).any(|visit| visit.since.elapsed() < self.schedule.patience)
    }

    /// Whether the run fails for a file that was counted under other settings. A device whose settings have moved on
    /// must not fail for good over its old files.
    fn minds_other_settings(&self, are_present_ones_in_use: bool) -> bool {
        self.schedule.poll.is_none() && (is_one_off(self.schedule, self.outlet) || !are_present_ones_in_use)
    }

    fn tell_of_reruns(&self) {
        let dialect = self.outlet.dialect;
        let mut stale = self.memory.reruns.stale();
        if let Some((path, _)) = stale.find(|(_, is_in_use)| !self.minds_other_settings(*is_in_use)) {
            warn!("{}: {}", path.display(), ReadError::OtherSettings.explain(dialect));
        } else if is_one_off(self.schedule, self.outlet) && self.memory.reruns.has_counted_file() {
            if self.sources.iter().any(|source| source.count_again) {
                info!(
                    "rows that this node has already counted again are left out; another --data-dir counts them once more"
                );
            } else {
                let count_again = Advice::CountAgain.spelled(dialect);
                info!("rows that were already counted are left out; {count_again} counts them again");
            }
        }
    }

    fn report(&mut self) {
        let shown =
            self.visits.iter().filter(|(_, visit)| self.schedule.poll.is_none() || !visit.is_excused());
        let shown: Vec<_> =
            shown.filter_map(|(path, visit)| Some((path.as_path(), visit.state.fault()?))).collect();
        if self.reported.replace(shown.len()) == Some(shown.len()) && self.schedule.poll.is_some() {
            return;
        }
        let mut faults = self.unlisted.clone();
        for source in self.sources {
            let misfit = source.options.for_stream(&self.definition).err();
            faults.extend(misfit.map(|misfit| (format!("source {}", source.name), misfit.to_string())));
        }
        let stale = self.memory.reruns.stale().filter(|(_, is_in_use)| self.minds_other_settings(*is_in_use));
        let files = stale.map(|(path, _)| (path, &ReadError::OtherSettings)).chain(shown);
        faults.extend(
            files.map(|(path, fault)| (path.display().to_string(), fault.explain(self.outlet.dialect))),
        );
        self.outlet.faults.set(self.stream, "files", faults);
    }
}

/// Whether someone has typed the command for these files, and waits for it to end.
fn is_one_off(schedule: Schedule, outlet: &Outlet) -> bool {
    schedule.poll.is_none() && outlet.dialect == Dialect::Flags
}
