//! Weights, deletions, and times at the ends of the history.

use quadrat_common::stream::WeightUnit;

use super::*;

const WEIGHTED: Needs = Needs { weight: Some(WeightUnit::THOUSANDTH), ..TIMED };

/// Reads with the fast path and without.
fn read(input: &str, options: &Options, needs: Needs) -> Outcome {
    let outcome = Outcome::with(input, options, needs);
    let general = survey(input.as_bytes(), options, needs).unwrap().without_fast_path();
    assert_eq!(outcome, Outcome::by(general, input.as_bytes()));
    outcome
}

fn units(outcome: &Outcome) -> Vec<u64> {
    outcome.batch.weights.iter().map(|weight| weight.units()).collect()
}

#[test]
fn weights_are_checked() {
    let rows = |weights: &[&str]| {
        let rows: String = weights.iter().map(|weight| format!("1,2,{weight}\n")).collect();
        read(&format!("lon,lat,Weight (kg)\n{rows}"), &Options::default(), WEIGHTED)
    };
    assert_eq!(units(&rows(&["1.5", "0", " 2e3 ", "\"7\""])), [1_500, 0, 2_000_000, 7_000]);
    let faults = [
        ("", "no number"),
        ("heavy", "no number"),
        ("\"1,250\"", "no number"),
        ("-1", "negative"),
        ("NaN", "finite"),
        ("inf", "finite"),
        ("1e10", "`weight_unit`"),
    ];
    for (weight, cause) in faults {
        let outcome = rows(&[weight, "1"]);
        assert_eq!((units(&outcome), outcome.rejected()), (vec![1_000], vec![(2, "bad_weight")]), "{weight}");
        assert!(outcome.detail("bad_weight").contains(cause), "{weight}");
    }
    assert_eq!(units(&read("lon;lat;weight\n1;2;1,25\n", &Options::default(), WEIGHTED)), [1_250]);
}

#[test]
fn only_a_weighted_stream_needs_a_weight() {
    let input = "lon,lat,fare\n1,2,3\n";
    assert!(refusal(input, &Options::default(), WEIGHTED).contains("fields = { weight ="));
    assert_eq!(units(&read(input, &fields(&[(Field::Weight, "fare")]), WEIGHTED)), [3_000]);
    assert_eq!(Outcome::of("lon,lat,weight\n1,2,-3\n").tally.accepted, 1);
}

#[test]
fn deletions_are_marked_in_any_usual_way() {
    let marks = ["TRUE", "", "1", "maybe", "false", "Yes", "0", "t", "no", " y", "F", "n", "null", "2"];
    let rows: String = marks.iter().map(|mark| format!("{mark},1,2\n")).collect();
    let outcome = read(&format!("Delete,lon,lat\n{rows}"), &Options::default(), TIMED);
    assert_eq!(outcome.batch.deletions, [0, 2, 4, 6, 8]);
    assert_eq!(outcome.rejected(), [(5, "bad_delete"), (15, "bad_delete")]);

    let needs = Needs { shape: Shape::Boxes, ..WEIGHTED };
    let input = "west,south,east,north,weight,gone\n1,2,3,4,5,\n1,2,3,4,6,1\n";
    let boxes = read(input, &fields(&[(Field::Delete, "gone")]), needs);
    assert_eq!((units(&boxes), boxes.batch.deletions), (vec![5_000, 6_000], vec![1]));
}

#[test]
fn a_late_record_can_be_the_first_to_have_delete() {
    let members = [
        r#""may":{"delete":true}"#,
        r#""delete":true"#,
        r#""delete":null"#,
        r#""Delete":"yes""#,
        r#""op":{"gone":1}"#,
        r#""delete":{"id":1}"#,
    ];
    let input: String = members.iter().map(|member| format!("{{\"lon\":1,\"lat\":2,{member}}}\n")).collect();
    let usual = Outcome::of(&input);
    assert_eq!((&usual.batch.deletions[..], usual.rejected()), (&[1, 3][..], vec![(6, "bad_delete")]));
    assert_eq!(Outcome::with(&input, &fields(&[(Field::Delete, "op.gone")]), TIMED).batch.deletions, [4]);

    let nested = "{\"at\":{\"lon\":1,\"lat\":2}}\n{\"at\":{\"lon\":1,\"lat\":2,\"delete\":true}}\n";
    assert_eq!(Outcome::of(nested).batch.deletions, [1]);
}

#[test]
fn deletions_below_a_second_header_are_not_taken_for_events() {
    assert_eq!(
        Outcome::of("lon,lat,note\n1,2,a\nlon,lat,delete\n1,2,true\n").rejected(),
        [(4, "other_header")]
    );
}

#[test]
fn only_written_times_can_be_too_old() {
    let decode = |input: &str| {
        let now = TimeLimits { earliest: moment("2027-01-01T00:00:00Z"), latest: Moment::MAX, ..now() };
        let mut decoder = survey(input.as_bytes(), &Options::default(), TIMED).unwrap();
        let (mut outcome, mut at) = (Outcome::default(), decoder.start());
        let rows = &input.as_bytes()[at.offset as usize..];
        decoder.decode(rows, true, &mut at, &now, &mut outcome.batch, &mut outcome.tally);
        outcome
    };
    let outcome = decode("time,lon,lat\n2026-12-31T23:59:59Z,1,2\n2027-01-01T00:00:00Z,1,2\n");
    assert_eq!((outcome.tally.accepted, outcome.rejected()), (1, vec![(2, "too_old")]));
    assert!(outcome.detail("too_old").contains("`history` begins; a longer `keep`"));
    assert_eq!(decode("lon,lat\n1,2\n").times(), [NOW]);
}
