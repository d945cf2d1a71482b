//! A file of pages that is never written to again. The last page is the header, and four bytes after it say where that begins.
//!
//! With readings, it is one subtree of the RS-tree. An inner node has two pages: its children's entries, and a sample of
//! all rows below it. A leaf has one, of its rows. Both kinds of rows are in random order, so any first few are a sample
//! too. Without readings, it has only a root, whose pages of columns follow each other.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use quadrat_common::envelope::Format;
use quadrat_summaries::Point;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::buffer::Buffer;
use super::columns::Head;
use super::layout::Layout;
use super::page;

pub const EXTENSION: &str = "segment";
/// The most rows in a leaf, or in an inner node's sample.
pub const PAGE_ROWS: usize = 256;
/// A node's rows are halved up to so many times to make its children.
const HALVINGS: usize = 4;
/// The axis of each halving. Time has fewer, since segments mostly follow each other in it.
const AXES: [usize; 5] = [0, 1, 2, 0, 1];
/// Bounds the memory that a buffer and its packing take.
const ROWS_BYTES_MAX: usize = 3 << 20;

/// The most rows in a segment: three full levels, unless they are wide.
pub fn rows_max(layout: &Layout) -> usize {
    (PAGE_ROWS << (2 * HALVINGS)).min(ROWS_BYTES_MAX / layout.row_bytes())
}

/// What is kept in memory of a segment.
pub struct Segment {
    /// Higher in later ones. It is in the file's name, with the end of `serials`.
    pub order: u64,
    pub layout: Layout,
    /// The file may have rows beyond these, which were never sealed.
    pub serials: Range<u64>,
    pub root: Entry,
    /// How many rows a purge has taken out from among those of `root`.
    holes: u32,
    pub bytes: u64,
    pub path: PathBuf,
}

/// What a node's parent knows of it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    /// The least longitude, latitude and time, and the greatest.
    pub bounds: [[f64; 3]; 2],
    pub rows: u32,
    /// The weight of the events, and that of the deletions.
    pub weights: [u64; 2],
    pub heaviest: u64,
    /// The offset of its page of sampled rows, or of its first page of columns.
    pub sample: u32,
    pub children: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub struct Children(pub Vec<Entry>);

#[derive(Serialize, Deserialize)]
struct Header {
    layout: Layout,
    first: u64,
    root: Entry,
    holes: u32,
}

impl Format for Children {
    const WHAT: &'static str = "index of readings";
}

impl Format for Header {
    const WHAT: &'static str = "segment of readings";
    const VERSION: u8 = 2;
}

impl Header {
    fn read(file: &mut File, offset: u32) -> io::Result<Self> {
        let mut bytes = page::read_at(file, offset)?;
        // Format 1 lacks only `holes`.
        if bytes.first() == Some(&1) {
            bytes[0] = Self::VERSION;
            bytes.push(0);
        }
        Self::from_bytes(&bytes).map_err(page::damaged)
    }

    /// What ends a file whose other pages take `offset` bytes.
    fn ending(&self, offset: u64) -> Vec<u8> {
        let mut end = Vec::new();
        page::write(&mut end, &self.to_bytes());
        end.extend((offset as u32).to_le_bytes());
        end
    }
}

impl Segment {
    /// Writes the rows of `buffer`, which must have some.
    pub fn pack(folder: &Path, order: u64, buffer: &Buffer, rng: &mut ChaCha8Rng) -> io::Result<Self> {
        let (layout, serials) = (buffer.layout.clone(), buffer.serials());
        let (mut file, root) = pack(&layout, &buffer.rows, rng);
        let header = Header { layout: layout.clone(), first: serials.start, root: root.clone(), holes: 0 };
        file.extend(header.ending(file.len() as u64));
        let path = folder.join(name(order, serials.end));
        page::create(&path)?.write_all(&file).inspect_err(|_| drop(fs::remove_file(&path)))?;
        Ok(Self { order, layout, serials, root, holes: 0, bytes: file.len() as u64, path })
    }

    /// The segment that has the pages of `root` in place of this one's, and its whole file.
    pub fn with_content(&self, mut pages: Vec<u8>, root: Entry) -> (Self, Vec<u8>) {
        let (layout, holes) = (self.layout.clone(), (self.span() as u32).saturating_sub(root.rows));
        let header = Header { layout, first: self.serials.start, root, holes };
        pages.extend(header.ending(pages.len() as u64));
        let (Header { layout, root, .. }, serials, path) = (header, self.serials.clone(), self.path.clone());
        (Self { order: self.order, layout, serials, root, holes, bytes: pages.len() as u64, path }, pages)
    }

    /// How many serials the file was written for.
    pub fn span(&self) -> u64 {
        u64::from(self.root.rows) + u64::from(self.holes)
    }

    /// Makes a segment of a log's file, which has the rows of `root` from the serial `first`.
    pub fn adopt(
        (mut file, log): (File, &Path),
        order: u64,
        layout: Layout,
        first: u64,
        root: Entry,
    ) -> io::Result<Self> {
        let (serials, offset) = (first..first + u64::from(root.rows), file.stream_position()?);
        let end = Header { layout: layout.clone(), first, root: root.clone(), holes: 0 }.ending(offset);
        file.write_all(&end)?;
        let path = log.with_file_name(name(order, serials.end));
        fs::rename(log, &path)?;
        Ok(Self { order, layout, serials, root, holes: 0, bytes: offset + end.len() as u64, path })
    }

    /// Reads a header, and cuts the segment off at the serial that `sealed` gives. Deletes it if that leaves nothing.
    pub fn open(path: &Path, sealed: impl Fn(&Layout) -> u64) -> io::Result<Option<Self>> {
        let numbers = path.file_stem().and_then(|stem| stem.to_str()?.split_once('-'));
        let numbers = numbers.and_then(|(order, end)| order.parse().ok().zip(end.parse::<u64>().ok()));
        let (order, end) = numbers.ok_or_else(|| page::damaged("it has been renamed"))?;
        let (mut file, mut offset) = (File::open(path)?, [0; 4]);
        let bytes = file.seek(SeekFrom::End(-4))? + 4;
        file.read_exact(&mut offset)?;
        let Header { layout, first, root, holes } = Header::read(&mut file, u32::from_le_bytes(offset))?;

        let serials = first..end.min(sealed(&layout));
        if serials.is_empty() {
            return fs::remove_file(path).map(|()| None);
        }
        let cut = path.with_file_name(name(order, serials.end));
        fs::rename(path, &cut)?;
        Ok(Some(Self { order, layout, serials, root, holes, bytes, path: cut }))
    }

    /// A user who is short of room may have been first.
    pub fn delete(&self) -> io::Result<()> {
        fs::remove_file(&self.path).or_else(|error| if self.path.exists() { Err(error) } else { Ok(()) })
    }
}

/// The pages of the subtree of some `rows`, and its root.
pub fn pack(layout: &Layout, rows: &[u8], rng: &mut ChaCha8Rng) -> (Vec<u8>, Entry) {
    let mut items: Vec<_> = (layout.rows(rows).zip(0..))
        .map(|(row, index)| Item { at: [row.place()[0], row.place()[1], row.time() as f64], index })
        .collect();
    let mut packer = Packer { layout, rows, file: Vec::with_capacity(rows.len() / 8 * 9), rng };
    let root = packer.node(&mut items, 0);
    (packer.file, root)
}

/// The entries of the inner node whose index is `at`.
pub fn children(file: &mut File, at: u32) -> io::Result<Vec<Entry>> {
    let Children(children) = Children::from_bytes(&page::read_at(file, at)?).map_err(page::damaged)?;
    // A node is written after its children, so a descent that keeps to that ends.
    let descends = children.iter().all(|child| child.children.is_none_or(|below| below < at));
    if descends { Ok(children) } else { Err(page::damaged("its index leads in a circle")) }
}

fn name(order: u64, end: u64) -> String {
    format!("{order}-{end}.{EXTENSION}")
}

#[derive(Clone, Copy)]
struct Item {
    at: [f64; 3],
    index: usize,
}

struct Packer<'a> {
    layout: &'a Layout,
    rows: &'a [u8],
    file: Vec<u8>,
    rng: &'a mut ChaCha8Rng,
}

impl Packer<'_> {
    /// Writes the subtree of `items`, which have been halved `depth` times.
    fn node(&mut self, items: &mut [Item], depth: usize) -> Entry {
        let (layout, width) = (self.layout, self.layout.row_bytes());
        let mut sample = Vec::with_capacity(PAGE_ROWS * width);
        for item in items.partial_shuffle(self.rng, PAGE_ROWS).0 {
            sample.extend(&self.rows[item.index * width..][..width]);
        }
        let mut entry =
            Entry { rows: items.len() as u32, ..Entry::empty(page::write(&mut self.file, &sample)) };
        if items.len() <= PAGE_ROWS {
            for row in layout.rows(&sample) {
                let mut weights = [0; 2];
                weights[row.layer()] = row.weight();
                entry.take_in(
                    [[row.place()[0], row.place()[1], row.time() as f64]; 2],
                    weights,
                    row.weight(),
                );
            }
        } else {
            let mut children = Children(Vec::new());
            self.halve(items, depth, &mut children);
            children.0.iter().for_each(|child| entry.take_in(child.bounds, child.weights, child.heaviest));
            entry.children = Some(page::write(&mut self.file, &children.to_bytes()));
        }
        entry
    }

    fn halve(&mut self, items: &mut [Item], depth: usize, children: &mut Children) {
        // Where all rows agree on an axis, as in a timeless stream or at a fixed sensor, the next one parts them.
        let varies = |&axis: &usize| items.iter().any(|item| item.at[axis] != items[0].at[axis]);
        let axis = (0..AXES.len()).map(|turn| AXES[(depth + turn) % AXES.len()]).find(varies).unwrap_or(0);
        items.select_nth_unstable_by(items.len() / 2, |a, b| a.at[axis].total_cmp(&b.at[axis]));
        let (low, high) = items.split_at_mut(items.len() / 2);
        for half in [low, high] {
            if half.len() <= PAGE_ROWS || (depth + 1).is_multiple_of(HALVINGS) {
                children.0.push(self.node(half, depth + 1));
            } else {
                self.halve(half, depth + 1, children);
            }
        }
    }
}

impl Entry {
    pub fn empty(sample: u32) -> Self {
        let bounds = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
        Self { bounds, rows: 0, weights: [0; 2], heaviest: 0, sample, children: None }
    }

    /// The first and the last.
    pub fn times(&self) -> [i64; 2] {
        self.bounds.map(|corner| corner[2] as i64)
    }

    pub fn take_in_page(&mut self, head: &Head) -> io::Result<()> {
        let corner = |side: usize| {
            let point =
                Point::from_grid(head.extent[side]).ok_or_else(|| page::damaged("it is off the grid"))?;
            io::Result::Ok([point.lon.degrees(), point.lat.degrees(), head.times[side] as f64])
        };
        self.take_in([corner(0)?, corner(1)?], head.weights, 0);
        self.rows = self.rows.saturating_add(head.rows.into());
        Ok(())
    }

    #[inline]
    pub fn take_in(&mut self, [least, greatest]: [[f64; 3]; 2], weights: [u64; 2], heaviest: u64) {
        for axis in 0..3 {
            self.bounds[0][axis] = self.bounds[0][axis].min(least[axis]);
            self.bounds[1][axis] = self.bounds[1][axis].max(greatest[axis]);
        }
        self.weights = [0, 1].map(|layer| self.weights[layer].saturating_add(weights[layer]));
        self.heaviest = self.heaviest.max(heaviest);
    }
}
