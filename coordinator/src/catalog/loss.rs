//! What a change of settings would cost the events that are stored.

use std::fmt;

use quadrat_common::stream::{Calendar, History, Name, Shape};
use quadrat_common::summary::Definition;
use quadrat_common::time::{Moment, Span, Step};

use super::{GRACE, ageing};
use crate::history::cover;
use crate::settings::{Merged, StreamSettings, find};
use crate::store::{Entry, Result, Snapshot, Stage};

/// A change of settings that would cost stored events, stream by stream.
#[derive(Debug, Default, thiserror::Error)]
pub struct Loss {
    orphaned: Vec<Orphaned>,
    shortened: Vec<Shortened>,
}

/// Events that would be in no answer.
#[derive(Debug)]
struct Orphaned {
    stream: Name,
    events: u64,
    change: &'static str,
}

/// Events that a new history would give up sooner than the old one, at once or within [`GRACE`].
#[derive(Debug)]
struct Shortened {
    stream: Name,
    histories: [History; 2],
    deleted: u64,
    coarsened: u64,
}

impl Loss {
    pub(crate) fn of(settings: &Merged, store: &dyn Snapshot) -> Result<Self> {
        let mut loss = Self::default();
        for stored in store.definitions()? {
            let declared = find(&settings.streams, &stored.name);
            if let Some(change) = orphaning(&stored, declared) {
                let events = stored_events(store, &stored.name)?;
                loss.orphaned.extend((events > 0).then_some(Orphaned {
                    stream: stored.name,
                    events,
                    change,
                }));
            } else if let Some((old, new)) = stored.history.zip(declared.and_then(|it| it.history.clone()))
                && old != new
            {
                let shortened = Shortened::of(store, stored.name, [old, new], ageing(store)?)?;
                loss.shortened.extend(Some(shortened).filter(|it| it.deleted + it.coarsened > 0));
            }
        }
        Ok(loss)
    }

    /// Whether it would cost nothing.
    pub fn is_none(&self) -> bool {
        self.orphaned.is_empty() && self.shortened.is_empty()
    }

    /// Whether the change may be made. Only dropping a stream deletes all of it, so that wrong settings never do.
    pub fn is_allowed(&self, allow_loss: bool) -> bool {
        self.orphaned.is_empty() && (allow_loss || self.shortened.is_empty())
    }

    /// How many events it deletes, and how many it merges into longer steps.
    pub(crate) fn events(&self) -> [u64; 2] {
        self.shortened
            .iter()
            .fold([0; 2], |[deleted, coarsened], it| [deleted + it.deleted, coarsened + it.coarsened])
    }

    /// What it costs, with the remedies of a change over HTTP.
    pub(crate) fn told_over_http(&self) -> String {
        let orphaned = |stream: &Name| {
            format!(
                "Declare a new stream beside it, or first delete it for good with `quadrat streams drop {stream}`"
            )
        };
        self.told(orphaned, "add --allow-loss, or allow_loss=true")
    }

    fn told(&self, if_orphaned: impl Fn(&Name) -> String, if_shortened: &str) -> String {
        let orphaned = self.orphaned.iter().map(|Orphaned { stream, events, change }| {
            format!("the store holds {events} events of stream `{stream}`, {change}. {}", if_orphaned(stream))
        });
        let shortened = self.shortened.iter().map(|it| format!("{it}. If that is meant, {if_shortened}"));
        orphaned.chain(shortened).collect::<Vec<_>>().join("\n")
    }

    /// What it costs, without the remedies.
    pub fn cost(&self) -> String {
        self.shortened.iter().map(Shortened::to_string).collect::<Vec<_>>().join("\n")
    }
}

impl Shortened {
    fn of(store: &dyn Snapshot, stream: Name, histories: [History; 2], ageing: Moment) -> Result<Self> {
        // The ageing clock may catch up with the wall clock at any time.
        let calendars = [ageing, Moment::now(), Moment::now().plus(GRACE)]
            .map(|moment| histories.each_ref().map(|it| it.at(moment)));
        let (mut deleted, mut coarsened) = (0, 0);
        for stage in [Stage::Fresh, Stage::Settled] {
            for entry in store.entries(&stream, stage, Span::ALWAYS, usize::MAX)? {
                let fates = calendars.each_ref().map(|both| both.each_ref().map(|it| step_under(it, &entry)));
                if fates.iter().any(|[old, new]| old.is_some() && new.is_none()) {
                    deleted += rows(&entry);
                } else if fates.iter().any(|[old, new]| old.is_some() && new > old) {
                    coarsened += rows(&entry);
                }
            }
        }
        Ok(Self { stream, histories, deleted, coarsened })
    }
}

/// The step that compaction leaves an entry's events in; `None` if they expire.
fn step_under(calendar: &Calendar, entry: &Entry) -> Option<Step> {
    let step = calendar.step_of(entry.start());
    // A list spans a day, but is told apart by steps.
    let longer =
        Some(step).filter(|it| entry.list_recipe().is_some() || it.around(entry.start()).holds(entry.span));
    longer.or(entry.step).filter(|_| entry.span.end > calendar.kept_from().millis())
}

fn rows(entry: &Entry) -> u64 {
    entry.totals.inserted.events + entry.totals.deleted.events
}

/// The rows that a stream holds, deletions included.
pub(crate) fn stored_events(store: &dyn Snapshot, stream: &Name) -> Result<u64> {
    Ok(cover(store, stream, Span::ALWAYS)?.iter().map(rows).sum())
}

/// Why events that were stored under a definition cannot be served under some settings.
fn orphaning(stored: &Definition, declared: Option<&StreamSettings>) -> Option<&'static str> {
    let Some(declared) = declared else { return Some("which is no longer declared") };
    Some(match (&stored.history, &declared.history) {
        _ if stored.shape() != declared.places.shape() => match stored.shape() {
            Shape::Points => "which are points, but its `shape` has changed",
            Shape::Boxes => "which are boxes, but its `shape` has changed",
        },
        _ if stored.space != declared.space => "but its `bounds` have changed",
        _ if stored.weight_unit != declared.weight_unit => "but `weighted` or its `weight_unit` has changed",
        (None, Some(_)) => "which have no times, but it is no longer `timeless`",
        (Some(_), None) => "which have times, but it is now `timeless`",
        _ => return None,
    })
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let orphaned = |stream: &Name| {
            format!(
                "Check --config, declare it as it was (perhaps beside a new stream), or delete its events for good \
                 with `quadrat-coordinator --drop-stream {stream}`"
            )
        };
        f.write_str(&self.told(orphaned, "start `quadrat-coordinator` once with --allow-loss"))
    }
}

impl fmt::Display for Shortened {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { stream, histories: [old, new], deleted, coarsened } = self;
        let cost = match (deleted, coarsened) {
            (_, 0) => format!("delete {deleted} stored events"),
            (0, _) => format!("merge {coarsened} stored events into longer steps"),
            _ => format!("delete {deleted} stored events, and merge {coarsened} into longer steps"),
        };
        write!(
            f,
            "changing the `history` of stream `{stream}` from \"{old}\" to \"{new}\" would {cost}, at once or within {} days",
            GRACE.as_secs() / 86_400
        )
    }
}
