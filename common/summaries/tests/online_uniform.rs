//! Samples from a range are uniform, and the estimate of its size is honest.

#![cfg(feature = "online")]

mod indexes;

use indexes::{Entry, Index, Rng, entries, range, scan};
use quadrat_summaries::Estimate;
use quadrat_summaries::online::{LsTree, Range, RsTree};
use rand::{RngExt, SeedableRng};

const SEEDS: u64 = 300;
/// Stops within the root's buffer, within those below it, and at the leaves.
const STOPS: [usize; 3] = [40, 300, 1_000];
/// Items are judged singly, and in this many bands by age and by place, which shows a slight drift sooner.
const BANDS: usize = 8;
const DEVIATIONS_MAX: f64 = 4.0;

/// Cuts through the cluster, and holds the spot.
fn district() -> Range<2> {
    range([0.3, 0.1], [0.9, 0.8])
}

/// The furthest that a chi-square statistic is from its mean, in standard deviations. Too even counts as well.
fn deviations(live: &[Entry], replaces: bool, mut sample: impl FnMut(u64) -> Vec<usize>) -> f64 {
    let by_age = scan(live, district());
    let size = by_age.len();
    let mut by_place: Vec<_> = live.iter().filter(|entry| district().holds(entry.0)).collect();
    by_place.sort_by(|a, b| a.0.coordinates()[0].total_cmp(&b.0.coordinates()[0]));
    let by_place: Vec<_> = by_place.iter().map(|entry| entry.1).collect();

    let runs: Vec<_> = (0..SEEDS).map(&mut sample).collect();
    let mut worst = 0.0f64;
    for stop in STOPS {
        let mut hits = vec![0.0; by_age[size - 1] + 1];
        runs.iter().flat_map(|run| &run[..stop]).for_each(|&payload| hits[payload] += 1.0);
        let each = (SEEDS as usize * stop) as f64 / size as f64;
        // Drawing without replacement evens the counts out by this much.
        let evening = if replaces { 1.0 } else { (size - stop) as f64 / (size - 1) as f64 };
        for (order, width) in
            [(&by_age, 1), (&by_age, size.div_ceil(BANDS)), (&by_place, size.div_ceil(BANDS))]
        {
            let term = |band: &[usize]| {
                let expected = each * band.len() as f64;
                (band.iter().map(|&payload| hits[payload]).sum::<f64>() - expected).powi(2) / expected
            };
            let chi_square = order.chunks(width).map(term).sum::<f64>() / evening;
            // Wilson and Hilferty's cube root makes the statistic normal.
            let freedom = (size.div_ceil(width) - 1) as f64;
            let variance = 2.0 / (9.0 * freedom);
            worst = worst.max((((chi_square / freedom).cbrt() - 1.0 + variance) / variance.sqrt()).abs());
        }
    }
    worst
}

fn assert_uniform<I: Index>(live: &[Entry], build: impl Fn(u64) -> I) {
    let sample = |seed| build(seed).sample(district(), seed).take(STOPS[2]).collect();
    let deviations = deviations(live, I::REPLACES, sample);
    assert!(deviations < DEVIATIONS_MAX, "{deviations}");
}

fn after_a_load<I: Index>() {
    let live = entries(5_000, &mut Rng::seed_from_u64(1));
    assert_uniform(&live, |seed| I::load(&live, seed));
}

/// Few enough that the buffers are patched, and not drawn afresh.
fn after_some_updates<I: Index>() {
    let all = entries(5_000, &mut Rng::seed_from_u64(2));
    assert_uniform(&all[800..], |seed| {
        let mut tree = I::load(&all[..4_200], seed);
        for (&old, &new) in all.iter().zip(&all[4_200..]) {
            assert!(tree.remove(old));
            tree.insert(new);
        }
        tree
    });
}

/// Grows from nothing and then loses its oldest, so that nodes split and merge and buffers run low.
fn after_many_updates<I: Index>() {
    let all = entries(11_000, &mut Rng::seed_from_u64(3));
    assert_uniform(&all[7_500..], |seed| {
        let mut tree = I::load(&[], seed);
        all[..9_000].iter().for_each(|&entry| tree.insert(entry));
        assert!(all[..7_500].iter().all(|&entry| tree.remove(entry)));
        all[9_000..].iter().for_each(|&entry| tree.insert(entry));
        tree
    });
}

#[test]
fn an_rs_tree_is_uniform_after_a_load() {
    after_a_load::<RsTree<2, usize>>();
}

#[test]
fn an_ls_tree_is_uniform_after_a_load() {
    after_a_load::<LsTree<2, usize>>();
}

#[test]
fn an_rs_tree_is_uniform_after_updates() {
    after_some_updates::<RsTree<2, usize>>();
    after_many_updates::<RsTree<2, usize>>();
}

#[test]
fn an_ls_tree_is_uniform_after_updates() {
    after_some_updates::<LsTree<2, usize>>();
    after_many_updates::<LsTree<2, usize>>();
}

#[test]
fn the_test_tells_a_fair_sampler_from_flawed_ones() {
    let live = entries(5_000, &mut Rng::seed_from_u64(4));
    let truth = scan(&live, district());
    let judge = |rank: fn(&mut Rng, &[usize], usize) -> usize| {
        deviations(&live, true, |seed| {
            let (mut rng, mut ranks) = (Rng::seed_from_u64(seed), Vec::new());
            (0..STOPS[2]).for_each(|_| ranks.push(rank(&mut rng, &ranks, truth.len())));
            ranks.iter().map(|&rank| truth[rank]).collect()
        })
    };
    let fair = judge(|rng, _, size| rng.random_range(0..size));
    // One draw in 25 overlooks the newer half, as a stale buffer would.
    let stale = judge(|rng, _, size| {
        let size = if rng.random_bool(0.04) { size / 2 } else { size };
        rng.random_range(0..size)
    });
    // One in five repeats the last, as a buffer copied from another would. Each draw alone is uniform.
    let echoing = judge(|rng, earlier, size| match earlier.last() {
        Some(&last) if rng.random_bool(0.2) => last,
        _ => rng.random_range(0..size),
    });
    assert!(fair < DEVIATIONS_MAX && stale.min(echoing) > DEVIATIONS_MAX, "{fair} {stale} {echoing}");
}

#[test]
fn the_size_of_a_range_is_within_its_bounds_and_tightens() {
    let live = entries(20_000, &mut Rng::seed_from_u64(5));
    let trees: Vec<_> = (0..200).map(|seed| RsTree::load(live.iter().copied(), seed)).collect();
    for range in [district(), range([0.1, 0.1], [0.23, 0.23])] {
        let truth = Index::report(&trees[0], range).len() as f64;
        let mut width_before = f64::INFINITY;
        for share in [0.0, 0.03, 0.2] {
            let estimate = |(tree, seed): (&RsTree<2, usize>, u64)| {
                let mut samples = tree.sample(range, seed);
                samples.by_ref().take((share * truth) as usize).for_each(drop);
                samples.range_size()
            };
            let sizes: Vec<_> = trees.iter().zip(0..).map(estimate).collect();
            let mean = |of: &dyn Fn(&Estimate) -> f64| sizes.iter().map(of).sum::<f64>() / sizes.len() as f64;
            let (held, width) =
                (mean(&|size| size.holds(truth).into()), mean(&|size| size.upper - size.lower));
            assert!(held >= 0.92, "{held} at {share} of {truth}");
            assert!((mean(&|size| size.value) - truth).abs() < width / 10.0, "biased at {share} of {truth}");
            assert!(width < width_before);
            width_before = width;
        }
        let mut samples = trees[0].sample(range, 0);
        samples.nth(200_000);
        assert_eq!(samples.range_size(), Estimate::exact(truth));
    }
}
