//! Looking at every retained event of some time.
//!
//! An event is weighed and gathered together with the rest of its page, so a file that fails halfway leaves figures
//! that are true of what was weighed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use quadrat_common::summary::Definition;
use quadrat_common::wire::{Gather, Scan, Scanned};
use quadrat_summaries::Point;

use super::columns::{Columns, Head};
use super::figures::{Datum, Figures};
use super::layout::{Layout, OBJECTS};
use super::locate::{Cover, Extent, Locator};
use super::page;
use super::segment::{Entry, Segment, children};

pub struct Scanner<'a> {
    scan: &'a Scan,
    /// The serials that count.
    serials: Range<u64>,
    /// Where each bucket begins, and where the last ends.
    edges: Vec<i64>,
    locator: Locator,
    /// The scan's filter, with each dimension as the file at hand numbers it.
    filter: Vec<(usize, &'a [u64])>,
    figures: Figures<'a>,
    weights: Vec<[u64; 2]>,
}

/// What is known of some events without reading them.
struct Block {
    extent: Extent,
    times: [i64; 2],
    weights: [u64; 2],
    /// Whether the serials of all count.
    is_whole: bool,
    has_readings: bool,
}

impl<'a> Scanner<'a> {
    /// `None` if a place is unknown.
    pub fn new(scan: &'a Scan, serials: Range<u64>, definition: &Definition) -> Option<Self> {
        let mut edges = vec![scan.start];
        for bucket in &scan.buckets {
            edges.push(edges.last()?.checked_add_unsigned(bucket.millis)?);
        }
        let (locator, figures) = (Locator::new(&scan.places, definition)?, Figures::new(&scan.gather));
        Some(Self {
            scan,
            serials,
            edges,
            locator,
            filter: Vec::new(),
            figures,
            weights: vec![[0; 2]; scan.buckets.len()],
        })
    }

    pub fn finish(self) -> Scanned {
        self.figures.finish(self.weights)
    }

    /// Turns to a file. It must be passed over if it was written without one of the filter's dimensions.
    pub fn opens(&mut self, layout: &Layout) -> bool {
        layout.filter(&self.scan.filter).map(|filter| self.filter = filter).is_some()
    }

    fn admits(&self, label: impl Fn(usize) -> Option<u64>) -> bool {
        self.filter.iter().all(|&(dimension, hashes)| label(dimension).is_some_and(|it| hashes.contains(&it)))
    }

    pub fn segment(&mut self, segment: &Segment) -> io::Result<()> {
        let Segment { layout, serials, root, .. } = segment;
        let counted = self.counted(serials);
        let is_whole = counted == (0..segment.span());
        if counted.is_empty() || !self.opens(layout) || self.settles(&Block::of(root, is_whole, layout)?) {
            return Ok(());
        }
        let mut file = File::open(&segment.path)?;
        if layout.has_readings() {
            return self.subtree(&mut file, root, layout, serials, is_whole);
        }
        file.seek(SeekFrom::Start(root.sample.into()))?;
        self.pages(&mut file, serials)
    }

    /// Pages of columns, whose rows have these serials.
    pub fn pages(&mut self, file: &mut impl Read, serials: &Range<u64>) -> io::Result<()> {
        let (counted, mut first) = (self.counted(serials), 0);
        while first < counted.end {
            let page = page::read(file)?;
            let (head @ Head { extent, times, weights, .. }, body) = Head::of(&page)?;
            let end = first + u64::from(head.rows);
            let rows =
                (counted.start.clamp(first, end) - first) as usize..(counted.end.min(end) - first) as usize;
            let is_whole = rows.len() == usize::from(head.rows);
            if !self.settles(&Block { extent, times, weights, is_whole, has_readings: false }) {
                let bucket = self.bucket_of_all(times).filter(|_| is_whole && self.filter.is_empty());
                let columns = Columns::decode(&head, body, bucket.is_none())?;
                match bucket {
                    Some(bucket) => self.whole_page(&columns, bucket, weights),
                    None => rows.for_each(|row| {
                        let is_asked = self
                            .admits(|dimension| Some(columns.labels.get(dimension)?[row].cast_unsigned()));
                        self.event(
                            columns.times[row],
                            is_asked.then(|| columns.cell(row)),
                            None,
                            columns.datum(row),
                        )
                    }),
                }
            }
            first = end;
        }
        Ok(())
    }

    /// Rows of fixed width, from a file that has these serials.
    pub fn rows(&mut self, layout: &Layout, rows: &[u8], serials: &Range<u64>) {
        let column = match self.scan.gather {
            Gather::Weight => None,
            Gather::Objects => layout.column(OBJECTS),
            Gather::Readings { value, .. } => layout.column(value),
        };
        let counted = self.counted(serials);
        for row in layout.rows(rows).filter(|row| counted.contains(&row.offset())) {
            let Ok(point) = Point::from_lon_lat(row.place()[0], row.place()[1]) else { continue };
            let value = column.map_or(f64::NAN, |column| row.reading(column));
            let datum = Datum { weight: row.weight(), is_deleted: row.layer() == 1, value };
            let is_asked = self.admits(|dimension| Some(row.label(dimension)));
            self.event(row.time(), is_asked.then(|| point.to_grid()), Some(point), datum);
        }
    }

    fn subtree(
        &mut self,
        file: &mut File,
        entry: &Entry,
        layout: &Layout,
        serials: &Range<u64>,
        is_whole: bool,
    ) -> io::Result<()> {
        let Some(at) = entry.children else {
            self.rows(layout, &page::read_at(file, entry.sample)?, serials);
            return Ok(());
        };
        for child in children(file, at)? {
            if !self.settles(&Block::of(&child, is_whole, layout)?) {
                self.subtree(file, &child, layout, serials, is_whole)?;
            }
        }
        Ok(())
    }

    /// Takes in a block unread, if it can.
    fn settles(&mut self, &Block { extent, times, weights, is_whole, has_readings }: &Block) -> bool {
        if times[1] < self.edges[0] || self.edges.last().is_some_and(|&end| end <= times[0]) {
            return true;
        }
        let Some(bucket) = self.bucket_of_all(times).filter(|_| is_whole) else { return false };
        let has_nothing = !has_readings && matches!(self.scan.gather, Gather::Readings { .. });
        if let Some(row) = self.scan.buckets[bucket].row.filter(|_| !has_nothing) {
            match self.locator.cover(extent) {
                Cover::Outside => {}
                Cover::Inside(area) if self.scan.gather == Gather::Weight && self.filter.is_empty() => {
                    for (weight, is_deleted) in weights.into_iter().zip([false, true]) {
                        self.figures.add(
                            (row, area.into()),
                            true,
                            Datum { weight, is_deleted, value: f64::NAN },
                        );
                    }
                }
                _ => return false,
            }
        }
        self.weigh(bucket, weights);
        true
    }

    fn whole_page(&mut self, columns: &Columns, bucket: usize, weights: [u64; 2]) {
        self.weigh(bucket, weights);
        let Some(row) = self.scan.buckets[bucket].row else { return };
        let Self { locator, figures, .. } = self;
        for (index, (&column, &line)) in columns.grid[0].iter().zip(&columns.grid[1]).enumerate() {
            locator.locate([column as u32, line as u32], None, |place, is_certain| {
                figures.add((row, place), is_certain, columns.datum(index))
            });
        }
    }

    /// An event without a `grid` is only weighed.
    #[inline]
    fn event(&mut self, time: i64, grid: Option<[u32; 2]>, point: Option<Point>, mut datum: Datum) {
        let Some(bucket) = self.bucket_of_all([time; 2]) else { return };
        self.weigh(bucket, if datum.is_deleted { [0, datum.weight] } else { [datum.weight, 0] });
        // What a page of columns has beside its events are objects, never readings.
        if point.is_none() && matches!(self.scan.gather, Gather::Readings { .. }) {
            datum.value = f64::NAN;
        }
        if let Some((row, grid)) = self.scan.buckets[bucket].row.zip(grid) {
            self.locator
                .locate(grid, point, |place, is_certain| self.figures.add((row, place), is_certain, datum));
        }
    }

    #[inline]
    fn weigh(&mut self, bucket: usize, weights: [u64; 2]) {
        self.weights[bucket].iter_mut().zip(weights).for_each(|(sum, more)| *sum = sum.saturating_add(more));
    }

    #[inline]
    fn bucket_of_all(&self, [first, last]: [i64; 2]) -> Option<usize> {
        let next = self.edges.partition_point(|&edge| edge <= first);
        next.checked_sub(1).filter(|_| self.edges.get(next).is_some_and(|&end| last < end))
    }

    /// The rows that count, by their distance from the first, of a file that has these `serials`.
    fn counted(&self, serials: &Range<u64>) -> Range<u64> {
        let offset = |serial: u64| serial.min(serials.end).saturating_sub(serials.start);
        offset(self.serials.start).min(offset(self.serials.end))..offset(self.serials.end)
    }
}

impl Block {
    fn of(entry: &Entry, is_whole: bool, layout: &Layout) -> io::Result<Self> {
        let corner = |[lon, lat, _]: [f64; 3]| Point::from_lon_lat(lon, lat).map_err(page::damaged);
        Ok(Self {
            extent: [corner(entry.bounds[0])?.to_grid(), corner(entry.bounds[1])?.to_grid()],
            times: entry.times(),
            weights: entry.weights,
            is_whole,
            has_readings: layout.has_readings(),
        })
    }
}

impl Columns {
    #[inline]
    fn cell(&self, row: usize) -> [u32; 2] {
        [self.grid[0][row] as u32, self.grid[1][row] as u32]
    }

    #[inline(always)]
    fn datum(&self, row: usize) -> Datum {
        let weight = self.weights.get(row).copied().unwrap_or(1);
        let value = self.objects.get(row).filter(|&&id| id >= 0).map_or(f64::NAN, |&id| id as f64);
        Datum { weight: weight.unsigned_abs(), is_deleted: weight < 0, value }
    }
}
