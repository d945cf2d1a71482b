//! Taking events out of a summary by their time and group. Whole members go and nothing is subtracted, so what is left is
//! as if they had never come.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{EventList, Members, Sum, Summary, SummaryError, Totals};
use crate::stream::{Filter, Group, Unknown};
use crate::time::Span;

/// Which events are to go.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Erasure {
    /// Their times, in milliseconds since 1970.
    pub times: Range<i64>,
    /// Their groups.
    pub filter: Filter,
}

/// Why the events that are to go cannot be told from the others in a summary.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Inseparable {
    /// Only some of its time is erased.
    #[error("the range cuts a step")]
    Cut,
    /// Some of its events may be of any group.
    #[error("some events {}", match .0 {
        Unknown::Overflow => "count together, since there were more groups than `groups_max`",
        Unknown::Undeclared => "were read before their node knew of the dimension",
    })]
    Unknown(Unknown),
    /// It cannot be read.
    #[error(transparent)]
    Damaged(#[from] SummaryError),
}

impl Erasure {
    /// Its times.
    pub fn span(&self) -> Span {
        Span { start: self.times.start, end: self.times.end }
    }

    /// How many rows it takes of `summary`, and what is left if any.
    pub fn apply(&self, summary: Summary) -> Result<(u64, Option<Summary>), Inseparable> {
        let (erased, mut rest) = self.sift(summary.members()?, summary.totals(), Summary::events)?;
        Ok(match erased {
            0 => (0, Some(summary)),
            _ if erased == summary.events() => (erased, None),
            _ if summary.is_bundle() => (erased, Some(Summary::bundle(rest, summary.step())?)),
            _ => (erased, rest.lists.pop()),
        })
    }

    /// How many rows it takes of the `members` of a summary with these `totals`, and the members that are left.
    pub fn sift<T>(
        &self,
        members: Members<T>,
        totals: Totals,
        rows: impl Fn(&T) -> u64,
    ) -> Result<(u64, Members<T>), Inseparable> {
        if !self.span().overlaps(totals.occupied()) {
            return Ok((0, members));
        }
        let (mut erased, mut rest) = (0, Members::default());
        for (group, member) in members.groups {
            match self.takes(&group)? {
                false => rest.groups.push((group, member)),
                true if self.span().holds(totals.occupied()) => erased += rows(&member),
                true => return Err(Inseparable::Cut),
            }
        }
        for list in members.lists {
            let rows = list.events();
            let left = self.rest_of(list)?;
            erased += rows - left.as_ref().map_or(0, Summary::events);
            rest.lists.extend(left);
        }
        Ok((erased, rest))
    }

    fn takes(&self, group: &Group) -> Result<bool, Inseparable> {
        self.filter.admits(group).map_err(Inseparable::Unknown)
    }

    fn rest_of(&self, list: Summary) -> Result<Option<Summary>, Inseparable> {
        let (Some(recipe), Some(step)) = (list.list_recipe(), list.step()) else {
            return Err(SummaryError::Inconsistent.into());
        };
        let (all, no_group) = (list.sum(&recipe)?, Group::default());
        let [inserted, deleted] = all.parts().map(|layer| {
            let (mut rest, mut kept) = (EventList::new(layer.columns.clone()), Vec::new());
            for (row, &time) in layer.times().iter().enumerate() {
                if !(self.span().contains(time)
                    && self.takes(layer.batch.groups.get(row).unwrap_or(&no_group))?)
                {
                    kept.push(row);
                }
            }
            rest.push(&layer.batch, kept.into_iter());
            Ok::<_, Inseparable>(rest)
        });
        let rest = [inserted?, deleted?];
        Ok(match rest.iter().map(|layer| layer.times().len() as u64).sum() {
            0 => None,
            rows if rows == list.events() => Some(list),
            _ => Some(list.of_lists(&Sum::of(rest), &[Span::ALWAYS], step)),
        })
    }
}
