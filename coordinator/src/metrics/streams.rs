//! Each stream's state, and the current figures of it and its zones.

use quadrat_api::answer::NodeCounts;
use quadrat_common::daemon::metrics::{Exposition, Metric};
use quadrat_common::units;
use quadrat_summaries::Estimate;

use super::{ScrapeScope, seconds};
use crate::catalog::Stream;
use crate::query::{Query, QueryError, Subject};

const NODES: Metric = Metric("quadrat_stream_nodes", "The nodes that feed the stream, by state.");
const FAULTY: Metric = Metric("quadrat_stream_faulty_nodes", "Those with an input that they cannot read.");
const COMPLETE: Metric = Metric(
    "quadrat_stream_complete",
    "Whether all its nodes are heard from. While they are not, counts of zero are left out.",
);
const COMPLETE_UNTIL: Metric = Metric(
    "quadrat_stream_complete_until_timestamp_seconds",
    "Every node has delivered all it had read by then.",
);
const WARNING: Metric = Metric("quadrat_stream_warning", "Something weakens the current figures.");
const STORED: Metric =
    Metric("quadrat_stream_stored_events", "Events of all time, less deleted and expired ones.");
const NEWEST: Metric = Metric("quadrat_stream_last_event_timestamp_seconds", "The time of the newest event.");
const FROM: Metric =
    Metric("quadrat_stream_recent_from_timestamp_seconds", "Where the recent figures begin.");
const FRESH: Metric = Metric("quadrat_stream_uncompacted_summaries", "Summaries that wait to be compacted.");
const OMITTED: Metric =
    Metric("quadrat_stream_omitted_zones", "Zones without series; the parameter `zones` adds more.");

// Each pair is a figure and its bounds.
const STREAM_EVENTS: [Metric; 2] = [
    Metric("quadrat_stream_recent_events", "Recent events, or their weight."),
    Metric("quadrat_stream_recent_events_bound", BOUND),
];
const ZONE_EVENTS: [Metric; 2] = [
    Metric("quadrat_zone_recent_events", "Recent events in the zone, or their weight."),
    Metric("quadrat_zone_recent_events_bound", BOUND),
];
const STREAM_READING: [Metric; 2] = [
    Metric("quadrat_stream_reading", "A function of the recent readings."),
    Metric("quadrat_stream_reading_bound", BOUND),
];
const ZONE_READING: [Metric; 2] = [
    Metric("quadrat_zone_reading", "A function of the recent readings in the zone."),
    Metric("quadrat_zone_reading_bound", BOUND),
];
const STREAM_OBJECTS: [Metric; 2] = [
    Metric("quadrat_stream_objects", "Moving objects that are live."),
    Metric("quadrat_stream_objects_bound", BOUND),
];
const ZONE_OBJECTS: [Metric; 2] = [
    Metric("quadrat_zone_objects", "Moving objects expected in the zone so far ahead."),
    Metric("quadrat_zone_objects_bound", BOUND),
];
const BOUND: &str = "The lower and the upper bound, while they differ.";

pub fn add(
    scrape: &mut Exposition,
    query: &Query<'_>,
    stream: &Stream,
    scope: &ScrapeScope,
) -> Result<(), QueryError> {
    let (present, named) =
        (query.present(stream, scope.recent, scope.zones)?, ("stream", stream.name().as_str()));
    let freshness = present.freshness;
    let NodeCounts { current, behind, done } = freshness.into();
    for (state, nodes) in [("current", current), ("behind", behind), ("done", done)] {
        scrape.add(NODES, &[named, ("state", state)], nodes as f64);
    }
    scrape.add(FAULTY, &[named], freshness.faulty as f64);
    scrape.add(COMPLETE, &[named], f64::from(present.is_complete));
    scrape.add(COMPLETE_UNTIL, &[named], freshness.complete_until.map(seconds));
    scrape.add(STORED, &[named], present.stored.map(|events| events as f64));
    scrape.add(NEWEST, &[named], present.newest.map(seconds));
    scrape.add(FROM, &[named], present.from.map(seconds));
    scrape.add(FRESH, &[named], query.store.stream_stats(stream.name())?.fresh as f64);
    scrape.add(OMITTED, &[named], stream.zones.len().saturating_sub(scope.zones) as f64);
    for code in present.warnings {
        scrape.add(WARNING, &[named, ("code", &code.to_string())], 1.0);
    }

    for (zone, subject, estimate) in present.figures {
        let mut labels = Vec::from_iter([named].into_iter().chain(zone.map(|zone| ("zone", zone))));
        let (ahead, name);
        let [of_stream, of_zone] = match subject {
            Subject::Events => [STREAM_EVENTS, ZONE_EVENTS],
            Subject::Reading(value, function) => {
                name = function.to_string();
                labels.extend([("of", value.as_str()), ("fn", &name)]);
                [STREAM_READING, ZONE_READING]
            }
            Subject::Objects(time) => {
                ahead = time
                    .map(|time| if time.is_zero() { "0s".to_owned() } else { units::show_duration(time) });
                labels.extend(ahead.as_deref().map(|ahead| ("ahead", ahead)));
                [STREAM_OBJECTS, ZONE_OBJECTS]
            }
        };
        add_figure(scrape, if zone.is_some() { of_zone } else { of_stream }, &labels, estimate);
    }
    Ok(())
}

fn add_figure(
    scrape: &mut Exposition,
    [figure, bound]: [Metric; 2],
    labels: &[(&str, &str)],
    estimate: Estimate,
) {
    scrape.add(figure, labels, estimate.value);
    if estimate.lower < estimate.upper {
        for (side, value) in [("lower", estimate.lower), ("upper", estimate.upper)] {
            scrape.add(bound, &[labels, &[("side", side)]].concat(), value);
        }
    }
}
