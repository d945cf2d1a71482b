//! What a scrape says. It gives ages in place of times, since a device's date may be wrong.

use std::sync::Arc;
use std::time::Instant;

use quadrat_common::daemon::metrics::{Exposition, Metric};
use quadrat_common::link::{Meter, Transport};
use quadrat_common::stream::Name;
use tokio::sync::watch;

use crate::base::clock::Clock;
use crate::source::Faults;
use crate::spool::{Spool, SpoolError};
use crate::summarise::Flushed;
use crate::uplink::Uplink;

const BUILD: Metric = Metric("quadrat_node_build_info", "The node's version.");
const UPTIME: Metric = Metric("quadrat_node_uptime_seconds", "Time since the node started.");
const ACCEPTED: Metric = Metric("quadrat_node_events_accepted_total", "Rows ever sealed as events.");
const REJECTED: Metric = Metric("quadrat_node_events_rejected_total", "Rows ever rejected.");
const LEFT_OUT: Metric =
    Metric("quadrat_node_events_left_out_total", "Rows ever left out by `where`, or as repeats.");
const REASONS: Metric = Metric("quadrat_node_rejections_total", "Rows ever rejected or left out, by reason.");
const BACKLOG: Metric = Metric("quadrat_node_backlog_events", "Events sealed and not yet acknowledged.");
const FAULTS: Metric = Metric("quadrat_node_unreadable_inputs", "Inputs that cannot be read at present.");
const INTERVAL: Metric =
    Metric("quadrat_node_report_interval_seconds", "How often the node means to report.");
const FLUSH_AGE: Metric = Metric("quadrat_node_flush_age_seconds", "Time since the last flush of this run.");
const SILENCE: Metric = Metric(
    "quadrat_node_coordinator_silence_seconds",
    "Time since the coordinator last answered, or else since the node started.",
);
const CONNECTED: Metric = Metric("quadrat_node_connected", "Whether a connection is open, by transport.");
const WIRE: Metric =
    Metric("quadrat_node_wire_bytes_total", "Bytes both ways in this run, with headers, by transport.");

pub struct Collector {
    started: Instant,
    interval: f64,
    streams: Vec<Name>,
    spool: Arc<Spool>,
    faults: Faults,
    flushed: watch::Receiver<Flushed>,
    clock: watch::Receiver<Clock>,
    transport: watch::Receiver<Option<Transport>>,
    meter: Meter,
}

impl Collector {
    pub fn new(streams: Vec<Name>, uplink: &Uplink) -> Self {
        Self {
            started: Instant::now(),
            interval: uplink.hello.interval.as_secs_f64(),
            streams,
            spool: Arc::clone(&uplink.spool),
            faults: uplink.faults.clone(),
            flushed: uplink.flushed.clone(),
            clock: uplink.clock.subscribe(),
            transport: uplink.transport.subscribe(),
            meter: uplink.pace.meter.clone(),
        }
    }

    /// Reads the spool, so it blocks.
    pub fn scrape(&self) -> Result<Exposition, SpoolError> {
        let mut scrape = Exposition::default();
        let age = |since: Instant| since.elapsed().as_millis() as f64 / 1e3;
        scrape.add(BUILD, &[("version", env!("CARGO_PKG_VERSION"))], 1.0);
        scrape.add(UPTIME, &[], age(self.started));
        scrape.add(INTERVAL, &[], self.interval);
        scrape.add(FLUSH_AGE, &[], self.flushed.borrow().at.map(age));
        let heard = if let Clock::Heard(_, at) = *self.clock.borrow() { at } else { self.started };
        scrape.add(SILENCE, &[], age(heard));
        for transport in Transport::ALL {
            let label = [("transport", transport.as_str())];
            scrape.add(CONNECTED, &label, f64::from(*self.transport.borrow() == Some(transport)));
            scrape.add(WIRE, &label, self.meter.bytes_over(transport) as f64);
        }

        let tally = self.spool.tally()?;
        scrape.add(ACCEPTED, &[], tally.accepted as f64);
        // A reason appears only with its first row, which `increase` would miss. The sum is there from the start.
        scrape.add(REJECTED, &[], tally.rejected_count() as f64);
        scrape.add(LEFT_OUT, &[], tally.left_out_count() as f64);
        for (reason, rejections) in &tally.rejected {
            scrape.add(REASONS, &[("reason", reason)], rejections.count as f64);
        }
        scrape.add(BACKLOG, &[], self.spool.undelivered()? as f64);

        let faults = self.faults.list(usize::MAX);
        for stream in &self.streams {
            let count = faults.iter().filter(|fault| fault.stream == *stream).count();
            scrape.add(FAULTS, &[("stream", stream.as_str())], count as f64);
        }
        Ok(scrape)
    }
}
