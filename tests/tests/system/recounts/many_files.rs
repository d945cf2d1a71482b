//! More files than are looked at in one round, claimed in one request, or sealed at once.

use quadrat_tests::data::{csv, rows};
use quadrat_tests::harness::{Coordinator, Node};

use super::day;
use crate::HOURLY;
use crate::expect::assert_holds;

#[test]
fn among_thousands_of_files_each_change_is_found_and_each_file_is_known_again() {
    let (hub, events) = (Coordinator::start(HOURLY), day());
    let node = Node::new("gate", &hub.token()).reading("logs/*/*.csv");
    let folder = node.logs.subfolder("old");
    events[..2_500]
        .iter()
        .enumerate()
        .for_each(|(name, event)| folder.write(&format!("f{name}.csv"), csv(&[*event])));
    let running = node.follow();
    hub.wait_for_count(2_500);

    folder.append("f1234.csv", rows(&events[2_500..2_700]));
    folder.rename("f7.csv", "renamed.csv");
    node.logs.subfolder("new").write("a.csv", csv(&events[2_700..]));
    hub.wait_for_count(3_000);
    running.terminate().succeeds();

    node.with("data_dir", "anew")
        .with("name", "anew")
        .with("token", &hub.token())
        .once()
        .succeeds()
        .prints(" 0 accepted");
    assert_holds(&hub, &events);
}
