//! Reading a file as a node would, without counting it anywhere.

use std::fmt::Write;
use std::io::BufReader;
use std::ops::ControlFlow;
use std::path::Path;

use quadrat_common::stream::Shape;
use quadrat_common::summary::Batch;
use quadrat_common::tally::Tally;

use super::ReadError;
use super::faults::Found;
use super::files::{Content, list};
use super::pump::Pump;
use crate::decode::{Decoder, Field, LayoutError, Needs, Options};
use crate::settings::{Input, InputFlags, Settings};

/// How many files of a source a preview reads, how many rows of each at least, and how many events it shows.
const PREVIEW_FILES: usize = 3;
const PREVIEW_ROWS: usize = 1_000;
const PREVIEW_EVENTS: usize = 3;

/// What was found in a file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scanned {
    /// The format and the columns that were recognised, in one line.
    pub layout: String,
    /// What its events were read as.
    pub shape: Shape,
    /// Its rows.
    pub tally: Tally,
    /// The bytes read, uncompressed.
    pub bytes: u64,
}

/// Passes a file's events to `each`, until it breaks. They have times, and keys if `flags` name a column.
///
/// They are boxes if `flags` name an edge, or if the file has columns for boxes and none for points.
pub fn scan(
    path: &Path,
    flags: &InputFlags,
    each: impl FnMut(&Batch) -> ControlFlow<()>,
) -> Result<Scanned, ReadError> {
    scan_any(path, &flags.options(), true, each)
}

/// Like [`scan`], but reads the file as a stream of `shape` would.
pub fn scan_as(
    path: &Path,
    flags: &InputFlags,
    shape: Shape,
    each: impl FnMut(&Batch) -> ControlFlow<()>,
) -> Result<Scanned, ReadError> {
    scan_with(path, &flags.options(), shape, true, each)
}

fn scan_any(
    path: &Path,
    options: &Options,
    time: bool,
    mut each: impl FnMut(&Batch) -> ControlFlow<()>,
) -> Result<Scanned, ReadError> {
    let names_an_edge = Field::EDGES.iter().any(|edge| options.fields.contains_key(edge));
    let likeliest = if names_an_edge { Shape::Boxes } else { Shape::Points };
    match scan_with(path, options, likeliest, time, &mut each) {
        Err(ReadError::Layout(LayoutError::HoldsBoxes)) => scan_with(path, options, Shape::Boxes, time, each),
        scanned => scanned,
    }
}

fn scan_with(
    path: &Path,
    options: &Options,
    shape: Shape,
    time: bool,
    mut each: impl FnMut(&Batch) -> ControlFlow<()>,
) -> Result<Scanned, ReadError> {
    let needs = Needs { shape, time, key: options.fields.contains_key(&Field::Key) };
    let (name, mut content) = (path.display().to_string(), Content::open(path)?);
    let surveyed = Decoder::survey(&name, &mut BufReader::new(content.from(0)?), true, options, needs)?;
    let Some(mut decoder) = surveyed else {
        return Ok(Scanned { layout: "empty".to_owned(), shape, ..Scanned::default() });
    };

    let (mut pump, mut tally) =
        (Pump::new(content.from(decoder.start().offset)?, decoder.start(), true), Tally::default());
    while let Some(chunk) = pump.next(&mut decoder)? {
        tally.add(&chunk.tally);
        if !chunk.batch.is_empty() && each(&chunk.batch).is_break() {
            break;
        }
    }
    if tally.accepted == 0 && tally.rejected_count() > 0 {
        return Err(ReadError::AllRejected(tally));
    }
    Ok(Scanned { layout: decoder.describe(), shape, tally, bytes: pump.at.offset })
}

/// Describes how the first files of each source would be read, and says whether all of those can be.
///
/// It asks no coordinator, so it takes every stream to have times, and the shape of its files.
pub fn preview(settings: &Settings) -> (String, bool) {
    let (mut lines, mut readable) = (Vec::new(), true);
    for source in &settings.sources {
        lines.push(format!("source {} feeds stream {}", source.name, source.stream));
        if source.inputs.iter().any(|input| !matches!(input, Input::Files(_))) {
            lines.push("  a pipe: not read by this check".to_owned());
        }
        let mut absent = Found::new();
        let files = list(std::slice::from_ref(source), &mut absent);
        lines.extend(absent.iter().map(|(glob, cause)| format!("  {glob}: {cause}")));
        for path in files.keys().take(PREVIEW_FILES) {
            let described = describe(path, &source.options);
            readable &= described.is_ok();
            let described = described.unwrap_or_else(|fault| {
                let is_about_times =
                    scan_any(path, &source.options, false, |_| ControlFlow::Break(())).is_ok();
                format!(
                    "{fault}{}",
                    if is_about_times { " (no matter if the stream is timeless)" } else { "" }
                )
            });
            lines.push(format!("  {}: {described}", path.display()));
        }
        if files.len() > PREVIEW_FILES {
            lines.push(format!("  and {} more", files.len() - PREVIEW_FILES));
        }
    }
    (lines.join("\n"), readable)
}

fn describe(path: &Path, options: &Options) -> Result<String, ReadError> {
    let (mut events, mut seen) = (String::new(), 0);
    let Scanned { layout, tally, .. } = scan_any(path, options, true, |batch| {
        let points =
            batch.points.iter().map(|at| format!("lon {}  lat {}", at.lon.degrees(), at.lat.degrees()));
        let places = points.chain(batch.boxes.iter().map(|bbox| format!("box {bbox}")));
        for (place, time) in places.zip(&batch.times).take(PREVIEW_EVENTS.saturating_sub(seen)) {
            let _ = write!(events, "\n    {time}  {place}");
        }
        seen += batch.len();
        if seen < PREVIEW_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    let rejections = tally.to_string().replace('\n', "\n    ");
    Ok(format!("{layout}{events}\n    first rows: {rejections}"))
}
