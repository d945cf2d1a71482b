//! The streaming tree and the mergeable one, checked against each other.

#![cfg(feature = "streaming")]

use quadrat_summaries::streaming::{GlobeError, Rect, Tree, UpdateError, grid_coordinates};
use quadrat_summaries::{AspTree, BBox, Budget, Cell, Level, Point};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const EPSILON: f64 = 0.02;

/// Towns of all sizes, piles at the globe's corners, and strays.
fn events(seed: u64) -> Vec<Point> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let event = |_| {
        let (lon, lat, reach) = match rng.random_range(0..10) {
            0 => (180.0, 90.0, 0.0),
            1 => (-180.0, -90.0, 0.0),
            2 => (0.0, 0.0, 90.0),
            town => (f64::from(town) * 11.0, f64::from(town) * -7.0, 0.1f64.powi(town - 3)),
        };
        let mut near = |centre: f64| centre + reach * rng.random_range(-1.0..1.0);
        Point::from_lon_lat(near(lon), near(lat)).expect("on the globe")
    };
    (0..20_000).map(event).collect()
}

fn streamed(events: &[Point]) -> Tree<2> {
    let mut tree = Tree::globe(EPSILON).expect("a valid epsilon");
    events.iter().try_for_each(|&event| tree.insert(grid_coordinates(event), 1)).expect("on the globe");
    tree
}

#[test]
fn grid_coordinates_count_from_the_south_west() {
    let of = |lon, lat| grid_coordinates(Point::from_lon_lat(lon, lat).unwrap());
    assert_eq!([of(-180.0, -90.0), of(0.0, 0.0)], [[0, 0], [1 << 23, 1 << 22]]);
    assert_eq!(of(180.0, 90.0), [(1 << 24) - 1, (1 << 23) - 1]);
}

#[test]
fn both_forms_find_the_hot_spots_of_the_exact_tree_with_the_same_bounds() {
    let events = events(1);
    let (tree, exact) = (streamed(&events), events.iter().copied().collect::<AspTree>());
    let converted = tree.to_mergeable().unwrap();
    assert!(converted.events() == 20_000 && converted.epsilon() <= EPSILON);
    assert_eq!(tree.count_in(Rect::new([0, 0], [(1 << 24) - 1, (1 << 23) - 1]).unwrap()).lower, 20_000.0);

    for level in Level::all() {
        let corner = |cell: Cell| grid_coordinates(cell.bbox().south_west());
        let streaming = tree.hotspots(level.get(), 0.05).unwrap();
        let find = |cell| streaming.iter().find(|spot| spot.cube.low() == corner(cell)).unwrap().count;
        let mergeable = converted.hotspots(level, 0.05, BBox::GLOBE).unwrap();
        assert_eq!(streaming.len(), mergeable.len());
        for spot in mergeable {
            let count = find(spot.cell);
            assert_eq!((count.lower, count.upper), (spot.count.lower, spot.count.upper));
        }
        for spot in exact.hotspots(level, 0.05, BBox::GLOBE).unwrap() {
            assert!(find(spot.cell).holds(spot.count.value));
        }
    }
}

#[test]
fn a_converted_tree_encodes_merges_and_compresses_with_true_bounds() {
    let (ours, theirs) = (events(2), events(3));
    let (cancelled, standing) = ours.split_at(5_000);
    let mut tree = streamed(&ours);
    cancelled.iter().try_for_each(|&event| tree.remove(grid_coordinates(event), 1)).unwrap();

    let converted = tree.to_mergeable().unwrap();
    let mut sum = AspTree::decode(&converted.encode()).unwrap();
    assert_eq!(sum, converted);
    sum.merge(&theirs.iter().copied().collect()).unwrap();
    let sum = AspTree::decode(&sum.compress(Budget::new(EPSILON, 2_000).unwrap())).unwrap();
    assert!(sum.events() == 35_000 && sum.epsilon() <= EPSILON);

    for pair in ours.chunks(2).take(200) {
        let (lons, lats) = ([0, 1].map(|i| pair[i].lon.degrees()), [0, 1].map(|i| pair[i].lat.degrees()));
        let edges = [lons[0].min(lons[1]), lats[0].min(lats[1]), lons[0].max(lons[1]), lats[0].max(lats[1])];
        let bbox = BBox::from_array(edges).unwrap();
        let inside = |events: &[Point]| events.iter().filter(|&&event| bbox.contains(event)).count() as f64;
        assert!(converted.count_in(bbox).holds(inside(standing)));
        assert!(sum.count_in(bbox).holds(inside(standing) + inside(&theirs)));
    }
}

#[test]
fn only_trees_of_the_globe_convert() {
    assert_eq!(Tree::<2>::new(EPSILON, 24).unwrap().to_mergeable(), Err(GlobeError));
    let mut tree = Tree::globe(EPSILON).unwrap();
    let past_the_pole = UpdateError::Outside { axis: 1, coordinate: 1 << 23, max: (1 << 23) - 1 };
    assert_eq!(tree.insert([0, 1 << 23], 1), Err(past_the_pole));
    assert_eq!(tree.to_mergeable(), Ok(AspTree::new()));
}
