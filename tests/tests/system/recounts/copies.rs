//! Copies and moves that are seen half written.

use quadrat_tests::data::{csv, gzip, json_lines, rows};
use quadrat_tests::harness::{Coordinator, Node};

use super::{day, having_counted, part_way, wait_for_a_round};
use crate::HOURLY;
use crate::expect::assert_holds;

#[test]
fn a_slow_copy_or_move_under_any_name_counts_only_what_it_adds() {
    for is_move in [false, true] {
        let (hub, node, events) = part_way();
        let (running, text, mut counted) = (node.follow(), csv(&events), events[..2_000].to_vec());
        if is_move {
            node.logs.remove("events.csv");
        }
        node.logs.write("card.csv", "");
        let ends = [0, 30, 70, 500, 40_000, csv(&events[..2_000]).len() - 1];
        for ends in ends.windows(2) {
            node.logs.append("card.csv", &text[ends[0]..ends[1]]);
            wait_for_a_round(&hub, &node, &mut counted);
        }
        node.logs.append("card.csv", &text[ends[5]..]);
        counted.extend(&events[2_000..]);
        hub.wait_for_count(counted.len());
        running.terminate().succeeds();
        assert_holds(&hub, &counted);
    }
}

#[test]
fn an_unfinished_copy_fails_a_run_whether_it_is_short_packed_or_made_at_its_full_size() {
    let (hub, node, events) = part_way();
    let text = csv(&events[..2_000]);
    let filled = |bytes: usize| [&text.as_bytes()[..bytes], &vec![0; text.len() - bytes]].concat();
    for copy in [text[..50_000].into(), gzip(&text[..50_000]), filled(50_000), filled(500)] {
        node.logs.write("card", copy);
        node.once().fails("unfinished copy").complains("count_again");
    }
    node.logs.write("card", text);
    node.once().succeeds();
    assert_holds(&hub, &events[..2_000]);
}

#[test]
fn a_copy_of_a_document_is_known_from_its_first_record_on() {
    let events = day();
    let text = format!("[\n{}]", json_lines(&events[..200]).trim_end().replace('\n', ",\n"));
    let (hub, node) = having_counted(HOURLY, &text);
    node.logs.write("card.json", &text[..400]);
    node.once().fails("unfinished copy");
    node.logs.write("card.json", text);
    node.once().succeeds();
    assert_holds(&hub, &events[..200]);
}

#[test]
fn a_copy_that_is_met_before_its_original_or_overtakes_it_counts_once() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", csv(&events[..1_000]));
    node.logs.write("b.csv", csv(&events));
    node.once().succeeds().prints("3000 accepted");
    node.logs.append("a.csv", rows(&events[1_000..2_000]));
    node.once().fails("unfinished copy");
    node.logs.append("a.csv", rows(&events[2_000..]));
    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_shorter_file_that_only_begins_alike_counts() {
    let (hub, node, events) = part_way();
    let other = [&events[..800], &events[2_000..2_001]].concat();
    node.logs.write("other.csv", csv(&other));
    node.once().succeeds();
    assert_holds(&hub, &[&events[..2_000], &other].concat());
}
