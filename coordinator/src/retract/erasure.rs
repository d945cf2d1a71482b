//! Erasing stored events. Entries are rewritten from a snapshot, so that the one transaction has little left to do.

use std::collections::{BTreeMap, HashMap};

use quadrat_common::stream::Calendar;
use quadrat_common::summary::{Definition, Erasure, Inseparable, Summary};
use quadrat_common::time::{Moment, Span};

use super::{ends, record};
use crate::history::erasing::{erased_rows, remainder, touched, withdraw};
use crate::store::{Act, Entry, ImportRecord, Result, Retraction, Snapshot, Tile, Transaction};

/// Beyond so much, entries are rewritten within the transaction, one at a time.
const REWRITTEN_BYTES_MAX: usize = 128 << 20;

/// Why an erasure cannot be made as it was asked, and what would do.
#[derive(Debug, thiserror::Error)]
#[error("nothing is erased: {0}")]
pub struct Obstacle(String);

/// An erasure, and what is known of the entries that it touches.
pub struct Plan {
    erasure: Erasure,
    /// By entry, the rows that go.
    erased: HashMap<u64, u64>,
    remainders: HashMap<u64, Option<(Summary, Vec<Tile>)>>,
}

/// The entries that lose rows, each with how many; and the first reason that others cannot, with the time of all those.
struct Survey {
    entries: Vec<(Entry, u64)>,
    inseparable: Option<(Inseparable, Span)>,
}

impl Plan {
    pub fn new(erasure: Erasure) -> Self {
        Self { erasure, erased: HashMap::new(), remainders: HashMap::new() }
    }

    /// What it would do just now. `calendar` is `None` in a timeless stream.
    pub fn check(
        &mut self,
        store: &dyn Snapshot,
        definition: &Definition,
        calendar: Option<&Calendar>,
        now: Moment,
    ) -> Result<Result<Retraction, Obstacle>> {
        if let Some(obstacle) =
            calendar.map(|it| self.cut_steps(store, definition, it)).transpose()?.flatten()
        {
            return Ok(Err(obstacle));
        }
        let (stream, act) = (definition.name.clone(), Act::Erase(self.erasure.clone()));
        let entries = self.survey(store, definition)?.separable();
        Ok(entries.map(|entries| Retraction { stream, at: now, events: rows(&entries), act }))
    }

    /// Does ahead what the transaction would otherwise have to.
    pub fn prepare(&mut self, store: &dyn Snapshot, definition: &Definition) -> Result<()> {
        let mut bytes = 0;
        for (entry, rows) in self.survey(store, definition)?.entries {
            if rows < entry.totals.rows() && bytes < REWRITTEN_BYTES_MAX {
                self.remainders.insert(entry.id, remainder(store, &entry, &self.erasure, definition)?);
                bytes += entry.all_bytes();
            }
        }
        Ok(())
    }

    /// Erases, and logs that. An obstacle comes before any write.
    pub fn commit(
        mut self,
        store: &mut dyn Transaction,
        definition: &Definition,
        now: Moment,
    ) -> Result<Result<Retraction, Obstacle>> {
        let entries = match self.survey(store, definition)?.separable() {
            Ok(entries) => entries,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let events = self.rewrite(store, definition, entries)?;
        record(store, &definition.name, Act::Erase(self.erasure), events, now).map(Ok)
    }

    /// Erases all that can be told apart, and returns whether that was all.
    pub(super) fn repeat(mut self, store: &mut dyn Transaction, definition: &Definition) -> Result<bool> {
        let Survey { entries, inseparable } = self.survey(store, definition)?;
        self.rewrite(store, definition, entries).map(|_| inseparable.is_none())
    }

    fn rewrite(
        &mut self,
        store: &mut dyn Transaction,
        definition: &Definition,
        entries: Vec<(Entry, u64)>,
    ) -> Result<u64> {
        for (entry, _) in entries.iter().filter(|(entry, rows)| *rows < entry.totals.rows()) {
            let rest = match self.remainders.remove(&entry.id) {
                Some(rest) => rest,
                None => remainder(store, entry, &self.erasure, definition)?,
            };
            if let Some((summary, tiles)) = rest {
                store.append_tiled(&definition.name, entry.stage, entry.import, &summary, &tiles)?;
            }
        }
        let mut by_import = BTreeMap::<_, u64>::new();
        for (import, rows) in entries.iter().filter_map(|(entry, rows)| Some((entry.import?, rows))) {
            *by_import.entry(import).or_default() += rows;
        }
        for (id, rows) in by_import {
            let less = |it: ImportRecord| ImportRecord { events: it.events.saturating_sub(rows), ..it };
            store.import(id)?.map(less).iter().try_for_each(|import| store.put_import(import))?;
        }
        withdraw(store, &definition.name, entries.iter().map(|&(entry, _)| entry).collect())?;
        Ok(rows(&entries))
    }

    fn survey(&mut self, store: &dyn Snapshot, definition: &Definition) -> Result<Survey> {
        let mut survey = Survey { entries: Vec::new(), inseparable: None };
        for entry in touched(store, &definition.name, self.erasure.span())? {
            let known = self.erased.get(&entry.id).map(|&rows| Ok(Ok(rows)));
            match known.unwrap_or_else(|| erased_rows(store, &entry, &self.erasure))? {
                Ok(rows) => {
                    self.erased.insert(entry.id, rows);
                    survey.entries.extend((rows > 0).then_some((entry, rows)));
                }
                Err(why) => {
                    let (_, span) = survey.inseparable.get_or_insert((why, entry.span));
                    *span = span.union(entry.span);
                }
            }
        }
        Ok(survey)
    }

    /// Events may yet arrive in a step that is empty, so the calendar's steps count as well as the stored ones.
    fn cut_steps(
        &self,
        store: &dyn Snapshot,
        definition: &Definition,
        calendar: &Calendar,
    ) -> Result<Option<Obstacle>> {
        let step_around = |end: Option<Moment>| {
            let Some(end) = end else { return Ok(None) };
            let stored = store.cut_by(&definition.name, end.millis())?.into_iter();
            let stored = stored.filter(|entry| entry.list_recipe().is_none()).map(|entry| entry.span);
            let own = Some(calendar.step_of(end).around(end)).filter(|step| step.start < end.millis());
            Result::<_>::Ok(stored.chain(own).reduce(Span::union))
        };
        let (asked, [first, last]) = (self.erasure.span(), ends(self.erasure.span()).map(step_around));
        let (first, last) = (first?, last?);
        let outer = [first, last].into_iter().flatten().fold(asked, Span::union);
        let inner = Span {
            start: first.map_or(asked.start, |it| it.end),
            end: last.map_or(asked.end, |it| it.start),
        };
        let within = (inner.start < inner.end).then(|| format!(", or those within it with {}", range(inner)));
        let message = format!(
            "the range cuts a step, whose events are stored together. Erase the steps that it touches with {}{}",
            range(outer),
            within.unwrap_or_default()
        );
        Ok((outer != asked).then_some(Obstacle(message)))
    }
}

impl Survey {
    fn separable(self) -> Result<Vec<(Entry, u64)>, Obstacle> {
        let Some((why, span)) = self.inseparable else { return Ok(self.entries) };
        let remedy = match why {
            Inseparable::Cut => format!("Take in the whole of {}", range(span)),
            _ if span == Span::ALWAYS => "Undo their import, or drop the stream".to_owned(),
            _ => format!(
                "Any of them may have the value. They lie within {}: leave that time out, erase it for all groups, or \
                 undo their import",
                range(span)
            ),
        };
        Err(Obstacle(format!("{why}. {remedy}")))
    }
}

fn rows(entries: &[(Entry, u64)]) -> u64 {
    entries.iter().map(|(_, rows)| rows).sum()
}

/// As parameters.
fn range(span: Span) -> String {
    let sides = ["from", "to"].into_iter().zip(ends(span));
    Vec::from_iter(sides.filter_map(|(name, end)| Some(format!("{name}={}", end?)))).join(" and ")
}
