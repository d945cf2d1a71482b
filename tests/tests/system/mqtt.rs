//! Nodes that subscribe to a broker.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;

use quadrat_tests::data::{Event, Town, json_lines};
use quadrat_tests::harness::{Broker, Coordinator, Direction, Node, Process, TcpProxy, wait_for};

use crate::HOURLY;
use crate::expect::{assert_holds, possible_loss};

const TOPICS: &str = "sources.log.mqtt.topics";

/// Runs each test in both versions of MQTT.
macro_rules! in_both_versions {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn v5() {
                super::$test("5");
            }

            #[test]
            fn v311() {
                super::$test("3.1.1");
            }
        }
    )*};
}
pub(crate) use in_both_versions;

in_both_versions!(
    a_retained_message_counts_at_most_once_in_five_restarts,
    messages_wait_for_a_stopped_node_and_its_topics_may_change,
    a_node_that_is_killed_amid_traffic_counts_each_message_once,
    a_message_whose_acknowledgement_is_lost_counts_once,
    a_broker_that_is_away_is_a_fault_until_it_is_back,
    bad_and_oversized_messages_are_tallied_and_block_nothing,
    tls_and_a_password_work_and_each_mistake_is_named,
);

fn start(version: &str) -> (Coordinator, Broker, Node) {
    let (hub, broker) = (Coordinator::start(HOURLY), Broker::start(""));
    let node = broker.feed(Node::new("gate", &hub.token()), version);
    (hub, broker, node)
}

pub fn subscribed(node: &Node) -> Process {
    let mut running = node.follow();
    running.wait_for_log("subscribed at");
    running
}

pub fn messages(events: &[Event]) -> Vec<String> {
    json_lines(events).lines().map(str::to_owned).collect()
}

fn publish(broker: &Broker, topic: &str, events: &[Event]) {
    broker.client("3.1.1").publish(topic, &messages(events));
}

/// A node whose broker the test is to play.
fn scripted(topics: &str) -> (Coordinator, TcpListener, Node) {
    let (hub, listener) =
        (Coordinator::start(HOURLY), TcpListener::bind("127.0.0.1:0").expect("a free port"));
    let node = Node::new("gate", &hub.token())
        .without("sources.log.files")
        .with("sources.log.mqtt.url", &format!("mqtt://{}", listener.local_addr().expect("a port")))
        .with(TOPICS, topics);
    (hub, listener, node)
}

/// A short packet from the node.
fn receive(stream: &mut TcpStream) -> Vec<u8> {
    let mut packet = vec![0; 2];
    stream.read_exact(&mut packet).expect("a header");
    packet.resize(2 + usize::from(packet[1]), 0);
    stream.read_exact(&mut packet[2..]).expect("a body");
    packet
}

fn wait_for_faults(hub: &Coordinator, wanted: impl Fn(&str) -> bool) {
    hub.get_when("/v1/nodes", |fleet| wanted(&fleet["nodes"][0]["faults"].to_string()));
}

fn a_retained_message_counts_at_most_once_in_five_restarts(version: &str) {
    let ((hub, broker, node), events) = (start(version), Town::new(1).events(7));
    broker.client("5").retain("fleet/old", &messages(&events)[6]);
    for round in 0..6 {
        let running = subscribed(&node);
        // It counts now, as it is published, and not in the next round.
        broker.client("5").retain("fleet/new", &messages(&events)[round]);
        hub.wait_for_count(round + 1);
        running.terminate().succeeds();
    }
    assert_holds(&hub, &events[..6]);
}

fn messages_wait_for_a_stopped_node_and_its_topics_may_change(version: &str) {
    let ((hub, broker, node), events) = (start(version), Town::new(1).events(130));
    let node = node.with(TOPICS, r#"["fleet/a", "gone", "wide/#"]"#);
    subscribed(&node).terminate().succeeds();
    publish(&broker, "gone", &events);
    publish(&broker, "fleet/a", &events[..100]);

    let node = node.with(TOPICS, r#"["fleet/a", "wide/b", "new/+/x", "new/y/+", "new/y/x"]"#);
    node.once().succeeds().prints("100 accepted");
    for unwanted in ["gone", "wide/c", "new/z/z"] {
        publish(&broker, unwanted, &events);
    }
    for (topic, part) in ["wide/b", "new/y/x", "new/z/x"].into_iter().zip(events[100..].chunks(10)) {
        publish(&broker, topic, part);
    }
    let _running = node.follow();
    hub.wait_for_count(130);
    assert_holds(&hub, &events);
}

#[test]
fn a_client_id_hands_the_brokers_queue_to_another_node() {
    let ((hub, broker, first), events) = (start("5"), Town::new(1).events(10));
    let named = |node: Node| node.with("sources.log.mqtt.client_id", "depot-7");
    subscribed(&named(first)).terminate().succeeds();
    publish(&broker, "fleet/a", &events);

    named(broker.feed(Node::new("spare", &hub.token()), "5")).once().succeeds();
    assert_holds(&hub, &events);
}

fn a_node_that_is_killed_amid_traffic_counts_each_message_once(version: &str) {
    let ((hub, broker, node), events) = (start(version), Town::new(1).events(6_000));
    for part in events.chunks(1_000) {
        let running = subscribed(&node);
        publish(&broker, "fleet/a", part);
        running.kill();
    }
    node.once().succeeds();
    assert_holds(&hub, &events);
    assert_eq!(hub.node("gate")["possible_losses"].to_string(), "[]");
}

fn a_message_whose_acknowledgement_is_lost_counts_once(version: &str) {
    let ((hub, broker, node), events) = (start(version), Town::new(1).events(15));
    let proxy = TcpProxy::to(broker.port());
    let node = node.with("sources.log.mqtt.url", &format!("mqtt://127.0.0.1:{}", proxy.port));
    let running = subscribed(&node);
    proxy.start_losing(Direction::Forth);
    publish(&broker, "fleet/a", &events[..10]);
    hub.wait_for_count(10);
    running.kill();

    let node = broker.feed(node, version);
    let _running = subscribed(&node);
    publish(&broker, "fleet/a", &events[10..]);
    hub.wait_for_count(15);
    assert_holds(&hub, &events);
}

fn a_broker_that_is_away_is_a_fault_until_it_is_back(version: &str) {
    let ((hub, mut broker, node), events) = (start(version), Town::new(1).events(300));
    let mut running = subscribed(&node);
    broker.stop();
    wait_for_faults(&hub, |faults| faults.contains("that the broker runs"));
    broker.resume();
    publish(&broker, "fleet/a", &events[..200]);
    hub.wait_for_count(200);
    wait_for_faults(&hub, |faults| faults == "[]");

    assert_eq!(hub.node("gate")["possible_losses"].to_string(), "[]");

    broker.stop();
    wait_for_faults(&hub, |faults| faults != "[]");
    broker.home.remove("mosquitto.db");
    broker.resume();
    running.wait_for_log("lost this node's session");
    assert!(possible_loss(&hub, "gate", "lost_session").contains("`persistence true`"));
    wait_for_faults(&hub, |faults| faults == "[]");
    publish(&broker, "fleet/a", &events[200..]);
    hub.wait_for_count(300);
    assert_holds(&hub, &events);

    running.terminate().succeeds();
    broker.stop();
    node.once().fails("that the broker runs");
}

fn bad_and_oversized_messages_are_tallied_and_block_nothing(version: &str) {
    let ((hub, broker, node), events) = (start(version), Town::new(1).events(20));
    let running = subscribed(&node);
    publish(&broker, "fleet/a", &events[..10]);
    let bad = [vec![b'x'; 9_000_000], b"{\"lat\": ".to_vec(), vec![0xff, 0, 0xfe], Vec::new()];
    broker.client("5").publish("fleet/a", &bad);
    publish(&broker, "fleet/a", &events[10..]);
    hub.wait_for_count(20);
    let log = running.terminate().stderr;
    assert_eq!(log.matches("subscribed at").count(), 1, "{log}");

    node.once().succeeds().prints("(0 bytes read");
    assert_eq!(hub.node("gate")["events_rejected"]["too_long"]["count"], 1);
    assert_holds(&hub, &events);
}

fn tls_and_a_password_work_and_each_mistake_is_named(version: &str) {
    let (hub, broker) = (Coordinator::start(HOURLY), Broker::start_secure("gate", "open sesame"));
    let with_file = |node: Node, key: &str, name: &str| {
        node.with(&format!("sources.log.mqtt.{key}"), &broker.home.file(name).to_string_lossy())
    };
    let node = broker
        .feed(Node::new("gate", &hub.token()), version)
        .with("sources.log.mqtt.url", &broker.secure_url())
        .with("sources.log.mqtt.username", "gate")
        .with("sources.log.mqtt.password_file", "password");
    node.home.write("password", "open barley\n");

    let node = with_file(with_file(node, "client_cert", "client.pem"), "client_key", "client.key");
    let node = with_file(node, "ca", "stranger.pem");
    node.once().fails("TLS failed").complains("`ca`");
    let node = with_file(node, "ca", "ca.pem");
    assert!(!node.once().fails("check `username` and the password").stderr.contains("barley"));

    node.home.write("password", "open sesame\r\n");
    let (running, events) = (subscribed(&node), Town::new(1).events(500));
    publish(&broker, "fleet/a", &events);
    hub.wait_for_count(500);
    assert!(!running.terminate().succeeds().stderr.contains("sesame"));
}

#[test]
fn two_nodes_with_the_same_source_have_a_session_each() {
    let (hub, broker, one) = start("5");
    let nodes = [one, broker.feed(Node::new("other", &hub.token()), "5")];
    nodes.iter().for_each(|node| subscribed(node).kill());
    publish(&broker, "fleet/a", &Town::new(1).events(50));
    let _running = nodes.each_ref().map(Node::follow);
    hub.wait_for_count(100);
}

/// Mosquitto does neither of these, so a script plays the broker.
#[test]
fn an_old_broker_is_spoken_to_in_its_version_and_a_refused_subscription_is_named() {
    let (_hub, listener, node) = scripted(r#"["open", "private"]"#);
    let script = thread::spawn(move || {
        let [_, mut stream] = [(5, 1), (4, 0)].map(|(level, code)| {
            let mut stream = listener.accept().unwrap().0;
            assert_eq!(receive(&mut stream)[8], level);
            stream.write_all(&[0x20, 2, 0, code]).unwrap();
            stream
        });
        for code in [1, 0x80] {
            let request = receive(&mut stream);
            stream.write_all(&[0x90, 3, request[2], request[3], code]).unwrap();
        }
        while receive(&mut stream)[0] != 0xe0 {}
    });
    node.once().fails("refuses a subscription to `private`;");
    wait_for(|| script.is_finished().then_some(()).ok_or("the node has not taken its leave"));
    script.join().unwrap();
}

#[test]
fn a_subscription_that_the_broker_refuses_to_end_is_a_fault_until_it_ends() {
    let (_hub, listener, node) = scripted("old");
    // For each connection, how many subscriptions the node asks to end.
    let script = thread::spawn(move || {
        [0, 0x87, 0, 0].map(|code| {
            let (mut stream, mut asked) = (listener.accept().unwrap().0, 0);
            loop {
                let answer = match receive(&mut stream)[..] {
                    [0x10, ..] => vec![0x20, 3, 1, 0, 0],
                    [0x82, _, high, low, ..] => vec![0x90, 4, high, low, 0, 1],
                    [0xa2, _, high, low, ..] => vec![0xb0, 4, high, low, 0, code],
                    [0xe0, ..] => break asked,
                    _ => continue,
                };
                asked += u8::from(answer[0] == 0xb0);
                stream.write_all(&answer).unwrap();
            }
        })
    });
    node.once().succeeds();
    let node = node.with(TOPICS, "new");
    node.once().fails("refuses to end the subscription to `old`");
    node.once().succeeds();
    node.once().succeeds();
    assert_eq!(script.join().unwrap(), [0, 1, 1, 0]);
}

#[test]
fn a_broker_that_hangs_up_on_the_question_about_drops_is_left_in_peace() {
    let ((hub, listener, node), events) = (scripted("t"), Town::new(1).events(1));
    let payload = messages(&events).remove(0);
    // It sends one message on every connection, each time under a new id. How many does the node need?
    let script = thread::spawn(move || {
        (1..).find(|&connection| {
            let mut stream = listener.accept().unwrap().0;
            loop {
                let answer = match receive(&mut stream)[..] {
                    [0x10, ..] => vec![0x20, 3, u8::from(connection > 1), 0, 0],
                    [0x82, _, _, _, _, _, _, b'$', ..] => break false,
                    [0x82, _, high, low, ..] => {
                        let (first, length) =
                            (if connection > 1 { 0x3a } else { 0x32 }, 6 + payload.len() as u8);
                        let publish = [first, length, 0, 1, b't', 0, connection, 0];
                        [&[0x90, 4, high, low, 0, 1], &publish[..], payload.as_bytes()].concat()
                    }
                    [0xc0, ..] => vec![0xd0, 0],
                    [0xe0, ..] => break true,
                    _ => continue,
                };
                stream.write_all(&answer).unwrap();
            }
        })
    });
    node.once().succeeds();
    assert_eq!(script.join().unwrap(), Some(3));
    assert_holds(&hub, &events);
}

#[test]
fn a_session_that_never_had_a_subscription_is_no_loss() {
    let (hub, listener, node) = scripted("t");
    let script = thread::spawn(move || {
        for code in [0x87, 1, 1] {
            let mut stream = listener.accept().unwrap().0;
            receive(&mut stream);
            stream.write_all(&[0x20, 3, 0, 0, 0]).unwrap();
            let request = receive(&mut stream);
            stream.write_all(&[0x90, 4, request[2], request[3], 0, code]).unwrap();
            while receive(&mut stream)[0] != 0xe0 {}
        }
    });
    node.once().fails("refuses a subscription");
    node.once().succeeds();
    assert_eq!(hub.node("gate")["possible_losses"].to_string(), "[]");
    node.once().prints("events may have been lost: source log: the broker has lost this node's session");
    possible_loss(&hub, "gate", "lost_session");
    script.join().unwrap();
}
