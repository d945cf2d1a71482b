//! What following moving objects costs: bytes beside forwarding every report, and a node's rate.
//!
//! Each argument is a file of AIS reports to replay, then a colon and its column of ids.

#[path = "shared/run.rs"]
mod run;

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use quadrat_common::time::Moment;
use quadrat_node::InputFlags;
use quadrat_summaries::{BBox, Region};
use quadrat_tests::harness::{Coordinator, Node, Usage};
use quadrat_tests::replay::{Replay, Report, definition};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const INTERVAL: Duration = Duration::from_secs(10);
const OBJECTS: usize = 100_000;
const REPORTS_EACH: usize = 30;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "| File | Reports | Zones | Seconds checked | Bytes | Forwarding | Ratio |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    for argument in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        let (file, id) = argument.rsplit_once(':').ok_or("write FILE:COLUMN")?;
        let mut reports = Vec::new();
        let collect = |batch: &quadrat_common::summary::Batch| {
            let rows =
                batch.times.iter().zip(&batch.points).zip(&batch.motions).filter(|(_, it)| it.id.is_some());
            reports.extend(rows.map(|((&time, &point), motion)| Report {
                time,
                point,
                motion: motion.clone(),
            }));
            ControlFlow::Continue(())
        };
        quadrat_node::scan(
            Path::new(file),
            &InputFlags::default().with_field(&format!("id={id}"))?,
            collect,
        )?;
        reports.sort_by_key(|report| report.time);
        [1, 3].into_iter().for_each(|across| replay(file, &reports, across));
    }
    Ok(rate()?)
}

/// With a grid of so many zones `across` over the middle half of the reports, each counted now and in ten minutes.
fn replay(file: &str, reports: &[Report], across: u32) {
    let edges = |axis: fn(&Report) -> f64| {
        let mut all: Vec<_> = reports.iter().map(axis).collect();
        all.sort_by(f64::total_cmp);
        let (low, high) = (all[all.len() / 4], all[all.len() * 3 / 4]);
        move |nth: u32| low + (high - low) * f64::from(nth) / f64::from(across)
    };
    let (x, y) = (edges(|it| it.point.lon.degrees()), edges(|it| it.point.lat.degrees()));
    let zone =
        |nth| BBox::from_array([x(nth % across), y(nth / across), x(nth % across + 1), y(nth / across + 1)]);
    let zones =
        (0..across * across).map(|nth| Region::from(zone(nth).expect("the edges are in order"))).collect();
    let mut replay = Replay::new(definition(zones, &[0, 600], Duration::from_mins(10)), 1, INTERVAL);

    let (mut now, mut rest, mut checked) = (Moment::saturating(reports[0].time.second() * 1_000), reports, 0);
    while !rest.is_empty() {
        now = now.plus(INTERVAL);
        let heard = rest.split_off(..rest.partition_point(|report| report.time <= now)).unwrap_or_default();
        heard.iter().for_each(|report| replay.hear(0, report, now));
        replay.deliver(now);
        for later in [0, 4, 9].map(|seconds| now.plus(Duration::from_secs(seconds))) {
            assert_eq!(replay.counts(later), replay.true_counts(later), "{file} at {later}");
            checked += 1;
        }
    }
    let (name, Replay { bytes, bytes_forwarded, .. }) =
        (Path::new(file).file_name().unwrap_or_default().display(), replay);
    let (zones, ratio) = (across * across, bytes_forwarded as f64 / bytes as f64);
    println!(
        "| `{name}` | {} | {zones} | {checked} | {bytes} | {bytes_forwarded} | {ratio:.1} |",
        reports.len()
    );
}

/// A whole node run, against 100 pivots that each have a zone and a time ahead of their own.
fn rate() -> std::io::Result<()> {
    let (mut rng, mut settings) =
        (ChaCha8Rng::seed_from_u64(1), "[streams.events]\nshape = 'tracks'\n".to_owned());
    for zone in 0..100 {
        let [west, south] = [(); 2].map(|()| rng.random_range(10.0..10.9));
        let (east, north, ahead) = (west + 0.1, south + 0.1, 6 * zone);
        let _ = writeln!(
            settings,
            "zones.z{zone} = {{ bbox = [{west}, {south}, {east}, {north}], ahead = '{ahead}s' }}"
        );
    }
    let hub = Coordinator::start(&settings);
    let node = Node::new("radar", &hub.token()).with("flush", "1s");
    let mut fleet: Vec<[f64; 2]> =
        (0..OBJECTS).map(|_| [(); 2].map(|()| rng.random_range(10.0..11.0))).collect();
    let (mut rows, start) = ("id,time,lon,lat,speed,course\n".to_owned(), Moment::now().millis());
    for turn in 0..REPORTS_EACH {
        for (id, [lon, lat]) in fleet.iter_mut().enumerate() {
            let (speed, course) = ((id % 20) as f64, (id % 360) as f64);
            *lon += speed / 2.0 * course.to_radians().sin() / 109_000.0;
            *lat += speed / 2.0 * course.to_radians().cos() / 111_195.0;
            let _ = writeln!(rows, "{id},{},{lon:.6},{lat:.6},{speed},{course}", start + 500 * turn as i64);
        }
    }
    node.logs.write("radar.csv", rows);
    let (seconds, Usage { megabytes, .. }) = run::once(&node)?;
    assert_eq!(hub.get("/v1/streams/events/predict?zone=z0")["objects"], OBJECTS);
    println!(
        "\n{:.0} reports a second, in {megabytes:.0} MB at most",
        (OBJECTS * REPORTS_EACH) as f64 / seconds
    );
    Ok(())
}
