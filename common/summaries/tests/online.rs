//! The sampling trees hold exactly what was inserted and not removed.

#![cfg(feature = "online")]

mod indexes;

use indexes::{Entry, Index, Rng, at, entries, range, scan};
use quadrat_summaries::online::{LsTree, Position, Range, RsTree};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

macro_rules! for_both_trees {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn rs_tree() {
                super::$test::<super::RsTree<2, usize>>();
            }

            #[test]
            fn ls_tree() {
                super::$test::<super::LsTree<2, usize>>();
            }
        }
    )*};
}

for_both_trees!(
    loads_of_any_size_agree_with_a_scan,
    updates_agree_with_a_scan,
    an_empty_range_ends,
    a_lone_item_is_found,
    equal_items_are_removed_one_at_a_time,
    extreme_coordinates_are_kept,
    seeds_decide_the_samples,
);

fn everywhere() -> Range<2> {
    range([f64::NEG_INFINITY; 2], [f64::INFINITY; 2])
}

/// Reports are exact, and long sampling gives all that is in the range and nothing else.
fn check<I: Index>(tree: &I, live: &[Entry], range: Range<2>) {
    let truth = scan(live, range);
    assert_eq!(tree.report(range), truth);
    let mut seen: Vec<_> = tree.sample(range, 1).take(30 * truth.len() + 1).collect();
    seen.sort_unstable();
    if I::REPLACES {
        seen.dedup();
    }
    assert_eq!(seen, truth);
}

fn check_ranges(tree: &impl Index, live: &[Entry], rng: &mut Rng) {
    check(tree, live, everywhere());
    for _ in 0..4 {
        let low = [rng.random(), rng.random()];
        check(tree, live, range(low, low.map(|low| low + rng.random::<f64>().powi(2))));
    }
}

fn loads_of_any_size_agree_with_a_scan<I: Index>() {
    let mut rng = Rng::seed_from_u64(1);
    for count in [0, 1, 64, 65, 512, 513, 1_024, 1_025, 16_385] {
        let live = entries(count, &mut rng);
        check_ranges(&I::load(&live, 1), &live, &mut rng);
    }
}

/// Also shows that a removed item never comes back from a buffer or a higher level.
fn updates_agree_with_a_scan<I: Index>() {
    let mut rng = Rng::seed_from_u64(2);
    let mut waiting = entries(60_000, &mut rng);
    let mut live = waiting.split_off(57_000);
    let mut tree = I::load(&live, 2);
    for (round, size) in [25_000, 9_000, 20_000, 600, 200, 3_000, 0, 1_500, 1].into_iter().enumerate() {
        // Random removals thin every node, and a sweep empties one after another.
        match round % 2 {
            0 => live.shuffle(&mut rng),
            _ => live.sort_by(|a, b| a.0.coordinates()[0].total_cmp(&b.0.coordinates()[0])),
        }
        for entry in live.split_off(size.min(live.len())) {
            assert!(tree.remove(entry));
            assert!(!tree.remove(entry));
        }
        for entry in waiting.drain(..size - live.len()) {
            tree.insert(entry);
            live.push(entry);
        }
        check_ranges(&tree, &live, &mut rng);
    }
}

/// A lattice, so that ranges between its lines meet many nodes and hold nothing.
fn lattice() -> Vec<Entry> {
    (0..40_000).map(|i| (at((i % 199) as f64, (i / 199) as f64), i)).collect()
}

fn an_empty_range_ends<I: Index>() {
    let tree = I::load(&lattice(), 3);
    for empty in [range([50.2, 0.0], [50.8, 300.0]), range([-9.0, -9.0], [-1.0, -1.0])] {
        let mut samples = tree.sample(empty, 3);
        assert_eq!([samples.next(), samples.next()], [None, None]);
    }
}

fn a_lone_item_is_found<I: Index>() {
    let mut live = lattice();
    live.push((at(50.5, 70.0), live.len()));
    check(&I::load(&live, 4), &live, range([50.2, 0.0], [50.8, 300.0]));
}

fn equal_items_are_removed_one_at_a_time<I: Index>() {
    let (spot, only_there) = (at(1.0, 2.0), range([1.0, 2.0], [1.0, 2.0]));
    let mut tree = I::load(&[(spot, 0); 1_500], 5);
    (0..1_500).for_each(|_| tree.insert((spot, 1)));
    assert!(!tree.remove((spot, 2)) && !tree.remove((at(1.0, 2.5), 0)));

    assert!((0..1_000).all(|_| tree.remove((spot, 0))));
    assert_eq!(tree.report(only_there), [vec![0; 500], vec![1; 1_500]].concat());
    let zeros = tree.sample(only_there, 5).take(400).filter(|&payload| payload == 0).count();
    assert!((70..130).contains(&zeros), "{zeros}");

    assert!((0..500).all(|_| tree.remove((spot, 0))) && !tree.remove((spot, 0)));
    assert!(tree.sample(only_there, 5).take(5_000).all(|payload| payload == 1));
}

fn extreme_coordinates_are_kept<I: Index>() {
    let values = [f64::MIN, -1.0, -0.0, 0.0, 5e-324, 1.0, f64::MAX];
    let live: Vec<_> = (0..4_000).map(|i| (at(values[i % 7], values[i / 7 % 7]), i)).collect();
    let mut tree = I::load(&live[..2_000], 6);
    live[2_000..].iter().for_each(|&entry| tree.insert(entry));
    check(&tree, &live, everywhere());
    check(&tree, &live, range([0.0, f64::MIN], [0.0, 0.0]));
    assert!(live.iter().all(|&entry| tree.remove(entry)));
    check(&tree, &[], everywhere());
}

fn seeds_decide_the_samples<I: Index>() {
    let live = entries(2_000, &mut Rng::seed_from_u64(7));
    let draw = |seed| I::load(&live, seed).sample(everywhere(), 7).take(50).collect::<Vec<_>>();
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}

#[test]
fn bad_coordinates_are_refused() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(Position::new([0.0, bad]).unwrap_err().axis, 1);
    }
    for (low, high) in [(f64::NAN, 1.0), (0.0, f64::NAN), (1.0, 0.0)] {
        assert_eq!(Range::new([0.0, low], [0.0, high]).unwrap_err().axis, 1);
    }
}

#[test]
fn a_range_includes_its_edges() {
    let square = range([0.0, 0.0], [1.0, 1.0]);
    assert!(square.holds(at(0.0, 1.0)) && square.holds(at(1.0, 0.0)));
    assert!(!square.holds(at(0.5, 1.0f64.next_up())) && !square.holds(at(0.0f64.next_down(), 0.5)));
}

#[test]
fn any_dimension_and_payload_will_do() {
    let item = |i: u32| (Position::new([2, 3, 5, 7, 11].map(|n| f64::from(i % n))).unwrap(), i.to_string());
    let (rs, ls) = (RsTree::load((0..2_310).map(item), 8), LsTree::load((0..2_310).map(item), 8));
    assert_eq!((rs.len(), ls.len()), (2_310, 2_310));
    let corner = Range::new([1.0; 5], [1.0; 5]).unwrap();
    assert_eq!(rs.sample(corner, 8).next().unwrap().payload, "1");
    assert_eq!(ls.sample(corner, 8).next().unwrap().payload, "1");
}
