//! New settings on SIGHUP, in both daemons.

use quadrat_tests::data::{Event, csv};
use quadrat_tests::harness::{Coordinator, Loss, Node};

use crate::HOURLY;
use crate::expect::figures;

#[test]
fn a_coordinator_takes_new_streams_and_zones_and_keeps_its_settings_when_they_are_bad() {
    let mut hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[Event::at(10.0, 60.0)]);
    let mut running = node.follow();
    running.wait_for_log("connected to the coordinator");
    hub.wait_for_count(1);

    let bad = [
        ("streams.events.epsilon = 7", "epsilon"),
        ("streams.other = {}", "no longer declared"),
        ("data_dir = 'x'", "restart"),
    ];
    for (settings, cause) in bad {
        hub.declare(settings);
        hub.process().reload().wait_for_log(cause);
        assert_eq!(hub.count(), 1);
    }
    running.skip_log();
    hub.declare(&format!("{HOURLY}\nstreams.events.zones.all.bbox = [0, 0, 90, 90]\nstreams.other = {{}}"));
    hub.process().reload().wait_for_log("reloaded the settings");
    assert_eq!(hub.get("/v1/streams/other")["events"], 0);

    // A reader that is waiting for its file still has the old definition, so the first row may go by that.
    running.wait_for_log("connected to the coordinator");
    let mut later = Event::at(10.0, 60.0);
    for (count, hours) in [(2, 24), (3, 48)] {
        later.time += std::time::Duration::from_hours(hours);
        node.record(&[later]);
        hub.wait_for_count(count);
    }
    let answer = hub.get("/v1/streams/events/range?zone=all&from=2024-03-04");
    assert!(figures(&answer) == [1.0; 3] && answer["method"] == "exact", "{answer}");
}

#[test]
fn a_node_takes_new_sources_and_keeps_its_settings_when_they_are_bad() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[Event::at(10.0, 60.0)]);
    node.home.write("more.csv", csv(&[Event::at(11.0, 60.0); 2]));
    let mut running = node.follow();
    hub.wait_for_count(1);

    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let node = node.with("retain", "plenty");
    node.command();
    running.reload().wait_for_log("retain");
    let node = node
        .without("retain")
        .with("sources.web.stream", "events")
        .with("sources.web.http", &taken.local_addr().unwrap().to_string());
    node.command();
    running.reload().wait_for_log("keeping the running settings");
    node.record(&[Event::at(10.0, 61.0)]);
    hub.wait_for_count(2);

    let node = node.without("sources.web.http").with("sources.web.files", "more.csv");
    node.command();
    running.reload();
    hub.wait_for_count(4);
    running.terminate().succeeds();
}

#[test]
fn a_node_lets_go_of_its_folder_before_each_reload() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    let mut running = node.follow();
    for count in 1..=10 {
        node.record(&[Event::at(10.0, 60.0 + count as f64)]);
        hub.wait_for_count(count);
        running.reload().wait_for_log("reloading the settings");
    }
    running.terminate().succeeds();
}

#[test]
fn a_node_keeps_its_settings_when_the_new_ones_lack_a_port_for_metrics_or_a_needed_token() {
    let hub = Coordinator::start(HOURLY);
    let token = hub.token();
    let node = Node::new("gate", &token).with("metrics", "127.0.0.1:0");
    hub.network.lose(Loss::All);
    let mut running = node.follow();
    running.wait_for_log("serving metrics");

    let node = node.without("token");
    node.command();
    running.reload().wait_for_log("keeping the running settings: this node has not enrolled");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let node = node.with("token", &token).with("metrics", &taken.local_addr().unwrap().to_string());
    node.command();
    running.reload().wait_for_log("keeping the running settings: cannot listen");

    hub.network.lose(Loss::None);
    node.record(&[Event::at(10.0, 60.0)]);
    hub.wait_for_count(1);
    running.terminate().succeeds();
}
