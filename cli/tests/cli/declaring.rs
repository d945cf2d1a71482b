//! `set`, `drop` and `declared`, and the question that comes before a deletion.

use std::fs;

use crate::support::{Hub, assert_has};

const ROWS: &str = "time,lon,lat,key\n2014-04-01T08:00:00Z,10.5,59.5,a\n2014-04-01T08:00:00Z,12,59.5,a\n";

fn with_two_events() -> Hub {
    let hub = Hub::empty();
    hub.ask("streams set air").says(&["Declared stream air."]);
    assert!(hub.feed("gate", &hub.token(), "air", &[("a.csv", ROWS)]).error.is_none());
    hub
}

#[test]
fn one_key_of_a_stream_changes_and_the_others_stay() {
    let hub = Hub::empty();
    hub.ask(r#"streams set air values=pm25,no2 epsilon=0.02 history=[{step="1h"}]"#).says(&["Declared"]);
    hub.ask("streams set air valid.pm25=0,500 epsilon=").says(&["Changed stream air."]);
    hub.ask("streams air").says(&["history 1h epsilon 0.01", "values pm25, no2", "pm25 from 0 to 500"]);
    hub.ask("streams set air --format csv")
        .says(&["time,kind,name,stream,outcome,", "stream,air,,unchanged,0,0,"]);
    hub.ask("declared").says(&["stream air - http {", r#""values":["pm25","no2"]"#, "stream taxis - file -"]);

    fs::write(hub.folder().join("air.json"), r#"{"keyed": true}"#).unwrap();
    hub.ask("streams set air --file air.json sample=64").says(&["Changed"]);
    hub.ask("declared air --json").says(&[r#""settings":{"keyed":true,"sample":64}"#]);
    hub.ask("streams set air --file none.json").fails(2, &["cannot read the JSON object in none.json"]);
    hub.ask("streams set air keyd=true").fails(2, &["did you mean `keyed`"]);
    hub.ask("streams set air keyed").fails(2, &["write KEY=VALUE"]);
    hub.ask("streams set taxis keyed=true").fails(2, &["belongs to the coordinator's settings file"]);
}

#[test]
fn a_history_that_costs_events_needs_its_flag() {
    let (hub, set) = (with_two_events(), r#"streams set air history=[{step="1h",keep="1d"}]"#);
    hub.ask(set).fails(2, &["would delete 2 stored events", "--allow-loss"]);
    hub.ask(&format!("{set} --allow-loss")).says(&["deletes 2 events"]);
}

#[test]
fn zones_and_joins_are_set_and_dropped() {
    let hub = Hub::empty();
    let bow_tie = r#"{"type":"Polygon","coordinates":[[[0,0],[2,2],[2,0],[0,2],[0,0]]]}"#;
    fs::write(hub.folder().join("bay.geojson"), bow_tie).unwrap();
    hub.ask("zones set taxis bay --polygon bay.geojson")
        .says(&["Declared zone bay of stream taxis.", "repaired zone"]);
    hub.ask("zones set taxis town --bbox -10,59,11,60").says(&["Declared"]);
    hub.ask("zones set taxis town").fails(2, &["--polygon", "--bbox"]);
    hub.ask("zones set taxis town --bbox 0,0,1,1 --ahead 0s,5m")
        .fails(2, &["town.ahead: only a stream with"]);
    hub.ask("join set own left=taxis right=taxis on=distance distance=200m").says(&["Declared join own."]);
    hub.ask("join set own time_apart=10m").says(&["Changed join own."]);
    assert!(hub.feed("gate", &hub.token(), "taxis", &[("a.csv", ROWS)]).error.is_none());
    hub.ask("zones taxis").says(&["bay 0.0% 0 0 0", "town 50.0% 1 1 1"]);
    hub.ask("join").says(&["own taxis taxis distance 200m, 10m apart"]);

    hub.ask("zones drop taxis bay").says(&["Dropped zone bay"]);
    hub.ask("join drop own").says(&["Dropped join own"]);
    hub.ask("zones drop taxis bay").fails(2, &["no zone `bay`"]);
    hub.ask("join own").fails(2, &["no join `own`"]);
}

#[test]
fn streams_and_joins_may_be_called_like_the_commands() {
    let hub = Hub::declaring(
        "streams = { set.keyed = true, drop.keyed = true, help = {} }
         joins.set = { left = 'set', right = 'drop', on = 'key' }",
    );
    for name in ["set", "drop", "help"] {
        hub.ask(&format!("streams {name}")).says(&[&format!("stream {name} shape")]);
        hub.ask(&format!("streams --last 1d {name} --json")).says(&[&format!(r#""name":"{name}""#)]);
        hub.ask(&format!("zones {name} --bbox 0,0,1,1")).says(&["No zone is here"]);
    }
    for join in ["join set", "join set drop --on key", "join drop set --on key", "join --on key drop set"] {
        hub.ask(join).says(&["Left: Covers 0 events"]);
    }
    hub.ask("zones set set drop --bbox 0,0,1,1").says(&["Declared zone drop of stream set."]);
    hub.ask("streams set --help").says(&["KEY=VALUE"]);
}

#[test]
fn without_a_terminal_a_deletion_needs_yes() {
    let hub = with_two_events();
    hub.ask("streams drop air").fails(2, &["This would delete stream air, with its 2 events.", "add --yes"]);
    hub.ask("streams drop air --dry-run").says(&["This would delete stream air, with its 2 events."]);
    hub.ask("streams drop air --dry-run --yes").fails(2, &["cannot be used with"]);
    hub.ask("streams drop air --yes --json").says(&[r#""outcome":"dropped""#, r#""events":2"#]);
    hub.ask("streams air").fails(2, &["no stream `air`"]);
}

#[cfg(unix)]
#[test]
fn on_a_terminal_a_deletion_waits_for_a_yes() {
    use std::io::Write;

    use rustix::fs::{Mode, OFlags, open};
    use rustix::pty::{self, OpenptFlags};

    let hub = with_two_events();
    let reply = |reply: &str| {
        let keyboard = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        let name = pty::unlockpt(&keyboard).and_then(|()| pty::ptsname(&keyboard, Vec::new())).unwrap();
        let terminal = open(name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
        let mut keyboard = fs::File::from(keyboard);
        keyboard.write_all(reply.as_bytes()).unwrap();
        let run = crate::support::run(hub.command("streams drop air").stdin(terminal));
        assert_has(&run.stderr, &["with its 2 events", "Go ahead? [y/N]"]);
        run
    };
    reply("\n").fails(1, &["nothing is deleted"]);
    reply("no\n").fails(1, &["nothing is deleted"]);
    reply("Y\n").says(&["Deleted stream air, with its 2 events."]);
}
