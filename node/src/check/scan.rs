//! Reading a file as a node would, without counting it anywhere.

use std::collections::HashSet;
use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use quadrat_common::stream::{Shape, Space, WeightUnit};
use quadrat_common::summary::{Batch, Definition, Screen};
use quadrat_common::tally::Tally;
use tokio::sync::watch;

use crate::base::clock::Clock;
use crate::decode::{Decoder, Field, LayoutError, Needs, Options};
use crate::settings::InputFlags;
use crate::source::{ChunkReader, Content, ReadError, leave_out_repeats};

/// What was found in a file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scanned {
    /// The format and the columns that were recognised, in one line.
    pub layout: String,
    /// What its events were read as.
    pub shape: Shape,
    /// How many rows were accepted and rejected.
    pub tally: Tally,
    /// The bytes read, uncompressed.
    pub bytes: u64,
    pub(super) line_off_the_globe: Option<u64>,
}

impl Scanned {
    /// Fails if all its rows were rejected.
    pub(super) fn checked(self) -> Result<Self, ReadError> {
        ReadError::check_rows(&self.tally).map(|()| self)
    }
}

/// Passes a file's events to `each`, until it breaks. They have times, and keys, motions or weights (in thousandths) if
/// `flags` name a column. Deletions are among them, and listed in [`Batch::deletions`].
/// Any other name that `flags` give a column is a value, and [`Batch::values`] has those in the order of their names.
///
/// They are boxes if `flags` name an edge, or if the file has columns for boxes and none for points.
pub fn scan(
    path: &Path,
    flags: &InputFlags,
    each: impl FnMut(&Batch) -> ControlFlow<()>,
) -> Result<Scanned, ReadError> {
    let options =
        flags.options().map_err(|cause| io::Error::new(io::ErrorKind::Unsupported, cause))?.guessing_values();
    Scan::guessing(&options).run_in_either_shape(path, each)?.checked()
}

/// Leaves out the events whose keys under `unique` have been `seen`. What a node has counted plays no part.
pub fn sift(seen: &mut HashSet<u64>, batch: &mut Batch, tally: &mut Tally) {
    let repeats = Vec::from_iter((0..batch.unique.len()).filter(|&row| !seen.insert(batch.unique[row])));
    leave_out_repeats(batch, tally, &repeats);
}

/// The settings by which a file is read without being counted.
#[derive(Clone, Copy)]
pub struct Scan<'a> {
    pub options: &'a Options,
    pub needs: Needs,
    pub definition: Option<&'a Definition>,
    pub clock: Clock,
}

impl<'a> Scan<'a> {
    /// For a stream of which nothing is known but what `options` suggest.
    pub fn guessing(options: &'a Options) -> Self {
        let names = |field: &Field| options.fields.contains_key(field);
        let needs = Needs {
            shape: if Field::EDGES.iter().any(names) { Shape::Boxes } else { Shape::Points },
            time: true,
            key: names(&Field::Key),
            space: Space::Globe,
            weight: names(&Field::Weight).then_some(WeightUnit::THOUSANDTH),
            motion: names(&Field::Id),
            id: false,
        };
        Self { options, needs, definition: None, clock: Clock::Unknown }
    }

    pub fn run_in_either_shape(
        self,
        path: &Path,
        mut each: impl FnMut(&Batch) -> ControlFlow<()>,
    ) -> Result<Scanned, ReadError> {
        match self.run(path, &mut each) {
            Err(ReadError::Layout(LayoutError::HoldsBoxes { .. })) => {
                Self { needs: Needs { shape: Shape::Boxes, ..self.needs }, ..self }.run(path, each)
            }
            scanned => scanned,
        }
    }

    pub fn run(
        self,
        path: &Path,
        mut each: impl FnMut(&Batch) -> ControlFlow<()>,
    ) -> Result<Scanned, ReadError> {
        let Self { options, needs: needs @ Needs { shape, .. }, definition, clock } = self;
        let history = definition.and_then(|it| it.history.as_ref());
        let screen = Screen::new(options.values.iter().map(|value| &value.name), definition);
        let (name, mut content) = (path.display().to_string(), Content::open(path, options.encoding)?);
        let surveyed = Decoder::survey(&name, &mut content.text(&[])?, true, options, needs)?;
        let Some(mut decoder) = surveyed else {
            return Ok(Scanned { layout: "empty".to_owned(), shape, ..Scanned::default() });
        };

        let (start, encoding, mut tally) =
            (content.rows_start(&decoder)?, content.encoding, Tally::default());
        let mut chunks = ChunkReader::new(content.from(start.offset)?, start, true, watch::channel(clock).1)
            .in_encoding(encoding);
        let mut seen = HashSet::new();
        while let Some(mut chunk) = chunks.next(&mut decoder, history)? {
            sift(&mut seen, &mut chunk.batch, &mut chunk.tally);
            screen.apply(&mut chunk.batch, &mut chunk.tally);
            tally.add(&chunk.tally);
            if !chunk.batch.is_empty() && each(&chunk.batch).is_break() {
                break;
            }
        }
        let line_off_the_globe = decoder.line_off_the_globe();
        Ok(Scanned { layout: decoder.describe(), shape, tally, bytes: chunks.at.offset, line_off_the_globe })
    }
}
