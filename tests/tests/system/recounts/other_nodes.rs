//! A file that another node has counted into the same stream.

use quadrat_tests::data::{Event, Town, csv, gzip, rows};
use quadrat_tests::harness::{Coordinator, Folder, Loss, Node, Postgres, Process};

use super::{TIMELESS, day, import, part_way};
use crate::HOURLY;
use crate::expect::{assert_exactly, assert_holds, warnings};

/// Another node, which reads the files of `first`.
fn beside(first: &Node, name: &str, hub: &Coordinator) -> Node {
    Node::new(name, &hub.token()).reading(&first.logs.file("*").to_string_lossy())
}

/// Another node, with one file of its own.
fn holding(text: impl AsRef<[u8]>, name: &str, hub: &Coordinator) -> Node {
    let node = Node::new(name, &hub.token());
    node.logs.write("card", text);
    node
}

fn nodes_take_turns_at_a_growing_file(hub: &Coordinator) {
    let (first, events) = (Node::new("first", &hub.token()), day());
    first.deliver(&events[..1_000]);
    let second = beside(&first, "second", hub);
    second.once().succeeds().prints(" 0 accepted").logs("node `first`").logs("count_again");
    for (node, part) in [&second, &first, &first, &second].into_iter().zip(events[1_000..].chunks(500)) {
        first.record(part);
        node.once().succeeds().prints("500 accepted");
    }
    first.once().succeeds().prints(" 0 accepted");
    assert_holds(hub, &events);

    let again = beside(&first, "again", hub).with("sources.log.count_again", "true");
    again.once().succeeds().prints("3000 accepted");
    again.once().succeeds().prints(" 0 accepted");
}

#[test]
fn each_node_reads_on_from_where_another_was() {
    nodes_take_turns_at_a_growing_file(&Coordinator::start(HOURLY));
}

#[test]
fn so_it_does_on_postgres() {
    let database = Postgres::start();
    let [hub] = Coordinator::cluster(&database.url(), HOURLY);
    nodes_take_turns_at_a_growing_file(&hub);
}

#[test]
fn a_repeat_is_known_under_another_name_and_gzipped_and_its_beginning_is_refused() {
    let (hub, _first, events) = part_way();
    holding(csv(&events[..1_500]), "short", &hub).once().fails("beginning of").complains("count_again");
    holding(gzip(&csv(&events)), "packed", &hub).once().succeeds().prints("1000 accepted");
    holding(csv(&events), "plain", &hub).once().succeeds().prints(" 0 accepted");
    assert_holds(&hub, &events);
}

#[test]
fn files_that_merely_share_rows_all_count() {
    let (hub, _first, events) = part_way();
    let mut counted = events[..2_000].to_vec();
    let others = Town::new(2).events(900);
    for (number, heard) in [
        events[1..].to_vec(),
        [&events[..1], &others[..300]].concat(),
        [&events[..1_000], &others[300..600]].concat(),
        [&events[..1_999], &others[600..]].concat(),
    ]
    .into_iter()
    .enumerate()
    {
        holding(csv(&heard), &format!("receiver{number}"), &hub).once().succeeds();
        counted.extend(heard);
    }
    assert_holds(&hub, &counted);
}

#[test]
fn a_file_counts_once_for_each_where_and_each_stream() {
    let (hub, folder, events) =
        (Coordinator::start(&format!("{HOURLY}\nstreams.other = {{}}")), Folder::scratch(), day());
    folder.write("a.csv", csv(&events));
    for (name, key) in [("a", "key=7"), ("b", "key=8"), ("c", "key=7")] {
        import(&hub, &folder.subfolder(name), &["../a.csv", "--where", key]).succeeds();
    }
    assert_holds(
        &hub,
        &events.iter().copied().filter(|event| [7, 8].contains(&event.key)).collect::<Vec<_>>(),
    );
    holding(csv(&events), "whole", &hub).once().succeeds().prints("3000 accepted");
    holding(csv(&events), "other", &hub).feeding("other").once().succeeds().prints("3000 accepted");
}

#[test]
fn equal_files_of_fixed_sensors_both_count_unless_they_have_one_path() {
    let (hub, text) = (Coordinator::start(TIMELESS), "lon,lat\n".to_owned() + &"10.5,59.5\n".repeat(100));
    let doors = ["front", "back"].map(|name| holding(&text, name, &hub));
    doors.iter().for_each(|door| _ = door.once().succeeds());
    beside(&doors[0], "anew", &hub).once().fails("may be the same file").complains("count_again");
    assert_eq!(hub.count(), 200);
}

#[test]
fn nodes_that_start_at_once_count_a_file_once() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    let first = Node::new("first", &hub.token());
    first.record(&events[..2_000]);
    let nodes = ["a", "b", "c"].map(|name| beside(&first, name, &hub));
    for grown in [2_000, 3_000] {
        first.logs.write("events.csv", csv(&events[..grown]));
        let runs = nodes.each_ref().map(|node| Process::start(node.command().arg("--once")));
        runs.into_iter().for_each(|run| _ = run.wait().succeeds());
        assert_holds(&hub, &events[..grown]);
    }
}

#[test]
fn a_file_that_a_running_node_follows_is_refused_until_that_has_stopped() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    let first = Node::new("first", &hub.token()).with("flush", "1h");
    first.record(&events[..1_000]);
    let running = first.follow();
    hub.wait_for_count(1_000);
    let second = holding(csv(&events[..2_000]), "second", &hub).with("timeout", "5s");
    second.once().fails("node `first` is counting").complains("count_again");

    let waiting = second.follow();
    running.kill();
    first.once().succeeds();
    hub.wait_for_count(2_000);
    waiting.terminate().succeeds();
    assert_holds(&hub, &events[..2_000]);
}

#[test]
fn a_device_that_was_killed_and_has_lost_its_folder_reads_on() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    let first = Node::new("first", &hub.token());
    first.record(&events[..2_000]);
    let running = first.follow();
    hub.wait_for_count(2_000);
    running.kill();

    first.record(&events[2_000..]);
    beside(&first, "anew", &hub).once().succeeds().prints("1000 accepted");
    assert_holds(&hub, &events);
}

#[test]
fn what_a_node_reads_offline_is_taken_back_if_another_had_counted_it() {
    let (hub, _first, events) = part_way();
    let second = holding(csv(&[Event::at(1.0, 1.0)]), "second", &hub);
    second.once().succeeds();
    second.logs.write("repeat.csv", csv(&events));
    hub.network.lose(Loss::All);
    let second = second.with("timeout", "100ms");
    second.once().fails("Events waiting in the spool: 3000");

    hub.network.lose(Loss::None);
    let mut running = second.follow();
    running.wait_for_log("taking them back");
    hub.get_when("/v1/nodes", |_| hub.node("second")["events_delivered"] == 1 + 3_000 + 2_000);
    running.terminate().succeeds();
    second.logs.append("repeat.csv", rows(&[Event::at(1.0, 1.0)]));
    second.without("timeout").once().succeeds().prints(" 1 accepted");
    assert_exactly(&hub.get("/v1/streams/events/range?bbox=-180,-90,180,90"), 3_002.0);
    assert!(!warnings(&hub.get("/v1/streams/events")).contains(&"source_fault"));
}

#[test]
fn a_node_whose_file_was_taken_over_after_a_restore_takes_back_what_both_have_counted() {
    for taken_until in [2_300, 2_800] {
        let (mut hub, first, events) = part_way();
        hub.run(&["--backup", "backup.db"]).succeeds();
        first.deliver(&events[2_000..2_500]);
        hub.stop().succeeds();
        hub.run(&["--restore", "backup.db"]).succeeds();
        hub.resume();
        let second = holding(csv(&events[..taken_until]), "second", &hub);
        second.once().succeeds();

        first.record(&events[2_500..2_900]);
        first.once().succeeds().logs("taking them back");
        second.logs.write("card", csv(&events[..2_950]));
        second.once().succeeds().prints(" 50 accepted");
        first.deliver(&events[2_900..]);
        assert_holds(&hub, &events);
    }
}

#[test]
fn a_one_off_run_reads_nothing_while_it_cannot_ask() {
    let (hub, _first, events) = part_way();
    let folder = Folder::scratch();
    folder.write("a.csv", csv(&[Event::at(1.0, 1.0)]));
    import(&hub, &folder, &["a.csv"]).succeeds();
    folder.write("b.csv", csv(&events));
    hub.network.lose(Loss::All);
    import(&hub, &folder, &["b.csv", "--timeout", "100ms"]).fails("No events are waiting");
    hub.network.lose(Loss::None);
    import(&hub, &folder, &["b.csv"]).succeeds().prints("1000 accepted");
}

#[test]
fn a_restored_store_knows_the_files_of_the_events_that_it_has() {
    let (mut hub, first, events) = part_way();
    hub.run(&["--backup", "backup.db"]).succeeds();
    first.deliver(&events[2_000..2_500]);
    first.logs.write("more.csv", csv(&events[2_500..]));
    first.once().succeeds();
    for is_first_back in [false, true] {
        hub.stop().succeeds();
        hub.run(&["--restore", "backup.db"]).succeeds();
        hub.resume();
        if is_first_back {
            first.once().succeeds();
        }
        beside(&first, "second", &hub).once().succeeds();
        assert_holds(&hub, &events);
    }
}

#[test]
fn a_stream_that_is_dropped_and_declared_again_has_no_files() {
    let (mut hub, first, events) = part_way();
    hub.stop().succeeds();
    hub.run(&["--drop-stream", "events"]).succeeds();
    hub.resume();
    first.once().succeeds();
    beside(&first, "second", &hub).once().succeeds();
    assert_holds(&hub, &events[..2_000]);
}

#[test]
fn many_files_with_one_first_row_are_each_known_again() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    for name in ["first", "second"] {
        let node = Node::new(name, &hub.token());
        for (number, part) in events[1..401].chunks(10).enumerate() {
            node.logs.write(&format!("part{number}.csv"), csv(&events[..1]) + &rows(part));
        }
        node.once().succeeds();
        assert_eq!(hub.count(), 440);
    }
}
