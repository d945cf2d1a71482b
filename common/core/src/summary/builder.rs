//! Folding events into a summary.

use super::recipe::{AnyBuilder, Label};
use super::{Covering, Rows, Summary, Timing};
use crate::stream::Definition;
use crate::time::Moment;

/// Builds the summary of one stream over one step.
pub struct SummaryBuilder {
    events: u64,
    timing: Option<Timing>,
    parts: Vec<(Label, Box<dyn AnyBuilder>)>,
}

impl SummaryBuilder {
    /// A builder of the parts that `definition` calls for.
    pub fn new(definition: &Definition) -> Self {
        Self {
            events: 0,
            timing: definition.step.map(|step| Timing { step, first: Moment::MAX, last: Moment::MIN }),
            parts: definition.recipes().map(|recipe| (recipe.label(), recipe.any_builder())).collect(),
        }
    }

    /// Adds events, all of which must fall in the same step as any before them.
    pub fn insert(&mut self, rows: Rows<'_>) {
        self.events += rows.len() as u64;
        if let Some(timing) = &mut self.timing {
            for &time in rows.times {
                (timing.first, timing.last) = (timing.first.min(time), timing.last.max(time));
            }
        }
        self.parts.iter_mut().for_each(|(_, part)| part.insert(rows));
    }

    /// The memory in use, the builder's own included.
    pub fn memory_bytes(&self) -> usize {
        let parts: usize = self.parts.iter().map(|(_, part)| part.memory_bytes()).sum();
        size_of::<Self>() + self.parts.capacity() * size_of::<(Label, Box<dyn AnyBuilder>)>() + parts
    }

    /// Frees what memory it can, and stays open for more events.
    pub fn shrink(&mut self) {
        self.parts.iter_mut().for_each(|(_, part)| part.shrink());
    }

    /// The summary, at the size in which it is shipped.
    pub fn finish(self) -> Summary {
        let Self { events, timing, parts } = self;
        let parts = parts.into_iter().map(|(label, part)| (label, Covering { events, part: part.finish() }));
        Summary { events, timing, parts: parts.collect() }
    }
}
