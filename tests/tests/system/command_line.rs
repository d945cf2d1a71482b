//! Running with no settings file, and checking without running.

use std::process::Command;
use std::time::Duration;

use jiff::Timestamp;
use quadrat_tests::data::{Event, Town, csv, json_lines, rows};
use quadrat_tests::harness::{Coordinator, Folder, Node, Process, Program};

use crate::HOURLY;
use crate::expect::{assert_exactly, assert_holds};

/// `quadrat-node --token TOKEN --stream events`, in `folder`.
fn token_form(hub: &Coordinator, folder: &Folder) -> Command {
    let mut command = Program::Node.command();
    command.current_dir(folder.path()).args(["--token", &hub.token(), "--stream", "events"]);
    command
}

#[test]
fn a_file_reaches_an_answer_with_no_settings_on_either_side() {
    let any_port = "127.0.0.1:0";
    let variables =
        [("QUADRAT_COORDINATOR_QUIC__LISTEN", any_port), ("QUADRAT_COORDINATOR_HTTP__LISTEN", any_port)];
    let hub = Coordinator::start_with(None, &variables);
    let (folder, events) = (Folder::scratch(), Town::new(1).events(200));
    folder.write("a.csv", csv(&events[..100]));
    folder.write("b.jsonl", json_lines(&events[100..]));

    for _ in 0..2 {
        Process::run(token_form(&hub, &folder).args(["a.csv", "*.jsonl"])).succeeds();
        assert_holds(&hub, &events);
    }
}

#[test]
fn with_a_dash_or_no_file_the_node_reads_standard_input() {
    let hub = Coordinator::start(HOURLY);
    let (folder, events) = (Folder::scratch(), Town::new(1).events(200));

    for (files, part) in [&["-"][..], &[]].into_iter().zip(events.chunks(100)) {
        let mut running = Process::start(token_form(&hub, &folder).args(files));
        running.pipe(csv(part));
        running.wait().succeeds();
    }
    assert_holds(&hub, &events);
}

#[test]
fn flags_name_the_columns_the_time_format_and_the_zone() {
    let (hub, folder) = (Coordinator::start(HOURLY), Folder::scratch());
    folder.write("a.csv", "kl,øst,nord\n01-03-24 13h00,10,60\n");
    Process::run(token_form(&hub, &folder).arg("a.csv")).fails("a.csv: found no");

    let fields = ["--field", "lon=øst", "--field", "lat=nord", "--field", "time=kl"];
    let time = ["--time-format", "%d-%m-%y %Hh%M", "--time-zone", "+01:00"];
    Process::run(token_form(&hub, &folder).args(fields).args(time).arg("a.csv")).succeeds();
    assert_holds(&hub, &[Event::at(10.0, 60.0)]);
}

#[test]
fn errors_warnings_and_reports_name_flags_to_whoever_gave_flags() {
    let hub = Coordinator::start("streams.events = { timeless = true, values = ['pm25', 'rh'] }");
    let folder = Folder::scratch();
    let run = |arguments: &[&str]| Process::run(token_form(&hub, &folder).args(arguments));
    folder.write("odd.csv", "format,here,there\n1,2,3\n");
    folder.write("air.csv", "lon,lat,P2,rh\n1,2,3,4\n0,0,3,4\n");

    let remedy = "among `format`, `here`, `there`; name them with `--field lon=… --field lat=…`";
    run(&["odd.csv"]).fails(remedy);
    run(&["odd.csv", "--check"]).fails("cannot be read").prints(remedy);
    let exit = run(&["air.csv"]);
    exit.succeeds().prints("`--keep-null-island` keeps it");
    assert!(exit.stderr.contains("set `--field pm25=P2`"), "{}", exit.stderr);
}

#[test]
fn a_table_with_none_of_the_values_counts_only_once_the_settings_say_what_it_has() {
    let hub = Coordinator::start("streams.events = { timeless = true, values = ['pm25', 'pm10'] }");
    let folder = Folder::scratch();
    folder.write("air.csv", "lon,lat,P1,P2\n1,2,3,4\n");
    let run = |flags: &[&str]| Process::run(token_form(&hub, &folder).arg("air.csv").args(flags));
    run(&[]).fails("found none of the stream's values").complains("`--field pm25= --field pm10=`");
    assert_eq!(hub.count(), 0);

    run(&["--field", "pm25=P2", "--field", "pm10="]).succeeds();
    assert_exactly(&hub.get("/v1/streams/events/aggregate?of=pm25"), 4.0);

    let node = Node::new("gate", &hub.token());
    node.logs.write("bare.csv", "lon,lat\n5,6\n");
    node.once().fails(r#"`fields = { pm25 = "", pm10 = "" }`"#);
    node.with("sources.log.fields.pm25", "").with("sources.log.fields.pm10", "").once().succeeds();
    assert_eq!(hub.count(), 2);
}

#[test]
fn each_input_flag_changes_how_a_file_is_read() {
    let folder = Folder::scratch();
    folder.write("places.csv", "id,lon,lat\nmast,7,8\n");
    let rolled_over =
        format!("time,lon,lat\n{},1,2", Timestamp::now() - Duration::from_hours(1_024 * 7 * 24));
    for (flags, rows, shown) in [
        ("--keep-null-island", "lon,lat\n0,0", "1 accepted"),
        ("--keep-unset-clock", "time,lon,lat\n1970-01-01T00:00:42Z,1,2", "1 accepted"),
        ("--keep-gps-rollover", &rolled_over, "1 accepted"),
        ("--where kind=bus --where kind=tram", "lon,lat,kind\n1,2,bus\n1,2,car\n1,2,tram", "2 accepted"),
        ("--positions places.csv", "id,time\nmast,2024-03-01T12:00:00Z", "lon 7  lat 8"),
        ("--id van", "lon,lat\n1,2", "id van"),
        ("--speed-unit km/h", "lon,lat,speed\n1,2,36", "speed 10.00 m/s"),
        ("--format csv", "{\"a\":1}\nlon,lat\n1,2", "lon 1  lat 2"),
    ] {
        folder.write("a.txt", format!("{rows}\n"));
        let check = |flags: &str| {
            let mut command = Program::Node.command();
            command.current_dir(folder.path()).args(["--stream", "events", "--check", "a.txt"]);
            Process::run(command.args(flags.split_whitespace()))
        };
        check(flags).succeeds().prints(shown);
        assert!(!check("").stdout.contains(shown), "{flags} makes no difference");
    }
}

#[test]
fn with_follow_the_node_stays_until_it_is_stopped() {
    let hub = Coordinator::start(HOURLY);
    let (folder, events) = (Folder::scratch(), Town::new(1).events(200));
    folder.write("a.csv", csv(&events[..100]));
    let running = Process::start(
        token_form(&hub, &folder).args(["--follow", "a.csv"]).env("QUADRAT_NODE_FLUSH", "50ms"),
    );
    hub.wait_for_count(100);

    folder.append("a.csv", rows(&events[100..]));
    hub.wait_for_count(200);
    running.terminate().succeeds().prints("200 accepted");
}

#[test]
fn wrong_usage_exits_with_2() {
    let (hub, folder) = (Coordinator::start(HOURLY), Folder::scratch());
    let run = |arguments: &[&str]| Process::run(token_form(&hub, &folder).args(arguments));

    run(&["--field", "lon"]).is_misused("FIELD=COLUMN");
    run(&["--time-zone", "Oslo"]).is_misused("Europe/Oslo");
    run(&["--once", "--follow"]).is_misused("cannot be used with");
    run(&["--config", "node.toml"]).is_misused("cannot be used with");
    hub.run(&["--chek"]).is_misused("--check");
}

#[test]
fn checking_a_node_shows_how_its_files_would_be_read_and_counts_nothing() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[Event::at(10.5, 60.25)]);

    Process::run(node.command().arg("--check"))
        .succeeds()
        .prints("2024-03-01T12:00:00Z  lon 10.5  lat 60.25");
    assert!(hub.count() == 0 && !node.home.file("state").exists());

    node.logs.write("odd.csv", "when,here,there\n1,2,3\n");
    Process::run(node.command().arg("--check")).fails("cannot be read").prints("odd.csv: found no");
}

#[test]
fn checking_a_coordinator_lists_what_it_declares_even_while_it_runs() {
    Coordinator::start(HOURLY).run(&["--check"]).succeeds().prints("stream events: steps of 1h");
}
