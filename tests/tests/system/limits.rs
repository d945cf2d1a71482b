//! Input past each limit is refused with a clear answer, while others are served.
// Elsewhere, loopback has only one address to connect from.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use quadrat_common::delivery::Mark;
use quadrat_common::envelope::Format;
use quadrat_common::link::{self, Identity, Meter, Token};
use quadrat_common::time::Moment;
use quadrat_common::wire::{Acknowledgement, FRAME_BYTES_MAX, Greeting, Hello, Refusal, Reply, Welcome};
use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Loss, Node, wait_for};
use serde_json::Value;
use tokio::net::TcpSocket;
use tokio::runtime::Runtime;

use crate::HOURLY;
use crate::readings::{FARES, csv, deliver};

const STATUS: &str = "GET /v1/status";
const POLYGON: &str = "POST /v1/streams/events/range";

/// A client at 127.0.0.2. The harness asks from 127.0.0.1, and so stands for everyone else.
struct Greedy {
    runtime: Runtime,
    hub: SocketAddr,
}

struct Connection(BufReader<TcpStream>);

impl Greedy {
    fn of(hub: &mut Coordinator) -> Self {
        let logged = hub.process().wait_for_log("HTTP on http://");
        Self { runtime: Runtime::new().unwrap(), hub: logged.split_once(' ').unwrap().0.parse().unwrap() }
    }

    fn connect(&self) -> Connection {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 2], 0).into()).unwrap();
        let stream = self.runtime.block_on(socket.connect(self.hub)).unwrap().into_std().unwrap();
        stream.set_nonblocking(false).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Connection(BufReader::new(stream))
    }

    /// Sends a head on a new connection. Each of `headers` ends its line.
    fn ask(&self, request: &str, headers: &str) -> Connection {
        let mut connection = self.connect();
        connection.send(&format!("{request} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n"));
        connection
    }
}

impl Connection {
    fn send(&mut self, text: &str) {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
    }

    fn has_answer(&self) -> bool {
        let stream = self.0.get_ref();
        stream.set_nonblocking(true).unwrap();
        let has_answer = stream.peek(&mut [0]).is_ok();
        stream.set_nonblocking(false).unwrap();
        has_answer
    }

    fn head(&mut self) -> Vec<String> {
        (&mut self.0).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect()
    }

    fn status(&mut self) -> u16 {
        self.head()[0][9..12].parse().unwrap()
    }

    #[track_caller]
    fn is_problem(&mut self, status: u16, text: &str) {
        let head = self.head();
        let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        assert!(head[0].starts_with(&format!("HTTP/1.1 {status}")), "{head:?}");
        assert_eq!(header("content-type"), Some("application/problem+json"));
        assert_eq!(header("retry-after"), (status == 429).then_some("1"));
        let mut body = vec![0; header("content-length").unwrap().parse().unwrap()];
        self.0.read_exact(&mut body).unwrap();
        let problem: Value = serde_json::from_slice(&body).unwrap();
        assert!(problem["detail"].as_str().unwrap().contains(text), "{problem}");
    }
}

fn wait_until_served(greedy: &Greedy, request: &str, headers: &str) {
    wait_for(|| match greedy.ask(request, headers).status() {
        200 => Ok(()),
        status => Err(format!("{request} still gives {status}")),
    });
}

#[test]
fn too_many_connections() {
    let mut hub = Coordinator::start(HOURLY);
    let greedy = Greedy::of(&mut hub);
    let mut open: Vec<_> = (0..127).map(|_| greedy.connect()).collect();
    open.push(greedy.ask(STATUS, ""));
    assert_eq!(open[127].status(), 200);
    greedy.ask(STATUS, "").is_problem(429, "your address has 128 connections");
    assert_eq!(hub.count(), 0);
    open.pop();
    wait_until_served(&greedy, STATUS, "");
}

#[test]
fn requests_queue_and_then_are_refused() {
    let mut hub = Coordinator::start(HOURLY);
    let greedy = Greedy::of(&mut hub);
    // A request is running once its body is asked for.
    let mut running = [(); 4].map(|()| greedy.ask(POLYGON, "Content-Length: 9\r\nExpect: 100-continue\r\n"));
    assert_eq!(running.each_mut().map(Connection::status), [100; 4]);

    let mut waiting: Vec<_> = (0..97).map(|_| greedy.ask(STATUS, "")).collect();
    let refused = wait_for(|| waiting.iter().position(Connection::has_answer).ok_or("none is refused"));
    waiting.remove(refused).is_problem(429, "4 requests running and 96 waiting");
    assert_eq!(hub.count(), 0);
    assert!(!waiting.iter().any(Connection::has_answer));

    drop(running);
    assert!(waiting.iter_mut().all(|connection| connection.status() == 200));
}

#[test]
fn an_oversized_head_or_body() {
    let mut hub = Coordinator::start(HOURLY);
    let greedy = Greedy::of(&mut hub);
    let padding = |bytes| format!("Cookie: {}\r\n", "x".repeat(bytes));
    assert_eq!(greedy.ask(STATUS, &padding(60_000)).status(), 200);
    assert_eq!(greedy.ask(STATUS, &padding(200_000)).status(), 431);

    greedy.ask(POLYGON, "Content-Length: 8000001\r\n").is_problem(413, "may take 8MB");
    let mut unannounced = greedy.ask(POLYGON, "Transfer-Encoding: chunked\r\n");
    unannounced.send(&format!("{:x}\r\n{}", u32::MAX, " ".repeat(8_000_001)));
    unannounced.is_problem(413, "may take 8MB");
    assert_eq!(hub.count(), 0);
}

#[test]
fn too_many_online_aggregates() {
    let mut hub = Coordinator::start(FARES);
    let node = Node::new("gate", &hub.token());
    deliver(&node, csv(&Town::new(1).events(3_000)));
    let mut process = node.follow();
    process.wait_for_log("connected to the coordinator");
    // The node cannot answer, so each aggregate stays under way.
    hub.network.lose(Loss::All);

    let (greedy, path) = (Greedy::of(&mut hub), "/v1/streams/events/aggregate?bbox=10,59,10.75,61");
    let (online, steps) = (format!("GET {path}&error=0&timeout=100s"), "Accept: text/event-stream\r\n");
    let mut under_way = [(); 4].map(|()| greedy.ask(&online, steps));
    assert_eq!(under_way.each_mut().map(Connection::status), [200; 4]);
    greedy.ask(&online, "").is_problem(429, "4 aggregates with `error`");
    assert_eq!(greedy.ask(&format!("GET {path}"), "").status(), 200);
    assert_eq!(hub.get(&format!("{path}&error=0&timeout=10ms"))["final"], true);

    drop(under_way);
    wait_until_served(&greedy, &online, steps);
}

/// Sends `bytes` as a new node would, and returns the coordinator's first `answers`.
fn say_over_quic(token: &Token, bytes: &[u8], answers: usize) -> Vec<Vec<u8>> {
    let address = token.contact.addresses[0].as_str().parse().unwrap();
    Runtime::new().unwrap().block_on(async {
        let (_endpoint, connection) =
            link::connect(&Identity::generate(), token.contact.key, address, &Meter::default())
                .await
                .unwrap();
        let (mut send, mut receive) = connection.open_bi().await.unwrap();
        send.write_all(bytes).await.unwrap();
        let (mut frames, mut length) = (Vec::new(), [0; 4]);
        for _ in 0..answers {
            receive.read_exact(&mut length).await.unwrap();
            let mut frame = vec![0; u32::from_be_bytes(length) as usize];
            receive.read_exact(&mut frame).await.unwrap();
            frames.push(frame);
        }
        frames
    })
}

#[test]
fn an_oversized_frame_is_refused_as_soon_as_it_is_announced() {
    let hub = Coordinator::start(HOURLY);
    let token: Token = hub.token().parse().unwrap();
    let announce = |bytes: usize| (bytes as u32).to_be_bytes();
    let above = |limit: usize| {
        Some(Refusal::Unacceptable(format!("a message of {} bytes is above the limit of {limit}", limit + 1)))
    };

    let said = say_over_quic(&token, &announce((16 << 10) + 1), 1);
    assert_eq!(Reply::<Welcome>::from_bytes(&said[0]).unwrap().err(), above(16 << 10));

    let hello = Greeting::Hello(Hello {
        name: "large".parse().unwrap(),
        name_is_default: false,
        secret: Some(token.secret.clone()),
        streams: vec!["events".parse().unwrap()],
        interval: Duration::from_secs(10),
        known: Vec::new(),
        clock: Moment::now(),
        head: Mark::default(),
        is_forked: false,
        held: 0,
    })
    .to_bytes();
    let sent = [&announce(hello.len())[..], &hello, &announce(FRAME_BYTES_MAX + 1)].concat();
    let said = say_over_quic(&token, &sent, 2);
    assert!(Reply::<Welcome>::from_bytes(&said[0]).unwrap().is_ok());
    assert_eq!(Reply::<Acknowledgement>::from_bytes(&said[1]).unwrap().err(), above(FRAME_BYTES_MAX));

    deliver(&Node::new("gate", &hub.token()), csv(&Town::new(1).events(10)));
    assert_eq!(hub.count(), 10);
}
