//! Within a leaf, estimates follow the density around it.

use quadrat_summaries::{AspTree, BBox, Budget, Point, Region};

const EVENTS: u32 = 100_000;

/// A coarse tree of a square degree in which the density grows along one axis, so that a share of `x²` lies below `x`.
fn ramp(axis: usize) -> AspTree {
    let point = |index: u32| {
        let mut place =
            [0.754_877_666_246_692_7, 0.569_840_290_998_053_2].map(|it| (it * f64::from(index)).fract());
        place[axis] = place[axis].sqrt();
        Point::from_lon_lat(place[0], place[1]).expect("a place")
    };
    let mut tree: AspTree = (0..EVENTS).map(point).collect();
    tree.compress(Budget::new(0.05, 300).expect("an epsilon"));
    tree
}

/// The estimated share of the events between two marks on an axis.
fn share(tree: &AspTree, axis: usize, from: f64, to: f64) -> f64 {
    let mut edges = [-1.0, -1.0, 2.0, 2.0];
    (edges[axis], edges[axis + 2]) = (from, to);
    tree.count_in(BBox::from_array(edges).expect("a box")).value / f64::from(EVENTS)
}

#[test]
fn the_density_rises_within_a_leaf_as_it_does_around_it() {
    for axis in [0, 1] {
        let tree = ramp(axis);
        let [low, high] = [0.6, 0.601].map(|from| share(&tree, axis, from, from + 1e-3) / 1e-3);
        let slope = (high - low) / 1e-3;
        assert!((1.5..2.5).contains(&slope), "{slope}");
    }
}

#[test]
fn the_two_sides_of_a_cut_add_up() {
    let tree = ramp(0);
    assert!((share(&tree, 0, -1.0, 0.41) + share(&tree, 0, 0.41, 2.0) - 1.0).abs() < 1e-9);
}

#[test]
fn a_polygon_leans_as_its_box_does() {
    let (tree, none) = (ramp(0), AspTree::new());
    let ring = vec![[-1.0, -1.0], [0.6, -1.0], [0.6, 2.0], [-1.0, 2.0], [-1.0, -1.0]];
    let count = tree.less(&none).count_in(&Region::from_polygons(vec![vec![ring]]).unwrap());
    assert!((count.value / f64::from(EVENTS) - share(&tree, 0, -1.0, 0.6)).abs() < 1e-9);
}

#[test]
fn the_two_sides_of_a_slanted_cut_add_up() {
    let (tree, none) = (ramp(1), AspTree::new());
    let shares = [[2.0, -1.0], [-1.0, 2.0]].map(|corner| {
        let ring = vec![[-1.0, -0.93], corner, [2.0, 1.98], [-1.0, -0.93]];
        tree.less(&none).count_in(&Region::from_polygons(vec![vec![ring]]).unwrap()).value / f64::from(EVENTS)
    });
    assert!((shares[0] + shares[1] - 1.0).abs() < 1e-3, "{shares:?}");
    // Below the line y = 0.97x + 0.04 lies the integral of y².
    assert!((shares[0] - 0.354).abs() < 5e-3, "{shares:?}");
}
