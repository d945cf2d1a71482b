//! Settings: the examples, mistakes, the environment, and changes under stored events.

use std::fs;

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Exit, Folder, Node, Process, Program, workspace};

use crate::HOURLY;
use crate::expect::assert_holds;

fn check(program: Program, toml: impl AsRef<[u8]>) -> Exit {
    let folder = Folder::scratch();
    folder.write("settings.toml", toml);
    Process::run(program.command().current_dir(folder.path()).args(["--config", "settings.toml", "--check"]))
}

#[test]
fn every_example_loads() {
    let folders =
        ["configs", "configs/compose"].map(|folder| fs::read_dir(workspace().join(folder)).unwrap());
    let examples = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let (mut nodes, mut coordinators) = (0, 0);
    for path in examples.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        match path.file_name().unwrap().to_str().unwrap() {
            // A node's --check would open the example's ports, and call its broker.
            name if name.starts_with("node") => {
                quadrat_node::Settings::load(Some(&path), &[]).unwrap();
                nodes += 1;
            }
            name if name.starts_with("coordinator") => {
                Process::run(Program::Coordinator.command().arg("--check").arg("--config").arg(&path))
                    .succeeds();
                coordinators += 1;
            }
            name => panic!("{name} does not say which program it is for"),
        }
    }
    assert!(nodes > 0 && coordinators > 0, "each program needs an example");
}

#[test]
fn a_coordinator_lists_its_mistakes_together() {
    let toml = "
        http.listen = 'everywhere'
        streams.rides = { epsilon = 5, keyd = true }
        joins.paid = { left = 'ride', right = 'rides', on = 'key' }";
    check(Program::Coordinator, toml)
        .is_misused("4 mistakes in settings.toml")
        .complains("http.listen")
        .complains("streams.rides.epsilon")
        .complains("did you mean `keyed`?")
        .complains("did you mean `rides`?");
}

#[test]
fn a_node_lists_its_mistakes_together() {
    let toml = "
        flsuh = '1s'
        sources.log = { files = '*.csv', time_zone = 'Oslo' }";
    check(Program::Node, toml)
        .is_misused("3 mistakes in settings.toml")
        .complains("did you mean `flush`?")
        .complains("sources.log.stream")
        .complains("sources.log.time_zone");
}

#[test]
fn settings_that_are_missing_or_no_toml_are_a_mistake() {
    for program in [Program::Node, Program::Coordinator] {
        check(program, "data_dir = 'state'\n[streams\n").is_misused("line 2");
        let absent = Folder::scratch().file("absent.toml");
        Process::run(program.command().arg("--config").arg(absent)).is_misused("absent.toml");
    }
}

#[test]
fn settings_and_zones_are_read_however_they_were_saved() {
    let toml = "[Streams.events]\rEpsilon = '0,5%'\rZONES_FROM = { file = 'zones.json' }\rzones.'Bodø'.bbox = [0, 0, 1, 1]";
    let zones = r#"{"type": "Feature", "properties": {"name": "Tromsø"},
        "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}}"#;
    let savings: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| format!("\u{feff}{text}").into(),
    ];
    let check = |toml: Vec<u8>, zones: Vec<u8>| {
        let folder = Folder::scratch();
        folder.write("settings.toml", toml);
        folder.write("zones.json", zones);
        let mut command = Program::Coordinator.command();
        Process::run(command.current_dir(folder.path()).args(["--config", "settings.toml", "--check"]))
    };
    for save in savings {
        check(save(toml), save(zones)).succeeds();
    }

    let latin_1 = |text: &str| text.chars().map(|character| character as u8).collect();
    check(latin_1(toml), zones.into()).is_misused("line 4 is not UTF-8; save the file as UTF-8");
    check(toml.into(), latin_1(zones)).is_misused("line 1 is not UTF-8").complains("zones.json");
}

#[test]
fn choice_words_may_be_in_any_case() {
    let hub = Coordinator::start(
        "streams.events = { Epsilon = '5%', keyed = true, shape = 'Points', history = [{ Step = '1,5H' }] }
         joins.again = { left = 'events', right = 'events', on = 'KEY' }",
    );
    assert_eq!(hub.get("/v1/streams/events")["definition"]["epsilon"], 0.05);
}

#[test]
fn curly_quotes_and_bare_decimal_commas_are_named() {
    check(Program::Node, "name = “gate”").is_misused("curly quotes (“)");
    check(Program::Node, b"name = \x93gate\x94").is_misused("line 1 is not UTF-8");
    check(Program::Coordinator, "streams.a.epsilon = 0,05").is_misused("decimal comma");
}

#[test]
fn the_environment_overrides_the_file_and_flags_override_both() {
    let hub =
        Coordinator::start_with(Some(HOURLY), &[("QUADRAT_COORDINATOR_STREAMS__EVENTS__EPSILON", "0.05")]);
    assert_eq!(hub.get("/v1/streams/events")["definition"]["epsilon"], 0.05);

    let node = Node::new("from-file", "").without("token");
    node.record(&[]);
    let variables = [("QUADRAT_NODE_TOKEN", hub.token()), ("QUADRAT_NODE_NAME", "from-variable".to_owned())];
    for (flags, name) in
        [(&["--once"][..], "from-variable"), (&["--once", "--name", "from-flag"], "from-flag")]
    {
        Process::run(node.command().envs(variables.clone()).args(flags)).succeeds();
        assert_eq!(hub.get("/v1/nodes")["nodes"][0]["name"], name);
    }

    Process::run(node.command().env("QUADRAT_NODE_FLSUH", "1s")).is_misused("did you mean `flush`?");
}

#[test]
fn paths_in_a_file_start_from_its_folder() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(100));
    node.deliver(&events[..50]);
    node.record(&events[50..]);

    let (elsewhere, settings) = (Folder::scratch(), node.home.file("node.toml"));
    Process::run(
        Program::Node.command().current_dir(elsewhere.path()).args(["--once", "--config"]).arg(settings),
    )
    .succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_change_that_would_orphan_events_is_refused_and_harms_nothing() {
    let mut hub = Coordinator::start(HOURLY);
    let events = Town::new(1).events(100);
    Node::new("gate", &hub.token()).deliver(&events);
    hub.stop().succeeds();

    for (change, cause) in
        [("[streams.other]", "no longer declared"), ("streams.events.timeless = true", "now `timeless`")]
    {
        hub.declare(change);
        hub.run(&[]).is_misused(cause).complains("100 events").complains("--drop-stream events");
    }

    hub.declare(HOURLY);
    hub.resume();
    assert_holds(&hub, &events);
}

#[test]
fn dropping_a_stream_is_the_way_out_and_spares_the_others() {
    let mut hub = Coordinator::start(&format!("{HOURLY}\n[streams.trial]"));
    let events = Town::new(1).events(100);
    Node::new("gate", &hub.token()).deliver(&events);
    Node::new("bench", &hub.token()).feeding("trial").deliver(&events[..7]);
    hub.run(&["--drop-stream", "trial"]).fails("another coordinator is using");

    hub.stop().succeeds();
    hub.run(&["--drop-stream", "trail"]).is_misused("no stream `trail`");
    hub.run(&["--drop-stream", "trial"]).succeeds().prints("7 events");

    hub.declare(&format!("{HOURLY}\nstreams.trial.timeless = true"));
    hub.resume();
    assert_eq!(hub.get("/v1/streams/trial")["events"], 0);
    assert_holds(&hub, &events);
}

#[test]
fn trees_of_an_earlier_epsilon_still_count() {
    let mut hub = Coordinator::start(
        "streams.events = { epsilon = 0.2, summary_size = '64B', history = [{ step = '1d' }] }",
    );
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(6_000));
    node.deliver(&events[..5_000]);

    hub.restart_with("streams.events = { epsilon = 0.001, history = [{ step = '1d' }] }");
    node.deliver(&events[5_000..]);
    assert_holds(&hub, &events);
    hub.request("GET", "/v1/streams/events/hotspots?share=0.002").send().is_problem(400, "epsilon");
}

#[test]
fn dropping_a_stream_says_how_to_count_its_files_anew() {
    let mut hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.deliver(&Town::new(1).events(100));
    hub.stop().succeeds();
    let dropped = hub.run(&["--drop-stream", "events"]);
    assert!(dropped.succeeds().stdout.contains("declare it under another"));
    hub.declare("streams.anew.timeless = true");
    hub.resume();

    node.feeding("anew").once().succeeds();
    assert_eq!(hub.get("/v1/streams/anew")["events"], 100);
}
