//! The keys of rows under `unique`.

use super::*;
use crate::decode::{Message, MessageDecoder, Unique};

fn by(names: &[&str]) -> Options {
    Options { unique: Unique::new(names.iter().map(|&name| name.to_owned()).collect()), ..Options::default() }
}

fn keys(input: &str, names: &[&str]) -> Vec<u64> {
    let Outcome { batch, .. } = Outcome::with(input, &by(names), TIMED);
    assert_eq!(batch.unique.len(), batch.len());
    batch.unique
}

/// For each key, the first row that has it.
fn firsts(keys: &[u64]) -> Vec<usize> {
    keys.iter().filter_map(|key| keys.iter().position(|other| other == key)).collect()
}

#[test]
fn a_value_has_one_key_however_it_is_written() {
    let csv = "lon,lat,Event\n1,2,17\n1,2,\"17\"\n1,2, 17.00 \n1,2,\"a\"\"é\"\n";
    let json = [r#"17"#, r#""17""#, "17.0", r#""a\"\u00e9""#];
    let json = json.map(|event| format!("{{\"lat\":3,\"event\":{event},\"lon\":4}}\n")).concat();
    assert_eq!(keys(csv, &["event"]), keys(&json, &["EVENT"]));
    assert_eq!(firsts(&keys(csv, &["event"])), [0, 0, 0, 3]);

    let cells = [
        "170", "17", "017", "2.5", "2.50", "2.05", "1.2.10", "1.2.1", "v1.10", "v1.1", "-3.0", "-3", "A", "a",
    ];
    let csv = "lon,lat,event\n".to_owned() + &cells.map(|cell| format!("1,2,{cell}\n")).concat();
    assert_eq!(firsts(&keys(&csv, &["event"])), [0, 1, 2, 3, 3, 5, 6, 7, 8, 9, 10, 10, 12, 13]);
}

#[test]
fn several_columns_are_kept_apart_in_any_order_and_a_deletion_has_a_key_of_its_own() {
    let csv = "lon,lat,a,b,delete\n1,2,x,yz,\n1,2,xy,z,\n1,2,yz,x,\n1,2,x,,\n1,2,,x,\n3,4,x,yz,\n1,2,x,yz,1\n1,2,x,yz,1\n";
    assert_eq!(firsts(&keys(csv, &["a", "b"])), [0, 1, 2, 3, 4, 0, 6, 6]);
    assert_eq!(keys(csv, &["a", "b"]), keys(csv, &["b", "a", "b"]));
    assert_ne!(keys("lon,lat,a,b\n1,2,x,x\n", &["a"]), keys("lon,lat,a,b\n1,2,x,x\n", &["b"]));
}

#[test]
fn a_row_without_a_key_is_rejected_and_so_is_one_below_a_header_that_moves_it() {
    let csv = b"lon,lat,event,b\n1,2,,x\n1,2,\xff,x\n,2,,x\n1,2,a,x\nlon,lat,b,event\n1,2,x,c\n";
    let outcome = Outcome::with(csv, &by(&["event"]), TIMED);
    assert_eq!(
        outcome.rejected(),
        [(2, "no_unique"), (3, "bad_text"), (4, "no_position"), (7, "other_header")]
    );
    assert_eq!(outcome.batch.unique.len(), 1);

    let json = ["", r#","event":1"#, r#","event":null"#, r#","event":{"a":1}"#, "", r#","x":0,"event":1"#];
    let json = json.map(|member| format!("{{\"lon\":1,\"lat\":2{member}}}\n")).concat();
    let outcome = Outcome::with(json, &by(&["event"]), TIMED);
    assert_eq!((outcome.tally.rejected["no_unique"].count, firsts(&outcome.batch.unique)), (4, vec![0, 0]));
}

#[test]
fn paths_reach_into_features_and_senders_records() {
    let feature = |(id, code)| {
        format!(
            r#"{{"type":"Feature","properties":{{"code":"{code}"}},"geometry":{{"type":"Point","coordinates":[1,2]}},"id":{id}}}"#
        )
    };
    let features = [(1, "a"), (2, "a"), (1, "b")].map(feature).join(",");
    let collection = format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#);
    assert_eq!(firsts(&keys(&collection, &["id"])), [0, 1, 0]);
    assert_eq!(firsts(&keys(&collection, &["properties.code"])), [0, 0, 2]);

    let fix = |(second, more)| {
        format!("{{\"_type\":\"location\",\"lat\":1,\"lon\":{second},\"tst\":170000000{second}{more}}}\n")
    };
    let fixes = [(1, r#","n":[7]"#), (2, ""), (3, r#","n":[7]"#)].map(fix).concat();
    let outcome = Outcome::with(fixes, &by(&["n.0"]), TIMED);
    assert_eq!((outcome.rejected(), firsts(&outcome.batch.unique)), (vec![(2, "no_unique")], vec![0, 0]));
}

#[test]
fn a_topic_is_a_column() {
    let (mut decoder, mut outcome) = (MessageDecoder::new(by(&["$topic.1", "n"]), TIMED), Outcome::default());
    for topic in ["gps/a", "gps/b", "old/a"] {
        let message = Message { origin: topic, topic, payload: br#"{"lon":1,"lat":2,"n":1}"# };
        decoder.decode(message, &now(), &mut outcome.batch, &mut outcome.tally).unwrap();
    }
    assert_eq!(firsts(&outcome.batch.unique), [0, 1, 0]);
}

#[test]
fn a_missing_column_is_named_with_those_that_there_are() {
    let gpx = r#"<gpx><wpt lat="1" lon="2"><time>2020-01-01T00:00:00Z</time></wpt></gpx>"#;
    let nmea = "$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\n";
    for input in ["lon,lat,events\n1,2,3\n", r#"{"lon":1,"lat":2}"#, gpx, nmea] {
        let message = refusal(input, &by(&["event"]), TIMED);
        assert!(message.starts_with("`unique` names `event`, which is not among `"), "{message}");
    }
    assert_eq!([gpx, nmea].map(|input| keys(input, &["time", "lat"]).len()), [1, 1]);
}
