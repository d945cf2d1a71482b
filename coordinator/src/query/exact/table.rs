//! Figures by row of time and by area: counts, objects, or statistics of a value.

use quadrat_api::answer::Bounds;
use quadrat_common::summary::ValueRecipe;
use quadrat_common::time::Span;
use quadrat_common::wire::{Gather, NO_OBJECT, Place, ScanPlaces};
use quadrat_summaries::Estimate;

use super::answers::{Estimates, Told};
use super::goal::Goal;
use super::held::{Held, net_weight};
use super::statistic::{Readings, Statistic, Stored, Windows};
use super::timeline::Timeline;
use super::{Asked, BoxedRefiner, Progress, Refiner, Responses};
use crate::history::uncut;
use crate::query::count::plus;
use crate::query::finding::bounds;
use crate::query::scale::Scale;
use crate::query::selection::Selection;
use crate::query::{Area, Measure, QueryError};
use crate::store::Result;

/// An answer of few counts has its time cut into pieces, up to so many counts in all. Where the nodes have evicted
/// events, the store's bounds then stand in for just those pieces.
const PIECES: usize = 8;
/// The most positions of a polygon that is sent to the nodes.
const POSITIONS_MAX: usize = 50_000;

/// What each row has for each area.
pub enum Content {
    Counts,
    Objects,
    Readings(ValueRecipe, Vec<Statistic>),
}

struct Table {
    timeline: Timeline,
    places: Vec<Place>,
    content: Content,
    rows: Vec<Row>,
    /// Whether the rows that the nodes are not asked about are exact.
    is_rest_exact: bool,
}

/// A row of the answer that the nodes are asked about.
struct Row {
    index: usize,
    stored: Stored,
    has_deletions: bool,
    pieces: Vec<Piece>,
}

struct Piece {
    /// Its row in the scan; `None` if the store's counts are exact.
    row: Option<u32>,
    /// The store's count in each area; empty if the piece is a whole row, whose figures the first answer has.
    counts: Vec<Estimate>,
}

impl Content {
    /// What the nodes are to gather, looking closer at any readings in `windows`.
    pub fn gather(&self, windows: Windows) -> Gather {
        match self {
            Self::Counts => Gather::Weight,
            Self::Objects => Gather::Objects,
            Self::Readings(value, _) => windows.gather(value.id()),
        }
    }
}

impl From<Option<Measure>> for Content {
    fn from(measure: Option<Measure>) -> Self {
        measure.map_or(Self::Counts, |it| Self::Readings(it.value, vec![it.function.into()]))
    }
}

/// How a node is told of `area`.
pub fn place(area: &Area) -> Result<Place, QueryError> {
    let positions = area.region.polygons().unwrap_or_default().iter().flatten().map(Vec::len).sum::<usize>();
    match area.zone {
        Some(serial) => Ok(Place::Zone(serial)),
        None if positions <= POSITIONS_MAX => Ok(Place::Outline((&area.region).into())),
        None => Err(QueryError::Invalid(format!(
            "the polygon has {positions} positions, and with `error` it may have {POSITIONS_MAX}; simplify it, declare it \
             as a zone, or drop `error`"
        ))),
    }
}

impl Asked<'_> {
    /// For an answer whose figures go by `rows`, then by `areas`, and then by statistic.
    pub(super) fn table<A: Estimates>(
        self,
        first: &mut A,
        rows: &[Selection],
        areas: &[Area],
        content: Content,
    ) -> Result<BoxedRefiner<A>, QueryError> {
        let (stream, parts) = (self.scope.stream, first.parts());
        let width = (parts.bounds.len() / rows.len().max(1)).max(1);
        let [are_met, are_exact] = [self.goal, Goal::EXACT].map(|goal| goal.verdicts(&parts));
        let (mut asked, mut cut, mut is_rest_exact) = (Vec::new(), Vec::new(), true);
        for (index, (selection, are_met)) in rows.iter().zip(are_met.chunks(width)).enumerate() {
            // An answer says only how certain its weakest figure is, so that any of them may be that.
            if selection.touched().is_empty() || (parts.quality.is_certain() && !are_met.contains(&false)) {
                is_rest_exact &=
                    selection.touched().is_empty() || !are_exact[index * width..][..width].contains(&false);
                continue;
            }
            let times = if let Content::Counts = content { PIECES / parts.bounds.len() } else { 1 };
            cut.push(self.pieces(selection, times)?);
            asked.push((index, selection));
        }
        let (mut scanned, mut table_rows) = (Vec::new(), Vec::new());
        for ((index, selection), cut) in asked.into_iter().zip(&cut) {
            let (mut pieces, mut scan) = (Vec::new(), |selection| {
                scanned.push(selection);
                scanned.len() as u32 - 1
            });
            for piece in cut {
                let count = |area| Ok(self.query.net_count(stream, piece, Some(area))?.net);
                let counts: Vec<Estimate> = areas.iter().map(count).collect::<Result<_>>()?;
                let is_open = counts.iter().any(|count| count.lower < count.upper);
                pieces.push(Piece { row: is_open.then(|| scan(piece)), counts });
            }
            if pieces.is_empty() {
                pieces.push(Piece { row: Some(scan(selection)), counts: Vec::new() });
            }
            let (stored, has_deletions) =
                (self.stored(selection, &content)?, selection.totals.deleted.events > 0);
            table_rows.push(Row { index, stored, has_deletions, pieces });
        }
        Ok(Box::new(Table {
            timeline: self.query.timeline(self.scope, scanned)?,
            places: areas.iter().map(place).collect::<Result<_, _>>()?,
            content,
            rows: table_rows,
            is_rest_exact,
        }))
    }

    pub(super) fn stored(self, selection: &Selection, content: &Content) -> Result<Stored> {
        let range = match content {
            Content::Readings(value, _) => {
                self.query.add_up(selection.touched(), value)?.inserted.part.tree.moments().range()
            }
            _ => None,
        };
        Ok(Stored { scale: Scale::new(&self.scope.stream.definition, &selection.totals), range })
    }

    /// `selection` cut between stored steps into at most so many pieces, or none if it stays whole.
    fn pieces(self, selection: &Selection, count: usize) -> Result<Vec<Selection>> {
        // A piece's deletions count against its own events, so a surplus in one would not lessen the others.
        if count < 2 || self.scope.calendar.is_none() || selection.totals.deleted.events > 0 {
            return Ok(Vec::new());
        }
        let (name, Span { start, end }) = (self.scope.stream.name(), selection.totals.occupied());
        let (mut pieces, mut rest) = (Vec::new(), selection.spans.range);
        for piece in 1..count as i64 {
            let before = Span { end: start + (end - start) / count as i64 * piece, ..Span::ALWAYS };
            let edge = uncut(self.query.store, name, before)?.end;
            if rest.start.max(start) < edge && edge < rest.end.min(end) {
                pieces.push(Span { end: edge, ..rest });
                rest.start = edge;
            }
        }
        pieces.extend((!pieces.is_empty()).then_some(rest));
        pieces.into_iter().map(|span| self.query.during(self.scope.stream, selection, span)).collect()
    }
}

impl<A: Estimates> Refiner<A> for Table {
    fn refine(&self, answer: &mut A, responses: &Responses) -> Progress {
        let (held, mut windows) =
            (Held::new(&self.timeline, responses, |_, place| Some(place)), Windows::default());
        let (mut parts, mut is_complete) = (answer.parts(), true);
        let are_certain = parts.quality.is_certain();
        for row in &self.rows {
            let told = (0..self.places.len()).flat_map(|place| self.tell(&held, row, place, &mut windows));
            let told = Vec::from_iter(told);
            for (bounds, told) in parts.bounds.iter_mut().skip(row.index * told.len()).zip(told) {
                **bounds = told.tighten(**bounds, are_certain);
                is_complete &= told.is_complete;
            }
        }
        if is_complete && self.is_rest_exact {
            parts.settle(matches!(self.content, Content::Readings(..)));
        }
        if !responses.latest.is_empty() {
            answer.restate();
        }
        let next = self.timeline.scan(ScanPlaces::Areas(self.places.clone()), self.content.gather(windows));
        Progress { next: responses.unless_slow(next), lack: held.lack() }
    }
}

impl Table {
    /// One for each figure of the row and place.
    fn tell(&self, held: &Held, row: &Row, place: usize, windows: &mut Windows) -> Vec<Told> {
        let silent = Told { bounds: Bounds::default(), is_complete: false };
        let whole = row.pieces[0]
            .row
            .and_then(|at| Some((at, held.unknown(at, held.omitted.all, row.has_deletions)?)));
        match (&self.content, whole) {
            (Content::Counts, _) => vec![count(held, row, place).unwrap_or(silent)],
            (Content::Objects, Some((at, unknown))) => vec![objects(held, at, place as u64, unknown)],
            (Content::Objects, None) => vec![silent],
            (Content::Readings(_, statistics), Some((at, unknown))) => {
                let readings = Readings::new((at, place as u64), held.at(at, place as u64), unknown);
                statistics.iter().map(|&statistic| readings.tell(statistic, row.stored, windows)).collect()
            }
            (Content::Readings(_, statistics), None) => vec![silent; statistics.len()],
        }
    }
}

fn count(held: &Held, row: &Row, place: usize) -> Option<Told> {
    let (mut sum, mut is_complete) = (Estimate::exact(0.0), true);
    for piece in &row.pieces {
        let unknown =
            piece.row.and_then(|at| Some((at, held.unknown(at, held.omitted.each, row.has_deletions)?)));
        let told = unknown.map(|(at, unknown)| net_weight(held.at(at, place as u64), unknown));
        let is_whole = piece.row.is_none() || unknown.is_some_and(|(_, unknown)| unknown == [0, 0]);
        let count = match (told, piece.counts.get(place)) {
            (Some(told), Some(stored)) if told.lower <= stored.upper && stored.lower <= told.upper => {
                let (lower, upper) = (told.lower.max(stored.lower), told.upper.min(stored.upper));
                Estimate {
                    value: if is_whole { told.value } else { stored.value }.clamp(lower, upper),
                    lower,
                    upper,
                    ..told
                }
            }
            (told, stored) => stored.copied().or(told)?,
        };
        sum = plus(sum, count);
        is_complete &= is_whole;
    }
    Some(Told { bounds: bounds(row.stored.scale.count(sum)), is_complete })
}

/// Each report that no node can speak for may be of an object of its own, and each such deletion may take one away.
fn objects(held: &Held, row: u32, place: u64, mut unknown: [u64; 2]) -> Told {
    let (figures, mut lower, mut upper) = (Vec::from_iter(held.at(row, place)), 0.0, 0.0);
    for reports in figures.chunk_by(|(a, _), (b, _)| a.bin == b.bin) {
        if reports[0].0.bin == NO_OBJECT {
            for (key, figure) in reports {
                let unknown = &mut unknown[usize::from(key.is_deleted)];
                *unknown = unknown.saturating_add(figure.most());
            }
        } else {
            let left = net_weight(reports.iter().copied(), [0, 0]);
            (lower, upper) = (lower + left.lower.min(1.0), upper + left.upper.min(1.0));
        }
    }
    let value = f64::midpoint(lower, upper).floor();
    let (lower, upper) = ((lower - unknown[1] as f64).max(0.0), upper + unknown[0] as f64);
    let (all, is_complete) = (bounds(Estimate { lower, upper, ..Estimate::exact(value) }), unknown == [0, 0]);
    // The objects of a few reports say little of the rest.
    Told {
        bounds: Bounds { estimate: all.estimate.filter(|_| is_complete || upper <= 2.0 * lower), ..all },
        is_complete,
    }
}
