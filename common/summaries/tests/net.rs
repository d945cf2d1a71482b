//! Trees less their deletions, against exact answers.
#![allow(clippy::unwrap_used)]

mod shapes;

use std::collections::BTreeMap;

use quadrat_summaries::{AspTree, BBox, Budget, Cell, Hotspot, Level, NetTree, Point, Region};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapes::{event, point, region};

struct Case {
    seed: u64,
    /// 1 for an insertion, and -1 for a deletion.
    events: Vec<(Point, f64)>,
    trees: [AspTree; 2],
    region: Region,
    has_stray_deletions: bool,
}

/// A sum of parts, some exact and some compressed.
fn tree(points: &[Point], rng: &mut ChaCha8Rng) -> AspTree {
    let mut sum = AspTree::new();
    for part in points.chunks(rng.random_range(100..1_000)) {
        let mut tree: AspTree = part.iter().copied().collect();
        tree.compress(Budget::new(0.02, [0, 200, 100_000][rng.random_range(0..3)]).unwrap());
        sum.merge(&tree).unwrap();
    }
    sum
}

fn cases() -> impl Iterator<Item = Case> {
    (0..120).map(|seed| {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let piles = [(); 3].map(|()| event(rng));
        let count = rng.random_range(0..1_200);
        let inserted: Vec<_> = (0..count).map(|i| piles.get(i % 12).copied().unwrap_or(event(rng))).collect();
        let share = [0.0, 0.1, 0.6, 1.0][rng.random_range(0..4)];
        let mut deleted: Vec<_> = inserted.iter().copied().filter(|_| rng.random_bool(share)).collect();
        let has_stray_deletions = seed % 3 == 0;
        if has_stray_deletions {
            deleted.extend((0..rng.random_range(1..300)).map(|_| event(rng)));
        }
        Case {
            seed,
            events: inserted
                .iter()
                .map(|&at| (at, 1.0))
                .chain(deleted.iter().map(|&at| (at, -1.0)))
                .collect(),
            trees: [tree(&inserted, rng), tree(&deleted, rng)],
            region: if seed % 5 == 0 { BBox::GLOBE.into() } else { region(rng) },
            has_stray_deletions,
        }
    })
}

impl Case {
    fn net(&self) -> NetTree<'_> {
        self.trees[0].less(&self.trees[1])
    }

    fn count(&self, is_in: impl Fn(Point) -> bool) -> f64 {
        self.events.iter().filter(|(at, _)| is_in(*at)).map(|(_, sign)| sign).sum::<f64>().max(0.0)
    }

    fn assert_holds(&self, spot: &Hotspot) {
        let truth = self.count(|at| Cell::around(at, spot.cell.level()) == spot.cell);
        assert!(spot.count.holds(truth), "seed {}: {truth} is outside {spot:?}", self.seed);
    }

    /// The net counts of the cells that touch the region, without the events in `taken`.
    fn cells(&self, level: Level, taken: &[Cell]) -> BTreeMap<Cell, f64> {
        let mut counts = BTreeMap::new();
        for &(at, sign) in &self.events {
            let is_left = !taken.iter().any(|cell| cell.contains(Cell::around(at, Level::FINEST)));
            *counts.entry(Cell::around(at, level)).or_default() += if is_left { sign } else { 0.0 };
        }
        counts.retain(|&cell, _| self.touches(cell));
        counts
    }

    fn touches(&self, cell: Cell) -> bool {
        let [west, south, east, north] = cell.bbox().to_array();
        self.region.overlaps(BBox::from_array([west, south, east.next_down(), north.next_down()]).unwrap())
    }
}

#[test]
fn a_count_in_a_region_holds_and_is_estimated_closely() {
    let (mut error, mut width) = (0.0, 0.0);
    for case in cases() {
        let (count, truth) = (case.net().count_in(&case.region), case.count(|at| case.region.contains(at)));
        assert!(count.holds(truth) && count.holds(count.value) && count.lower >= 0.0, "seed {}", case.seed);
        assert_eq!(case.net().events() as f64, case.count(|_| true));
        (error, width) = (error + (count.value - truth).abs(), width + count.upper - count.lower);
    }
    assert!(error < width / 5.0, "errors of {error} within bounds of {width}");
}

#[test]
fn cells_hotspots_and_the_fullest_keep_their_promises() {
    for (case, level) in cases().zip((0..).flat_map(|_| Level::all())) {
        let (net, seed, region) = (case.net(), case.seed, &case.region);
        let (events, epsilon) = (net.events().max(1) as f64, net.epsilon());
        let cells = net.cells(level, region);
        assert!(cells.is_sorted_by(|a, b| a.cell < b.cell && !a.cell.contains(b.cell)), "seed {seed}");
        for spot in &cells {
            case.assert_holds(spot);
            assert!(spot.count.upper > 0.0 && case.touches(spot.cell), "seed {seed}");
            assert!(spot.count.upper - spot.count.lower <= epsilon * events + 1e-9, "seed {seed}");
        }

        let share = epsilon + 0.01;
        let hot = net.hotspots(level, share, region).unwrap();
        let truth = case.cells(level, &[]);
        for (&cell, &count) in &truth {
            assert!(count < share * events || hot.iter().any(|spot| spot.cell == cell), "seed {seed}");
        }
        assert!(hot.iter().all(|spot| truth[&spot.cell].max(0.0) >= 0.01 * events - 1e-9), "seed {seed}");
        assert!(net.hotspots(level, epsilon, region).is_err());

        let mut ranked: Vec<_> = cells.into_iter().filter(|spot| spot.cell.level() == level).collect();
        ranked.sort_by(|a, b| b.count.value.total_cmp(&a.count.value));
        for limit in [0, 1, 10, usize::MAX] {
            assert_eq!(net.fullest(level, limit, region), ranked[..limit.min(ranked.len())], "seed {seed}");
        }
    }
}

#[test]
fn the_estimates_of_all_cells_add_up_to_about_the_events() {
    for (case, level) in
        cases().zip((0..).flat_map(|_| Level::all())).filter(|(case, _)| !case.has_stray_deletions)
    {
        let sum: f64 = case.net().cells(level, &BBox::GLOBE.into()).iter().map(|spot| spot.count.value).sum();
        let events = case.net().events() as f64;
        assert!((sum - events).abs() <= 0.05 * events + 1.0, "seed {}: {sum} for {events}", case.seed);
    }
}

#[test]
fn no_cell_that_is_hot_without_its_listed_descendants_is_missed() {
    for case in cases() {
        let (net, seed) = (case.net(), case.seed);
        let share = net.epsilon() + 0.02;
        let hot = net.hierarchical_hotspots(share, &case.region).unwrap();
        assert!(hot.is_sorted_by(|a, b| a.count.value >= b.count.value));
        assert!(hot.iter().all(|spot| case.touches(spot.cell)), "seed {seed}");
        for level in Level::all() {
            let finer: Vec<_> =
                hot.iter().map(|spot| spot.cell).filter(|cell| cell.level() > level).collect();
            for (cell, rest) in case.cells(level, &finer) {
                match hot.iter().find(|spot| spot.cell == cell) {
                    Some(spot) => assert!(spot.count.holds(rest.max(0.0)), "seed {seed}: {rest}, {spot:?}"),
                    None => assert!(rest < share * net.events().max(1) as f64, "seed {seed}: {cell:?}"),
                }
            }
        }
    }
}

#[test]
fn coldspots_are_cold_inside_and_apart() {
    for (case, share) in cases().zip([0.0, 0.005, 0.05, 0.3].into_iter().cycle()) {
        let (net, seed) = (case.net(), case.seed);
        let cold = net.coldspots(share, &case.region, 60);
        assert!(cold.is_sorted_by_key(|spot| (spot.cell.level(), spot.count.value)), "seed {seed}");
        assert_eq!(net.coldspots(share, &case.region, 5), cold[..cold.len().min(5)], "seed {seed}");
        for spot in &cold {
            case.assert_holds(spot);
            assert!(spot.count.upper <= share * net.events() as f64 + 1e-9, "seed {seed}");
            assert_eq!(cold.iter().filter(|other| other.cell.contains(spot.cell)).count(), 1, "seed {seed}");
            let [west, south, east, north] = spot.cell.bbox().to_array();
            let probes = [west, west.midpoint(east), east].map(|lon| [[lon, south], [lon, north]]);
            assert!(probes.as_flattened().iter().all(|&at| case.region.contains(point(at))), "seed {seed}");
        }
    }
}

#[test]
fn coldspots_are_as_large_as_they_can_be() {
    let (tree, none) = (AspTree::from_iter([point([1.0, 1.0])]), AspTree::new());
    let square = vec![[0.0, 0.0], [45.0, 0.0], [45.0, 45.0], [0.0, 45.0], [0.0, 0.0]];
    let polygon = Region::from_polygons(vec![vec![square]]).unwrap();
    for region in [polygon.bbox().into(), polygon] {
        let levels = |share| -> Vec<_> {
            tree.less(&none)
                .coldspots(share, &region, 999)
                .iter()
                .map(|spot| spot.cell.level().get())
                .collect()
        };
        assert_eq!(levels(1.0), [3]);
        assert_eq!(levels(0.5), (4..=24).flat_map(|level| [level; 3]).collect::<Vec<_>>());
        assert_eq!(levels(f64::NAN), []);
    }
}

#[test]
fn a_thin_region_is_searched_in_bounded_time() {
    let none = AspTree::new();
    let sliver = vec![[-170.0, -80.0], [170.0, 80.0], [170.0, 80.000_001], [-170.0, -80.0]];
    let bbox = |text: &str| Region::from(text.parse::<BBox>().unwrap());
    for region in [Region::from_polygons(vec![vec![sliver]]).unwrap(), bbox("-180,1,180,1"), bbox("1,1,1,1")]
    {
        assert_eq!(none.less(&none).coldspots(0.1, &region, usize::MAX), []);
    }
    assert_eq!(none.less(&none).coldspots(0.1, &bbox("-180,1,180,1.001"), 10).len(), 10);
}

#[test]
fn the_suited_level_is_that_of_what_is_left() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (spread, pile) = ((0..5_000).map(|_| event(rng)).collect::<AspTree>(), [point([1.0, 1.0]); 9_000]);
    let (pile, mut both) = (AspTree::from_iter(pile), spread.clone());
    both.merge(&pile).unwrap();
    assert_eq!(both.suited_level(BBox::GLOBE).get(), 20);
    assert_eq!(both.less(&pile).suited_level(&BBox::GLOBE.into()), spread.suited_level(BBox::GLOBE));
}
