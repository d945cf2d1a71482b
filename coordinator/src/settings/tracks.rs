//! `expire` and `ahead`, which only a stream of tracks has.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::Duration;

use quadrat_common::daemon::settings::Section;
use quadrat_common::units;

use super::Zone;

const EXPIRE_USUAL: Duration = Duration::from_mins(10);
const EXPIRES: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_hours(30 * 24);
const AHEAD_MAX: Duration = Duration::from_hours(24);
/// A node looks each object up once for each different time ahead.
const AHEADS_MAX: usize = 128;
const PIVOTS_MAX: usize = 10_000;
const ONLY_TRACKS: &str = "only a stream with `shape = \"tracks\"` has this";

/// `None` unless the stream `is_tracked`.
pub(super) fn expire(stream: &mut Section<'_>, is_tracked: bool) -> Option<Duration> {
    let expire = stream.with("expire", |text| match units::duration(text) {
        _ if !is_tracked => Err(ONLY_TRACKS.to_owned()),
        Ok(expire) if EXPIRES.contains(&expire) => Ok(expire),
        Ok(_) => Err("must be from 1s to 30d".to_owned()),
        Err(error) => Err(error.to_string()),
    });
    is_tracked.then(|| expire.unwrap_or(EXPIRE_USUAL))
}

/// A zone's times ahead, in order. By default it is counted at present.
pub(super) fn ahead(zone: &mut Section<'_>, is_tracked: bool) -> Vec<u32> {
    let mut ahead =
        zone.list("ahead", |text| if is_tracked { seconds_ahead(text) } else { Err(ONLY_TRACKS.to_owned()) });
    ahead.extend((is_tracked && !zone.has("ahead")).then_some(0));
    BTreeSet::from_iter(ahead).into_iter().collect()
}

pub(crate) fn seconds_ahead(text: &str) -> Result<u32, String> {
    let ahead = if text == "0" {
        Duration::ZERO
    } else {
        units::duration(text).map_err(|error| error.to_string())?
    };
    let is_sound = ahead <= AHEAD_MAX && ahead.subsec_millis() == 0;
    is_sound.then_some(ahead.as_secs() as u32).ok_or_else(|| "write whole seconds from 0s to 1d".to_owned())
}

pub(super) fn check_pivots(stream: &mut Section<'_>, zones: &BTreeMap<String, Zone>) {
    let all = || zones.values().flat_map(|zone| &zone.ahead);
    if all().count() > PIVOTS_MAX || BTreeSet::from_iter(all()).len() > AHEADS_MAX {
        let limits = format!("{PIVOTS_MAX} `ahead` times in all, and {AHEADS_MAX} different ones");
        stream.mistake("zones", format!("the zones of a stream may have {limits}; remove some"));
    }
}
