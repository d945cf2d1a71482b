//! The summaries being built: one for each stream and step that has had an event since the last seal.

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrat_common::stream::Definition;
use quadrat_common::summary::{Batch, Summary, SummaryBuilder};
use quadrat_common::time::Span;

#[derive(Default)]
pub struct Steps {
    /// A stream appears twice if its definition changed since the last seal.
    streams: Vec<(Arc<Definition>, BTreeMap<Span, SummaryBuilder>)>,
    memory_bytes: usize,
}

impl Steps {
    pub fn insert(&mut self, definition: &Arc<Definition>, batch: &Batch) {
        let known = self.streams.iter().position(|(known, _)| known == definition);
        let index = known.unwrap_or_else(|| {
            self.streams.push((Arc::clone(definition), BTreeMap::new()));
            self.streams.len() - 1
        });
        let builders = &mut self.streams[index].1;

        // Events mostly come in order of time, so a run of them shares a step.
        let mut start = 0;
        while start < batch.len() {
            let (span, run) = definition.step.map_or((Span::ALWAYS, batch.len()), |step| {
                let span = step.around(batch.times[start]);
                (span, batch.times[start..].iter().take_while(|&&time| span.contains(time)).count())
            });
            let builder = builders.entry(span).or_insert_with(|| {
                let builder = SummaryBuilder::new(definition);
                self.memory_bytes += builder.memory_bytes();
                builder
            });
            self.memory_bytes -= builder.memory_bytes();
            builder.insert(batch.rows(start..start + run));
            self.memory_bytes += builder.memory_bytes();
            start += run;
        }
    }

    pub fn memory_bytes(&self) -> usize {
        self.memory_bytes
    }

    pub fn shrink(&mut self) {
        let builders = self.streams.iter_mut().flat_map(|(_, builders)| builders.values_mut());
        self.memory_bytes = builders
            .map(|builder| {
                builder.shrink();
                builder.memory_bytes()
            })
            .sum();
    }

    /// Finishes each summary as it is asked for, which frees its builder.
    pub fn finish(self) -> impl Iterator<Item = (Arc<Definition>, Summary)> {
        self.streams.into_iter().flat_map(|(definition, builders)| {
            builders.into_values().map(move |builder| (Arc::clone(&definition), builder.finish()))
        })
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::summary::Places;
    use quadrat_common::time::{Moment, Step};
    use quadrat_summaries::Point;

    use super::*;

    #[test]
    fn events_in_any_order_reach_their_own_steps() {
        let places = Places::Points((0.01, 4_000).try_into().unwrap());
        let definition = Definition::new("s".parse().unwrap(), Some(Step::MINUTE), places);
        let times = [0, 59_999, 60_000, -1, 1, 60_001].map(Moment::saturating).to_vec();
        let batch =
            Batch { points: vec![Point::from_lon_lat(1.0, 2.0).unwrap(); 6], times, ..Batch::default() };
        let mut steps = Steps::default();
        steps.insert(&Arc::new(definition), &batch);
        let counts: Vec<_> =
            steps.finish().map(|(_, summary)| (summary.span().start, summary.events())).collect();
        assert_eq!(counts, [(-60_000, 1), (0, 3), (60_000, 2)]);
    }
}
