//! The demo, on its own data and on files.

use std::fs;
use std::net::{Ipv4Addr, TcpListener};

use tempfile::TempDir;

use crate::support::{Run, quadrat, run};

const TRIPS: &str = "when,east,north,cab
01/04/2014 08:10,10.75,59.91,a
01/04/2014 08:20,10.75,59.91,a
01/04/2014 09:30,10.75,59.91,a
01/04/2014 09:40,5.32,60.39,b
01/04/2014 09:50,,,b
";
const ONE_ROW: &str = "time,lon,lat\n2014-04-01T08:00:00Z,10.75,59.91\n";

/// Runs the demo once among `files`, and checks that it leaves nothing behind.
fn demo(files: &[(&str, &str)], arguments: &str) -> Run {
    let folder = TempDir::new().expect("a folder");
    files.iter().for_each(|(name, rows)| fs::write(folder.path().join(name), rows).expect("a file"));
    let run = run(&mut quadrat(folder.path(), &format!("demo --once {arguments}")));
    assert_eq!(fs::read_dir(&folder).expect("the folder").count(), files.len());
    run
}

#[test]
fn the_built_in_quakes_get_a_hotspot_a_range_and_joins() {
    let run = demo(&[], "");
    run.says(&[
        "1,707 earthquakes",
        "lon = lon, lat = lat, time = time (UTC), key = region",
        "lon -116.763, lat 33.530 (California) 100 100 100 100 certain",
        "around California 1,013 1,013 1,013 1,013 certain",
        "Readings of mag in quakes",
        "median of all 1.2 ",
        // The estimate that follows depends on the coordinator's random seed.
        "pairs 36,510 ",
        "Join `near` of felt and quakes: pairs of events at most 10km apart",
        "exact only because the data is small",
        "alaska 322 0 16.6 KB",
        "of summaries for 99.7 KB read",
    ]);
    assert_eq!(run.stderr, "");
    assert!(run.stdout.lines().all(|line| line.chars().count() <= 100), "{}", run.stdout);
}

#[test]
fn files_become_streams_and_with_a_key_are_joined() {
    let flags = "--field lon=east --field lat=north --field time=when --field key=cab --time-zone +02:00";
    let arguments = format!("trips.csv trips.txt {flags} --time-format=%d/%m/%Y%n%H:%M");
    let fewer: String = TRIPS.split_inclusive('\n').take(3).collect();
    demo(&[("trips.csv", TRIPS), ("trips.txt", &fewer)], &arguments).says(&[
        "Columns of trips, trips-2 CSV: lon = east, lat = north, time = when",
        "around the fullest cell 3 3 3 3 certain",
        "around the fullest cell 2 2 2 2 certain",
        "Self-join of trips: the sum of its keys' squared counts exact estimate lower upper confidence pairs 10 ",
        "with the same key exact estimate lower upper confidence pairs 6 ",
        "Join `near` of trips and trips-2: pairs of events at most 200km apart",
        "apart exact estimate lower upper confidence pairs 6 ",
        "trips 4 1 ",
        "trips rejected 1 row as no_position:",
        "trips.csv:6:",
        "Each step here holds few events.",
    ]);
}

#[test]
fn values_get_an_average_and_a_median() {
    let rows = "lon,lat,deg,speed,kind,delete\n10,59,-3,1,a,\n10,59,-1.5,,a,\n10,59,9,2,a,\n10,59,9,2,a,true\n10,59,7,7,b,\n";
    demo(&[("air.csv", rows)], "air.csv --value temp --field temp=deg --value speed --where kind=a").says(&[
        "Readings of temp in air",
        "average around the fullest cell -2.25 -2.25",
        "median of all -3 -3",
        "average around the fullest cell 1 1",
    ]);
    demo(&[("air.csv", rows)], "air.csv --value tmep").says(&["Readings of tmep in air: none were found"]);
    demo(&[], "--value mag").fails(2, &["FILE"]);
}

#[test]
fn an_event_in_the_corner_of_the_globe_is_found() {
    demo(&[("pole.csv", "lon,lat\n180,90\n")], "pole.csv").says(&["around the fullest cell 1 1 1 1 certain"]);
}

#[test]
fn paths_that_cannot_be_read_twice_are_listed_together() {
    demo(&[("a.csv", ONE_ROW)], "a.csv ./a.csv absent.csv . -").fails(
        2,
        &[
            "4 files cannot be used",
            "./a.csv: this file is given twice",
            "absent.csv: ",
            ".: it is a folder",
            "-: the demo reads its input twice",
        ],
    );
}

#[cfg(unix)]
#[test]
fn a_pipe_is_refused_without_waiting_for_it() {
    let (folder, (reader, _writer)) = (TempDir::new().unwrap(), std::io::pipe().unwrap());
    run(quadrat(folder.path(), "demo --once /dev/stdin").stdin(reader))
        .fails(2, &["save it to a file first"]);
}

#[test]
fn files_without_events_are_listed_together() {
    let files = [
        ("good.csv", ONE_ROW),
        ("empty.csv", ""),
        ("header.csv", "time,lon,lat\n"),
        ("bad.csv", "lon,lat\n500,1\n"),
        ("trips.csv", TRIPS),
    ];
    demo(&files, "good.csv empty.csv header.csv bad.csv trips.csv").fails(
        1,
        &[
            "empty.csv: it has no rows",
            "header.csv: it has no rows",
            "bad.csv: every row was rejected",
            "trips.csv: found no longitude and latitude",
            "`--field lon=… --field lat=…`",
        ],
    );
}

#[test]
fn a_lone_file_joins_itself_even_if_it_is_one_pile() {
    let pile = format!("lon,lat\n{}", "10.75,59.91\n".repeat(100_000));
    demo(&[("pile.csv", &pile)], "pile.csv").says(&["of pile and itself", "pairs 10,000,000,000 "]);
}

#[test]
fn boxes_get_a_range_and_join_boxes_or_points() {
    let files = [
        ("lakes.csv", "west,south,east,north\n1,2,3,4\n3,4,5,6\n170,0,-170,1\n"),
        ("parks.csv", "west,south,east,north\n0,0,9,9\n-175,1,-174,2\n"),
        ("huts.csv", "lon,lat\n3,4\n179,0.5\n2,3\n50,50\n"),
    ];
    demo(&files, "lakes.csv").says(&["around the first box 2 2 2 2 certain", "and itself", "pairs 5 "]);
    demo(&files, "lakes.csv parks.csv").says(&["Join `overlapping` of lakes and parks", "pairs 3 "]);
    demo(&files, "lakes.csv huts.csv").says(&[
        "Join `inside` of huts and lakes",
        "holds it exact estimate lower upper confidence pairs 4 ",
    ]);
}

#[test]
fn deletions_are_taken_off_the_exact_answers() {
    // One deletion comes before its event.
    let rows = "lon,lat,cab,delete\n5,60,b,true\n10,59,a,\n10,59,a,\n10,59,a,\n5,60,b,\n10,59,a,true\n";
    demo(&[("a.csv", rows)], "a.csv --field key=cab").says(&[
        "around the fullest cell 2 2 2 2 certain",
        "squared counts exact estimate lower upper confidence pairs 4 ",
        "with itself exact estimate lower upper confidence pairs 4 ",
    ]);
    let boxes = "west,south,east,north,delete\n1,2,3,4,\n2,3,5,6,\n2,3,5,6,true\n";
    demo(&[("b.csv", boxes)], "b.csv").says(&["around the first box 1 1 1 1 certain", "pairs 1 "]);
}

#[test]
fn deletions_that_match_no_event_leave_joins_unchecked() {
    let rows = format!("lon,lat,cab,delete\n{}5,60,b,true\n10.00001,59,b,true\n", "10,59,a,\n".repeat(3));
    demo(&[("a.csv", &rows)], "a.csv --field key=cab").says(&["pairs - ", "a deletion matches no event"]);
    demo(&[("a.csv", "lon,lat,delete\n5,60,true\n")], "a.csv")
        .says(&["anywhere 0 0 0 0", "excess_deletions"]);
}

#[test]
fn flags_that_would_do_nothing_are_refused() {
    demo(&[], "--field key=mag").fails(2, &["<FILE>"]);
    demo(&[], "--json").fails(2, &["no --json"]);
}

#[test]
fn a_port_that_is_asked_for_and_taken_is_an_error() {
    let (folder, taken) = (TempDir::new().unwrap(), TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    let port = taken.local_addr().unwrap().port();
    run(&mut quadrat(folder.path(), &format!("demo --port {port}"))).fails(1, &["choose another --port"]);
}

#[cfg(unix)]
#[test]
fn it_serves_the_lines_that_it_prints_until_a_signal_and_tidies_up() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    for signal in ["INT", "TERM"] {
        let folder = TempDir::new().unwrap();
        let mut demo = quadrat(folder.path(), "demo --port 0").stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(demo.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
        let pasted: Vec<_> = lines
            .take_while(|line| !line.starts_with("  curl "))
            .filter_map(|line| Some(run(&mut quadrat(folder.path(), line.strip_prefix("  quadrat ")?))))
            .collect();
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", demo.id())]).status().unwrap();

        assert_eq!(demo.wait().unwrap().code(), Some(0));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
        let [hotspots, range, quantiles, join, near, nodes] = &pasted[..] else { panic!("{pasted:#?}") };
        hotspots.says(&["centres of cells", "Nodes: 0 current, 0 behind, 3 done."]);
        range.says(&["1,013 1,013 1,013 certain"]);
        quantiles.says(&["0.5 1.2 1.2 1.2 certain"]);
        join.says(&["Left: Covers 121 events", "Right: Covers 1,707 events"]);
        near.says(&["Left: Covers 121 events"]);
        nodes.says(&["alaska done"]);
    }
}
