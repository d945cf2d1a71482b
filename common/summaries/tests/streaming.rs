//! The streaming trees against exact answers, for streams in friendly and hostile orders.

#![cfg(feature = "streaming")]

use std::array::from_fn;
use std::collections::BTreeMap;

use quadrat_summaries::Estimate;
use quadrat_summaries::streaming::{Hotspot, NestedTree, Rect, Tree, WindowTree};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

type Weighted<const D: usize> = ([u32; D], u64);

#[derive(Debug, Clone, Copy)]
enum Order {
    Uniform,
    Ascending,
    Pile,
    /// Each pile is deserted once the tree has grown down to it.
    MovingPile,
    /// Ever closer to a point and then out again, so that unrefined paths are refined anew.
    Zoom,
    /// All on the edge of many boxes.
    Line,
    Corners,
}

#[derive(Debug, Clone, Copy)]
enum Weights {
    One,
    /// From zero to several thousand.
    Skewed,
    /// Later points outweigh most of what came before.
    Growing,
}

#[derive(Debug, Clone, Copy)]
struct Case {
    seed: u64,
    order: Order,
    weights: Weights,
    bits: u32,
    epsilon: f64,
}

fn cases(grids: &[(u32, f64)]) -> Vec<Case> {
    use Order::*;
    let mut cases = Vec::new();
    for order in [Uniform, Ascending, Pile, MovingPile, Zoom, Line, Corners] {
        for weights in [Weights::One, Weights::Skewed, Weights::Growing] {
            for &(bits, epsilon) in grids {
                cases.push(Case { seed: cases.len() as u64, order, weights, bits, epsilon });
            }
        }
    }
    cases
}

const GRIDS: [(u32, f64); 4] = [(1, 0.3), (6, 0.2), (12, 0.05), (32, 0.4)];
const POINTS: u32 = 3_000;
/// Checks fall on short streams as well as long ones.
fn is_checked(step: usize) -> bool {
    step.is_power_of_two() || step.is_multiple_of(701)
}

impl Case {
    /// Prints the case, which a failing test then shows last.
    fn start<const D: usize>(self) -> (ChaCha8Rng, Vec<Weighted<D>>) {
        println!("{D} dimensions, {self:?}");
        let (mut rng, max) = (ChaCha8Rng::seed_from_u64(self.seed), self.max());
        let centre: [u32; D] = from_fn(|_| rng.random_range(0..=max));
        let point = |i: u32| {
            let point = from_fn(|axis| match self.order {
                Order::Ascending => (u64::from(max) * u64::from(i) / u64::from(POINTS)) as u32,
                Order::Pile => centre[axis],
                Order::MovingPile => centre[axis].wrapping_mul(i / 90 + 1) & max,
                Order::Zoom => {
                    centre[axis]
                        ^ rng.random_range(0..=max) >> (i / 40 % (2 * self.bits)).abs_diff(self.bits).min(31)
                }
                Order::Line if axis == D - 1 => centre[axis],
                Order::Uniform | Order::Line => rng.random_range(0..=max),
                Order::Corners => max * rng.random_range(0..2),
            });
            let weight = match self.weights {
                Weights::One => 1,
                Weights::Skewed => rng.random_range(0..4_096) >> rng.random_range(0..12),
                Weights::Growing => 1 << (i / 100),
            };
            (point, weight)
        };
        let stream = (0..POINTS).map(point).collect();
        (rng, stream)
    }

    fn max(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }

    fn nodes_max<const D: usize>(self) -> f64 {
        1.0 + f64::from(1 << D) * 8.0 * f64::from(self.bits) / self.epsilon
    }

    /// A coordinate that is often on or beside one of `points`.
    fn edge<const D: usize>(self, rng: &mut ChaCha8Rng, points: &[Weighted<D>], axis: usize) -> u32 {
        match points.get(rng.random_range(0..=2 * points.len())) {
            Some((point, _)) => point[axis].saturating_add_signed(rng.random_range(-1..=1)),
            None => rng.random_range(0..=self.max()),
        }
    }

    fn rect<const D: usize>(self, rng: &mut ChaCha8Rng, points: &[Weighted<D>]) -> Rect<D> {
        let ends: [[u32; 2]; D] = from_fn(|axis| from_fn(|_| self.edge(rng, points, axis)));
        Rect::new(ends.map(|[a, b]| a.min(b)), ends.map(|[a, b]| a.max(b))).expect("sorted ends")
    }

    fn cube<const D: usize>(self, point: [u32; D], level: u32) -> Rect<D> {
        let mask = self.max().checked_shr(level).unwrap_or(0);
        Rect::new(point.map(|x| x & !mask), point.map(|x| x | mask)).expect("sorted ends")
    }
}

fn exact<const D: usize>(points: &[Weighted<D>], rect: Rect<D>) -> f64 {
    let inside = |point: &[u32; D]| rect.sides().iter().zip(point).all(|(&(a, b), x)| (a..=b).contains(x));
    points.iter().filter(|(point, _)| inside(point)).map(|(_, weight)| weight).sum::<u64>() as f64
}

fn total<const D: usize>(points: &[Weighted<D>]) -> u64 {
    points.iter().map(|(_, weight)| weight).sum()
}

#[track_caller]
fn assert_within(count: Estimate, truth: f64, width: f64) {
    assert!(count.holds(truth) && count.holds(count.value), "{count:?} against {truth}");
    assert!(count.upper - count.lower <= width, "{count:?} is wider than {width}");
}

/// What a tree should hold, and how far off it may be: by `error`, plus `slack` of the answer.
struct Truth<'a, const D: usize> {
    case: Case,
    points: &'a [Weighted<D>],
    error: f64,
    slack: f64,
}

impl<const D: usize> Truth<'_, D> {
    fn check_counts(&self, rng: &mut ChaCha8Rng, count_in: impl Fn(Rect<D>) -> Estimate) {
        for _ in 0..8 {
            let rect = self.case.rect(rng, self.points);
            let (truth, ends) = (exact(self.points, rect), if D == 1 { 2.0 } else { f64::MAX });
            assert_within(count_in(rect), truth, ends * self.error + self.slack * truth);

            let cube = self.case.cube(rect.low(), rng.random_range(0..=self.case.bits));
            let truth = exact(self.points, cube);
            assert_within(count_in(cube), truth, self.error + self.slack * truth);
        }
    }

    fn check_hotspots(&self, rng: &mut ChaCha8Rng, hotspots: impl Fn(u32, f64) -> Vec<Hotspot<D>>) {
        let weight = total(self.points) as f64;
        if weight == 0.0 {
            return assert_eq!(hotspots(0, 1.0), []);
        }
        for level in [rng.random_range(0..=self.case.bits), self.case.bits] {
            let at_least = 1.1 * self.error;
            let mut cubes = BTreeMap::new();
            for &(point, weight) in self.points {
                *cubes.entry(self.case.cube(point, level).low()).or_insert(0.0) += weight as f64;
            }
            let spots = hotspots(level, at_least / weight);
            assert!(spots.is_sorted_by(|a, b| a.count.value >= b.count.value));
            for Hotspot { cube, count, .. } in spots {
                assert_eq!(cube, self.case.cube(cube.low(), level));
                let truth = cubes.remove(&cube.low()).expect("an occupied cube, listed once");
                assert_within(count, truth, self.error + self.slack * truth);
                assert!(truth * (1.0 + self.slack) >= at_least - self.error - 1e-3);
            }
            assert!(cubes.values().all(|&truth| truth < at_least), "missed a hot spot");
        }
    }
}

impl Truth<'_, 1> {
    fn check_quantiles(&self, rank: impl Fn([u32; 1]) -> Estimate, quantile: impl Fn(f64) -> Estimate) {
        let weight = total(self.points) as f64;
        let up_to = |x: f64| self.points.iter().filter(|p| f64::from(p.0[0]) <= x).map(|p| p.1 as f64).sum();
        for share in [0.0, 0.125, 0.5, 0.875, 1.0].into_iter().filter(|_| weight > 0.0) {
            let (found, target) = (quantile(share), (share * weight).ceil().max(1.0));
            assert!(up_to(found.lower - 1.0) < target && up_to(found.upper) >= target, "{found:?}");
            let error = self.error + self.slack * weight;
            for x in [found.lower, found.value, found.upper] {
                let truth: f64 = up_to(x);
                assert!(up_to(x - 1.0) <= target + error && truth >= target - error, "{found:?}");
                assert_within(rank([x as u32]), truth, self.error + self.slack * truth);
            }
        }
    }
}

/// Inserts each stream with removals among them, then removes the rest.
fn check_tree<const D: usize>(removals: f64, check_more: impl Fn(&Tree<D>, &Truth<D>)) {
    for case in cases(&GRIDS) {
        let (mut rng, stream) = case.start::<D>();
        let mut tree = Tree::new(case.epsilon, case.bits).expect("valid parameters");
        let (mut points, mut inserted) = (Vec::new(), 0);
        for (step, (point, weight)) in stream.into_iter().enumerate() {
            tree.insert(point, weight).expect("a point on the grid");
            points.push((point, weight));
            inserted += weight;
            if rng.random_bool(removals) {
                let index = rng.random_range(0..points.len());
                let (point, left) = &mut points[index];
                let weight = rng.random_range(*left / 2..=*left).max(1).min(*left);
                tree.remove(*point, weight).expect("weight that was inserted");
                *left -= weight;
            }
            assert!(tree.nodes() as f64 <= case.nodes_max::<D>());
            if is_checked(step) {
                let truth =
                    Truth { case, points: &points, error: case.epsilon * inserted as f64, slack: 0.0 };
                assert_eq!(tree.weight(), total(&points));
                truth.check_counts(&mut rng, |rect| tree.count_in(rect));
                truth.check_hotspots(&mut rng, |level, share| tree.hotspots(level, share).expect("in range"));
                check_more(&tree, &truth);
            }
        }
        points.iter().try_for_each(|&(point, weight)| tree.remove(point, weight)).expect("inserted weight");
        assert_eq!((tree.weight(), tree.nodes()), (0, 1));
    }
}

fn check_window<const D: usize>(check_more: impl Fn(&WindowTree<D>, &Truth<D>)) {
    for case in cases(&GRIDS) {
        let (mut rng, stream) = case.start::<D>();
        let window = (total(&stream) / [2, 5, 40, 5_000][rng.random_range(0..4)]).max(1);
        let slack = [0.05, 0.3, 1.0][rng.random_range(0..3)];
        let mut tree = WindowTree::new(case.epsilon, case.bits, window, slack).expect("valid parameters");
        for (step, &(point, weight)) in stream.iter().enumerate() {
            tree.insert(point, weight).expect("a point on the grid");
            assert!(tree.nodes() as f64 <= case.nodes_max::<D>() * (1.125 + slack));
            if is_checked(step) || step.is_multiple_of(331) {
                let mut room = window;
                let latest = stream[..=step].iter().rev().map_while(|&(point, weight)| {
                    let kept = (room > 0).then_some(weight.min(room))?;
                    room -= kept;
                    Some((point, kept))
                });
                let points: Vec<_> = latest.collect();
                let truth =
                    Truth { case, points: &points, error: case.epsilon * total(&points) as f64, slack };
                assert_eq!(tree.weight(), total(&points));
                truth.check_counts(&mut rng, |rect| tree.count_in(rect));
                truth.check_hotspots(&mut rng, |level, share| tree.hotspots(level, share).expect("in range"));
                check_more(&tree, &truth);
            }
        }
    }
}

fn check_nested<const D: usize>(grids: &[(u32, f64)]) {
    for case in cases(grids) {
        let (mut rng, stream) = case.start::<D>();
        let mut tree = NestedTree::new(case.epsilon, case.bits).expect("valid parameters");
        for (step, &(point, weight)) in stream.iter().enumerate() {
            tree.insert(point, weight).expect("a point on the grid");
            let points = &stream[..=step];
            for _ in (0..16).filter(|_| is_checked(step)) {
                let rect = case.rect(&mut rng, points);
                assert_within(tree.count_in(rect), exact(points, rect), case.epsilon * total(points) as f64);
            }
        }
    }
}

#[test]
fn a_tree_of_values_keeps_its_promises() {
    for removals in [0.0, 0.6] {
        check_tree::<1>(removals, |tree, truth| {
            truth.check_quantiles(|x| tree.rank(x), |share| tree.quantile(share).expect("some weight"));
        });
    }
}

#[test]
fn a_tree_of_points_keeps_its_promises() {
    check_tree::<2>(0.0, |_, _| ());
    check_tree::<2>(0.6, |_, _| ());
    check_tree::<4>(0.2, |_, _| ());
}

#[test]
fn a_window_of_values_keeps_its_promises() {
    check_window::<1>(|tree, truth| {
        truth.check_quantiles(|x| tree.rank(x), |share| tree.quantile(share).expect("some weight"));
    });
}

#[test]
fn a_window_of_points_keeps_its_promises() {
    check_window::<2>(|_, _| ());
}

#[test]
fn a_nested_tree_keeps_epsilon_for_any_box() {
    check_nested::<1>(&[(1, 0.1), (32, 0.3)]);
    check_nested::<2>(&[(1, 0.1), (6, 0.5)]);
    check_nested::<3>(&[(3, 0.9)]);
}

#[test]
fn a_nested_tree_bounds_the_box_that_a_plain_one_cannot() {
    let (mut plain, mut nested) = (Tree::new(0.1, 12).unwrap(), NestedTree::new(0.1, 12).unwrap());
    for point in (0..20_000).map(|i| [i * 1_237 % 4_096, 2_000]) {
        plain.insert(point, 1).unwrap();
        nested.insert(point, 1).unwrap();
    }
    let beside = Rect::new([0, 2_001], [4_095, 4_095]).unwrap();
    assert!(plain.count_in(beside).upper > 15_000.0);
    assert_within(nested.count_in(beside), 0.0, 2_000.0);
}

#[test]
fn a_nested_tree_shrinks_where_the_stream_has_left() {
    let (mut rng, mut tree) = (ChaCha8Rng::seed_from_u64(1), NestedTree::<2>::new(0.5, 10).unwrap());
    for _ in 0..50_000 {
        tree.insert(from_fn(|_| rng.random_range(0..1_024)), 1).unwrap();
    }
    // bits^3 / epsilon, with the constant that two ends on each of two axes bring.
    assert!(tree.nodes() <= 32 * 2_000, "{}", tree.nodes());
    tree.insert([5, 5], 1 << 40).unwrap();
    assert!(tree.nodes() < 100, "{}", tree.nodes());
}

#[test]
fn a_pile_takes_one_set_of_siblings_however_deep_it_lies() {
    let mut tree = Tree::new(0.01, 32).unwrap();
    (0..100_000).try_for_each(|_| tree.insert([7, u32::MAX], 1)).unwrap();
    assert_eq!(tree.nodes(), 5);
    assert_eq!(tree.count_in(Rect::around([7, u32::MAX], 0)), Estimate::exact(100_000.0));
}

#[test]
fn a_window_stays_far_smaller_than_its_points_and_forgets_them() {
    let (mut rng, window) = (ChaCha8Rng::seed_from_u64(1), 100_000);
    let mut tree = WindowTree::<2>::new(0.1, 10, window.into(), 0.5).unwrap();
    for i in 0..4 * window {
        // A drifting crowd has the tree refine and unrefine all the time.
        tree.insert([i / 1_000 + rng.random_range(0..50), rng.random_range(0..50)], 1).unwrap();
        assert!(i % 10_000 != 0 || tree.buckets() < 15_000, "{} at {i}", tree.buckets());
    }
    (0..window + window / 4).try_for_each(|_| tree.insert([1_000, 1_000], 1)).unwrap();
    assert!(tree.nodes() <= 9 && tree.buckets() < 100, "{} and {}", tree.nodes(), tree.buckets());
    assert_eq!(tree.rank([511, 511]).lower, 0.0);
}
