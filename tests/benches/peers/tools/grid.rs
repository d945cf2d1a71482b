//! Counts in a fixed grid over the events' extent.

use quadrat_tests::data::Event;
use quadrat_tests::data::exact::{self, Edges};

/// A grid's extent, and its numbers of columns and rows.
const HEAD_BYTES: usize = 16;

pub struct Grid {
    /// The cells that hold events, with their counts.
    cells: Vec<(Edges, f64)>,
    /// Written as variable-length numbers: each count, and the length of each run of empty cells after a zero.
    bytes: usize,
}

impl Grid {
    /// Ever finer grids, with square cells and with as many rows as columns, for as long as they fit in `bytes`.
    pub fn all_within(events: &[Event], bytes: usize) -> Vec<Self> {
        let extent @ [west, south, east, north] = exact::extent(events);
        let sides = std::iter::successors(Some(16.0), |side| Some(side * 1.06));
        let of_aspect = |aspect: f64| {
            let grid =
                move |side: f64| Self::new(events, extent, [side * aspect, side / aspect].map(f64::ceil));
            sides.clone().map(grid).take_while(|grid| grid.bytes <= bytes)
        };
        [1.0, ((east - west) / (north - south)).sqrt()].into_iter().flat_map(of_aspect).collect()
    }

    fn new(events: &[Event], [west, south, east, north]: Edges, [columns, rows]: [f64; 2]) -> Self {
        let (width, height) = ((east - west) / columns, (north - south) / rows);
        let mut counts = vec![0usize; (columns * rows) as usize];
        for event in events {
            let column = ((event.lon - west) / width).min(columns - 1.0) as usize;
            let row = ((event.lat - south) / height).min(rows - 1.0) as usize;
            counts[row * columns as usize + column] += 1;
        }
        let length = |number: usize| number.ilog2() as usize / 7 + 1;
        let runs = counts.chunk_by(|a, b| a + b == 0);
        let bytes: usize =
            runs.map(|run| if run[0] == 0 { 1 + length(run.len()) } else { length(run[0]) }).sum();
        let cell = |(index, &count): (usize, &usize)| {
            let (column, row) = (index % columns as usize, index / columns as usize);
            let (west, south) = (west + column as f64 * width, south + row as f64 * height);
            (count > 0).then_some(([west, south, west + width, south + height], count as f64))
        };
        Self { cells: counts.iter().enumerate().filter_map(cell).collect(), bytes: HEAD_BYTES + bytes }
    }

    /// Spreads each cell's count evenly over it.
    pub fn count_in(&self, edges: Edges) -> f64 {
        let share = |cell: &Edges, low: usize, high: usize| {
            (cell[high].min(edges[high]) - cell[low].max(edges[low])).max(0.0) / (cell[high] - cell[low])
        };
        self.cells.iter().map(|(cell, count)| count * share(cell, 0, 2) * share(cell, 1, 3)).sum()
    }
}
