//! A finished summary, as it is spooled, shipped and stored.

use quadrat_summaries::{DecodeError, EVENTS_MAX, MergeError};
use serde::{Deserialize, Serialize};

use super::recipe::{AnyRecipe, Encoded, Label, decode_sum};
use super::{Covering, Recipe};
use crate::envelope::{Format, FormatError};
use crate::stream::{Definition, Shape};
use crate::time::{Moment, MomentError, Span, Step};

/// Parts lie side by side only after a definition has changed, so a sound summary has few.
const PARTS_MAX: usize = 64;

/// Why a summary cannot be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SummaryError {
    /// Its envelope cannot be read.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// One of its parts cannot be read.
    #[error(transparent)]
    Decode(#[from] DecodeError),
    /// It cannot be added to another.
    #[error(transparent)]
    Merge(#[from] MergeError),
    /// Its counts or times contradict each other.
    #[error("the summary's counts or times contradict each other")]
    Inconsistent,
    /// It was built while the stream was timeless.
    #[error(
        "the summary has no times, since the stream was timeless when it was built; set `timeless` again"
    )]
    Timeless,
    /// It was built while the stream had this other shape.
    #[error("the summary holds {0}, as the stream did when it was built; set `shape = \"{0}\"` again")]
    Shape(Shape),
}

/// When a summary's events happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "(Step, Moment, i64)", into = "(Step, Moment, i64)")]
pub struct Timing {
    /// The length of the step that holds them all.
    pub step: Step,
    /// The earliest.
    pub first: Moment,
    /// The latest.
    pub last: Moment,
}

/// Everything that is kept of one stream over one step. Its parts stay encoded until one is asked for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub(super) events: u64,
    pub(super) timing: Option<Timing>,
    pub(super) parts: Vec<(Label, Encoded)>,
}

impl Format for Summary {
    const WHAT: &'static str = "summary";
}

impl Summary {
    /// The number of events, exactly.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// When they happened; `None` in a timeless stream.
    pub fn timing(&self) -> Option<Timing> {
        self.timing
    }

    /// The step that holds them; all time in a timeless stream.
    pub fn span(&self) -> Span {
        self.timing.map_or(Span::ALWAYS, |timing| timing.step.around(timing.first))
    }

    /// The part that `recipe` made: an empty one, covering no events, if there is none.
    pub fn part<R: Recipe>(&self, recipe: &R) -> Result<Covering<R::Part>, SummaryError> {
        decode_sum(recipe, self.labelled(recipe.label()))
    }

    /// Checks a summary from a peer, so that no later query can fail on it.
    pub fn check(&self, definition: &Definition) -> Result<(), SummaryError> {
        let covered = |label| self.labelled(label).fold(0u64, |sum, part| sum.saturating_add(part.events));
        let former = definition.places.of_other_shape();
        if covered(former.recipe().label()) > 0 {
            return Err(SummaryError::Shape(former.shape()));
        }
        let consistent = (1..=EVENTS_MAX).contains(&self.events)
            && self.parts.len() <= PARTS_MAX
            && self
                .timing
                .is_none_or(|timing| timing.first <= timing.last && self.span().contains(timing.last))
            && self.parts.iter().all(|&(label, _)| covered(label) <= self.events)
            && covered(definition.places.recipe().label()) == self.events;
        if !consistent {
            return Err(SummaryError::Inconsistent);
        }
        if definition.step.is_some() && self.timing.is_none() {
            return Err(SummaryError::Timeless);
        }
        for recipe in definition.recipes() {
            self.labelled(recipe.label()).try_for_each(|part| recipe.check(part))?;
        }
        Ok(())
    }

    /// Adds summaries of the same span, and brings the sum back to the size in which it is shipped.
    ///
    /// Parts that `definition` no longer calls for are left out, since nothing could merge them. Places of
    /// another shape stay, so that the events can be delivered once the stream has that shape again.
    pub fn merge(&mut self, others: Vec<Self>, definition: &Definition) -> Result<(), SummaryError> {
        if others.is_empty() {
            return Ok(());
        }
        let mut sum = Self { events: self.events, timing: self.timing, parts: Vec::new() };
        for other in &others {
            sum.events = sum.events.checked_add(other.events).ok_or(MergeError::TooManyEvents)?;
            if let (Some(ours), Some(theirs)) = (&mut sum.timing, other.timing) {
                (ours.first, ours.last) = (ours.first.min(theirs.first), ours.last.max(theirs.last));
            }
        }
        let former = definition.places.of_other_shape();
        let is_held = |recipe: &&dyn AnyRecipe| {
            others.iter().chain([&*self]).any(|summary| summary.labelled(recipe.label()).next().is_some())
        };
        for recipe in definition.recipes().chain(Some(former.recipe()).filter(is_held)) {
            let all = others.iter().chain([&*self]).flat_map(|summary| summary.labelled(recipe.label()));
            sum.parts.push((recipe.label(), recipe.sum(&all.cloned().collect::<Vec<_>>())?));
        }
        *self = sum;
        Ok(())
    }

    fn labelled(&self, label: Label) -> impl Iterator<Item = &Encoded> {
        self.parts.iter().filter(move |(other, _)| *other == label).map(|(_, part)| part)
    }
}

/// The last moment is written as its distance from the first, which takes fewer bytes.
impl From<Timing> for (Step, Moment, i64) {
    fn from(Timing { step, first, last }: Timing) -> Self {
        (step, first, last.millis() - first.millis())
    }
}

impl TryFrom<(Step, Moment, i64)> for Timing {
    type Error = MomentError;

    fn try_from((step, first, later): (Step, Moment, i64)) -> Result<Self, MomentError> {
        Ok(Self { step, first, last: first.millis().saturating_add(later).try_into()? })
    }
}
