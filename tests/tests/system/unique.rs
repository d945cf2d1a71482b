//! A source with `unique` counts each row once, however often it comes.

use std::ops::Range;
use std::time::Duration;

use quadrat_tests::data::{Event, Town, csv, gzip, rows};
use quadrat_tests::harness::{Broker, Coordinator, Exit, Loss, Node, Process, Program, Request};
use serde_json::{Value, json};

use crate::HOURLY;
use crate::expect::{assert_holds, list, text};
use crate::http_source::{listening, start};

const UNIQUE: &str = "sources.log.unique";
const UNKEYED: &str = "`unique` cannot tell which of its rows are counted";

/// Events whose ids are their indices.
struct Feed(Vec<Event>);

impl Feed {
    fn new(events: usize) -> Self {
        let mut events = Town::new(1).events(events);
        events.sort_by_key(|event| event.time);
        Self(events)
    }

    fn rows(&self, ids: impl Iterator<Item = usize>) -> String {
        ids.map(|id| format!("{id},{}", rows(&self.0[id..=id]))).collect()
    }

    fn csv(&self, ids: impl Iterator<Item = usize>) -> String {
        format!("event,{}{}", csv(&[]), self.rows(ids))
    }

    /// As a download has them: newest first.
    fn window(&self, ids: Range<usize>) -> String {
        self.csv(ids.rev())
    }

    fn json(&self, ids: Range<usize>) -> String {
        let record = |id: usize| {
            let Event { time, lon, lat, .. } = self.0[id];
            format!("{}\n", json!({ "event": id, "time": time.as_second(), "lon": lon, "lat": lat }))
        };
        ids.map(record).collect()
    }
}

fn fleet() -> (Coordinator, Node) {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token()).with(UNIQUE, "event");
    (hub, node)
}

fn download(node: &Node, content: impl AsRef<[u8]>) -> Exit {
    node.logs.write("events.csv", content);
    node.once()
}

/// Reads the node's files while the coordinator cannot be reached.
fn read_offline(hub: &Coordinator, node: Node) -> Node {
    let node = node.with("timeout", "300ms");
    hub.network.lose(Loss::All);
    node.once().fails("cannot reach the coordinator");
    hub.network.lose(Loss::None);
    node.without("timeout")
}

fn spool(node: &Node) -> rusqlite::Connection {
    rusqlite::Connection::open(node.home.file("state/node.db")).expect("the spool opens")
}

#[test]
fn a_file_may_roll_on_or_be_saved_in_any_way_and_its_bookmarks_do_not_pile_up() {
    let ((hub, node), feed) = (fleet(), Feed::new(3_000));
    download(&node, feed.window(0..1_000)).succeeds().prints("1000 accepted");
    download(&node, feed.window(100..1_100)).succeeds().prints("100 accepted").prints("repeat: 900");
    for (saved, counted) in [
        (feed.csv(0..1_200).into_bytes(), 1_200),
        (feed.csv(0..700).into_bytes(), 1_200),
        (feed.csv(0..1_300).into_bytes(), 1_300),
        (feed.csv((0..1_400).map(|id| id * 3 % 1_400)).replace('\n', "\r\n").into_bytes(), 1_400),
        (feed.json(900..1_500).into_bytes(), 1_500),
        (gzip(&feed.window(1_000..1_600)), 1_600),
        (feed.window(1_600..2_000).into_bytes(), 2_000),
        (feed.csv((0..3_000).chain(0..3_000)).into_bytes(), 3_000),
    ] {
        download(&node, saved).succeeds();
        assert_holds(&hub, &feed.0[..counted]);
    }
    node.logs.write("another.csv", feed.window(5..2_500));
    node.once().succeeds().prints("repeat: 2495");
    let bookmarks = "SELECT count(*) FROM checkpoints WHERE length(record) > 200";
    assert_eq!(spool(&node).query_row(bookmarks, [], |row| row.get(0)), Ok(4 + 1));
}

#[test]
fn kills_neither_lose_nor_double_a_row_on_any_number_of_threads() {
    let ((hub, mut node), feed) = (fleet(), Feed::new(130_000));
    for round in 0..10 {
        node = node.with("threads", ["1", "3"][round % 2]).with("flush", "10ms");
        let window = round * 10_000..round * 10_000 + 40_000;
        node.logs.write(".draft", if round % 3 == 0 { feed.csv(window) } else { feed.window(window) });
        node.logs.rename(".draft", "events.csv");
        for pause in [round * 7, round * 23] {
            let mut process = node.follow();
            process.wait_for_log("connected to the coordinator");
            // Whenever the kill comes, the count must be exact.
            std::thread::sleep(Duration::from_millis(pause as u64));
            process.kill();
        }
        node.once().succeeds();
        assert_eq!(hub.count(), round * 10_000 + 40_000);
    }
    assert_holds(&hub, &feed.0);
}

#[test]
fn a_sender_hears_of_its_repeats_and_those_of_a_pipes_rows_survive_a_kill() {
    // The serials of retained events would force the same seal.
    let hub = Coordinator::start(&format!("{HOURLY}\nstreams.events.retained = false"));
    let feed = Feed::new(300);
    let node = listening(&hub).with(UNIQUE, "event").with("flush", "1h");
    let node = node.with("sources.pipe.stream", "events").with("sources.pipe.files", "-");
    let node = node.with("sources.pipe.unique", "Event");
    let post = |address, ids| {
        let answer = Request::new("POST", address, "/").body(feed.json(ids)).send().has_status(200);
        [answer["accepted"].as_u64().unwrap(), answer["left_out"].as_u64().unwrap()]
    };
    let (mut process, address) = start(&node);
    assert_eq!([post(address, 0..100), post(address, 50..200)], [[100, 0], [100, 50]]);
    // The bad row is logged once the summariser has the others, which nothing then seals.
    process.pipe(feed.csv(150..300) + "noise\n");
    process.wait_for_log("rejected a row");
    assert_eq!(post(address, 250..300), [0, 50]);
    process.kill();

    let (_process, address) = start(&node.with("flush", "50ms"));
    assert_eq!(post(address, 0..250), [0, 250]);
    hub.wait_for_count(300);
    assert_holds(&hub, &feed.0[..300]);
}

#[test]
fn datagrams_feeds_and_publications_share_the_keys_of_their_stream() {
    let (hub, feed, broker) = (Coordinator::start(HOURLY), Feed::new(40), Broker::start(""));
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut node = broker.feed(Node::new("gate", &hub.token()), "5").with(UNIQUE, "event");
    for (kind, address) in
        [("udp", "127.0.0.1:0".to_owned()), ("tcp", server.local_addr().unwrap().to_string())]
    {
        for (key, value) in [(kind, &*address), ("stream", "events"), ("unique", "event")] {
            node = node.with(&format!("sources.{kind}.{key}"), value);
        }
    }
    // The broker keeps what is published for a session that it knows.
    node.once().succeeds();
    let mut process = node.follow();
    let address = process.wait_for_log("takes UDP on ");
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.send_to(feed.json(10..30).as_bytes(), address).unwrap();
    broker.client("5").publish("fleet/a", &[feed.json(0..20)]);
    let (mut connection, _) = server.accept().unwrap();
    std::io::Write::write_all(&mut connection, feed.json(0..40).as_bytes()).unwrap();
    hub.get_when("/v1/nodes", |nodes| nodes.to_string().contains(r#""repeat":{"count":40"#));
    assert_holds(&hub, &feed.0);
}

#[test]
fn only_counted_rows_are_remembered_and_a_deletion_counts_once() {
    let (hub, node) = fleet();
    let node = node.with("sources.log.where.state", "ok");
    let header = "event,lon,lat,state,delete,time\n";
    let file = |rows: &[&str]| {
        header.to_owned() + &String::from_iter(rows.iter().map(|it| format!("{it},1709294400\n")))
    };
    download(&node, file(&["a,1,2,ok,", "b,1,2,ok,", "c,1,2,draft,", "d,1,99,ok,", ",1,2,ok,"]))
        .succeeds()
        .prints("no_unique: 1");
    for later in [
        ["a,1,2,ok,1", "c,1,2,ok,", "d,1,2,ok,", "a,1,2,ok,"],
        ["d,1,2,ok,", "a,1,2,ok,", "a,1,2,ok,1", "b,1,2,ok,"],
    ] {
        download(&node, file(&later)).succeeds();
        assert_eq!(hub.count(), 3);
    }
    download(&node, "id,lon,lat,state\n1,2,3,ok\n").fails("`unique` names `event`, which is not among `id`");
}

#[test]
fn a_last_line_that_grows_is_taken_back_only_if_it_counted_and_then_frees_its_key() {
    let (hub, node) = fleet();
    node.logs.write("events.csv", "time,lon,lat,event\n");
    // `1` is a repeat until it becomes `12`. `3` counts, becomes `34`, and then comes itself. `5` gets a space.
    for (more, counted) in [("@1\n@1", 1), ("2\n@3", 3), ("4\n@3\n@5", 5), (" \n@5\n@34\n", 5)] {
        node.logs.append("events.csv", more.replace('@', "1709294400,1,2,"));
        node.once().succeeds();
        assert_eq!(hub.count(), counted, "{more}");
    }
}

#[test]
fn a_file_that_was_counted_without_it_gives_its_keys_or_else_is_a_fault() {
    let ((hub, node), feed) = (fleet(), Feed::new(900));
    let node = node.without(UNIQUE);
    download(&node, feed.window(0..500)).succeeds();
    download(&node, feed.window(100..600)).fails("a rolling window needs `unique = ");
    let node = node.with(UNIQUE, "event");
    node.once().fails(UNKEYED);
    download(&node, feed.window(0..500)).succeeds().prints("0 accepted");
    download(&node, feed.window(100..600)).succeeds();
    assert_holds(&hub, &feed.0[..600]);

    let node = node.without(UNIQUE);
    node.logs.append("events.csv", feed.rows(600..700));
    node.once().succeeds();
    let node = node.with(UNIQUE, "event");
    node.logs.append("events.csv", feed.rows(650..800));
    node.once().succeeds();
    download(&node, feed.window(300..900)).succeeds();
    assert_holds(&hub, &feed.0);
}

#[test]
fn a_window_whose_keys_would_be_forgotten_is_a_fault_until_there_is_room() {
    let ((hub, node), feed) = (fleet(), Feed::new(40_000));
    let node = node.with("spool", "1MB");
    for first in (0..=20_000).step_by(2_500) {
        download(&node, feed.window(first..first + 5_000)).succeeds();
    }
    download(&node, feed.window(22_000..40_000)).fails(UNKEYED);
    assert_eq!(hub.count(), 25_000);
    node.with("spool", "4MB").once().succeeds();
    assert_holds(&hub, &feed.0);
}

#[test]
fn a_file_whose_keys_are_forgotten_is_a_fault_even_after_another_has_taken_its_place() {
    let ((hub, node), feed) = (fleet(), Feed::new(20_100));
    let node = node.with("spool", "1MB");
    download(&node, feed.window(0..20_000)).succeeds().logs("the oldest are forgotten");
    download(&node, feed.window(20_000..20_100)).succeeds();
    download(&node, feed.csv(19_000..20_000)).fails(UNKEYED);
    assert_eq!(hub.count(), 20_100);
}

#[test]
fn a_following_node_takes_a_download_that_is_written_in_place_bit_by_bit() {
    let ((hub, node), feed) = (fleet(), Feed::new(1_500));
    let _process = node.follow();
    for newest in (600..=1_500).step_by(300) {
        let window = feed.window(newest - 600..newest);
        // It is cut within the row after the first 100.
        let (front, rest) = window.split_at(feed.window(newest - 100..newest).len() + 2);
        let counted = if newest == 600 { 0 } else { newest - 300 };
        node.logs.write("events.csv", front);
        hub.wait_for_count(counted + 100);
        node.logs.append("events.csv", rest);
        hub.wait_for_count(newest);
    }
    assert_holds(&hub, &feed.0);
}

#[test]
fn rows_that_a_recovery_rewinds_count_when_they_are_read_again() {
    let ((hub, node), feed) = (fleet(), Feed::new(1_000));
    download(&node, feed.window(0..500)).succeeds();
    node.logs.write("events.csv", feed.window(200..700));
    let node = read_offline(&hub, node);
    spool(&node).execute("UPDATE state SET record = x'00' WHERE name = 'tally'", []).unwrap();
    node.once().succeeds().logs("the spool is damaged");
    assert_holds(&hub, &feed.0[..700]);

    // A backup lacks the keys of what has been delivered since.
    let (state, backup) = (node.home.subfolder("state"), node.home.subfolder("backup"));
    state.copy_into(&backup);
    download(&node, feed.window(400..900)).succeeds();
    std::fs::remove_dir_all(state.path()).unwrap();
    node.home.rename("backup", "state");
    node.logs.append("events.csv", feed.rows(900..950));
    node.once().fails("data_dir was copied or restored");
    Process::run(node.command().args(["--recover", "restored"])).succeeds();
    node.once().succeeds();
    assert_holds(&hub, &feed.0[..950]);
    download(&node, feed.window(500..1_000)).succeeds();
    assert_holds(&hub, &feed.0);
}

#[test]
fn keys_that_damage_has_cost_are_read_from_their_file_again() {
    let ((hub, node), feed) = (fleet(), Feed::new(700));
    download(&node, feed.window(0..500)).succeeds();
    let damage = "UPDATE keys SET record = x'00' WHERE position = (SELECT max(position) FROM keys)";
    spool(&node).execute(damage, []).unwrap();
    download(&node, feed.window(0..700)).fails(UNKEYED).logs("keys of `unique` may be lost");
    download(&node, feed.window(0..500)).succeeds();
    download(&node, feed.window(0..700)).succeeds();
    assert_holds(&hub, &feed.0);
}

#[test]
fn rows_that_another_node_has_counted_are_taken_back_once_and_stay_repeats() {
    let ((hub, first), feed) = (fleet(), Feed::new(600));
    let second = Node::new("yard", &hub.token()).with(UNIQUE, "event");
    download(&second, feed.csv(0..0)).succeeds();
    let shared = feed.csv((0..300).chain(100..200));
    download(&first, &shared).succeeds();
    second.logs.write("events.csv", &shared);
    let second = read_offline(&hub, second);
    second.once().succeeds().logs("taking them back");
    assert_eq!(hub.count(), 300);
    download(&second, feed.window(200..500)).succeeds();
    assert_eq!(hub.count(), 500);

    let third = Node::new("quay", &hub.token()).with(UNIQUE, "event");
    download(&third, feed.window(200..500)).succeeds().prints("0 accepted");
    download(&third, feed.window(300..600)).succeeds();
    assert_eq!(hub.count(), 600);
}

#[test]
fn the_rows_of_an_import_that_is_undone_or_replaced_count_again() {
    let ((hub, node), feed) = (fleet(), Feed::new(600));
    let token = hub.token();
    let import = |arguments: &[&str]| {
        let mut command = Program::Node.command();
        command.current_dir(node.home.path()).args(["--token", &token, "--stream", "events"]);
        Process::run(command.args(arguments))
    };
    let undo_all = || {
        let imports: Value = hub.admin("GET", "/v1/imports").send().has_status(200);
        let last = &list(&imports["imports"])[0];
        hub.admin("DELETE", &format!("/v1/imports/{}", text(&last["id"]))).send().is_ok();
        assert_eq!(hub.count(), 0);
    };
    let unique = ["--unique", "event", "logs/a.csv"];
    node.logs.write("a.csv", feed.csv((0..300).chain(0..100)));
    import(&unique).succeeds().prints("300 accepted");
    undo_all();
    import(&unique).succeeds().prints("300 accepted");
    undo_all();

    // Keys that are taken later belong to the import that counted their rows.
    import(&["logs/a.csv"]).succeeds().prints("400 accepted");
    import(&unique).succeeds().prints("0 accepted");
    undo_all();
    import(&unique).succeeds().prints("300 accepted");

    node.logs.write("a.csv", feed.window(100..500));
    import(&[&unique[..], &["--replace"]].concat()).succeeds().prints("400 accepted");
    assert_holds(&hub, &feed.0[100..500]);
    node.logs.write("b.csv", feed.csv(0..600));
    import(&["--unique", "event", "logs/b.csv"]).succeeds().prints("200 accepted");
    assert_holds(&hub, &feed.0);
}
