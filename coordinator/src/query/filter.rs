//! Choosing events by their dimensions. Those whose group does not say may be any, so they are partial like a cut step.

use std::collections::{BTreeMap, BTreeSet};

use quadrat_api::answer::{Context, WarningCode};
use quadrat_common::stream::{Dimensions, Filter, Group, Name, Unknown};

use super::Query;
use super::selection::{Selection, net_weight, totals};
use crate::catalog::Stream;
use crate::store::{Entry, Result};

/// The members of a selection that a filter may admit, by their values in some further dimensions.
pub(super) struct Split<'a> {
    all: &'a Selection,
    filter: &'a Filter,
    by: &'a [Name],
    known: BTreeMap<Vec<String>, Vec<Entry>>,
    unknown: Vec<(Group, Entry)>,
    /// The weight of the members whose values are known, admitted or not.
    known_weight: f64,
}

impl Query<'_> {
    /// The part of `all`, which has no filter, that `filter` may admit.
    pub(super) fn filtered(&self, all: Selection, filter: &Filter) -> Result<Selection> {
        if filter.is_empty() { Ok(all) } else { Ok(self.split(&all, filter, &[])?.selection(&[])) }
    }

    pub(super) fn split<'a>(
        &self,
        all: &'a Selection,
        filter: &'a Filter,
        by: &'a [Name],
    ) -> Result<Split<'a>> {
        let (known, unknown, known_weight) = Default::default();
        let mut split = Split { all, filter, by, known, unknown, known_weight };
        for entry in all.touched() {
            self.cancellation.check()?;
            for (group, member) in self.sum_cache.members(self.store, entry)?.of(entry) {
                let values = || by.iter().map(|name| group.value(name).map(str::to_owned)).collect();
                match filter.admits(group).and_then(|is_in| is_in.then(values).transpose()) {
                    Ok(values) => {
                        split.known_weight += net_weight(member.totals);
                        values
                            .into_iter()
                            .for_each(|values| split.known.entry(values).or_default().push(member));
                    }
                    Err(_) => split.unknown.push((group.clone(), member)),
                }
            }
        }
        Ok(split)
    }
}

impl Split<'_> {
    /// The combinations that some events are known to have, in order. Warns if there may be others.
    pub fn listed(&self, stream: &Stream, context: &mut Context) -> Vec<Vec<String>> {
        let unknown = |(group, member): &(Group, Entry)| {
            Some((self.by.iter().find_map(|it| group.value(it).err())?, *member))
        };
        let (reasons, members): (BTreeSet<_>, Vec<_>) = self.unknown.iter().filter_map(unknown).unzip();
        if let events @ 1.. = totals(&members).inserted.events {
            warn(stream, &reasons, self.by.iter(), context);
            let message = format!(
                "up to {events} events may be of groups that are not listed; `where.` can ask for one"
            );
            context.warn(WarningCode::Truncated, message);
        }
        self.known.keys().cloned().collect()
    }

    /// The events that have these `values`.
    pub fn selection(&self, values: &[String]) -> Selection {
        let mut filter = self.filter.clone();
        filter.0.extend(self.by.iter().cloned().zip(values.iter().map(|value| [value.clone()].into())));
        let known = self.known.get(values).cloned().unwrap_or_default();
        let unsure =
            self.unknown.iter().filter_map(|(group, member)| Some((*member, filter.admits(group).err()?)));
        let unsure = Vec::from_iter(unsure);
        // Events from before a dimension are expected to share out as the later ones do.
        let share = known.iter().map(|it| net_weight(it.totals)).sum::<f64>() / self.known_weight.max(1.0);
        Selection::new(self.all.spans.clone(), known).with_unsure(filter, &unsure, share.clamp(0.0, 1.0))
    }
}

/// Gives the `reasons` for which some events' values in the dimensions that were `asked` about are unknown.
pub(super) fn warn<'a>(
    stream: &Stream,
    reasons: &BTreeSet<Unknown>,
    asked: impl Iterator<Item = &'a Name>,
    context: &mut Context,
) {
    let (name, Dimensions { names, groups_max, .. }) = (stream.name(), &stream.definition.dimensions);
    if reasons.contains(&Unknown::Overflow) {
        let message = format!(
            "`{name}` has had over {groups_max} groups by {}, or values that are too long. Those events count together: \
             they are in `events`, and widen the bounds of every group unless `error=0` has the nodes tell them apart. For \
             later events, raise `groups_max` or drop a dimension",
            list(names.iter())
        );
        context.warn(WarningCode::TooManyGroups, message);
    }
    if reasons.contains(&Unknown::Undeclared) {
        let message = format!(
            "some events of `{name}` were read before their node knew of the dimension {}, and widen the bounds of \
             every group; a later time range has all",
            list(asked)
        );
        context.warn(WarningCode::PartialCoverage, message);
    }
}

fn list<'a>(names: impl Iterator<Item = &'a Name>) -> String {
    Vec::from_iter(names.map(|name| format!("`{name}`"))).join(", ")
}
