//! Times that would be filed under the wrong date: unset clocks, short years, zones and units.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::pieces::in_pieces_for;
use super::*;

fn table(header: &str, times: &[&str]) -> String {
    times.iter().fold(format!("lon,lat,{header}\n"), |text, time| format!("{text}1,2,{time}\n"))
}

fn times(header: &str, rows: &[&str]) -> Vec<String> {
    Outcome::of(table(header, rows)).times()
}

#[test]
fn an_unset_clock_is_rejected_wherever_it_stands() {
    let keep = Options { keep_unset_clock: true, ..Options::default() };
    let starts = [
        "1970-01-01T00:00:42Z",
        "1970-01-01T02:00:42+02:00",
        "1980-01-06T00:00:12Z",
        "0001-01-01T00:00:00Z",
        "1899-12-30 00:00:00",
        "315964812",
        "42",
    ];
    for unset in starts {
        for rows in [&[unset][..], &[NOW, unset], &[unset, NOW], &["1965-01-02", NOW, unset]] {
            let outcome = Outcome::of(table("time", rows));
            assert_eq!(outcome.batch.len(), rows.len() - 1, "{rows:?}");
            assert!(outcome.detail("clock_unset").contains("`keep_unset_clock = true`"));
            assert_eq!(Outcome::with(table("time", rows), &keep, TIMED).batch.len(), rows.len());
        }
    }
    for unset in ["2000-01-01T00:00:07Z", "1969-12-31 19:00:42", "1970-01-20T08:00:00Z"] {
        assert_eq!(times("time", &[NOW, unset]), [NOW], "{unset}");
    }
    assert_eq!(times("time", &["1970-01-01T00:00:42Z", "1970-01-03T00:00:42Z", NOW]), [NOW]);
}

#[test]
fn history_passes_those_dates_in_either_direction_and_across_restarts() {
    let mut history = vec![
        "1965-01-02T13:44:18Z",
        "1969-12-31T19:01:56Z",
        "1970-01-01T00:00:42Z",
        "1970-01-01T17:11:00Z",
        "1970-01-04T17:00:40Z",
        "1971-01-10T07:17:03Z",
        "1980-01-06T00:00:12Z",
        "1981-01-18T18:17:24Z",
        "2000-01-01T00:00:00Z",
        NOW,
    ];
    for start in [1, 2, 3, 6] {
        assert_eq!(times("time", &history[start..]), history[start..]);
    }
    assert_eq!(times("time", &["2000-01-01T00:00:00Z"]), ["2000-01-01T00:00:00Z"]);
    assert_eq!(times("time", &["-20000000", "61860", "0"])[1..], ["1970-01-01T17:11:00Z"]);
    history.insert(9, "2001-01-13T17:33:32Z");
    for seed in 0..40 {
        history.reverse();
        let (input, mut rng) = (table("time", &history), ChaCha8Rng::seed_from_u64(seed));
        assert_eq!(in_pieces_for(TIMED, input.as_bytes(), 50, &mut rng).times(), history);
    }
}

#[test]
fn a_short_year_is_not_one_of_the_first_century() {
    let patterned = |pattern: &str| Options { time_format: pattern.parse().ok(), ..Options::default() };
    for (pattern, time) in [("%d/%m/%Y %H:%M", "1/6/18 10:00"), ("%F", "18-06-01")] {
        assert!(refusal(table("time", &[time]), &patterned(pattern), TIMED).contains("write `%y`"), "{time}");
    }
    let outcome = Outcome::with(table("time", &["1/6/2018", "1/6/18"]), &patterned("%d/%m/%Y"), TIMED);
    assert_eq!(outcome.rejected(), [(3, "bad_time")]);
}

#[test]
fn dots_have_the_day_first_unless_a_date_shows_otherwise() {
    assert_eq!(times("date", &["04.05.2024"]), ["2024-05-04T00:00:00Z"]);
    assert_eq!(times("date", &["04.05.2024", "13.05.2024", "04.13.2024"]).len(), 2);
    let mut rows = vec!["04.05.2024"; 10_000];
    rows.push("04.13.2024");
    assert_eq!(times("date", &rows)[9_999..], ["2024-04-05T00:00:00Z", "2024-04-13T00:00:00Z"]);
}

#[test]
fn a_zone_in_the_header_or_in_a_column_applies() {
    let cases = [
        ("Time (EST)", "2024-01-13 07:00:00"),
        ("Date Time (UTC+02:00)", "2024-01-13 14:00:00"),
        ("\"Date Time, GMT-04:00\"", "2024-01-13 08:00"),
        ("timestamp_pst", "2024-01-13 04:00"),
        ("Date,Time [Europe/Oslo]", "2024-01-13,13:00"),
        ("Time (local)", "2024-01-13T13:00:00+01:00"),
        ("time,Timezone", "2024-01-13 13:00:00,Europe/Oslo"),
        ("time,tz", "2024-01-13 07:00:00,EST"),
        ("time,utc_offset", "2024-01-13 17:30:00,5.5"),
        ("time,tz", "2024-01-13T12:00:00Z,-480"),
        ("time_utc,timezone", "2024-01-13 12:00:00,Asia/Tokyo"),
    ];
    for (header, row) in cases {
        assert_eq!(times(header, &[row]), ["2024-01-13T12:00:00Z"], "{header}");
    }
    let with_units = Outcome::of("time,lon,lat\nEST,deg,deg\n2024-01-13 07:00:00,1,2\n");
    assert_eq!(with_units.times(), ["2024-01-13T12:00:00Z"]);
}

#[test]
fn an_unclear_zone_asks_for_the_setting() {
    let zoned = Options { time_zone: jiff::tz::TimeZone::get("Etc/GMT+6").ok(), ..Options::default() };
    for (header, more) in [("Time (CST)", ""), ("local_time", ""), ("time,tz", ",CST"), ("time,tz", ",360")] {
        let input = table(header, &[&format!("2024-01-13 06:00:00{more}")]);
        assert!(refusal(&input, &Options::default(), TIMED).contains("set `time_zone`"), "{header}");
        assert_eq!(Outcome::with(&input, &zoned, TIMED).times(), ["2024-01-13T12:00:00Z"]);
    }
}

#[test]
fn a_unit_in_the_name_goes_before_the_length_of_the_number() {
    let uptime = table("time_ms", &["86400000"]);
    assert_eq!(Outcome::of(&uptime).rejected(), [(2, "clock_unset")]);
    let keep = Options { keep_unset_clock: true, ..Options::default() };
    assert_eq!(Outcome::with(&uptime, &keep, TIMED).times(), ["1970-01-02T00:00:00Z"]);
    assert_eq!(times("timestampMs", &["1397423100000"]), ["2014-04-13T21:05:00Z"]);
    assert_eq!(times("Time (us)", &["1397423100000", "1397423100000000"]), ["2014-04-13T21:05:00Z"]);
}
