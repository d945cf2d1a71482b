//! A tree of grid cells that lists, for each, the regions that cover it and those whose edges cut it.

use std::collections::BinaryHeap;

use crate::region::bounds::Bounds;
use crate::region::{Cover, PreparedRegion, Region};
use crate::{Cell, Level, Point};

/// The levels that one step descends.
const STRIDE: u32 = 2;
const CHILDREN: u64 = 1 << (2 * STRIDE);
/// Cells are split until the tree has this size. Any size gives the same answers.
const BYTES_PER_REGION: usize = 4 << 10;
const BYTES_MIN: usize = 32 << 10;
const BYTES_MAX: usize = 3 << 20;
/// Testing a point against a polygon costs about as much as against so many boxes.
const POLYGON_COST: f64 = 8.0;
/// A step down costs about as much, so a cell with no more to test stays whole.
const STEP_COST: f64 = 2.0;

#[derive(Debug, Clone)]
pub(super) struct Grid {
    /// The first is the globe.
    nodes: Vec<Node>,
    entries: Vec<Entry>,
}

#[derive(Debug, Clone, Copy)]
struct Node {
    /// The first of them, or 0 in a leaf.
    children: u32,
    /// The cell's entries: the regions that cover it but not its parent and then, in a leaf, those that cut it.
    start: u32,
    end: u32,
}

/// A region's number, above a bit that says whether it covers the cell.
#[derive(Debug, Clone, Copy)]
struct Entry(u32);

impl Entry {
    fn new(region: usize, covers: bool) -> Self {
        Self((region as u32) << 1 | u32::from(covers))
    }

    fn region(self) -> usize {
        (self.0 >> 1) as usize
    }

    fn covers(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Grid {
    pub fn new(regions: &[Region]) -> Self {
        let bytes = regions.len().saturating_mul(BYTES_PER_REGION).clamp(BYTES_MIN, BYTES_MAX);
        let mut builder = Builder {
            grid: Self { nodes: Vec::new(), entries: Vec::new() },
            zones: regions.iter().map(Zone::new).collect(),
            leaves: BinaryHeap::new(),
        };
        builder.add(Cell::GLOBE, &(0..regions.len()).collect::<Vec<_>>());
        while builder.grid.bytes() < bytes
            && let Some((_, node, cell)) = builder.leaves.pop()
        {
            builder.split(node as usize, cell);
        }
        builder.grid.nodes.shrink_to_fit();
        builder.grid.entries.shrink_to_fit();
        builder.grid
    }

    /// Names each region that may hold `point`, once, and says whether it certainly does.
    #[inline]
    pub fn candidates(&self, point: Point, mut found: impl FnMut(usize, bool)) {
        let (mut height, path) = Cell::GLOBE.path_to(Cell::around(point, Level::FINEST));
        let mut node = self.nodes[0];
        loop {
            self.entries(node).iter().for_each(|entry| found(entry.region(), entry.covers()));
            if node.children == 0 {
                return;
            }
            height -= STRIDE;
            node = self.nodes[node.children as usize + ((path >> (2 * height)) % CHILDREN) as usize];
        }
    }

    #[inline]
    fn entries(&self, node: Node) -> &[Entry] {
        &self.entries[node.start as usize..node.end as usize]
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.entries[..])
    }
}

struct Zone<'a> {
    prepared: PreparedRegion<'a>,
    area: f64,
    cost: f64,
}

impl<'a> Zone<'a> {
    fn new(region: &'a Region) -> Self {
        let cost = if region.polygons().is_some() { POLYGON_COST } else { 1.0 };
        Self {
            prepared: PreparedRegion::new(region),
            area: Bounds::pieces(region.bbox()).map(Bounds::area).sum(),
            cost,
        }
    }
}

struct Builder<'a> {
    grid: Grid,
    zones: Vec<Zone<'a>>,
    /// The leaves worth splitting, by the bits of the work that they cause, which sort as the number does.
    leaves: BinaryHeap<(u32, u32, Cell)>,
}

impl Builder<'_> {
    /// Appends the leaf for `cell`, whose parent the regions `near` cut.
    fn add(&mut self, cell: Cell, near: &[usize]) {
        let (rect, Grid { nodes, entries }) = (cell.rect(), &mut self.grid);
        let start = entries.len();
        entries.extend(near.iter().filter_map(|&region| match self.zones[region].prepared.cover(rect) {
            Cover::None => None,
            cover => Some(Entry::new(region, cover == Cover::Whole)),
        }));
        entries[start..].sort_by_key(|entry| !entry.covers());

        let cutting = entries[start..].iter().filter(|entry| !entry.covers());
        let cutting = cutting.map(|entry| &self.zones[entry.region()]);
        let cost: f64 = cutting.clone().map(|zone| zone.cost).sum();
        if cost > STEP_COST && cell.level() < Level::FINEST {
            // Suppose that each region draws as many events, so that countries do not starve a town's districts.
            let area = Bounds::of(rect.bbox()).area();
            let events: f64 = cutting.map(|zone| area / zone.area.max(area)).sum();
            self.leaves.push((((events * cost) as f32).to_bits(), nodes.len() as u32, cell));
        }
        nodes.push(Node { children: 0, start: start as u32, end: entries.len() as u32 });
    }

    fn split(&mut self, node: usize, cell: Cell) {
        let entries = self.grid.entries(self.grid.nodes[node]);
        let cutting: Vec<_> =
            entries.iter().filter(|entry| !entry.covers()).map(|entry| entry.region()).collect();
        self.grid.nodes[node].end -= cutting.len() as u32;
        self.grid.nodes[node].children = self.grid.nodes.len() as u32;
        (0..CHILDREN).for_each(|path| self.add(cell.descendant(STRIDE, path), &cutting));
    }
}
