//! A counted file is saved again with its rows elsewhere, or a log honestly begins anew in its place.

use std::io::Write;

use quadrat_tests::data::{Event, csv, json_lines, rows};
use quadrat_tests::harness::{Coordinator, Node};

use super::{TIMELESS, day, having_counted, part_way, wait_for_a_round, writer};
use crate::HOURLY;
use crate::expect::{assert_holds, warnings};

fn by_latitude(events: &[Event]) -> Vec<Event> {
    let mut sorted = events.to_vec();
    sorted.sort_by(|a, b| a.lat.total_cmp(&b.lat));
    sorted
}

fn newest_first(events: &[Event]) -> Vec<Event> {
    events.iter().rev().copied().collect()
}

fn quoted(text: &str) -> String {
    text.lines().map(|line| format!("\"{}\"\r\n", line.replace(',', "\";\""))).collect()
}

#[test]
fn however_a_file_is_saved_again_it_is_a_fault_until_it_is_put_back() {
    for streams in [HOURLY, TIMELESS] {
        let events = day();
        let (hub, node) = having_counted(streams, &csv(&events[..2_000]));
        let mut edited = events.clone();
        (edited[0].lon, edited[1_999].lat) = (1.5, 2.5);
        for saved in [
            csv(&by_latitude(&events[..2_000])),
            csv(&by_latitude(&events)),
            csv(&newest_first(&events)),
            csv(&events[300..]),
            csv(&events[1_800..]),
            csv(&events.iter().copied().skip(1).step_by(2).chain(events[..300].to_vec()).collect::<Vec<_>>()),
            csv(&events[..1_000]),
            csv(&edited),
            format!("\u{feff}{}", quoted(&csv(&by_latitude(&events)))),
        ] {
            node.logs.write("events.csv", saved);
            node.once().fails("saved again");
            assert_eq!(hub.count(), 2_000);
        }
        node.logs.write("events.csv", csv(&events));
        node.once().succeeds().prints("1000 accepted");
    }
}

#[test]
fn events_with_times_are_known_in_another_spelling_and_by_a_single_one() {
    let (hub, node, events) = part_way();
    let respelt = |Event { time, lon, lat, .. }: &Event| format!("{lat:.8},{lon:.8},{}\n", time.as_second());
    let columns_moved =
        "lat,lon,time\n".to_owned() + &by_latitude(&events).iter().map(respelt).collect::<String>();
    for saved in [columns_moved, json_lines(&events), csv(&events[1_999..])] {
        node.logs.write("events.csv", saved);
        node.once().fails("saved again");
    }
    assert_holds(&hub, &events[..2_000]);
}

#[test]
fn a_rolling_window_in_a_document_of_one_line_is_a_fault_and_a_wholly_new_one_counts() {
    let (events, document) =
        (day(), |events| format!("[{}]", json_lines(events).trim_end().replace('\n', ",")));
    let (hub, node) = having_counted(HOURLY, &document(&events[..1_000]));
    node.logs.write("events.csv", document(&events[900..2_000]));
    node.once().fails("saved again");
    node.logs.write("events.csv", document(&events[1_000..]));
    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_draft_that_is_renamed_over_a_file_or_an_edit_beside_its_backup_counts_nothing_twice() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv.tmp", csv(&by_latitude(&events)));
    node.once().fails("repeats rows");
    for backup in ["events.csv.bak", "events.csv~", "events.csv.1"] {
        node.logs.rename("events.csv", backup);
        node.once().fails("events.csv.tmp");
        node.logs.rename("events.csv.tmp", "events.csv");
        node.once().fails("repeats rows");
        node.logs.rename("events.csv", "events.csv.tmp");
        node.logs.rename(backup, "events.csv");
    }
    assert_holds(&hub, &events[..2_000]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_is_slowly_rewritten_in_place_counts_nothing_twice() {
    let (hub, node, events) = part_way();
    let (running, mut counted) = (node.follow(), events[..2_000].to_vec());
    let sorted = by_latitude(&counted);
    let mut file = writer(&node.logs, "events.csv");
    file.set_len(0).expect("the file is truncated");
    // None of the first few rows is a sample.
    for piece in [csv(&sorted[..3]), rows(&sorted[3..10]), rows(&sorted[10..])] {
        file.write_all(piece.as_bytes()).expect("the file is written");
        wait_for_a_round(&hub, &node, &mut counted);
    }
    hub.get_when("/v1/streams/events", |stream| warnings(stream).contains(&"source_fault"));
    running.terminate().succeeds();
    assert_holds(&hub, &counted);
}

#[test]
fn newest_first_and_seen_half_written_only_the_new_rows_count() {
    let events = newest_first(&day());
    let (hub, node) = having_counted(HOURLY, &csv(&events[1_000..]));
    node.logs.write("events.csv", csv(&events[..1_000]));
    node.once().succeeds();
    node.logs.append("events.csv", rows(&events[1_000..]));
    node.once().fails("saved again");
    assert_holds(&hub, &events);
}

#[test]
fn rows_that_an_honest_log_repeats_all_count() {
    let (hub, node, events) = part_way();
    node.deliver(&events[..2_000]);
    node.deliver(&events[1_999..]);
    assert_holds(&hub, &[&events[..2_000], &events[..2_000], &events[1_999..]].concat());
}

#[test]
fn a_few_sensors_without_times_count_in_every_file_of_their_log_unless_it_was_only_sorted() {
    let log = |events: &[Event]| {
        "lon,lat\n".to_owned()
            + &events.iter().map(|it| format!("10.{},59.5\n", it.key % 7)).collect::<String>()
    };
    let (hub, events) = (Coordinator::start(TIMELESS), day());
    let node = Node::new("doors", &hub.token());
    let parts = [&events[..500], &events[500..1_200], &events[1_200..1_500], &events[1_500..]];
    for (number, part) in parts.into_iter().enumerate() {
        if number % 2 == 1 {
            node.logs.rename("events.csv", &format!("events.csv.{number}"));
        }
        node.logs.write("events.csv", log(part));
        node.once().succeeds();
    }
    node.logs.write("events.csv", log(&by_latitude(parts[3])));
    node.once().fails("saved again");
    assert_eq!(hub.count(), events.len());
}

#[test]
fn a_device_that_stands_still_while_its_log_is_truncated_counts_on() {
    let log = |events: &[Event]| {
        "lon,lat\n".to_owned()
            + &events.iter().map(|it| format!("{},{}\n", it.lon, it.lat)).collect::<String>()
    };
    let events = day();
    let (hub, node) = having_counted(TIMELESS, &log(&events[..2_000]));
    node.logs.write("events.csv", log(&[&[events[1_999]; 5], &events[2_000..]].concat()));
    node.once().succeeds();
    assert_eq!(hub.count(), 3_005);
}
