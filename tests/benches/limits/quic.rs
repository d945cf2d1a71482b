//! Past the limits that a coordinator sets for nodes.

use std::time::{Duration, Instant};

use quadrat_common::wire::{Acknowledgement, Fault, Reply, Report, Welcome};
use quadrat_tests::harness::{Coordinator, Peer, Peers};

use crate::STREAMS;
use crate::table::{COORDINATOR_MEGABYTES_MAX, Table, timed};

/// Longer than a quiet node's burst lasts.
const PERIOD: Duration = Duration::from_secs(5);

pub fn refusals(table: &mut Table) {
    let mut case = |input: &str, offer: &dyn Fn(&Peers) -> f64| {
        let mut hub = Coordinator::start(STREAMS);
        let peers = Peers::of(&hub);
        let mut other = peers.node("other");
        let seconds = offer(&peers);
        other.report(Report::default()).expect("others are served");
        table.row(
            &format!("Coordinator: {input}"),
            seconds,
            hub.process().usage(),
            COORDINATOR_MEGABYTES_MAX,
        );
    };

    case("a hello of 4 GB", &|peers| {
        let mut peer = peers.stranger().expect("a connection");
        timed(|| {
            peer.announce(4_000_000_000);
            assert!(peer.answer::<Reply<Welcome>>().is_err());
        })
    });
    case("a frame of 4 GB", &|peers| {
        let mut peer = peers.node("greedy");
        timed(|| {
            peer.announce(4_000_000_000);
            assert!(peer.answer::<Reply<Acknowledgement>>().is_err());
        })
    });
    case("a report of 8 MB", &|peers| {
        let mut peer = peers.node("greedy");
        timed(|| assert!(peer.report(report_of(8_000_000)).is_err()))
    });
    case("the 513th handshake of one host with no hello", &|peers| {
        let _silent: Vec<_> = (0..512).map(|_| peers.stranger().expect("a connection")).collect();
        timed(|| assert!(peers.stranger().is_err()))
    });
}

/// A node that is too fast is not refused, but made to wait.
pub fn rates() {
    println!(
        "\n| A node's deliveries, without pause | A second | MB a second | Another's delivery, ms | Peak memory, MB |"
    );
    println!("|---|--:|--:|--:|--:|");
    for bytes in [100, 100_000] {
        let mut hub = Coordinator::start(STREAMS);
        let peers = Peers::of(&hub);
        let (mut greedy, mut other) = (peers.node("greedy"), peers.node("other"));
        deliveries_a_second(&mut greedy, bytes);
        let (rate, seconds) = std::thread::scope(|scope| {
            let flood = scope.spawn(|| deliveries_a_second(&mut greedy, bytes));
            std::thread::sleep(PERIOD / 2);
            let seconds = timed(|| drop(other.report(Report::default()).expect("others are served")));
            (flood.join().expect("the deliveries are taken"), seconds)
        });
        let (megabytes, peak) = (rate * bytes as f64 / 1e6, hub.process().usage().megabytes);
        println!("| Of {bytes} bytes | {rate:.0} | {megabytes:.2} | {:.1} | {peak:.0} |", seconds * 1e3);
    }
}

fn deliveries_a_second(peer: &mut Peer, bytes: usize) -> f64 {
    let (started, mut deliveries) = (Instant::now(), 0.0);
    while started.elapsed() < PERIOD {
        peer.report(report_of(bytes)).expect("an acknowledgement");
        deliveries += 1.0;
    }
    deliveries / started.elapsed().as_secs_f64()
}

fn report_of(bytes: usize) -> Report {
    let fault = Fault { stream: "events".parse().expect("a name"), message: "x".repeat(bytes) };
    Report { faults: vec![fault], ..Report::default() }
}
