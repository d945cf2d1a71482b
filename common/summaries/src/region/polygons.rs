//! A union of polygons, indexed by polygon, ring and edge.

use std::fmt;

use super::bounds::Bounds;
use super::decimal::Decimals;
use super::hierarchy::{Hierarchy, SortedHierarchy};
use super::ring::{Place, Ring};
use super::{Cover, Position};

pub(super) struct Polygons {
    coordinates: Vec<Vec<Vec<Position>>>,
    pub decimals: Decimals,
    parts: Vec<Part>,
    by_place: SortedHierarchy,
}

/// The index of one polygon.
struct Part {
    rings: Box<[Hierarchy]>,
    by_place: SortedHierarchy,
}

impl Polygons {
    /// No ring may be empty.
    pub fn new(coordinates: Vec<Vec<Vec<Position>>>, decimals: Decimals) -> Self {
        let part = |polygon: &Vec<Vec<Position>>| {
            let rings: Box<[_]> = polygon.iter().map(|ring| Ring::index(ring)).collect();
            Part { by_place: SortedHierarchy::new(rings.iter().map(Hierarchy::bounds)), rings }
        };
        let parts: Vec<_> = coordinates.iter().map(part).collect();
        Self {
            by_place: SortedHierarchy::new(parts.iter().map(|part| part.by_place.bounds())),
            coordinates,
            decimals,
            parts,
        }
    }

    pub fn coordinates(&self) -> &[Vec<Vec<Position>>] {
        &self.coordinates
    }

    pub fn bounds(&self) -> Bounds {
        self.by_place.bounds()
    }

    pub fn ring(&self, polygon: usize, ring: usize) -> Ring<'_> {
        Ring {
            vertices: &self.coordinates[polygon][ring],
            runs: &self.parts[polygon].rings[ring],
            decimals: &self.decimals,
        }
    }

    pub fn contains(&self, at: Position) -> bool {
        self.by_place.any(Bounds::at(at), |polygon| self.is_in(polygon, at))
    }

    pub fn overlaps(&self, bounds: Bounds) -> bool {
        self.by_place.any(bounds, |polygon| {
            self.any_edge(polygon, bounds, |a, b| bounds.is_touched_by(a, b, &self.decimals))
                || self.is_in(polygon, [bounds.west, bounds.south])
        })
    }

    /// Whether one polygon has all of `bounds` in it, clear of its edges.
    pub fn holds(&self, bounds: Bounds) -> bool {
        self.by_place.any(bounds, |polygon| {
            !self.any_edge(polygon, bounds, |a, b| bounds.is_touched_by(a, b, &self.decimals))
                && self.is_in(polygon, [bounds.west, bounds.south])
        })
    }

    /// How much of `held` is inside: the positions that a rectangle of cells with the edges `rim` holds.
    ///
    /// What several polygons cover only between them is [`Cover::Part`].
    pub fn cover(&self, rim: Bounds, held: Bounds) -> Cover {
        let mut is_touched = false;
        let is_whole = self.by_place.any(held, |polygon| {
            let is_cut = self.any_edge(polygon, held, |a, b| {
                let touches = held.is_touched_by(a, b, &self.decimals);
                is_touched |= touches;
                touches && rim.is_cut_by(a, b, &self.decimals)
            });
            !is_cut && self.is_in(polygon, rim.centre())
        });
        match (is_whole, is_touched) {
            (true, _) => Cover::Whole,
            (false, true) => Cover::Part,
            (false, false) => Cover::None,
        }
    }

    fn is_in(&self, polygon: usize, at: Position) -> bool {
        let mut is_inside = false;
        let is_on_edge = self.parts[polygon].by_place.any(Bounds::at(at), |ring| {
            let place = self.ring(polygon, ring).place(at, &mut 0);
            is_inside ^= place == Place::Inside;
            place == Place::Edge
        });
        is_on_edge || is_inside
    }

    fn any_edge(
        &self,
        polygon: usize,
        near: Bounds,
        mut test: impl FnMut(Position, Position) -> bool,
    ) -> bool {
        self.parts[polygon].by_place.any(near, |ring| self.ring(polygon, ring).any_edge(near, &mut test))
    }
}

impl PartialEq for Polygons {
    fn eq(&self, other: &Self) -> bool {
        self.coordinates == other.coordinates
    }
}

impl fmt::Debug for Polygons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.coordinates.fmt(f)
    }
}
