//! Inputs of boxes.

use quadrat_common::stream::Shape;

use super::{Field, Needs, Options, Outcome, TIMED, fields, refusal};

const BOXES: Needs = Needs { shape: Shape::Boxes, ..TIMED };

fn read(input: &str, options: &Options) -> (Vec<[f64; 4]>, Outcome) {
    let outcome = Outcome::with(input, options, BOXES);
    (outcome.batch.boxes.iter().map(|bbox| bbox.to_array()).collect(), outcome)
}

#[test]
fn the_usual_names_are_recognised() {
    let inputs = [
        "west,south,east,north\n1,2,3,4",
        "min_lon,max_lon,min_lat,max_lat\n1,3,2,4",
        "lon,lat,XMin,YMin,XMax,YMax\n9,9,1,2,3,4",
        "A title\nminx;miny;maxx;maxy\n1,0;2;3;4",
        "bbox_north,bbox_east,bbox_south,bbox_west\n4,3,2,1",
        "westBoundLongitude,southBoundLatitude,eastBoundLongitude,northBoundLatitude\n1,2,3,4",
        r#"{"bbox":[1,2,3,4],"west":"wing"}"#,
        r#"{"area":{"lng_min":1,"lat_min":2,"lng_max":"3","lat_max":4}}"#,
    ];
    for input in inputs {
        assert_eq!(read(input, &Options::default()).0, [[1.0, 2.0, 3.0, 4.0]], "{input}");
    }
}

#[test]
fn fields_name_the_edges_that_are_not_recognised() {
    let options = fields(&[(Field::West, "a"), (Field::North, "d")]);
    assert_eq!(read("a,south,east,d\n1,2,3,4", &options).0, [[1.0, 2.0, 3.0, 4.0]]);
}

#[test]
fn crossing_and_flat_boxes_count_and_each_fault_is_told_apart() {
    let input = "west,south,east,north\n170,1,-170,2\n0,0,0,0\n1,4,3,2\n1,2,,4\n1,2,3,95\n1,2,x,4\n\
                 xmin,ymin,xmax,ymax\n5,6,5,7\n";
    let (boxes, outcome) = read(input, &Options::default());
    assert_eq!(boxes, [[170.0, 1.0, -170.0, 2.0], [0.0; 4], [5.0, 6.0, 5.0, 7.0]]);
    assert_eq!(
        outcome.rejected(),
        [(4, "bad_box"), (5, "no_position"), (6, "bad_position"), (7, "bad_position")]
    );
    assert!(outcome.detail("bad_box").contains("south above its north"));
}

#[test]
fn an_array_with_heights_is_never_taken_for_four_edges() {
    let (flat, tall) = (r#"{"bbox":[1,2,3,4]}"#, r#"{"bbox":[1,2,0,3,4,9]}"#);
    assert!(refusal(tall, &Options::default(), BOXES).starts_with("found no west"));
    let (boxes, outcome) = read(&format!("{flat}\n{tall}"), &Options::default());
    assert_eq!((boxes.len(), outcome.rejected()), (1, vec![(2, "bad_box")]));
}

#[test]
fn a_refusal_says_what_the_input_holds() {
    let cases = [
        ("lon,lat\n1,2", BOXES, "it holds points, but the stream is of boxes"),
        ("min_lon,min_lat,max_lon,max_lat\n1,2,3,4", TIMED, "it holds boxes, but the stream is of points"),
        (r#"{"bbox":[1,2,3,4]}"#, TIMED, "it holds boxes, but the stream is of points"),
        ("west,south,east\n1,2,3", BOXES, "found no west, south, east and north among `west`"),
        ("west,xmin,south,east,north\n1,1,2,3,4", BOXES, "the west could be any of `west`, `xmin`"),
    ];
    for (input, needs, cause) in cases {
        let message = refusal(input, &Options::default(), needs);
        assert!(message.starts_with(cause), "{message}");
    }
}
