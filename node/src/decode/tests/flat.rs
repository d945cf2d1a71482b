//! Inputs of a flat space.

use quadrat_summaries::Plane;

use super::*;

fn plane() -> Plane {
    Plane::new([0.0, 0.0, 200.0, 100.0]).unwrap()
}

fn flat(shape: Shape) -> Needs {
    Needs { shape, space: Space::Flat(plane()), ..TIMED }
}

#[test]
fn every_place_within_the_bounds_is_ordinary() {
    let input = "lon,lat,x,y\n5,5,0,0\n5,5,181,91\n5,5,200,100\n5,5,200.5,1\n5,5,NaN,1\n";
    let outcome = Outcome::with(input, &Options::default(), flat(Shape::Points));
    let places = [(0.0, 0.0), (181.0, 91.0), (200.0, 100.0)];
    assert_eq!(outcome.batch.points, places.map(|(x, y)| plane().point(x, y).unwrap()));
    assert_eq!(outcome.rejected(), [(5, "out_of_bounds"), (6, "bad_position")]);
    assert_eq!(
        outcome.detail("out_of_bounds"),
        "x `200.5`, y `1` is not within the stream's `bounds`: x from 0 to 200, y from 0 to 100"
    );
    assert!(!outcome.detail("bad_position").contains("degrees"));
}

#[test]
fn boxes_lie_within_the_bounds_and_never_wrap() {
    let input = "xmin,ymin,xmax,ymax\n0,0,200,100\n9,1,8,2\n1,1,201,2\n-1,1,2,2\n";
    let outcome = Outcome::with(input, &Options::default(), flat(Shape::Boxes));
    assert_eq!(outcome.batch.boxes, [plane().bbox(plane().bounds()).unwrap()]);
    assert_eq!(outcome.rejected(), [(3, "bad_box"), (4, "out_of_bounds"), (5, "out_of_bounds")]);
}

#[test]
fn messages_speak_of_x_and_y() {
    let needs = flat(Shape::Points);
    assert!(survey(b"x,y\n1,2", &Options::default(), needs).unwrap().describe().contains("x = x, y = y"));
    assert!(refusal("a,b\n1,2", &Options::default(), needs).starts_with("found no x and y"));
    assert!(refusal("x,y\n1,2", &fields(&[(Field::Lon, "a")]), needs).contains("`a` for x,"));
}

#[test]
fn on_the_globe_only_x_and_y_are_told_of_bounds() {
    assert!(Outcome::of("x,y\n500,300").detail("bad_position").contains("`bounds`"));
    assert!(!Outcome::of("lon,lat\n500,300").detail("bad_position").contains("`bounds`"));
}
