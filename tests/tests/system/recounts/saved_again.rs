//! A counted file is saved again with its rows elsewhere, or a log honestly begins anew in its place.

use std::io::Write;

use quadrat_tests::data::{Event, csv, csv_with, gzip, json_lines, rows};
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

#[test]
fn fixed_sensors_count_in_each_file_that_overwrites_the_last_though_some_rows_are_alike() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    let (node, mut counted) = (Node::new("air", &hub.token()), 0);
    for readings in events.chunks(24).take(6) {
        let lines = |line: &dyn Fn(usize, u32) -> String| {
            (0..24).map(|at| line(at, readings[at].key)).collect::<String>()
        };
        node.logs.write(
            "one.csv",
            "lon,lat,pm\n".to_owned() + &lines(&|_, key| format!("10.5,59.5,{}\n", key % 150)),
        );
        let dated = lines(&|at, _| format!("2024-03-01,10.5,59.{at},{}\n", counted + at));
        node.logs.write("dated.csv", "date,lon,lat,trip\n".to_owned() + &dated);
        node.once().succeeds();
        counted += 48;
    }
    assert_eq!(hub.count(), counted);
}

#[test]
fn an_event_that_recurs_with_another_column_after_a_truncation_counts() {
    let (hub, node, events) = part_way();
    let again = [&[Event { key: 999, ..events[1_999] }], &events[2_000..]].concat();
    node.logs.write("events.csv", csv(&again));
    node.once().succeeds();
    assert_holds(&hub, &[&events[..2_000], &again].concat());
}

#[test]
fn a_small_overlap_an_added_column_or_compression_hides_nothing() {
    let events = day();
    let (old, with_id) =
        (&events[..2_000], csv_with(&newest_first(&events[..2_000]), "id", |event| event.key));
    for (streams, counted, saved) in [
        (HOURLY, by_latitude(old), csv(&by_latitude(&events[1_990..]))),
        (HOURLY, newest_first(old), csv(&events[1_999..])),
        (TIMELESS, old.to_vec(), csv(&events[1_998..])),
        (TIMELESS, old[..3].to_vec(), csv(&newest_first(&old[..3]))),
        (TIMELESS, old.to_vec(), with_id),
    ] {
        let (_hub, node) = having_counted(streams, &csv(&counted));
        node.logs.write("events.csv", &saved);
        node.once().fails("saved again");
    }
    let (_hub, node, _) = part_way();
    node.logs.remove("events.csv");
    node.logs.write("events.csv.gz", gzip(&csv(&newest_first(old))));
    node.once().fails("repeats rows");
}

#[test]
fn a_refused_window_that_moves_on_leaves_a_warning_and_a_file_that_is_put_back_does_not() {
    let (hub, node, events) = part_way();
    let has_warning = || warnings(&hub.get("/v1/streams/events")).contains(&"possible_loss");
    for (rows, is_refused) in
        [(100..2_100, true), (0..2_100, false), (2_100..2_300, false), (2_200..2_500, true)]
    {
        node.logs.write("events.csv", csv(&events[rows]));
        assert_eq!(node.once().stderr.contains("saved again"), is_refused);
        assert!(!has_warning());
    }
    node.logs.write("events.csv", csv(&events[2_400..]));
    node.once().succeeds().logs("uncounted");
    assert!(has_warning());
}

#[test]
#[cfg(target_os = "linux")]
fn rows_that_descend_wait_until_their_file_is_whole() {
    let (hub, node, events) = part_way();
    let (node, descending) = (node.with("timeout", "2s"), newest_first(&events));
    let mut file = writer(&node.logs, "events.csv");
    file.set_len(0)
        .and_then(|()| file.write_all(csv(&descending[..900]).as_bytes()))
        .expect("the file is written");
    node.once().fails("still being written");
    drop(file);
    node.logs.write("events.csv", csv(&events));
    node.without("timeout").once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_document_that_is_saved_again_with_more_records_is_read_on_by_any_node() {
    let events = day();
    let array: fn(&[Event]) -> String =
        |events| format!("[{}]\n", json_lines(events).trim_end().replace('\n', ","));
    let track: fn(&[Event]) -> String = |events| {
        let point = |Event { time, lon, lat, .. }: &Event| {
            format!("<trkpt lat='{lat}' lon='{lon}'><time>{time}</time></trkpt>\n")
        };
        format!("<gpx><trk><trkseg>\n{}</trkseg></trk></gpx>\n", events.iter().map(point).collect::<String>())
    };
    for document in [array, track] {
        let (hub, node) = having_counted(HOURLY, &document(&events[..20]));
        node.logs.write("events.csv", document(&events[..25]));
        node.once().succeeds().prints(" 5 accepted, 0 rejected");
        let other = Node::new("other", &hub.token());
        other.logs.write("card", document(&events[..30]));
        other.once().succeeds().prints(" 5 accepted, 0 rejected");
        assert_holds(&hub, &events[..30]);
    }
}
