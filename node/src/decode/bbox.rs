//! Reads four cells as a box.

use quadrat_summaries::{BBox, BBoxError};

use super::decimal;

/// Why four cells are no box.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum BoxFault {
    Missing,
    NotANumber,
    OutOfRange,
    SouthAboveNorth,
}

/// Reads west, south, east and north.
pub(super) fn read(edges: [&[u8]; 4]) -> Result<BBox, BoxFault> {
    let degrees = edges.map(|edge| decimal::parse(edge).filter(|degrees| degrees.is_finite()));
    let [Some(west), Some(south), Some(east), Some(north)] = degrees else {
        let missing = edges.iter().any(|edge| edge.is_empty());
        return Err(if missing { BoxFault::Missing } else { BoxFault::NotANumber });
    };
    BBox::from_array([west, south, east, north]).map_err(|error| match error {
        BBoxError::SouthAboveNorth { .. } => BoxFault::SouthAboveNorth,
        BBoxError::Coordinate(_) | BBoxError::Syntax => BoxFault::OutOfRange,
    })
}
