//! A last line without an end.

use std::io::Write;
use std::time::{Duration, SystemTime};

use quadrat_tests::data::{Event, csv};
use quadrat_tests::harness::{Coordinator, Node};

use super::{TIMELESS, having_counted, writer};
use crate::HOURLY;
use crate::expect::{assert_exactly, assert_holds, list, number};

#[track_caller]
fn assert_none_is_astray(hub: &Coordinator, events: usize) {
    assert_exactly(&hub.get("/v1/streams/events/range?bbox=10,58.5,11,60"), events as f64);
    assert_exactly(&hub.get("/v1/streams/events/range?bbox=-180,-90,180,58"), 0.0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_line_is_left_while_its_file_is_open_for_writing_and_counts_once_it_is_closed() {
    let hub = Coordinator::start(TIMELESS);
    let node = Node::new("gate", &hub.token());
    let mut file = writer(&node.logs, "events.csv");
    for (piece, accepted) in [("lon,la", 0), ("t\n10.75,5", 0), ("9.91\n10.75,5", 1), ("9.92", 0)] {
        file.write_all(piece.as_bytes()).expect("the file is written");
        node.once()
            .succeeds()
            .prints(&format!(" {accepted} accepted, 0 rejected"))
            .logs("still being written");
    }
    drop(file);
    node.once().succeeds().prints(" 1 accepted");
    assert_none_is_astray(&hub, 2);
    assert_eq!(hub.node("gate")["events_delivered"], 2);
}

#[test]
fn a_counted_line_that_grows_is_taken_back_and_counted_whole() {
    for (streams, header, time) in [
        (TIMELESS, "lon,lat\n", ""),
        (HOURLY, "time,lon,lat\n", "2024-03-01T12:00:00Z,"),
        ("streams.events.history = [{ step = '1s' }]", "lon,lat\n", ""),
    ] {
        let (hub, node) = having_counted(streams, &format!("{header}{time}10.75,5"));
        for piece in ["9", &format!(".91\n{time}10.7"), "5,5", "9.92\n"] {
            node.logs.append("events.csv", piece);
            node.once().succeeds();
        }
        assert_none_is_astray(&hub, 2);
    }
}

#[test]
fn a_line_without_a_time_is_taken_back_from_the_step_in_which_it_arrived() {
    let (hub, node) = having_counted("streams.events.history = [{ step = '1s' }]", "lon,lat\n10.75,5");
    std::thread::sleep(Duration::from_secs(1));
    node.logs.append("events.csv", "9.91\n");
    node.once().succeeds();
    let series = hub.get("/v1/streams/events/series?bbox=10,4,11,6&step=1s&last=5m");
    assert!(list(&series["series"]).iter().all(|step| number(&step["upper"]) == 0.0), "{series}");
}

#[test]
fn a_following_node_counts_such_a_line_once_its_file_has_long_been_still() {
    let (hub, events) = (Coordinator::start(HOURLY), [Event::at(10.5, 59.5), Event::at(10.6, 59.6)]);
    let node = Node::new("gate", &hub.token());
    node.logs.write("events.csv", csv(&events).trim_end());
    let running = node.follow();
    hub.wait_for_count(1);
    let long_ago = SystemTime::now() - Duration::from_mins(2);
    let mut whole = writer(&node.logs, ".whole");
    whole
        .write_all(csv(&events).trim_end().as_bytes())
        .and_then(|()| whole.set_modified(long_ago))
        .expect("it is written");
    drop(whole);
    node.logs.rename(".whole", "events.csv");
    hub.wait_for_count(2);
    running.terminate().succeeds();
    assert_holds(&hub, &events);
}
