//! Fuzz targets for every format of rows. Whatever is read, `Outcome` checks that all of it is accounted for.

use quadrat_common::stream::WeightUnit;
use quadrat_fuzz::Fuzz;
use serde_json::json;

use super::devices::{gga, rmc, sentence, uplink};
use super::*;
use crate::decode::{Allowed, Message, MessageDecoder, Positions, TimeFormat};

const MOVING: Needs = Needs { motion: true, ..TIMED };

const TABLES: [&str; 4] = [
    "time,lon,lat,speed,course\n2020-01-13T00:00:00Z,10.5,59.9,3,90\n2020-01-13T00:00:01Z,\"10.6\",59.8,,\n",
    "# export\nDate;Time;Latitude;Longitude\r\n13.01.2020;09:05:00;59,9;10,5\r\n",
    "lat\tlon\ttimestamp\n59°54'30\"N\t10°45'E\t1578873600\n",
    "year,month,day,hour,lon,lat\n2020,1,13,9,10.5,59.9\n",
];

fn documents() -> Vec<String> {
    let feature = json!({"type": "Feature", "geometry": {"type": "Point", "coordinates": [10.5, 59.9]},
        "properties": {"time": 1_578_873_600_000_u64}});
    vec![
        "{\"lon\":10.5,\"lat\":59.9,\"time\":\"2020-01-13T00:00:00Z\",\"note\":\"a\\u00e9\\n\"}\n".repeat(3),
        r#"{"data":[{"at":{"lon":1,"lat":2},"time":1578873600},{"at":{"lon":3,"lat":4},"time":1578873601}]}"#
            .into(),
        r#"{"_type":"location","tid":"ab","tst":1577836800,"lon":1,"lat":2,"vel":36,"cog":90}"#.into(),
        json!({"type": "FeatureCollection", "features": [feature, feature]}).to_string(),
        uplink(json!({"lat": 4, "lon": 3}), json!({})),
    ]
}

/// Whether any row is accepted.
fn read(mut input: &[u8], options: &Options, needs: Needs) -> bool {
    let whole = input;
    let Ok(Some(decoder)) = Decoder::survey("in", &mut input, true, options, needs) else { return false };
    assert!(!decoder.describe().contains('\n'));
    Outcome::by(decoder, whole).tally.accepted > 0
}

fn rows(name: &str, examples: impl IntoIterator<Item: AsRef<[u8]>>, options: &Options, needs: &[Needs]) {
    Fuzz::new(name)
        .slow(2)
        .bytes(examples, |input| needs.iter().filter(|&&needs| read(input, options, needs)).count() > 0);
}

#[test]
fn csv() {
    rows("CSV", TABLES, &Options::default(), &[TIMED, MOVING]);
}

#[test]
fn json() {
    rows("JSON", documents(), &Options::default(), &[TIMED, MOVING]);
}

#[test]
fn gpx() {
    let track = "<?xml version='1.0'?><gpx><!-- a --><trk><name><![CDATA[Ride]]></name><trkseg>\
        <trkpt lat='3' lon=\"4\"><time>2024-02-29T00:00:00Z</time><speed>1.5</speed></trkpt></trkseg></trk></gpx>";
    rows("GPX", [track], &Options::default(), &[MOVING]);
}

#[test]
fn nmea_and_ais() {
    let ais = "\\c:1578873600\\!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C\n";
    let examples = [rmc("000001.25", "290224") + &gga("000002"), ais.to_owned()];
    // Few changes would get past a sentence's checksum.
    let summed = |line: &str| match line.split_once(['$', '!']).zip(line.find(['$', '!'])) {
        Some(((_, rest), at)) => line[..=at].to_owned() + &sentence(rest.split('*').next().unwrap())[1..],
        None => format!("{line}\n"),
    };
    Fuzz::new("NMEA").text(examples, |input| {
        let mended: String = input.lines().map(summed).collect();
        read(input.as_bytes(), &Options::default(), MOVING)
            | read(mended.as_bytes(), &Options::default(), MOVING)
    });
}

#[test]
fn boxes() {
    let examples = [
        "time,west,south,east,north\n2020-01-13,177,-19,-178,-16\n",
        r#"{"type":"Feature","properties":{"time":"2020-01-13"},"geometry":{"type":"Polygon","coordinates":[[[1,2],[3,2],[3,4],[1,2]]]}}"#,
    ];
    rows("boxes", examples, &Options::default(), &[Needs { shape: Shape::Boxes, ..TIMED }]);
}

#[test]
fn marks_and_filters() {
    let examples = [
        "time,lon,lat,key,weight,delete,kind,fare\n2020-01-13,1,2,a,1.5,false,2.50,7\n",
        r#"{"time":"2020-01-13","lon":1,"lat":2,"key":7,"weight":1.5,"delete":true,"kind":true,"fare":7}"#,
    ];
    let filter = [("kind".to_owned(), Allowed(vec!["2.5".into(), "true".into()]))].into();
    let options = Options { filter, ..Options::default() }.guessing_values();
    rows("marks and filters", examples, &options, &[Needs { weight: Some(WeightUnit::THOUSANDTH), ..KEYED }]);
}

#[test]
fn times() {
    let row = |time: &str| format!("lon|lat|time\n1|2|{time}\n");
    let examples = "2014-04-13T21:05:00.25+02:00|4/13/2014 9:05 PM|13 Apr 2014 21:05|20140413T210500Z|1397423100.5|\
        Sun, 13 Apr 2014 21:05:00 GMT|1397423100000";
    let in_oslo = Options { time_zone: jiff::tz::TimeZone::get("Europe/Oslo").ok(), ..Options::default() };
    Fuzz::new("time").text(examples.split('|'), |time| read(row(time).as_bytes(), &in_oslo, TIMED));

    let examples = [
        "%d/%m/%Y %H:%M:%S|13/04/2014 21:05:00",
        "%s|1397423100",
        "%Y-%m-%d %H:%M %z|2014-04-13 21:05 +0200",
    ];
    Fuzz::new("time format").text(examples, |text| {
        let (pattern, time) = text.split_once('|').unwrap_or((text, ""));
        pattern.parse::<TimeFormat>().is_ok_and(|format| {
            read(row(time).as_bytes(), &Options { time_format: Some(format), ..Options::default() }, TIMED)
        })
    });
}

#[test]
fn messages() {
    // One for all, since what it remembers of a message must not upset the next.
    let mut messages = MessageDecoder::new(Options::default(), MOVING);
    let examples = documents().into_iter().chain([TABLES[0].to_owned(), rmc("000001", "290224")]);
    Fuzz::new("message").slow(2).bytes(examples, |payload| {
        let Outcome { mut batch, mut tally } = Outcome::default();
        let read =
            messages.decode(Message { origin: "t", topic: "t", payload }, &now(), &mut batch, &mut tally);
        assert_eq!(tally.accepted, batch.len() as u64);
        read.is_ok()
    });
}

#[test]
fn positions() {
    let examples = ["id,lon,lat\na,1,2\nb,3.5,4\n", r#"[{"id":"a","lon":1,"lat":2}]"#];
    Fuzz::new("positions").slow(2).bytes(examples, |content| Positions::read(content).is_ok());
}
