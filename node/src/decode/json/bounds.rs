//! The bounding box of a GeoJSON geometry.

use std::ops::Range;

use super::walk::{Step, Visitor, walk};
use crate::decode::decimal;

/// The text of the west, south, east and north edges of the geometry at `path`; empty where there is none.
pub(super) fn bounds<'a>(record: &'a [u8], path: &[String]) -> [&'a [u8]; 4] {
    let mut bounds = Bounds { record, path, edges: [None; 4], flaw: None };
    match (walk(record, Place::Path(0), &mut bounds), bounds.flaw) {
        (_, Some(text)) => [text; 4],
        _ => bounds.edges.map(|edge| edge.map_or(&[][..], |(_, text)| text)),
    }
}

struct Bounds<'a, 'p> {
    record: &'a [u8],
    path: &'p [String],
    edges: [Option<(f64, &'a [u8])>; 4],
    /// A coordinate that is no number.
    flaw: Option<&'a [u8]>,
}

#[derive(Clone, Copy)]
enum Place {
    /// So many steps along the path.
    Path(usize),
    Geometries,
    /// At this index of an array within `coordinates`.
    Coordinate(usize),
}

impl Visitor for Bounds<'_, '_> {
    type Place = Place;

    fn enter(&mut self, from: Place, step: Step) -> Option<Place> {
        match (from, step) {
            (Place::Path(done), Step::Member(name)) => match (self.path.get(done), name.bytes) {
                (Some(next), name) => (next.as_bytes() == name).then_some(Place::Path(done + 1)),
                (None, b"coordinates") => Some(Place::Coordinate(usize::MAX)),
                (None, b"geometries") => Some(Place::Geometries),
                (None, _) => None,
            },
            (Place::Geometries, Step::Element(_)) => Some(Place::Path(self.path.len())),
            (Place::Coordinate(_), Step::Element(index)) => Some(Place::Coordinate(index)),
            _ => None,
        }
    }

    fn value(&mut self, place: Place, range: Range<usize>, _: bool) {
        let Place::Coordinate(axis @ 0..2) = place else { return };
        let text = &self.record[range];
        let Some(number) = decimal::parse(text).filter(|number| number.is_finite()) else {
            self.flaw = Some(text);
            return;
        };
        if self.edges[axis].is_none_or(|(least, _)| number < least) {
            self.edges[axis] = Some((number, text));
        }
        if self.edges[axis + 2].is_none_or(|(most, _)| number > most) {
            self.edges[axis + 2] = Some((number, text));
        }
    }
}
