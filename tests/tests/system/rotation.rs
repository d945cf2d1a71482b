//! Knowing a file again after it was renamed, compressed, replaced or edited.

use quadrat_tests::data::{Event, Town, csv, gzip, rows};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{assert_holds, warnings};

/// A node that has delivered the first 500 of 2,000 events, from `events.csv`.
fn part_way() -> (Coordinator, Node, Vec<Event>) {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(2_000));
    node.deliver(&events[..500]);
    (hub, node, events)
}

#[test]
fn a_renamed_file_goes_on_where_it_was() {
    let (hub, node, events) = part_way();
    node.logs.rename("events.csv", "renamed.csv");
    node.once().succeeds().prints(" 0 accepted");

    node.logs.append("renamed.csv", rows(&events[500..]));
    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_compressed_file_is_not_counted_again_beside_its_original_or_after_it() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv.gz", gzip(&node.logs.read("events.csv")));
    node.once().succeeds();

    node.logs.remove("events.csv");
    node.once().succeeds();
    assert_holds(&hub, &events[..500]);
}

#[test]
fn a_log_that_is_rotated_twice_and_compressed_while_the_node_is_down_counts_exactly() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv.2.gz", gzip(&csv(&events[..1_000])));
    node.logs.write("events.csv.1", csv(&events[1_000..1_500]));
    node.logs.write("events.csv", csv(&events[1_500..]));

    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_log_that_is_rotated_under_a_running_node_counts_exactly() {
    let (hub, node, events) = part_way();
    let running = node.follow();

    for (turn, part) in events[500..].chunks(100).enumerate() {
        node.record(&part[..50]);
        node.logs.rename("events.csv", &format!("events.csv.{turn}"));
        node.record(&part[50..]);
        hub.wait_for_count(600 + turn * 100);
    }

    running.terminate().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_file_that_is_truncated_and_regrown_past_its_old_end_counts_every_new_row() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv", csv(&events[500..]));

    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn different_files_that_begin_alike_both_count() {
    let (hub, node, events) = part_way();
    let alike = [&events[..400], &events[500..]].concat();
    node.logs.write("other.csv", csv(&alike));

    node.once().succeeds();
    assert_holds(&hub, &[&events[..500], &alike].concat());
}

#[test]
fn a_file_that_lost_a_counted_row_is_a_fault_until_it_is_put_back() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv", csv(&[&events[..200], &events[201..]].concat()));

    node.once().fails("events.csv").complains("cut or edited");
    assert!(warnings(&hub.get("/v1/streams/events")).contains(&"source_fault"));
    assert_holds(&hub, &events[..500]);

    node.logs.write("events.csv", csv(&events));
    node.once().succeeds();
    assert!(!warnings(&hub.get("/v1/streams/events")).contains(&"source_fault"));
    assert_holds(&hub, &events);
}

#[test]
fn a_file_that_is_renamed_into_the_place_of_an_earlier_one_is_not_counted_again() {
    let (hub, node, events) = part_way();
    node.logs.rename("events.csv", "events.csv.1");
    node.deliver(&events[500..1_000]);
    node.logs.rename("events.csv.1", "events.csv.2");
    node.logs.rename("events.csv", "events.csv.1");
    node.deliver(&events[1_000..]);

    assert_holds(&hub, &events);
}

#[test]
fn a_file_whose_first_row_was_corrected_is_a_fault_and_does_not_count_again() {
    let (hub, node, mut events) = part_way();
    events[0].lon += 1.0;
    node.logs.write("events.csv", csv(&events[..500]));

    let run = node.once();
    assert_eq!(hub.count(), 500);
    run.fails("edited");
}

#[test]
fn a_file_whose_header_was_reworded_does_not_count_again() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv", format!("time,longitude,latitude,key\n{}", rows(&events[..500])));

    drop(node.once());
    assert_holds(&hub, &events[..500]);
}

#[test]
fn a_rotated_log_and_its_successor_both_count_though_they_begin_alike() {
    let (hub, node, events) = part_way();
    let successor = [&events[..1], &events[500..]].concat();
    node.logs.rename("events.csv", "events.csv.1");
    node.deliver(&successor);

    assert_holds(&hub, &[&events[..500], &successor].concat());
}

#[test]
fn a_log_that_is_copied_and_then_truncated_under_a_running_node_counts_once() {
    let (hub, node, events) = part_way();
    let running = node.follow();
    node.logs.write("events.csv.1", node.logs.read("events.csv"));
    // Files are read in the order of their names, so this one shows that the copy has been seen.
    node.logs.write("later.csv", csv(&events[500..501]));
    hub.wait_for_count(501);

    node.logs.write("events.csv", csv(&events[501..]));
    hub.wait_for_count(2_000);
    running.terminate().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_log_whose_oldest_rows_were_trimmed_away_does_not_count_the_rest_again() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv", csv(&events[100..500]));

    drop(node.once());
    assert_holds(&hub, &events[..500]);
}

#[test]
fn a_copy_that_ends_before_what_is_counted_is_left_with_a_fault() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv.1", node.logs.read("events.csv"));
    node.deliver(&events[500..600]);
    node.logs.write("events.csv", csv(&events[600..]));

    node.once().fails("old or unfinished copy");
    assert_holds(&hub, &events);
}

#[test]
fn a_file_that_is_half_unpacked_counts_nothing_twice() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv.gz", gzip(&node.logs.read("events.csv")));
    node.logs.remove("events.csv");
    node.once().succeeds();

    node.logs.write("events.csv", csv(&events[..200]));
    node.once().fails("old or unfinished copy");
    node.deliver(&events[200..]);
    assert_holds(&hub, &events);
}

#[test]
fn a_later_copy_under_another_name_adds_only_its_new_rows() {
    let (hub, node, events) = part_way();
    node.logs.write("second card.csv", csv(&events));
    node.once().succeeds().prints("1500 accepted");
    node.once().succeeds().prints(" 0 accepted");
    assert_holds(&hub, &events);
}

#[test]
fn a_fixed_sensor_s_equal_files_all_count() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("door", &hub.token());
    for day in ["monday.csv", "tuesday.csv"] {
        node.logs.write(day, "lon,lat\n".to_owned() + &"10.5,59.5\n".repeat(100));
    }
    node.once().succeeds();
    assert_eq!(hub.count(), 200);
}

#[test]
fn a_file_saved_again_with_other_line_ends_does_not_count_again() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv", node.logs.read("events.csv").replace('\n', "\r\n"));
    node.once().fails("cut or edited");
    assert_holds(&hub, &events[..500]);
}

/// Like [`part_way`], for a node that is told of `events.csv` alone. Two older rotated files were there before it.
fn part_way_by_name() -> (Coordinator, Node, Vec<Event>) {
    let hub = Coordinator::start(HOURLY);
    let (node, events) =
        (Node::new("gate", &hub.token()).reading("logs/events.csv"), Town::new(1).events(2_000));
    node.logs.write("events.csv.8", csv(&Town::new(2).events(70)));
    node.logs.write("events.csv.9.gz", gzip(&csv(&Town::new(3).events(70))));
    node.deliver(&events[..500]);
    (hub, node, events)
}

#[test]
fn a_log_that_is_rotated_twice_out_of_the_pattern_counts_exactly_and_older_files_do_not() {
    for [older, newer] in [
        ["events.csv.2.gz", "events.csv.1"],
        ["events.csv-20260101.gz", "events.csv-20260102"],
        ["events-2026-01-01.csv.gz", "events-2026-01-02.csv"],
    ] {
        let (hub, node, events) = part_way_by_name();
        node.logs.write("events.csv.10.gz", gzip(&node.logs.read("events.csv.8")));
        node.logs.remove("events.csv.8");
        node.logs.write("events-2.csv", csv(&Town::new(4).events(70)));
        node.logs.write(older, gzip(&csv(&events[..1_000])));
        node.logs.write(newer, csv(&events[1_000..1_500]));
        node.logs.write("events.csv", csv(&events[1_500..]));

        node.once().succeeds().prints("1500 accepted");
        node.once().succeeds().prints(" 0 accepted");
        assert_holds(&hub, &events);
    }
}

#[test]
fn a_log_that_is_rotated_out_of_the_pattern_under_a_running_node_counts_exactly() {
    let (hub, node, events) = part_way_by_name();
    let running = node.follow();
    for (turn, part) in events[500..].chunks(100).enumerate() {
        node.record(&part[..50]);
        let name = format!("events.csv.{}", 20 + turn);
        if turn % 2 == 0 {
            node.logs.rename("events.csv", &name);
        } else {
            node.logs.write(&name, node.logs.read("events.csv"));
        }
        node.logs.write("events.csv", csv(&part[50..]));
        node.logs.write(&format!("{name}.gz"), gzip(&node.logs.read(&name)));
        node.logs.remove(&name);
        hub.wait_for_count(600 + turn * 100);
    }
    running.terminate().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_day_s_file_that_is_compressed_out_of_the_pattern_is_read_to_its_end() {
    let (hub, node, events) = part_way();
    node.logs.write("events.csv.gz", gzip(&csv(&events[..1_000])));
    node.logs.remove("events.csv");
    node.logs.write("next.csv", csv(&events[1_000..]));
    node.reading("logs/*.csv").once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn rows_that_were_read_between_copying_and_truncating_count_once() {
    let (hub, node, events) = part_way_by_name();
    node.logs.write("events.csv.1", node.logs.read("events.csv"));
    node.deliver(&events[500..600]);
    node.logs.write("events.csv", csv(&events[600..]));
    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn successors_with_no_header_are_read_by_that_of_their_predecessor() {
    let (hub, node, events) = part_way_by_name();
    node.logs.write("events.csv.2.gz", gzip(&csv(&events[..1_000])));
    node.logs.write("events.csv.1", rows(&events[1_000..1_500]));
    node.logs.write("events.csv", rows(&events[1_500..1_800]));
    node.once().succeeds();
    node.deliver(&events[1_800..]);
    assert_holds(&hub, &events);
}

#[test]
fn a_file_with_no_header_is_a_fault_if_its_log_has_had_two_or_it_repeats_counted_rows() {
    let (hub, node, events) = part_way_by_name();
    node.logs.write("events.csv.1", rows(&events[400..500]));
    node.once().fails("repeats rows");

    node.logs.write("events.csv.1", "time,lat,lon\n2024-03-01T12:00:00Z,60,10\n");
    node.logs.write("events.csv", rows(&events[500..]));
    node.once().fails("do not agree");
    assert_eq!(hub.count(), 501);
}

#[test]
fn a_log_that_begins_again_with_the_same_first_row_counts_every_new_row() {
    let (hub, node, events) = part_way();
    let (longer, shorter) =
        ([&events[..1], &events[500..1_900]].concat(), [&events[..1], &events[1_900..]].concat());
    for again in [&longer, &shorter] {
        node.logs.write("events.csv", csv(again));
        node.once().succeeds();
        node.once().succeeds().prints(" 0 accepted");
    }
    assert_holds(&hub, &[&events[..500], &longer, &shorter].concat());
}

#[test]
fn an_old_backup_beside_a_log_does_not_hide_the_log_once_it_is_rotated() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()).reading("logs/*.csv"), Town::new(1).events(4_000));
    node.logs.write("events.csv.old", csv(&events[..2_000]));
    node.deliver(&events[..3_000]);
    node.record(&events[3_000..3_500]);
    node.logs.rename("events.csv", "events.csv.1");
    node.deliver(&events[3_500..]);
    assert_holds(&hub, &events);
}
