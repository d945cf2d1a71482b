//! How many different objects have reported.

use quadrat_common::summary::DistinctRecipe;
use quadrat_summaries::Estimate;

use super::answer::{Answer, Figure};
use super::predict::tracks_of;
use super::words::{Method, WarningCode};
use super::{Query, QueryError, TimeRange};
use crate::catalog::Stream;

impl Query<'_> {
    /// In the zone of this serial, or else anywhere.
    pub fn distinct(
        &self,
        stream: &Stream,
        time: TimeRange,
        zone: Option<u32>,
    ) -> Result<Answer, QueryError> {
        tracks_of(stream)?;
        let scope = self.scope(stream, time)?;
        let mut context = self.context(&[&scope])?;
        let (sum, zone) = (self.sum(&scope, &DistinctRecipe)?, stream.definition.zones.as_ref().zip(zone));
        let [seen, deleted] = sum.parts().map(|objects| objects.of(zone).estimate());

        // Each report that left no trace may have been of an object of its own.
        let without_id = (scope.totals.inserted.weight - sum.inserted.weight) as f64;
        let mut upper = seen.upper + without_id;
        if let Some((zones, serial)) = zone {
            let unseen =
                scope.totals.inserted.weight - self.sum(&scope, zones)?.inserted.part.covered(serial);
            let anywhere = sum.inserted.part.of(None).estimate().upper + without_id;
            upper = (upper + unseen as f64).min(anywhere.max(upper));
        }
        if upper > seen.upper {
            let message = "some reports were summarised before the stream was of tracks, or their node knew of the \
                           zone, and only widen the bounds; a later time range has all";
            context.warn(WarningCode::PartialCoverage, message.to_owned());
        }
        if deleted.upper > 0.0 {
            let message = "an object counts in the estimate even if all its reports were deleted; `lower` allows for that";
            context.warn(WarningCode::DeletedReports, message.to_owned());
        }
        let estimate = Estimate { value: seen.value, upper, ..seen.less(deleted) };
        let method = if estimate.confidence() == 1.0 { Method::Exact } else { Method::Hll };
        Ok(Answer { figure: Figure::new(estimate, method), events: scope.events(), context })
    }
}
