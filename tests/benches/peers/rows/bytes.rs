//! What a node ships at each flush, beside the same events as compressed CSV.
//!
//! A real node with default settings is run once for each flush's events, so nobody waits for the clock.

use std::path::Path;
use std::process::Command;

use jiff::{Timestamp, ToSpan};
use quadrat_common::delivery::{Mark, Outbox, Payload};
use quadrat_common::envelope::Format;
use quadrat_tests::data::Event;
use quadrat_tests::harness::{Coordinator, Node};
use rand::prelude::*;

use crate::data::{self, Data};
use crate::{Result, table};

/// Events a second, and the target.
const RATES: [(usize, f64); 3] = [(1, 1.0), (100, 4.0), (10_000, 200.0)];
/// The node's default.
const FLUSH_SECONDS: usize = 10;
/// A minute's worth. As on a real node, one of them has events of two steps, and so two summaries.
const FLUSHES: usize = 6;
/// zstd's default level, and its best ordinary one.
const ZSTD_LEVELS: [&str; 2] = ["-3", "-19"];

pub fn run(folder: Option<&Path>) -> Result<()> {
    table::begin("Bytes shipped", "Bytes a flush");
    for data in Data::usual(1_000_000, folder)? {
        for (rate, target) in RATES {
            let (ours, theirs) = measure(&data, rate)?;
            let names = [format!("{}, {rate} a second", data.name), String::new()];
            for ((name, level), theirs) in names.iter().zip(ZSTD_LEVELS).zip(theirs) {
                table::compare_means(name, &format!("zstd {level}"), &ours, &theirs, Some(target));
            }
        }
    }
    Ok(())
}

fn measure(data: &Data, rate: usize) -> Result<(Vec<f64>, [Vec<f64>; 2])> {
    let hub = Coordinator::start("streams.events = {}");
    let (node, rng) = (Node::new("node", &hub.token()), &mut data::rng(rate));
    // Recent, so that steps are minutes.
    let start =
        Timestamp::from_second((Timestamp::now().as_second() / 60 - 5) * 60 + FLUSH_SECONDS as i64 / 2)?;
    let (mut ours, mut theirs, mut before) = (Vec::new(), [const { Vec::new() }; 2], 0.0);
    for flush in 0..FLUSHES {
        let row = |(index, event): (usize, &Event)| {
            let time = start + ((flush * FLUSH_SECONDS + index / rate) as i64).seconds();
            format!("{time},{},{}\n", event.lon, event.lat)
        };
        let rows: String = data.events.sample(rng, rate * FLUSH_SECONDS).enumerate().map(row).collect();
        node.logs.write(&format!("{flush}.csv"), format!("time,lon,lat\n{rows}"));
        node.once().succeeds();
        assert_eq!(hub.count(), (flush + 1) * rate * FLUSH_SECONDS);
        let payload = hub.node("node")["bytes_shipped"].as_f64().ok_or("the node has no `bytes_shipped`")?;
        ours.push(payload - before + link_bytes(rate) as f64);
        before = payload;

        node.home.write("rows", rows);
        for (sizes, level) in theirs.iter_mut().zip(ZSTD_LEVELS) {
            let zstd = Command::new("zstd").args([level, "--stdout"]).arg(node.home.file("rows")).output()?;
            assert!(zstd.status.success(), "{}", String::from_utf8_lossy(&zstd.stderr));
            sizes.push(zstd.stdout.len() as f64);
        }
    }
    Ok((ours, theirs))
}

/// What a shipment takes beside its payload, which is all that `bytes_shipped` counts, once its chain is a day long.
fn link_bytes(rate: usize) -> usize {
    let day = Mark { number: 86_400 / FLUSH_SECONDS as u64, events: 86_400 * rate as u64, ..Mark::default() };
    let shipment = Outbox::at(day).load([0; 4], &Payload::default());
    shipment.to_bytes().len() - shipment.bytes().len()
}
