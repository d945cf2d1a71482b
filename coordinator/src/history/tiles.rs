//! Sums of entries that lose nothing of where the events are, and the tiles in which large ones keep that.

use std::ops::Range;
use std::sync::Arc;

use quadrat_common::summary::{Adder, Definition, Places, Size, Summary};
use quadrat_common::time::Step;
use quadrat_summaries::{TiledTree, Tiles};

use crate::store::{Entry, Result, Snapshot, StoreError, Tile, tile_number};

/// A tree of more cells goes into tiles. Any question decodes all of a tree that does not.
const WHOLE_CELLS_MAX: usize = 2_048;
/// A lone summary of up to this size stays as it was shipped.
const WHOLE_BYTES_MAX: usize = 6_000;
/// The tiles of deletions are numbered from here.
const DELETIONS_FROM: u32 = 1 << 30;

/// The tiles of one tree of an entry.
pub struct StoredTiles<'a> {
    pub store: &'a dyn Snapshot,
    pub entry: &'a Entry,
    /// 0 for the events, and 1 for the deletions.
    pub layer: usize,
}

impl Tiles for StoredTiles<'_> {
    type Error = StoreError;

    fn read(&self, numbers: &[u32]) -> Result<Vec<Vec<u8>>> {
        let base = tile_number(self.entry.member, self.layer as u32 * DELETIONS_FROM);
        let numbers = Vec::from_iter(numbers.iter().map(|&number| base + u64::from(number)));
        let runs = numbers.chunk_by(|a, b| a + 1 == *b);
        let runs: Vec<Range<u64>> = runs.map(|run| run[0]..run[0] + run.len() as u64).collect();
        let mut found = self.store.tiles(self.entry, &runs)?.into_iter().peekable();
        let tile = |number: &u64| found.next_if(|(stored, _)| stored == number).unwrap_or_default().1;
        Ok(numbers.iter().map(tile).collect())
    }
}

/// A summary to be added up, and the entry or member that has the tiles of its trees, if it has any.
#[derive(Clone)]
pub struct Source {
    pub summary: Summary,
    pub tiled: Option<Entry>,
}

impl Source {
    pub fn new((entry, summary): (&Entry, Summary)) -> Self {
        Self { summary, tiled: entry.is_tiled().then_some(*entry) }
    }
}

impl From<Summary> for Source {
    fn from(summary: Summary) -> Self {
        Self { summary, tiled: None }
    }
}

/// The total of `sources`, which all lie in one `step`, and the tiles of its trees.
pub fn sum(
    store: &dyn Snapshot,
    sources: Vec<Source>,
    step: Option<Step>,
    definition: &Definition,
    size: Size,
) -> Result<(Summary, Vec<Tile>)> {
    let (entries, summaries): (Vec<_>, Vec<_>) = sources.into_iter().map(|it| (it.tiled, it.summary)).unzip();
    let is_final = matches!((&entries[..], &summaries[..]), ([None], [only])
        if only.bytes() <= WHOLE_BYTES_MAX && only.list_recipe().is_none() && !only.is_bundle());
    let (Places::Points(recipe), false) = (definition.places, is_final) else {
        let size = if is_final { Size::Stored } else { size };
        return Ok((Summary::total(&summaries, step, definition, size)?, Vec::new()));
    };
    let (mut whole, mut tiled) = (Adder::new(&recipe), Vec::new());
    for (entry, summary) in entries.iter().zip(&summaries) {
        let trees = summary.sum(&recipe)?;
        if let Some(entry) = entry { tiled.push((entry, trees)) } else { whole.add(Arc::new(trees))? }
    }
    let whole = whole.finish()?;
    if tiled.is_empty() && whole.parts().iter().all(|tree| tree.cell_count() <= WHOLE_CELLS_MAX) {
        return Ok((Summary::add_with_trees(&summaries, step, definition, size, whole.parts())?, Vec::new()));
    }
    let [inserted, deleted] = [0, 1].map(|layer| {
        let tops =
            tiled.iter().map(|(entry, tops)| (tops.parts()[layer], StoredTiles { store, entry, layer }));
        TiledTree::sum(whole.parts()[layer], &tops.collect::<Vec<_>>())
    });
    let (inserted, deleted) = (inserted?, deleted?);
    let summary = Summary::add_with_trees(&summaries, step, definition, size, [&inserted.top, &deleted.top])?;
    let tiles = (0..).zip(inserted.tiles).chain((DELETIONS_FROM.into()..).zip(deleted.tiles));
    Ok((summary, tiles.filter(|(_, bytes)| !bytes.is_empty()).collect()))
}
