//! What the shipped samples say of one value, by themselves or beside the nodes' own draws.

use std::sync::Arc;

use quadrat_api::answer::{Function, Method};
use quadrat_common::summary::{Readings, Sum, ValueRecipe};
use quadrat_common::wire::Stratum;
use quadrat_summaries::readings::{Inference, Sample, Sampled, SampledQuantiles, Tails, Unseen};
use quadrat_summaries::{Estimate, Region};

use super::measure::{Ranges, apply, union};
use super::quantiles::{around, spanning};
use crate::catalog::Stream;
use crate::query::count::{Count, NetCount};
use crate::query::finding::Finding;
use crate::query::scale::Scale;
use crate::query::spans::Spans;
use crate::query::{Query, QueryError};
use crate::store::Entry;

/// One value over some spans of time, from entries that hold all its events and perhaps more.
///
/// Each pair is of the events, and of the deletions.
pub struct Sampling {
    value: u32,
    spans: Spans,
    trees: Arc<Sum<Readings>>,
    samples: Arc<Sum<Sample>>,
    tails: [Option<Tails>; 2],
    scale: Scale,
}

impl Query<'_> {
    pub(in crate::query) fn sampling(
        &self,
        stream: &Stream,
        entries: &[Entry],
        spans: &Spans,
        value: &ValueRecipe,
    ) -> Result<Sampling, QueryError> {
        let trees = self.add_up(entries, value)?;
        Ok(Sampling {
            value: value.id(),
            spans: spans.clone(),
            samples: self.samples(stream, entries)?,
            tails: trees.parts().map(|it| it.tree.tails()),
            scale: Scale::new(&stream.definition, &trees.totals),
            trees,
        })
    }

    pub(super) fn samples(&self, stream: &Stream, entries: &[Entry]) -> Result<Arc<Sum<Sample>>, QueryError> {
        let name = stream.name();
        let recipe = stream.definition.sample().ok_or_else(|| {
            QueryError::Invalid(format!(
                "stream `{name}` keeps no sample; add `values` or `sample` to [streams.{name}], \
                 or with `quadrat streams set` if that declared it"
            ))
        })?;
        Ok(self.add_up(&self.in_steps(name, entries)?, recipe)?)
    }
}

impl Sampling {
    pub fn samples(&self) -> [&Sample; 2] {
        self.samples.parts()
    }

    /// How extreme the readings in `region` can be.
    pub fn ranges(&self, region: &Region) -> Ranges {
        self.trees.parts().map(|readings| readings.range_in(region))
    }

    /// The sampled events of the spans, each with its reading.
    pub fn readings(&self) -> [impl Iterator<Item = (&Sampled, f64)> + Clone; 2] {
        let is_asked = |(sampled, _): &(&Sampled, f64)| self.spans.contains(sampled.event.time);
        self.samples().map(|sample| sample.readings(self.value).filter(is_asked))
    }

    pub fn within<'a>(&'a self, region: &'a Region) -> [impl Iterator<Item = (&'a Sampled, f64)> + Clone; 2] {
        self.readings().map(|all| all.filter(|(sampled, _)| region.contains(sampled.event.point)))
    }

    /// The answer from the samples alone. `inside` are their events in `region`, and `count` all events there.
    pub fn find<'a>(
        &self,
        function: Function,
        region: &Region,
        inside: [impl Iterator<Item = (&'a Sampled, f64)> + Clone; 2],
        count: NetCount,
    ) -> Finding {
        let ranges = self.ranges(region);
        if let Some(share) = function.share() {
            return self.quantiles(inside, count.touched, ranges)(share);
        }
        let inference = self.infer(self.strata(inside.clone()), count.touched, ranges);
        let finding = self.apply(function, &inference, ranges);
        let is_sum = function == Function::Sum && finding.estimate.is_some() && !inference.is_exact();
        let by_count = is_sum.then(|| self.sum_by_count(inside, count, ranges)).flatten();
        by_count.map_or(finding, |sum| Finding::new(sum, Method::Sample))
    }

    /// What gives the quantile at any share, from the samples alone.
    pub fn quantiles<'a>(
        &self,
        inside: [impl Iterator<Item = (&'a Sampled, f64)> + Clone; 2],
        count: Count,
        ranges: Ranges,
    ) -> impl Fn(f64) -> Finding {
        let inference = self.infer(self.strata(inside.clone()), count, ranges);
        let sorted = SampledQuantiles::new(inside, inference.unseen.map(|it| it.weight));
        let (blur, is_exact) = (self.scale.rank_blur(inference.weight()), inference.is_exact());
        let method = if is_exact { Method::Exact } else { Method::Sample };
        move |share| match around(share, blur).map(|share| sorted.quantile(share, ranges[0]?)) {
            [Some(below), Some(at), Some(above)] => Finding::new(spanning([below, at, above]), method),
            _ => Finding::nothing(is_exact, method),
        }
    }

    pub fn apply(&self, function: Function, inference: &Inference, ranges: Ranges) -> Finding {
        apply(function, inference, ranges, self.scale)
    }

    /// What `inside` shows, as a node would report it.
    pub fn strata<'a>(&self, inside: [impl Iterator<Item = (&'a Sampled, f64)>; 2]) -> [Stratum; 2] {
        let mut strata = self.samples().map(|sample| Stratum {
            weight: sample.weight(),
            threshold: sample.threshold().ceil() as u64,
            ..Stratum::default()
        });
        for (stratum, inside) in strata.iter_mut().zip(inside) {
            for (&Sampled { event, stands_for, .. }, reading) in inside {
                stratum.found += event.weight;
                stratum.evidence.insert(reading, event.weight, stands_for);
            }
        }
        strata
    }

    /// The `strata` speak for all events that have samples. No more can have been missed than `count` allows.
    pub fn infer(&self, strata: [Stratum; 2], count: Count, ranges: Ranges) -> Inference {
        let unseen = [0, 1].map(|layer| {
            let Stratum { found, threshold, .. } = strata[layer];
            // Samples start afresh if a stream goes without for a while, but trees of readings may outlast that.
            let Sum { inserted, deleted, .. } = &*self.trees;
            let tree = [inserted, deleted][layer];
            let unsampled = tree
                .weight
                .saturating_sub(self.samples()[layer].weight())
                .min(tree.part.tree.moments().weight());
            let weight =
                (threshold.max(unsampled) as f64).min(count.layers()[layer].upper - found as f64).max(0.0);
            let unseen = |(tails, range): (&Tails, _)| Unseen {
                weight,
                averages: tails.averages_within(weight, range),
            };
            self.tails[layer].as_ref().zip(ranges[layer]).map(unseen).unwrap_or_default()
        });
        Inference { evidence: strata.map(|stratum| stratum.evidence), unseen }
    }

    /// The average for each event, times the events. That is the tighter where the trees count them better than the
    /// sample does. The choice is made without a look at the readings, so it leaves the coverage alone.
    fn sum_by_count<'a>(
        &self,
        inside: [impl Iterator<Item = (&'a Sampled, f64)> + Clone; 2],
        count: NetCount,
        ranges: Ranges,
    ) -> Option<Estimate> {
        let (events, sampled) = (count.net, inside[0].clone().count() as f64);
        if !self.samples.covers_all() || (events.upper - events.lower) * sampled.sqrt() > 2.0 * events.value {
            return None;
        }
        let or_zero = |(sampled, reading): (_, f64)| (sampled, if reading.is_nan() { 0.0 } else { reading });
        let mut inference =
            self.infer(self.strata(inside.map(|all| all.map(or_zero))), count.touched, ranges);
        let mut range = ranges[0]?;
        if self.trees.inserted.part.tree.moments().weight() < self.trees.totals.inserted.weight {
            range = union(range, [0.0; 2]);
            inference.unseen.iter_mut().for_each(|unseen| unseen.averages = union(unseen.averages, [0.0; 2]));
        }
        let average = inference.average(range)?;
        let sum = Estimate {
            value: average.value * events.value,
            lower: (average.lower * events.lower).min(average.lower * events.upper),
            upper: (average.upper * events.lower).max(average.upper * events.upper),
            ..average
        };
        Some(self.scale.sum(sum, range))
    }
}
