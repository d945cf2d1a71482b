//! The file's streams and joins together with those that are declared over HTTP, read and checked by the same rules.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use quadrat_common::daemon::settings::{Document, Mistakes, Section};
use quadrat_common::envelope::to_postcard;
use quadrat_common::stream::Name;
use quadrat_common::units;

use super::repairs::Repairs;
use super::{Join, Settings, StreamSettings, check_together, find, zones};
use crate::store::Additions;

/// Of streams, and again of joins. Each change reads them all.
const ADDED_MAX: usize = 1_000;
/// They are stored as one record.
const ADDED_BYTES_MAX: usize = 32_000_000;

/// All that a coordinator serves, in order of name.
pub(crate) struct Merged {
    pub file: Arc<Settings>,
    /// Without what the file has taken over.
    pub additions: Additions,
    pub streams: Vec<(Name, StreamSettings)>,
    pub joins: Vec<(Name, Join)>,
    /// Of each added zone, by stream and name.
    pub repairs: BTreeMap<(Name, String), Repairs>,
}

impl Merged {
    /// A zone that is as in `earlier` is not repaired again, which may take seconds.
    pub fn new(
        file: Arc<Settings>,
        mut additions: Additions,
        earlier: Option<&Self>,
    ) -> Result<Self, Mistakes> {
        let has_no_streams = file.has_default_stream && !additions.streams.is_empty();
        let streams = if has_no_streams { Vec::new() } else { file.streams.clone() };
        additions.streams.retain(|name, _| find(&streams, name).is_none());
        additions.joins.retain(|name, _| find(&file.joins, name).is_none());
        additions
            .zones
            .retain(|(of, name), _| find(&streams, of).is_none_or(|it| !it.zones.contains_key(name)));
        let (joins, repairs) = (file.joins.clone(), BTreeMap::new());
        let mut merged = Self { file, additions, streams, joins, repairs };
        Document::empty("the settings together with what is declared over HTTP")
            .read(|top| merged.read_additions(top, earlier))?;
        Ok(merged)
    }

    /// Whether the only stream is the one that there is when none is declared.
    pub fn has_default_stream(&self) -> bool {
        self.file.has_default_stream && self.additions.streams.is_empty()
    }

    fn read_additions(&mut self, top: &mut Section<'_>, earlier: Option<&Self>) {
        let Self { additions, streams, joins, repairs, .. } = self;
        check_size(top, additions);
        for (name, json) in &additions.streams {
            let stream = top.json(&format!("streams.{name}"), json, StreamSettings::read_without_zones);
            streams.push((name.clone(), stream));
        }
        streams.sort_by(|a, b| a.0.cmp(&b.0));

        for (name, stream) in streams.iter_mut().filter(|(name, _)| additions.zones_of(name).next().is_some())
        {
            top.json(&format!("streams.{name}"), "{}", |section| {
                for (zone, added) in additions.zones_of(name) {
                    let key = (name.clone(), zone.clone());
                    let known = earlier.filter(|it| it.additions.zones.get(&key) == Some(added));
                    let known = known.and_then(|it| it.zone(&key, stream));
                    if let Some((read, done)) =
                        known.or_else(|| zones::read_added(section, zone, added, stream))
                    {
                        zones::insert(section, &mut stream.zones, zone.clone(), read);
                        repairs.insert(key, done);
                    }
                }
                zones::check_number(section, &stream.zones);
            });
        }
        let mut orphaned = Vec::from_iter(additions.zones.keys().map(|(stream, _)| stream));
        orphaned.dedup();
        for stream in orphaned.into_iter().filter(|stream| find(streams, stream).is_none()) {
            let message = format!(
                "it is no longer declared, but has zones that were added over HTTP. Check --config, declare it again, \
                 or delete it with its events and zones by `quadrat-coordinator --drop-stream {stream}`"
            );
            top.mistake(&format!("streams.{stream}"), message);
        }

        for (name, json) in &additions.joins {
            let join = top.json(&format!("joins.{name}"), json, |join| Join::read(join, streams));
            joins.extend(join.map(|join| (name.clone(), join)));
        }
        joins.sort_by(|a, b| a.0.cmp(&b.0));
        check_together(top, streams, joins);
    }

    /// An added zone as it was read here, if it would be read alike in `stream`.
    fn zone(&self, key: &(Name, String), stream: &StreamSettings) -> Option<(zones::Zone, Repairs)> {
        let frame = |stream: &StreamSettings| (stream.space, stream.expire.is_some());
        let own = find(&self.streams, &key.0).filter(|own| frame(own) == frame(stream))?;
        Some((own.zones.get(&key.1)?.clone(), self.repairs.get(key)?.clone()))
    }
}

fn check_size(top: &mut Section<'_>, additions: &Additions) {
    for (key, added) in [("streams", &additions.streams), ("joins", &additions.joins)] {
        if added.len() > ADDED_MAX {
            top.mistake(key, format!("{ADDED_MAX} may be declared over HTTP; drop some"));
        }
    }
    if to_postcard(additions).len() > ADDED_BYTES_MAX {
        let size = units::show_bytes(ADDED_BYTES_MAX as u64);
        top.mistake("streams", format!("what is declared over HTTP may take {size}; simplify the polygons"));
    }
}

/// What was added, as `--check` prints it. Each line has its break before it.
impl fmt::Display for Merged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, stream) in &self.streams {
            match self.additions.zones_of(name).count() {
                _ if self.additions.streams.contains_key(name) => {
                    write!(f, "\nover HTTP, stream {name}: {stream}")?
                }
                0 => {}
                zones => write!(f, "\nover HTTP, zones of stream {name}: {zones}")?,
            }
        }
        let mut joins = self.joins.iter().filter(|(name, _)| self.additions.joins.contains_key(name));
        joins.try_for_each(|(name, join)| write!(f, "\nover HTTP, join {name}: {join}"))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn mistakes(streams: impl Iterator<Item = String>) -> Option<String> {
        let file = Arc::new(Settings::from_toml("", Path::new("")).unwrap());
        let streams = (0..).map(|number| Name::from_lossy(&format!("s{number}"))).zip(streams).collect();
        Merged::new(file, Additions { streams, ..Additions::default() }, None)
            .err()
            .map(|it| it.on_one_line())
    }

    #[test]
    fn additions_are_limited_in_number_and_size() {
        let empty = |count| std::iter::repeat_n("{}".to_owned(), count);
        assert_eq!(mistakes(empty(ADDED_MAX)), None);
        assert!(mistakes(empty(ADDED_MAX + 1)).unwrap().contains("1000 may be declared"));
        assert!(mistakes(empty(1).map(|json| json + &" ".repeat(ADDED_BYTES_MAX))).unwrap().contains("32MB"));
    }

    #[test]
    fn an_added_stream_never_reads_a_file() {
        let json = r#"{"zones_from": {"file": "Cargo.toml"}}"#.to_owned();
        assert!(mistakes([json].into_iter()).unwrap().starts_with("streams.s0.zones_from: unknown setting"));
    }
}
