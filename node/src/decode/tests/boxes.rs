//! Inputs of boxes.

use quadrat_common::stream::{Shape, Space};
use quadrat_summaries::Plane;
use serde_json::{Value, json};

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

#[test]
fn each_feature_gives_its_own_bbox_or_else_its_geometry() {
    let line = json!({"type": "LineString", "coordinates": [[1, 2], [3, 4]]});
    let boxed = json!({"type": "Point", "coordinates": [1, 2], "bbox": [0, 1, 2, 3]});
    let mut features = [
        (json!({"geometry": line, "bbox": [0, 0, 5, 5]}), [0.0, 0.0, 5.0, 5.0]),
        (json!({"geometry": line}), [1.0, 2.0, 3.0, 4.0]),
        (json!({"geometry": line, "bbox": null}), [1.0, 2.0, 3.0, 4.0]),
        (json!({"geometry": line, "bbox": [0, 0, -9, 6, 6, 9]}), [0.0, 0.0, 6.0, 6.0]),
        (json!({"geometry": null, "bbox": [170, 0, -170, 7]}), [170.0, 0.0, -170.0, 7.0]),
        (json!({"geometry": boxed}), [0.0, 1.0, 2.0, 3.0]),
    ];
    features.iter_mut().for_each(|(feature, _)| feature["type"] = json!("Feature"));
    for _ in 0..features.len() {
        let input = features.each_ref().map(|(feature, _)| feature.to_string()).join("\n");
        assert_eq!(
            read(&input, &Options::default()).0,
            features.each_ref().map(|(_, edges)| *edges),
            "{input}"
        );
        features.rotate_left(1);
    }
}

#[test]
fn a_geometry_that_is_cut_at_the_antimeridian_is_a_box_across_it() {
    let part = |west: f64, east: f64| json!([[[west, 40], [east, 40], [east, 50], [west, 40]]]);
    let polygons = |parts: &[Value]| json!({"type": "MultiPolygon", "coordinates": parts});
    let cut = polygons(&[part(170.0, 180.0), part(-180.0, -170.5)]);
    let lines =
        json!({"type": "MultiLineString", "coordinates": [[[170, 40], [180, 45]], [[-180, 45], [-170, 50]]]});
    let oslo = json!({"type": "Point", "coordinates": [10.75, 45]});
    for (geometry, [west, east]) in [
        (cut.clone(), [170.0, -170.5]),
        (lines.clone(), [170.0, -170.0]),
        (json!({"type": "GeometryCollection", "geometries": [lines, oslo]}), [10.75, -170.0]),
        (polygons(&[part(-179.9999, -170.0), part(-20.0, 180.0), part(-60.0, -50.0)]), [-60.0, -170.0]),
        (polygons(&[part(-180.0, 180.0)]), [-180.0, 180.0]),
        (polygons(&[part(-170.0, -160.0), part(160.0, 170.0)]), [-170.0, 170.0]),
    ] {
        assert_eq!(
            read(&geometry.to_string(), &Options::default()).0,
            [[west, 40.0, east, 50.0]],
            "{geometry}"
        );
    }
    let space = Space::Flat(Plane::new([-200.0, -200.0, 200.0, 200.0]).unwrap());
    let flat = Outcome::with(cut.to_string(), &Options::default(), Needs { space, ..BOXES });
    assert_eq!((flat.tally.accepted, flat.tally.rejected_count()), (1, 0));
}
