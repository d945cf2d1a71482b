//! Fuzz targets for the node's settings and records. Those for rows are in `decode`.

use std::path::Path;

use quadrat_common::envelope::Format;
use quadrat_fuzz::Fuzz;

use crate::Settings;
use crate::base::clock::CoordinatorTime;
use crate::source::messages::Filter;
use crate::source::{Checkpoint, CheckpointV1, DedupRecord};

#[test]
fn settings() {
    let examples = [
        "flush = '10s'\nuplink = '1MB/day'\nretain = '1MB'\nmetrics = '127.0.0.1:9100'\n[sources.a]\nstream = 's'\nfiles = ['*.csv']\n\
         fields = { lon = 'x', time = 't' }\ntime_format = '%d/%m/%Y %H:%M'\ntime_zone = 'Europe/Oslo'\n\
         where = { kind = ['bus', 2.5] }\nspeed_unit = 'knots'\nformat = 'csv'",
        "sources.a.stream = 's'\n[sources.a.mqtt]\nurl = 'mqtt://[::1]:1883'\ntopics = ['fleet/+/position', 'a/#']",
    ];
    Fuzz::new("node's settings").slow(2).text(examples, |toml| {
        Settings::from_toml(toml, Path::new("absent")).map_err(|mistakes| mistakes.to_string()).is_ok()
    });
}

#[test]
fn topic_filters() {
    let other: Filter = "fleet/+/position".parse().unwrap();
    Fuzz::new("topic filter").text(["fleet/+/position", "fleet/#", "$share/group/fleet/7/+"], |text| {
        let parsed = text.parse::<Filter>();
        parsed.map(|filter| assert_eq!(filter.competes_with(&other), other.competes_with(&filter))).is_ok()
    });
}

#[test]
fn records() {
    fn record<T: Format>() {
        Fuzz::new(T::WHAT).postcard(|record: T| assert!(T::from_bytes(&record.to_bytes()).is_ok()));
    }
    record::<Checkpoint>();
    Fuzz::new("position of format 1").postcard(|old: CheckpointV1| drop(Checkpoint::from(old)));
    record::<DedupRecord>();
    record::<CoordinatorTime>();
}
