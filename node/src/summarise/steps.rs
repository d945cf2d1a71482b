//! The summaries being built: one for each stream and step that has had an event since the last seal.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use quadrat_common::stream::Calendar;
use quadrat_common::summary::{Batch, Definition, Rows, Summary, SummaryBuilder};
use quadrat_common::time::{Span, Step};

use super::grouping;
use crate::base::parallel;

/// Builders shrink, or are sealed early, once they take this much memory.
const MEMORY_BYTES_MAX: usize = 8 << 20;
/// Shuffled events come back to every step, so each seal costs a summary a step. To make seals rarer, a step that
/// events came back to earns this much more memory, up to a limit for all.
const REVISIT_BYTES: usize = 1 << 10;
const REVISITS_BYTES_MAX: usize = 16 << 20;
/// What a builder takes beyond its own account: its entries here, and the allocator's headers.
const OVERHEAD_BYTES: usize = 128;
/// So many of the heaviest events still fit an empty builder.
const RUN_ROWS_MAX: usize = 8_192;

#[derive(Default)]
pub struct Steps {
    /// A stream appears twice if its definition changed since the last seal.
    streams: Vec<Stream>,
}

struct Stream {
    definition: Arc<Definition>,
    builders: Vec<Builder>,
    /// Which of `builders` takes each step's events. Any earlier one of that step is full.
    open: HashMap<Span, usize>,
    memory_bytes: usize,
    revisited: usize,
}

struct Builder {
    span: Span,
    summary: SummaryBuilder,
    /// As last counted into its stream's.
    memory_bytes: usize,
    is_revisited: bool,
}

impl Steps {
    /// `calendar` is `None` if the stream is timeless.
    pub fn insert(&mut self, definition: &Arc<Definition>, calendar: Option<&Calendar>, batch: &Batch) {
        let known = self.streams.iter().position(|stream| Arc::ptr_eq(&stream.definition, definition));
        let index = known.unwrap_or_else(|| {
            let (builders, open, memory_bytes, revisited) = Default::default();
            self.streams.push(Stream {
                definition: Arc::clone(definition),
                builders,
                open,
                memory_bytes,
                revisited,
            });
            self.streams.len() - 1
        });
        let stream = &mut self.streams[index];
        let Some(calendar) = calendar else {
            return stream.insert(None, Span::ALWAYS, batch, 0..batch.len());
        };

        let grouped = grouping::by_step(batch, calendar);
        let batch = grouped.as_ref().unwrap_or(batch);
        // Events mostly come in order of time, so a run of them shares a step. No step straddles two tiers.
        let mut start = 0;
        while let Some((&first, later)) = batch.times[start..].split_first() {
            let step = calendar.step_of(first);
            let span = step.around(first);
            let end = start + 1 + later.iter().take_while(|&&time| span.contains(time)).count();
            stream.insert(Some(step), span, batch, start..end);
            start = end;
        }
    }

    /// Frees memory if it is short. Returns false if that did not do, and the summaries must be sealed.
    pub fn make_room(&mut self, threads: usize, bytes_max: usize) -> bool {
        let revisited: usize = self.streams.iter().map(|stream| stream.revisited).sum();
        let limit = bytes_max.min(MEMORY_BYTES_MAX + (revisited * REVISIT_BYTES).min(REVISITS_BYTES_MAX));
        if self.memory_bytes() <= limit {
            return true;
        }
        self.streams.iter_mut().for_each(|stream| stream.shrink(threads));
        // Shrinking costs far less than sealing, but is only worth it if it makes room for a while.
        self.memory_bytes() <= limit * 2 / 3
    }

    /// Finishes each summary, which frees its builder. A stream's come in order of time.
    pub fn finish(self, threads: usize) -> impl Iterator<Item = (Arc<Definition>, Summary)> {
        self.streams.into_iter().flat_map(move |Stream { definition, mut builders, .. }| {
            builders.sort_unstable_by_key(|builder| builder.span);
            parallel::map(threads, builders.into_iter(), |builder| {
                (Arc::clone(&definition), builder.summary.finish())
            })
        })
    }

    fn memory_bytes(&self) -> usize {
        self.streams.iter().map(|stream| stream.memory_bytes).sum()
    }
}

impl Stream {
    /// Adds `rows`, which all lie in `span`.
    fn insert(&mut self, step: Option<Step>, span: Span, batch: &Batch, mut rows: Range<usize>) {
        while !rows.is_empty() {
            let run = batch.run(rows.start..rows.end.min(rows.start + RUN_ROWS_MAX));
            let index = self.builder_for(step, span, run);
            let builder = &mut self.builders[index];
            builder.summary.insert(&self.definition, run);
            self.memory_bytes -= builder.memory_bytes;
            self.memory_bytes += builder.measure();
            rows.start += run.len();
        }
    }

    fn builder_for(&mut self, step: Option<Step>, span: Span, run: Rows<'_>) -> usize {
        let count = self.builders.len();
        let index = self.open.entry(span).or_insert(count);
        match self.builders.get_mut(*index) {
            Some(builder) if builder.summary.has_room_for(run) => {
                if *index + 1 < count && !builder.is_revisited {
                    builder.is_revisited = true;
                    self.revisited += 1;
                }
            }
            _ => {
                let summary = SummaryBuilder::new(&self.definition, step);
                self.builders.push(Builder { span, summary, memory_bytes: 0, is_revisited: false });
                *index = count;
            }
        }
        *index
    }

    fn shrink(&mut self, threads: usize) {
        parallel::map(threads, self.builders.iter_mut(), |builder| builder.summary.shrink());
        self.memory_bytes = self.builders.iter_mut().map(Builder::measure).sum();
    }
}

impl Builder {
    fn measure(&mut self) -> usize {
        self.memory_bytes = self.summary.memory_bytes() + OVERHEAD_BYTES;
        self.memory_bytes
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::stream::{History, WeightUnit};
    use quadrat_common::time::Moment;

    use super::*;
    use crate::tests::fixtures::{definition, events, heaviest, weighted};

    const HOUR: i64 = 3_600_000;
    const DAY: i64 = 24 * HOUR;

    fn calendar() -> Calendar {
        History::default().at(Moment::saturating(0))
    }

    fn summarise(definition: Definition, batch: &Batch) -> Vec<Summary> {
        let (definition, mut steps) = (Arc::new(definition), Steps::default());
        steps.insert(&definition, definition.history.as_ref().map(|_| calendar()).as_ref(), batch);
        let summaries: Vec<_> = steps.finish(1).map(|(_, summary)| summary).collect();
        summaries.iter().for_each(|summary| summary.check(&definition).unwrap());
        summaries
    }

    #[test]
    fn events_in_any_order_reach_the_steps_of_their_age() {
        let batch = events(&[0, 59_999, -100 * DAY, 60_000, -3 * DAY, 1, -99 * DAY - 1, -3 * DAY + HOUR - 1]);
        let summaries = summarise(definition(), &batch);
        let counts: Vec<_> =
            summaries.iter().map(|it| (it.span().start, it.step().unwrap(), it.events())).collect();
        let expected = [
            (-100 * DAY, Step::DAY, 2),
            (-3 * DAY, Step::HOUR, 2),
            (0, Step::MINUTE, 3),
            (60_000, Step::MINUTE, 1),
        ];
        assert_eq!(counts, expected);
    }

    #[test]
    fn grouping_keeps_each_event_with_its_weight_and_key() {
        let mut batch = events(&(0..500).map(|row| -(row * 7 % 150) * DAY - row).collect::<Vec<_>>());
        let marks = |time: &Moment| {
            let weight = WeightUnit::THOUSANDTH.weigh(1.0 - time.millis() as f64 / 1e6).unwrap();
            (weight, Some(quadrat_summaries::Key::new(time.millis().to_le_bytes())))
        };
        (batch.weights, batch.keys) = batch.times.iter().map(marks).unzip();
        let grouped = grouping::by_step(&batch, &calendar()).unwrap();
        assert!(grouped.times != batch.times && grouped.len() == batch.len());
        assert_eq!((grouped.weights, grouped.keys), grouped.times.iter().map(marks).unzip());
        assert_eq!(grouping::by_step(&Batch { deletions: vec![3], ..batch }, &calendar()), None);
    }

    #[test]
    fn neither_the_order_of_steps_nor_the_threads_change_a_summary() {
        let mut batch = events(&(0..5_000).map(|row| -(row * 7 % 1_500) * DAY - row).collect::<Vec<_>>());
        for (row, point) in batch.points.iter_mut().enumerate() {
            *point = quadrat_summaries::Point::from_lon_lat(row as f64 / 100.0, 1.0).unwrap();
        }
        assert!(grouping::by_step(&batch, &calendar()).is_some());
        let (definition, mut together, mut singly) =
            (Arc::new(definition()), Steps::default(), Steps::default());
        together.insert(&definition, Some(&calendar()), &batch);
        for (&point, &time) in batch.points.iter().zip(&batch.times) {
            singly.insert(
                &definition,
                Some(&calendar()),
                &Batch { points: vec![point], ..events(&[time.millis()]) },
            );
        }
        assert!(together.finish(4).eq(singly.finish(1)));
    }

    #[test]
    fn deletions_are_kept_apart() {
        let batch = Batch { deletions: vec![0, 2, 3], times: Vec::new(), ..events(&[0; 7]) };
        let totals = summarise(Definition { history: None, ..definition() }, &batch)[0].totals();
        assert_eq!((totals.inserted.events, totals.deleted.events), (4, 3));
    }

    #[test]
    fn a_full_builder_is_followed_by_another() {
        let summaries = summarise(weighted(), &heaviest(20_000));
        assert_eq!((summaries.len(), summaries.iter().map(Summary::events).sum()), (3, 20_000));
    }

    #[test]
    fn shuffled_decades_take_a_million_events_before_a_seal() {
        let (definition, mut steps) = (Arc::new(definition()), Steps::default());
        let batch = events(&(0..18_000).map(|day| -(100 + day * 7 % 18_000) * DAY).collect::<Vec<_>>());
        for _ in 0..56 {
            steps.insert(&definition, Some(&calendar()), &batch);
            assert!(steps.make_room(1, usize::MAX));
        }
    }
}
