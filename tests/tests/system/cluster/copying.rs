//! Moving from SQLite to PostgreSQL, and going back to a dump.

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Node, Postgres};

use crate::HOURLY;
use crate::expect::{assert_holds, figures};
use crate::readings::{FARES, ask, csv, deliver};

#[test]
fn a_copied_store_answers_alike_and_its_nodes_carry_on_at_any_coordinator() {
    let (database, mut first) = (Postgres::start(), Coordinator::start(FARES));
    let (node, events) = (Node::new("gate", &first.token()), Town::new(1).events(600));
    let unused = first.token();
    deliver(&node, csv(&events[..200]));
    let answers = |hub: &Coordinator| {
        ["range?zone=east", "aggregate?fn=max", "range?bbox=10,59,12,61&to=2024-03-01T12:00:00Z"]
            .map(|question| figures(&ask(hub, question)))
    };
    let before = answers(&first);
    first.run(&["--copy-store"]).fails("another coordinator is using");
    first.stop().succeeds();
    first.run(&["--copy-store"]).fails("a PostgreSQL in `store`");

    let mut second = Coordinator::stopped(Some(&database.url()));
    (first.store, first.peers) = (Some(database.url()), vec![second.network.address()]);
    first.declare(FARES);
    second.declare(FARES);
    first.run(&[]).is_misused("--copy-store");
    first.run(&["--copy-store"]).succeeds().prints("Copied 200 events");
    first.run(&["--copy-store"]).fails("already used");
    first.run(&["--backup", "backup.db"]).fails("pg_dump");
    first.resume();
    second.resume();
    assert_eq!([answers(&first), answers(&second)], [before; 2]);

    // Both tokens name only the first coordinator.
    deliver(&Node::new("yard", &unused), csv(&events[200..300]));
    deliver(&node, csv(&events[300..400]));
    first.kill();
    deliver(&node, csv(&events[400..]));
    assert_holds(&second, &events);
}

#[test]
fn nodes_send_again_what_a_dump_lacks() {
    let database = Postgres::start();
    let [mut hub] = Coordinator::cluster(&database.url(), HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(300));
    node.deliver(&events[..100]);
    let url = database.url();
    database.run("pg_dump", &["--format=custom", "--schema=quadrat", "--file=quadrat.dump", &url]);
    node.deliver(&events[100..200]);

    hub.stop().succeeds();
    database
        .run("pg_restore", &["--clean", "--if-exists", "--single-transaction", "-d", &url, "quadrat.dump"]);
    hub.resume();
    assert_holds(&hub, &events[..100]);
    node.deliver(&events[200..]);
    assert_holds(&hub, &events);
}
