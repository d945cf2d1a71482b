//! Streaming trees over the globe's grid, and their mergeable form.

use super::cube::Cube;
use super::{GlobeError, ParamsError, Tree};
use crate::space::{Rect, spread};
use crate::{AspTree, Cell, Level, Point};

/// The last column and row. There are half as many rows as columns.
const GLOBE_MAX: [u32; 2] = [Rect::GLOBE.east - 1, Rect::GLOBE.north - 1];

/// The column and row of the finest cell around `point`, as a [`Tree::globe`] takes them.
pub fn grid_coordinates(point: Point) -> [u32; 2] {
    let Rect { west, south, .. } = Cell::around(point, Level::FINEST).rect();
    [west, south]
}

impl Tree<2> {
    /// An empty tree for [`grid_coordinates`]. Its levels are those of [`Level`].
    ///
    /// # Errors
    ///
    /// Unless `epsilon` is above 0 and below 1.
    pub fn globe(epsilon: f64) -> Result<Self, ParamsError> {
        let mut tree = Self::new(epsilon, Level::FINEST.get())?;
        tree.domain.max = GLOBE_MAX;
        Ok(tree)
    }

    /// This tree's counts as a tree that merges and encodes, with one event for each unit of weight.
    ///
    /// Every cell keeps its bounds. The [`extent`](AspTree::extent) is that of the cells that hold a count,
    /// which may be far wider than that of the points.
    ///
    /// # Errors
    ///
    /// If the tree was not built by [`globe`](Self::globe).
    ///
    /// ```
    /// use quadrat_summaries::streaming::{Tree, grid_coordinates};
    /// use quadrat_summaries::{AspTree, Point};
    ///
    /// // Bookings come and go on the device. How many stand around Oslo?
    /// let oslo = grid_coordinates(Point::from_lon_lat(10.75, 59.91)?);
    /// let mut bookings = Tree::globe(0.01)?;
    /// bookings.insert(oslo, 30)?;
    /// bookings.insert(grid_coordinates(Point::from_lon_lat(5.32, 60.39)?), 20)?;
    /// bookings.remove(oslo, 4)?;
    /// let bytes = bookings.to_mergeable()?.encode();
    ///
    /// assert_eq!(AspTree::decode(&bytes)?.count_in("10,59,11,60".parse()?).value, 26.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_mergeable(&self) -> Result<AspTree, GlobeError> {
        if self.domain.max != GLOBE_MAX {
            return Err(GlobeError);
        }
        let counts = self.partition.counters().map(|(cube, &count)| (cell_of(cube), count));
        Ok(AspTree::of_counts(counts.collect()))
    }
}

fn cell_of(cube: Cube<2>) -> Cell {
    let [column, row] = cube.low.map(|low| low >> cube.height);
    Cell::GLOBE.descendant(Level::FINEST.get() - cube.height, spread(column) | spread(row) << 1)
}
