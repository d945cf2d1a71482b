//! Events that come to a node as datagrams.

use std::net::UdpSocket;

use quadrat_tests::harness::{Coordinator, Node, Process};

use crate::HOURLY;
use crate::expect::{figures, possible_loss, range};

fn listening(hub: &Coordinator, name: &str, address: &str) -> Node {
    Node::new(name, &hub.token()).without("sources.log.files").with("sources.log.udp", address)
}

/// Starts `node`, and returns a socket that sends to it.
fn connected(node: &Node) -> (Process, UdpSocket) {
    let (mut running, sender) = (node.follow(), UdpSocket::bind("127.0.0.1:0").expect("a port of our own"));
    sender.connect(running.wait_for_log("takes UDP on ")).expect("it is an address");
    (running, sender)
}

#[test]
fn sentences_of_one_fix_count_once_across_datagrams_and_a_bad_one_blocks_nothing() {
    let hub = Coordinator::start(HOURLY);
    let receiver = listening(&hub, "receiver", "127.0.0.1:0");
    let (_running, sender) = connected(&receiver);
    let datagrams: [&[u8]; _] = [
        b"$GPRMC,120000,A,5930.000,N,01030.000,E,1.0,90.0,010324,,\r\n",
        b"$GPGGA,120000,5930.000,N,01030.000,E,1,08,0.9,10.0,M,40.0,M,,\r\n",
        b"\x00\x01\xff",
        b"",
        b"$GPGSV,1,1,00\r\n$GPRMC,120001,A,5930.001,N,01030.001,E,1.0,90.0,010324,,\r\n",
        br#"{"lat":59.5,"lon":10.5,"ts":1709294402}"#,
    ];
    datagrams.iter().for_each(|datagram| assert!(sender.send(datagram).is_ok()));

    hub.get_when("/v1/streams/events", |stream| stream["last"] == "2024-03-01T12:00:02Z");
    assert_eq!(figures(&range(&hub, [10.4, 59.4, 10.6, 59.6])), [3.0; 3]);
    assert_eq!(hub.node("receiver")["events_rejected"]["unreadable"]["count"], 1);
    let address = sender.peer_addr().expect("it is connected").to_string();
    Process::run(&mut listening(&hub, "second", &address).command()).fails("stop what uses the port");
}

#[test]
fn datagrams_that_the_system_drops_are_a_possible_loss() {
    let hub = Coordinator::start(HOURLY);
    let receiver = listening(&hub, "receiver", "127.0.0.1:0");
    let (running, sender) = connected(&receiver);
    let datagram = format!("{:8000}", r#"{"lat":59.5,"lon":10.5,"ts":1709294402}"#);
    let send = || assert!(sender.send(datagram.as_bytes()).is_ok());
    send();
    hub.wait_for_count(1);

    let buffer = std::fs::read_to_string("/proc/sys/net/core/rmem_default").expect("the system is Linux");
    let sent = 10 + buffer.trim().parse::<usize>().expect("a size") / datagram.len();
    running.suspended(|| (0..sent).for_each(|_| send()));
    let detail = possible_loss(&hub, "receiver", "dropped");
    let dropped: usize = detail.split(' ').find_map(|word| word.parse().ok()).expect("it says how many");
    hub.wait_for_count(1 + sent - dropped);
}
