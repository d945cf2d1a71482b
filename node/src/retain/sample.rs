//! Sampling the retained readings of a place and time.
//!
//! Every node of the tree is a stratum. A draw goes down only until a node's sample is as large as its share, so its
//! cost follows the sample that it wants, not the readings in the range.

use std::fs::File;
use std::io;
use std::ops::{Range, RangeInclusive};

use quadrat_common::summary::Definition;
use quadrat_common::wire::{SampleRequest, Strata, Stratum};
use quadrat_summaries::{BBox, Point, Region};

use super::layout::{Layout, Row};
use super::open::Contents;
use super::page;
use super::segment::{Entry, PAGE_ROWS, Segment, children};

/// Only damage leaves gaps between the serials. Beyond so many, the older ones are left to the shipped samples.
const RUNS_MAX: usize = 1_000;

/// Takes a stream's files, the newest first. Those without readings are left to the shipped samples.
pub struct Sampler<'a> {
    request: &'a SampleRequest,
    serials: Range<u64>,
    region: Region,
    strata: Strata,
}

impl<'a> Sampler<'a> {
    /// `None` if the place is unknown.
    pub fn new(request: &'a SampleRequest, serials: Range<u64>, definition: &Definition) -> Option<Self> {
        Some(Self { request, serials, region: request.place.region(definition)?, strata: Strata::default() })
    }

    pub fn buffer(&mut self, Contents { layout, serials, bytes }: &Contents) {
        if layout.has_readings() {
            let mut file = FileSampler::new(self.request, &self.serials, &self.region, layout, serials);
            layout.rows(bytes).for_each(|row| file.weigh_row(row));
            layout.rows(bytes).for_each(|row| file.look_at(row, 1.0));
            file.add_to(&mut self.strata);
        }
    }

    pub fn segment(&mut self, segment @ Segment { layout, serials, .. }: &Segment) -> io::Result<()> {
        if layout.has_readings() {
            let mut file = FileSampler::new(self.request, &self.serials, &self.region, layout, serials);
            file.segment(segment)?;
            file.add_to(&mut self.strata);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Strata {
        self.strata.held.reverse();
        self.strata
    }
}

/// A draw from one file.
struct FileSampler<'a> {
    region: &'a Region,
    layout: &'a Layout,
    column: Option<usize>,
    weighed: RangeInclusive<i64>,
    times: Range<i64>,
    /// The serial of the file's first row, and those that count.
    first: u64,
    serials: Range<u64>,
    one_in: u32,
    layers: [Stratum; 2],
}

impl<'a> FileSampler<'a> {
    fn new(
        draw: &SampleRequest,
        asked: &Range<u64>,
        region: &'a Region,
        layout: &'a Layout,
        serials: &Range<u64>,
    ) -> Self {
        Self {
            region,
            layout,
            column: layout.column(draw.value),
            times: draw.times.clone(),
            weighed: draw.weighed.map_or(i64::MIN..=i64::MAX, |(first, last)| first.millis()..=last.millis()),
            first: serials.start,
            serials: serials.start.max(asked.start)..serials.end.min(asked.end),
            one_in: draw.one_in.max(1),
            layers: Default::default(),
        }
    }

    /// `drawn` holds later serials, last first.
    fn add_to(self, drawn: &mut Strata) {
        let runs = drawn.held.len();
        match drawn.held.last_mut() {
            _ if self.serials.is_empty() => return,
            Some(later) if later.start == self.serials.end => later.start = self.serials.start,
            _ if runs < RUNS_MAX => drawn.held.push(self.serials),
            _ => return,
        }
        drawn.layers.iter_mut().zip(&self.layers).for_each(|(all, more)| all.merge(more));
    }

    fn segment(&mut self, segment: &Segment) -> io::Result<()> {
        if self.serials.is_empty() || !self.is_weighed(&segment.root) {
            return Ok(());
        }
        let mut file = File::open(&segment.path)?;
        let is_whole = self.serials.end - self.serials.start == segment.span();
        self.weigh(&mut file, &segment.root, is_whole)?;
        self.sample(&mut file, &segment.root)
    }

    /// Adds the exact weight in the weighed time, by which the coordinator tells what no node holds.
    fn weigh(&mut self, file: &mut File, entry: &Entry, is_whole: bool) -> io::Result<()> {
        if is_whole && entry.bounds.iter().all(|corner| self.weighed.contains(&(corner[2] as i64))) {
            self.layers
                .iter_mut()
                .zip(entry.weights)
                .for_each(|(layer, weight)| layer.weight = layer.weight.saturating_add(weight));
        } else if self.is_weighed(entry) {
            match entry.children {
                Some(at) => {
                    children(file, at)?.iter().try_for_each(|child| self.weigh(file, child, is_whole))?
                }
                None => {
                    self.layout.rows(&page::read_at(file, entry.sample)?).for_each(|row| self.weigh_row(row))
                }
            }
        }
        Ok(())
    }

    fn sample(&mut self, file: &mut File, entry: &Entry) -> io::Result<()> {
        let [[west, south, first], [east, north, last]] = entry.bounds;
        let bbox = BBox::from_array([west, south, east, north]).map_err(page::damaged)?;
        let is_asked = (first as i64) < self.times.end && self.times.start <= last as i64;
        if !is_asked || !self.is_weighed(entry) || !self.region.overlaps(bbox) {
            return Ok(());
        }
        let share = entry.rows.div_ceil(self.one_in);
        if let Some(at) = entry.children.filter(|_| share as usize > PAGE_ROWS) {
            return children(file, at)?.iter().try_for_each(|child| self.sample(file, child));
        }
        let rarity = f64::from(entry.rows) / f64::from(share);
        let rows = page::read_at(file, entry.sample)?;
        self.layout.rows(&rows).take(share as usize).for_each(|row| self.look_at(row, rarity));
        for (layer, weight) in self.layers.iter_mut().zip(entry.weights) {
            if share < entry.rows && weight > 0 {
                layer.threshold = layer.threshold.max((rarity * entry.heaviest as f64).ceil() as u64);
            }
        }
        Ok(())
    }

    fn is_weighed(&self, entry: &Entry) -> bool {
        entry.bounds[0][2] as i64 <= *self.weighed.end() && *self.weighed.start() <= entry.bounds[1][2] as i64
    }

    #[inline]
    fn counts(&self, row: Row<'_>) -> bool {
        self.weighed.contains(&row.time())
            && self.serials.contains(&(self.first.saturating_add(row.offset())))
    }

    #[inline]
    fn weigh_row(&mut self, row: Row<'_>) {
        if self.counts(row) {
            let weight = &mut self.layers[row.layer()].weight;
            *weight = weight.saturating_add(row.weight());
        }
    }

    /// Takes in a row that had one chance in `rarity` of being looked at.
    #[inline]
    fn look_at(&mut self, row: Row<'_>, rarity: f64) {
        let [lon, lat] = row.place();
        if self.counts(row)
            && self.times.contains(&row.time())
            && Point::from_lon_lat(lon, lat).is_ok_and(|point| self.region.contains(point))
        {
            let (layer, weight) = (&mut self.layers[row.layer()], row.weight());
            layer.found = layer.found.saturating_add(weight);
            if let Some(column) = self.column {
                layer.evidence.insert(row.reading(column), weight, weight as f64 * rarity);
            }
        }
    }
}
