//! MQTT messages a second at QoS 1, from the first one published to the last one counted, beside what the broker
//! delivers to a subscriber that only acknowledges. An argument sets the number of messages.

use std::thread;
use std::time::{Duration, Instant};

use quadrat_tests::data::{Town, json_lines};
use quadrat_tests::harness::{Broker, Coordinator, Node};

const MESSAGES: usize = 200_000;
const TOPIC: &str = "fleet/a";
/// The version, and the broker's `max_inflight_messages`: 20 by default, and of no effect on version 5.
const CASES: [(&str, usize); 3] = [("5", 20), ("3.1.1", 1_000), ("3.1.1", 20)];
/// With no progress for this long, the rest are lost.
const PATIENCE: Duration = Duration::from_secs(20);

fn main() {
    let count = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(MESSAGES);
    let lines = json_lines(&Town::new(1).events(count));
    let messages: Vec<_> = lines.lines().collect();
    println!("{count} messages of one event, none lost; messages a second");
    println!(
        "| MQTT | `max_inflight_messages` | Node | Subscriber that only acknowledges |\n|---|---|---|---|"
    );
    for (version, in_flight) in CASES {
        let settings = format!("max_inflight_messages {in_flight}\nset_tcp_nodelay true");
        let [node, bare] = [through_node, through_bare_subscriber].map(|measure| {
            count as f64 / measure(&Broker::start(&settings), version, &messages).as_secs_f64()
        });
        println!("| {version} | {in_flight} | {node:.0} | {bare:.0} |");
    }
}

fn through_node(broker: &Broker, version: &str, messages: &[&str]) -> Duration {
    let hub = Coordinator::start("streams.events.history = [{ step = '1h' }]");
    let node = broker.feed(Node::new("gate", &hub.token()), version).with("flush", "100ms");
    let mut running = node.follow();
    running.wait_for_log("subscribed at");
    let elapsed = timed(broker, messages, || {
        let (mut counted, mut since) = (0, Instant::now());
        while counted < messages.len() {
            thread::sleep(Duration::from_millis(50));
            match hub.count() {
                more if more > counted => (counted, since) = (more, Instant::now()),
                _ => assert!(since.elapsed() < PATIENCE, "only {counted} messages arrived"),
            }
        }
    });
    running.terminate().succeeds();
    assert_eq!(hub.count(), messages.len());
    elapsed
}

fn through_bare_subscriber(broker: &Broker, version: &str, messages: &[&str]) -> Duration {
    let mut subscriber = broker.client(version);
    subscriber.subscribe(TOPIC);
    timed(broker, messages, || messages.iter().for_each(|_| drop(subscriber.take())))
}

/// How long `receive` takes while another thread publishes.
fn timed(broker: &Broker, messages: &[&str], receive: impl FnOnce()) -> Duration {
    let (mut publisher, started) = (broker.client("3.1.1"), Instant::now());
    thread::scope(|scope| {
        scope.spawn(|| publisher.publish(TOPIC, messages));
        receive();
        started.elapsed()
    })
}
