//! What real brokers repeat and lose.

use std::fs;
use std::path::PathBuf;

use quadrat_tests::data::{Event, Town};
use quadrat_tests::harness::{
    Broker, Client, Coordinator, Direction, Node, Process, RabbitMq, TcpProxy, wait_for,
};

use crate::HOURLY;
use crate::expect::{GLOBE, assert_holds, assert_no_warnings, list, possible_loss, range, time};
use crate::mqtt::{in_both_versions, messages, subscribed};

in_both_versions!(
    mosquitto_tells_equal_messages_from_repeats,
    drops_while_the_node_is_away_are_a_possible_loss,
    drops_at_the_end_of_a_burst_are_a_possible_loss,
    drops_for_another_client_are_no_loss,
);

/// A node that reads a topic of its own through a proxy, and a coordinator of its own.
struct Route {
    hub: Coordinator,
    node: Node,
    proxy: TcpProxy,
    broker_port: u16,
    topic: String,
    published: Vec<Event>,
}

impl Route {
    fn new(broker_port: u16, topic: &str) -> Self {
        let (hub, proxy) = (Coordinator::start(HOURLY), TcpProxy::to(broker_port));
        let node = Node::new("gate", &hub.token())
            .without("sources.log.files")
            .with("data_dir", "data")
            .with("sources.log.mqtt.url", &format!("mqtt://127.0.0.1:{}", proxy.port))
            .with("sources.log.mqtt.topics", topic);
        Self { hub, node, proxy, broker_port, topic: topic.to_owned(), published: Vec::new() }
    }

    fn to_mosquitto(broker: &Broker, version: &str) -> Self {
        let route = Self::new(broker.port(), "fleet/a");
        Self { node: route.node.with("sources.log.mqtt.version", version), ..route }
    }

    fn publish(&mut self, events: &[Event]) {
        Client::connect(self.broker_port, "3.1.1").publish(&self.topic, &messages(events));
        self.published.extend(events);
    }

    /// Publishes, and waits until the node has counted all so far.
    fn deliver(&mut self, events: &[Event]) {
        self.publish(events);
        self.hub.wait_for_count(self.published.len());
    }

    /// Delivers, and waits until the node knows that the broker has every acknowledgement.
    fn settle(&mut self, events: &[Event]) {
        self.deliver(events);
        let all = (self.published.len() as u64).to_le_bytes();
        wait_for(|| {
            let noted = self.confirmations().and_then(|path| fs::read(path).ok());
            noted.filter(|noted| noted.ends_with(&all)).ok_or("not all is confirmed")
        });
    }

    fn confirmations(&self) -> Option<PathBuf> {
        let files = self.node.home.subfolder("data").files();
        files.into_iter().find(|path| path.extension().is_some_and(|it| it == "confirmed"))
    }

    /// Publishes, and waits until the broker has sent that into a proxy that loses it.
    fn lose(&mut self, events: &[Event]) {
        self.proxy.start_losing(Direction::Back);
        self.publish(events);
        let bytes: usize = messages(events).iter().map(String::len).sum();
        wait_for(|| {
            (self.proxy.lost_bytes(Direction::Back) >= bytes)
                .then_some(())
                .ok_or("the broker holds some back")
        });
    }

    /// Delivers, but the acknowledgements never reach the broker.
    fn deliver_unacknowledged(&mut self, events: &[Event]) {
        self.proxy.start_losing(Direction::Forth);
        self.deliver(events);
    }

    fn restart(&self, running: Process) -> Process {
        running.kill();
        self.proxy.cut();
        subscribed(&self.node)
    }

    /// Publishes a last event, which comes after any repeat, and checks the count then.
    fn assert_each_counted_once(&mut self) {
        let latest = self.published.iter().max_by_key(|event| event.time).expect("some were published");
        let last = Event { time: latest.time + jiff::SignedDuration::from_hours(1), ..*latest };
        self.publish(&[last]);
        self.hub
            .get_when("/v1/streams/events", |it| it["last"].is_string() && time(&it["last"]) == last.time);
        assert_holds(&self.hub, &self.published);
    }

    fn assert_no_loss(&self) {
        assert_eq!(list(&self.hub.node("gate")["possible_losses"]).len(), 0, "{}", self.hub.node("gate"));
        assert_no_warnings(&range(&self.hub, GLOBE));
    }
}

/// One test, since the broker takes seconds to start.
#[test]
fn rabbitmq_redelivers_under_new_ids_and_each_message_counts_once() {
    let mut broker = RabbitMq::start();
    messages_that_are_never_acknowledged(Route::new(broker.port(), "unacknowledged"));
    equal_messages_under_new_ids(Route::new(broker.port(), "equal"));
    a_node_that_has_no_record_of_confirmations(Route::new(broker.port(), "upgrade"));
    a_node_that_is_killed_amid_traffic(Route::new(broker.port(), "killed"));
    a_topic_whose_dots_come_back_as_slashes(Route::new(broker.port(), "fleet/v1.2"));

    let (mut route, events) = (Route::new(broker.port(), "crash"), Town::new(1).events(40));
    let mut running = subscribed(&route.node);
    route.settle(&events[..10]);
    route.deliver_unacknowledged(&events[10..15]);
    route.publish(&events[15..30]);
    broker.kill();
    route.proxy.cut();
    running.wait_for_log("the broker hung up at once");
    // Otherwise its waits between attempts would grow long.
    running.suspended(|| broker.resume());
    route.publish(&events[30..]);
    route.assert_each_counted_once();
}

fn messages_that_are_never_acknowledged(mut route: Route) {
    let (running, events) = (subscribed(&route.node), Town::new(1).events(15));
    route.settle(&events[..7]);
    route.deliver_unacknowledged(&events[7..12]);
    let _running = route.restart(running);
    route.settle(&events[12..13]);
    route.deliver_unacknowledged(&events[13..]);
    route.proxy.cut();
    route.assert_each_counted_once();
    route.assert_no_loss();
}

/// Equal messages come afresh, are redelivered without having arrived, and are redelivered after they counted.
fn equal_messages(route: &mut Route) -> Process {
    let (running, same) = (subscribed(&route.node), [Town::new(1).events(1)[0]; 4]);
    route.settle(&same[..1]);
    route.lose(&same[..3]);
    let running = route.restart(running);
    route.settle(&same);
    route.assert_no_loss();

    route.deliver_unacknowledged(&same);
    route.lose(&same[..2]);
    let running = route.restart(running);
    route.publish(&same);
    route.assert_each_counted_once();
    running
}

fn equal_messages_under_new_ids(mut route: Route) {
    let _running = equal_messages(&mut route);
    // The node cannot know that the acknowledgements were lost, and not their confirmation.
    assert!(possible_loss(&route.hub, "gate", "unclear_repeat").contains("put a time or a serial number"));
}

fn mosquitto_tells_equal_messages_from_repeats(version: &str) {
    let broker = Broker::start("");
    let mut route = Route::to_mosquitto(&broker, version);
    let _running = equal_messages(&mut route);
    route.assert_no_loss();
}

/// Format 1 has the same receipts and list of topics, but no such record.
fn a_node_that_has_no_record_of_confirmations(mut route: Route) {
    let (running, events) = (subscribed(&route.node), Town::new(1).events(12));
    route.settle(&events[..7]);
    route.deliver_unacknowledged(&events[7..]);
    fs::remove_file(route.confirmations().expect("it has one")).expect("it is removed");
    let _running = route.restart(running);
    route.assert_each_counted_once();
    route.assert_no_loss();
}

fn a_node_that_is_killed_amid_traffic(mut route: Route) {
    let mut running = subscribed(&route.node);
    for part in Town::new(1).events(300).chunks(100) {
        route.publish(part);
        running = route.restart(running);
    }
    route.assert_each_counted_once();
    route.assert_no_loss();
}

fn a_topic_whose_dots_come_back_as_slashes(mut route: Route) {
    let _running = subscribed(&route.node);
    route.deliver(&Town::new(1).events(3));
}

#[test]
fn delivery_at_qos_0_is_a_possible_loss_until_it_is_dismissed() {
    let broker = Broker::start("");
    let (mut route, events) = (Route::to_mosquitto(&broker, "5"), Town::new(1).events(20));
    let _running = subscribed(&route.node);
    broker.client("5").publish_at_qos_0("fleet/a", &[""]);
    route.settle(&events[..10]);
    route.assert_no_loss();

    broker.client("5").publish_at_qos_0("fleet/a", &messages(&events[10..]));
    route.hub.wait_for_count(20);
    assert!(possible_loss(&route.hub, "gate", "qos_0").contains("source log: the broker delivers at QoS 0"));
    route.hub.admin("POST", "/v1/nodes/gate/dismiss").send().is_ok();
    route.assert_no_loss();
}

#[test]
fn a_broker_that_grants_only_qos_0_may_have_lost_messages_once_the_node_was_away() {
    let broker = Broker::start("max_qos 0");
    let route = Route::to_mosquitto(&broker, "5");
    subscribed(&route.node).terminate().succeeds();
    route.assert_no_loss();
    let _running = subscribed(&route.node);
    possible_loss(&route.hub, "gate", "qos_0");
}

fn drops_while_the_node_is_away_are_a_possible_loss(version: &str) {
    let broker = Broker::start("max_queued_messages 10");
    let mut route = Route::to_mosquitto(&broker, version);
    subscribed(&route.node).terminate().succeeds();
    route.publish(&Town::new(1).events(100));
    let _running = route.node.follow();
    assert_dropped(&route);
}

fn drops_at_the_end_of_a_burst_are_a_possible_loss(version: &str) {
    let broker = Broker::start("max_queued_messages 10\nsys_interval 1");
    // More than the node lets be under way.
    let (mut route, events) = (Route::to_mosquitto(&broker, version), Town::new(1).events(9_000));
    let _running = subscribed(&route.node);
    route.settle(&events[..1]);
    route.settle(&events[1..2]);
    route.proxy.set_frozen(true);
    route.publish(&events[2..]);
    route.proxy.set_frozen(false);
    assert_dropped(&route);
}

fn assert_dropped(route: &Route) {
    let detail = possible_loss(&route.hub, "gate", "dropped");
    assert!(detail.contains("raise its `max_queued_messages`"), "{detail}");
    assert!(route.hub.count() < route.published.len());
}

fn drops_for_another_client_are_no_loss(version: &str) {
    let broker = Broker::start("max_queued_messages 10\nsys_interval 1");
    let (mut route, events) = (Route::to_mosquitto(&broker, version), Town::new(1).events(60));
    let abandoned = broker.feed(Node::new("abandoned", &route.hub.token()), version);
    subscribed(&abandoned).terminate().succeeds();

    let (running, mut watcher) = (subscribed(&route.node), broker.client("5"));
    events[..50].chunks(5).for_each(|part| route.settle(part));
    watcher.subscribe("$SYS/broker/publish/messages/dropped");
    while watcher.take() == b"0" {}
    route.settle(&events[50..55]);
    let _running = route.restart(running);
    route.settle(&events[55..]);
    route.assert_no_loss();
}
