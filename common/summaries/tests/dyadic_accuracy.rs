//! The dyadic sketches' answers against exact ones, over many seeds.

#![cfg(feature = "dyadic")]

use quadrat_summaries::Estimate;
use quadrat_summaries::dyadic::{Accuracy, Boxes, Inner, Params, Points, Rect, Role, Sketch};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const SEEDS: u64 = 100;
const SHAPES: usize = 24;

/// Corners lie on a lattice four wide, so most pairs share an end and many boxes have no width.
fn crowded<const D: usize>(seed: u64) -> Vec<Rect<D>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut rect = |_| {
        let ends = [(); D].map(|()| [rng.random_range(0..4), rng.random_range(0..4)]);
        Rect::new(ends.map(|[a, b]| a.min(b)), ends.map(|[a, b]| a.max(b))).expect("ends in order")
    };
    (0..SHAPES).map(&mut rect).collect()
}

fn points<const D: usize>(seed: u64) -> Vec<[u32; D]> {
    crowded(seed).into_iter().map(Rect::high).collect()
}

fn overlap<const D: usize>(a: Rect<D>, b: Rect<D>) -> bool {
    (0..D).all(|axis| a.low()[axis] <= b.high()[axis] && b.low()[axis] <= a.high()[axis])
}

fn lies_in<const D: usize>(point: [u32; D], rect: Rect<D>) -> bool {
    (0..D).all(|axis| (rect.low()[axis]..=rect.high()[axis]).contains(&point[axis]))
}

fn count_pairs<A: Copy, B: Copy>(left: &[A], right: &[B], pair: impl Fn(A, B) -> bool) -> usize {
    left.iter().map(|&a| right.iter().filter(|&&b| pair(a, b)).count()).sum()
}

fn params(seed: u64, instances: u32, level_cap: u32) -> Params {
    Params::new(seed, instances, level_cap).expect("parameters within the limits")
}

fn sketch_of<R: Role>(params: Params, shapes: &[R::Shape]) -> Sketch<R> {
    let mut sketch = Sketch::new(params);
    shapes.iter().try_for_each(|&shape| sketch.insert(shape)).expect("short sides");
    sketch
}

fn join<R: Role>(params: Params, left: &[R::Shape], right: &[<R::Partner as Role>::Shape]) -> Estimate {
    sketch_of::<R>(params, left).join_size(&sketch_of(params, right)).expect("the same parameters")
}

/// Checks that the mean over the seeds is the truth, as nearly as it can tell, and that intervals hold.
#[track_caller]
fn assert_honest(truth: usize, estimate: impl Fn(u64) -> Estimate) {
    let (truth, seeds) = (truth as f64, SEEDS as f64);
    let estimates: Vec<_> = (0..SEEDS).map(estimate).collect();
    let mean = estimates.iter().map(|pairs| pairs.value).sum::<f64>() / seeds;
    let standard_error = estimates.iter().map(|it| (it.value - mean).powi(2)).sum::<f64>().sqrt() / seeds;
    assert!(standard_error < 0.03 * truth, "too noisy to show a bias: {standard_error} beside {truth}");
    assert!((mean - truth).abs() < 3.5 * standard_error, "{mean} ± {standard_error}, not {truth}");

    let held = estimates.iter().filter(|pairs| pairs.holds(truth)).count();
    assert!(held as f64 >= 0.9 * seeds, "{held} of {SEEDS} intervals held {truth}");
    let mean_width = estimates.iter().map(|pairs| pairs.upper - pairs.lower).sum::<f64>() / seeds;
    assert!(mean_width < 7.0 * standard_error * seeds.sqrt(), "intervals are needlessly wide");
}

/// Runs a check in one, two and three dimensions, with these numbers of instances.
macro_rules! in_each_dimension {
    ($check:ident, $instances:expr) => {
        let [one, two, three] = $instances;
        $check::<1>(one);
        $check::<2>(two);
        $check::<3>(three);
    };
}

#[test]
fn overlap_joins_count_shared_ends_and_flat_boxes() {
    fn check<const D: usize>(instances: u32) {
        let (left, right) = (crowded::<D>(1), crowded(2));
        let truth = count_pairs(&left, &right, overlap);
        assert_honest(truth, |seed| join::<Boxes<D>>(params(seed, instances, 1), &left, &right));
    }
    in_each_dimension!(check, [256, 1024, 2048]);
}

#[test]
fn boxes_that_only_touch_overlap_whatever_the_cap() {
    let tile = |at: u32| Rect::new([at % 4 * 3, at / 4 * 3], [at % 4 * 3 + 3, at / 4 * 3 + 3]).unwrap();
    let tiles: Vec<_> = (0..16).map(tile).collect();
    for level_cap in 0..=2 {
        assert_honest(10 * 10, |seed| join::<Boxes<2>>(params(seed, 1024, level_cap), &tiles, &tiles));
    }
}

#[test]
fn the_highest_coordinates_count_like_any_others() {
    let ends = [(0, u32::MAX), (u32::MAX, u32::MAX), (1 << 31, u32::MAX - 1), (0, 0)];
    let sides = ends.map(|(low, high)| Rect::new([low], [high]).unwrap());
    let truth = count_pairs(&sides, &sides, overlap);
    assert_honest(truth, |seed| join::<Boxes<1>>(params(seed, 4096, Params::LEVEL_CAP_MAX), &sides, &sides));
}

#[test]
fn distance_joins_count_points_at_exactly_the_distance() {
    fn check<const D: usize>(instances: u32) {
        let (left, right) = (points::<D>(1), points::<D>(2));
        let truth = count_pairs(&left, &right, |a, b| (0..D).all(|axis| a[axis].abs_diff(b[axis]) <= 1));
        let regions: Vec<_> = right.iter().map(|&centre| Rect::around(centre, 1)).collect();
        assert_honest(truth, |seed| join::<Points<D>>(params(seed, instances, 1), &left, &regions));
    }
    in_each_dimension!(check, [256, 512, 1024]);
}

#[test]
fn containment_joins_count_boxes_that_share_an_edge() {
    fn check<const D: usize>(instances: u32) {
        // Few boxes would hold another in three dimensions unless they were widened.
        let widen = |rect: Rect<D>| {
            Rect::new(rect.low().map(|low| low / 2), rect.high().map(|high| high | 1)).unwrap()
        };
        let (inner, outer): (_, Vec<_>) = (crowded::<D>(1), crowded(2).into_iter().map(widen).collect());
        let truth = count_pairs(&inner, &outer, |a, b| lies_in(a.low(), b) && lies_in(a.high(), b));
        assert_honest(truth, |seed| join::<Inner<D>>(params(seed, instances, 1), &inner, &outer));
    }
    in_each_dimension!(check, [256, 1024, 8192]);
}

#[test]
fn ranges_count_boxes_and_points() {
    fn check<const D: usize>(instances: u32) {
        let (boxes, points) = (crowded::<D>(1), points::<D>(2));
        let range = Rect::new([2; D], [3; D]).unwrap();
        assert_honest(count_pairs(&boxes, &[range], overlap), |seed| {
            sketch_of::<Boxes<D>>(params(seed, instances, 1), &boxes).count_matching(range).unwrap()
        });
        assert_honest(count_pairs(&points, &[range], lies_in), |seed| {
            sketch_of::<Points<D>>(params(seed, instances, 1), &points).count_matching(range).unwrap()
        });
    }
    in_each_dimension!(check, [1024, 2048, 4096]);
}

#[test]
fn intervals_hold_with_the_fewest_instances_in_three_dimensions() {
    let (left, right) = (crowded::<3>(1), crowded(2));
    let truth = count_pairs(&left, &right, overlap) as f64;
    let estimate = |seed| join::<Boxes<3>>(params(seed, Params::INSTANCES_MIN, 1), &left, &right);
    let held = (0..400).filter(|&seed| estimate(seed).holds(truth)).count();
    assert!(held >= 372, "{held} of 400 intervals held");
}

#[test]
fn a_cap_that_suits_the_sides_narrows_the_interval() {
    let sides: Vec<_> = (0..200).map(|at| Rect::new([at * 5], [at * 5 + 7]).unwrap()).collect();
    let margin = |level_cap| {
        let pairs = join::<Boxes<1>>(params(1, 1024, level_cap), &sides, &sides);
        pairs.upper - pairs.value
    };
    assert!(5.0 * margin(2) < margin(Params::LEVEL_CAP_MAX));
}

#[test]
fn the_size_rule_delivers_its_error() {
    fn check<const D: usize>(error: f64) {
        let (left, right) = (crowded::<D>(1), crowded(2));
        let truth = count_pairs(&left, &right, overlap) as f64;
        let misses = |instances| {
            let estimates = (0..20).map(|seed| join::<Boxes<D>>(params(seed, instances, 1), &left, &right));
            estimates.filter(|pairs| (pairs.value - truth).abs() > error * truth).count()
        };
        let trial = |shapes| sketch_of::<Boxes<D>>(params(99, Params::INSTANCES_MIN, 1), shapes);
        let accuracy = Accuracy::new(error, 0.9, truth as u64).unwrap();
        let instances = trial(&left).instances_for(&trial(&right), accuracy).unwrap();
        assert!(misses(instances) <= 2, "with {instances} instances");
        assert!(misses(Params::INSTANCES_MIN) > 2, "any size delivers this error");
    }
    check::<1>(0.06);
    check::<2>(0.2);
}
