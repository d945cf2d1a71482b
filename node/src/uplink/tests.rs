//! Days on a metered link. Every contact is real, over QUIC on loopback; only the waits between them are skipped.

use std::sync::Mutex;

use quadrat_common::delivery::Mark;
use quadrat_common::link::{self, CONTACT_BYTES};
use quadrat_common::time::Moment;
use quadrat_common::wire::{Acknowledgement, Channel, Delivery, FRAME_BYTES_MAX, Greeting, Reply, Welcome};

use super::*;
use crate::fixtures::definition;
use crate::spool::fixtures::{Received, Town, enrol, minute, open};

const DAY: u64 = 1_440;
const FLUSH: Duration = Duration::from_secs(10);

async fn coordinate(endpoint: quinn::Endpoint, received: Arc<Mutex<Received>>) {
    let acknowledge = || Acknowledgement {
        mark: received.lock().unwrap().mark,
        now: minute(0),
        ageing_lag: Duration::ZERO,
        missing: 0,
        overruled: Vec::new(),
    };
    while let Some(incoming) = endpoint.accept().await {
        let connection = incoming.await.unwrap();
        let mut channel = Channel::new(connection.accept_bi().await.unwrap());
        channel.receive::<Greeting>(FRAME_BYTES_MAX).await.unwrap();
        let welcome = Welcome {
            name: "n".parse().unwrap(),
            definitions: Vec::new(),
            settled: 0,
            acknowledgement: acknowledge(),
        };
        channel.send(&Reply::Ok(welcome)).await.unwrap();
        while let Ok(Delivery { consignment, .. }) = channel.receive(FRAME_BYTES_MAX).await {
            consignment.iter().for_each(|it| received.lock().unwrap().take(it));
            channel.send(&Reply::Ok(acknowledge())).await.unwrap();
        }
    }
}

fn uplink(
    folder: &std::path::Path,
    contact: Contact,
    budget: &str,
    flushed: watch::Receiver<Flushed>,
) -> Uplink {
    let (spool, clock) = (Arc::new(open(folder, 64_000_000)), watch::Sender::new(Clock::Unknown));
    enrol(&spool);
    let hello = Hello {
        name: "a-node-in-the-field".parse().unwrap(),
        name_is_default: false,
        secret: None,
        streams: vec![definition().name],
        interval: FLUSH,
        known: Vec::new(),
        clock: Moment::now(),
        head: Mark::default(),
        is_forked: false,
        held: 0,
    };
    Uplink {
        identity: spool.identity().unwrap(),
        contact,
        hello,
        timeout: None,
        retention: Arc::new(Retention::open(folder, 0, &spool.serials().unwrap(), 0).unwrap()),
        objects: Objects::load(&spool, clock.subscribe()).unwrap(),
        pace: Pace::new(Some(budget.parse().unwrap()), FLUSH, &spool).unwrap(),
        faults: Faults::new(true),
        flushed,
        definitions: watch::Sender::new(spool.definitions()),
        clock,
        delivered: Delivered::default(),
        failing_since: None,
        spool,
    }
}

/// The minute and the bytes of each contact.
struct Bill(Vec<(u64, u64)>);

impl Bill {
    /// Runs a node for so many days, and then until it has delivered all that it has read.
    async fn of(budget: &str, events_a_minute: usize, days: u64) -> Self {
        let (coordinator, received) = (Identity::generate(), Arc::<Mutex<Received>>::default());
        let endpoint = link::listen(&coordinator, "127.0.0.1:0".parse().unwrap()).unwrap();
        let addresses = vec![endpoint.local_addr().unwrap().to_string().try_into().unwrap()];
        tokio::spawn(coordinate(endpoint, Arc::clone(&received)));
        let (folder, (flush, flushed)) = (tempfile::tempdir().unwrap(), watch::channel(Flushed::default()));
        let mut uplink =
            uplink(folder.path(), Contact { addresses, key: coordinator.public_key() }, budget, flushed);

        let (mut town, mut now, mut contacts) = (Town::new(events_a_minute), 0, Vec::new());
        while now < days * DAY || uplink.spool.undelivered().unwrap() > 0 {
            assert!(now < days * DAY + 120, "the backlog outlasts the events");
            let wait = uplink.pace.with(|it| it.until_due(false)).unwrap().as_secs() / 60 + 1;
            uplink.pace.with(|it| it.pass(Duration::from_mins(wait)));
            town.seal(&uplink.spool, (now..now + wait).filter(|&at| events_a_minute > 0 && at < days * DAY));
            now += wait;
            let watermark = uplink.spool.watermark().unwrap();
            flush.send_replace(Flushed { at: Some(Instant::now()), watermark, is_last: false });
            let before = uplink.pace.meter.bytes();
            assert!(matches!(uplink.attempt().await.unwrap(), Ended::Resting));
            contacts.push((now, uplink.pace.meter.bytes() - before));
        }
        assert_eq!(received.lock().unwrap().events(), events_a_minute as u64 * days * DAY);
        let bill = Self(contacts);
        let steps: std::collections::BTreeSet<_> =
            received.lock().unwrap().parcels.iter().map(|it| it.summary.step()).collect();
        println!(
            "{budget}: {} contacts, the least of {} bytes; worst day {}; steps {steps:?}",
            bill.0.len(),
            bill.least(),
            bill.worst_day()
        );
        bill
    }

    /// Of any 24 hours, wherever they begin.
    fn worst_day(&self) -> u64 {
        let from = |&(start, _): &(u64, u64)| {
            self.0.iter().filter(|it| (start..start + DAY).contains(&it.0)).map(|it| it.1).sum()
        };
        self.0.iter().map(from).max().unwrap()
    }

    fn least(&self) -> u64 {
        self.0.iter().map(|it| it.1).min().unwrap()
    }

    fn longest_silence(&self) -> u64 {
        self.0.windows(2).map(|pair| pair[1].0 - pair[0].0).max().unwrap()
    }
}

#[tokio::test]
async fn an_idle_node_stays_within_50_kb_a_day() {
    let bill = Bill::of("50KB/day", 0, 7).await;
    assert!(bill.worst_day() <= 50_000 && bill.longest_silence() <= DAY / 2, "{:?}", bill.0);
    // A handshake's two datagrams are padded to 1,200 bytes, so a meter that shows less has missed them.
    assert!((2_400..=CONTACT_BYTES).contains(&bill.least()), "{:?}", bill.0);
}

async fn a_hundred_events_a_second(days: u64) {
    let bill = Bill::of("1MB/day", 6_000, days).await;
    assert!(bill.worst_day() <= 1_000_000 && bill.longest_silence() <= 60, "{:?}", bill.0);
}

#[tokio::test]
async fn a_hundred_events_a_second_stay_within_1_mb_a_day() {
    a_hundred_events_a_second(1).await;
}

#[tokio::test]
#[ignore = "takes a minute in a debug build"]
async fn a_hundred_events_a_second_stay_within_1_mb_on_each_of_four_days() {
    a_hundred_events_a_second(4).await;
}

#[test]
fn a_node_that_keeps_crashing_does_not_call_for_free() {
    let folder = tempfile::tempdir().unwrap();
    let spool = open(folder.path(), 64_000_000);
    let start = || Pace::new(Some("50KB/day".parse().unwrap()), FLUSH, &spool).unwrap();
    let wait = |pace: &Pace| pace.with(|it| it.until_affordable()).unwrap();
    assert_eq!(wait(&start()), Duration::ZERO);
    start().save(&spool, true).unwrap();
    assert!(wait(&start()) > Duration::from_hours(1));
}
