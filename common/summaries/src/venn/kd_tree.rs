//! The globe cut along a question's edges and the pivots', to find where an object can still be.

use std::collections::VecDeque;
use std::ops::Range;

use super::Question;
use super::rect::{Rect, drift, narrowed, widened};
use crate::Region;

/// Tests of a core against a tile. Past them tiles stay whole, which only leaves more objects open.
const WORK_MAX: usize = 3_000_000;
/// Tiles for each core, and for none. A grid of zones needs two a zone.
const TILES: [usize; 2] = [8, 512];

/// A k-d tree of tiles. Each names the pivots that an object in it, at the question's time, must satisfy.
#[derive(Debug, Clone)]
pub(super) struct KdTree {
    tiles: Vec<Tile>,
    holders: Vec<u16>,
}

#[derive(Debug, Clone)]
struct Tile {
    rect: Rect,
    /// Whether it may have points outside the question, and inside.
    sides: [bool; 2],
    /// Leaves out those of its ancestors.
    holders: Range<usize>,
    /// The first of two.
    halves: Option<usize>,
}

/// Part of where an object is too deep in a pivot to be out of it at the pivot's time.
struct Core<'a> {
    pivot: u16,
    rect: Rect,
    /// For polygons, of which `rect` is only the outline: they, and the depth needed.
    polygons: Option<(&'a Region, [f64; 2])>,
}

impl Core<'_> {
    fn holds(&self, rect: Rect) -> bool {
        self.rect.holds(rect)
            && self.polygons.is_none_or(|(own, depth)| own.holds(widened(rect.bbox(), depth)))
    }

    fn meets(&self, rect: Rect) -> bool {
        self.rect.meets(rect) && self.polygons.is_none_or(|(own, _)| own.overlaps(rect.bbox()))
    }
}

impl KdTree {
    pub fn new(pivots: &[Question], speed_max: [f64; 2], question: &Question) -> Self {
        let mut cores = Vec::new();
        for (index, Question { region, ahead }) in (0..=u16::MAX).zip(pivots) {
            let depth = drift(speed_max, *ahead, question.ahead);
            let polygons = region.polygons().map(|_| (region, depth));
            let pieces = narrowed(region.bbox(), depth).into_iter().flat_map(Rect::pieces);
            cores.extend(pieces.map(|rect| Core { pivot: index, rect, polygons }));
        }
        let region = &question.region;
        let outline: Vec<_> = Rect::pieces(region.bbox()).collect();
        let tiles_max = TILES[0] * cores.len() + TILES[1];

        let mut kd_tree = Self { tiles: Vec::new(), holders: Vec::new() };
        // Tiles within the outline are cut first, and those that no pivot holds before those that one does.
        let mut queues: [VecDeque<(usize, bool, Vec<&Core>)>; 4] = Default::default();
        queues[0].push_back((0, false, kd_tree.add(Rect::GLOBE, region, &cores.iter().collect::<Vec<_>>())));
        let mut work = 0;
        while work < WORK_MAX
            && kd_tree.tiles.len() < tiles_max
            && let Some((index, was_held, cutting)) = queues.iter_mut().find_map(VecDeque::pop_front)
        {
            let Tile { rect, sides, ref holders, .. } = kd_tree.tiles[index];
            let is_held = was_held || !holders.is_empty();
            let is_ragged = sides == [true; 2] || cutting.iter().any(|core| core.polygons.is_some());
            let cut = median_edge(rect, outline.iter().copied())
                .or_else(|| median_edge(rect, cutting.iter().map(|core| core.rect)))
                .or_else(|| middle(rect).filter(|_| is_ragged));
            let Some((axis, at)) = cut else { continue };
            kd_tree.tiles[index].halves = Some(kd_tree.tiles.len());
            work += 2 * cutting.len();
            for half in rect.split(axis, at) {
                let is_beyond = !outline.iter().any(|piece| piece.meets(half));
                let entry = (kd_tree.tiles.len(), is_held, kd_tree.add(half, region, &cutting));
                let is_spare = is_held || !kd_tree.tiles[entry.0].holders.is_empty();
                queues[2 * usize::from(is_beyond) + usize::from(is_spare)].push_back(entry);
            }
        }
        kd_tree
    }

    /// Returns the cores that have only part of the new tile.
    fn add<'a, 'b>(&mut self, rect: Rect, region: &Region, cores: &[&'a Core<'b>]) -> Vec<&'a Core<'b>> {
        let (start, mut cutting) = (self.holders.len(), Vec::new());
        for &core in cores {
            if core.holds(rect) {
                self.holders.push(core.pivot);
            } else if core.meets(rect) {
                cutting.push(core);
            }
        }
        let sides = [!region.holds(rect.bbox()), region.overlaps(rect.bbox())];
        self.tiles.push(Tile { rect, sides, holders: start..self.holders.len(), halves: None });
        cutting
    }

    /// Whether an object somewhere in `reach`, with this signature, may be inside the question, or outside it.
    pub fn allows(&self, inside: bool, reach: Rect, signature: &[u16]) -> bool {
        let mut pending = Vec::with_capacity(32);
        pending.push(0);
        while let Some(index) = pending.pop() {
            let tile: &Tile = &self.tiles[index];
            let is_possible = tile.sides[usize::from(inside)]
                && tile.rect.meets(reach)
                && self.holders[tile.holders.clone()]
                    .iter()
                    .all(|pivot| signature.binary_search(pivot).is_ok());
            match tile.halves {
                _ if !is_possible => {}
                Some(first) => pending.extend([first, first + 1]),
                None => return true,
            }
        }
        false
    }
}

/// The middle one of the edges that cross `tile`, along the axis that has more of them.
fn median_edge(tile: Rect, rects: impl Iterator<Item = Rect>) -> Option<(usize, f64)> {
    let mut edges = [Vec::new(), Vec::new()];
    for rect in rects.filter(|rect| rect.meets(tile)) {
        for (axis, edges) in edges.iter_mut().enumerate() {
            let crosses = |at: &f64| tile.low[axis] < *at && *at <= tile.high[axis];
            edges.extend([rect.low[axis], rect.high[axis].next_up()].into_iter().filter(crosses));
        }
    }
    let axis = usize::from(edges[1].len() > edges[0].len());
    let count = edges[axis].len();
    (count > 0).then(|| (axis, *edges[axis].select_nth_unstable_by(count / 2, f64::total_cmp).1))
}

fn middle(Rect { low, high }: Rect) -> Option<(usize, f64)> {
    let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
    let at = low[axis].midpoint(high[axis]);
    (low[axis] < at).then_some((axis, at))
}
