//! Why coordinates are no region.

use std::fmt;

/// Which ring of a multi-polygon is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RingId {
    /// Counted from 0.
    pub polygon: usize,
    /// 0 is the shell, and the rest are holes.
    pub ring: usize,
}

impl fmt::Display for RingId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ring {} of polygon {}", self.ring, self.polygon)
    }
}

/// Why coordinates are no [`Region`](crate::Region).
///
/// It gives indices, counted from 0, and never coordinates, which the caller may have converted from other units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolygonError {
    /// The list is empty.
    #[error("there are no polygons; give at least one")]
    NoPolygons,
    /// The polygon of this index is an empty list.
    #[error("polygon {0} has no rings; give its outline first, then any holes")]
    NoRings(usize),
    /// A ring is too short to enclose anything.
    #[error("{ring} has fewer than 4 positions; give at least three corners, then the first again")]
    TooFewPositions {
        /// The faulty ring.
        ring: RingId,
    },
    /// A coordinate is NaN or infinite.
    #[error("vertex {vertex} of {ring} is not finite; give two finite numbers")]
    NotFinite {
        /// The faulty ring.
        ring: RingId,
        /// The position's index in the ring.
        vertex: usize,
    },
    /// A ring does not end where it begins.
    #[error("{ring} is not closed; repeat its first position at its end")]
    NotClosed {
        /// The faulty ring.
        ring: RingId,
    },
    /// A ring lies on one line, or only retraces its own edges.
    #[error("{ring} has no area; remove it, or give it three corners that are not on one line")]
    NoArea {
        /// The faulty ring.
        ring: RingId,
    },
    /// Two edges of one ring pass through each other.
    #[error(
        "{ring} crosses itself, in the edges after vertices {} and {}; put the vertices in order along the \
         outline, or split it into two polygons", vertices[0], vertices[1]
    )]
    CrossesItself {
        /// The faulty ring.
        ring: RingId,
        /// The indices of the vertices at which the two edges begin.
        vertices: [usize; 2],
    },
    /// Edges of two rings of one polygon pass through each other.
    #[error(
        "{ring} crosses ring {other}, in the edges after their vertices {} and {}; keep holes inside the shell \
         and apart from each other", vertices[0], vertices[1]
    )]
    CrossesRing {
        /// The faulty ring.
        ring: RingId,
        /// The other ring's index in the polygon.
        other: usize,
        /// The indices of the vertices at which the two edges begin, in `ring` and in `other`.
        vertices: [usize; 2],
    },
    /// A hole is not within the first ring.
    #[error(
        "{ring} is a hole outside its shell, at vertex {vertex}; list the shell first, or make the ring a \
         polygon of its own"
    )]
    HoleOutside {
        /// The faulty ring.
        ring: RingId,
        /// One that is outside, or begins an edge that is.
        vertex: usize,
    },
    /// Checking the holes of the polygon of this index would take too long.
    #[error("polygon {0} is too intricate to check, with many long edges around its holes; simplify it")]
    TooIntricate(usize),
}
