//! Reads four cells as a box.

use quadrat_common::stream::Space;
use quadrat_summaries::{BBox, BBoxError, Plane};

use super::angle::{self, EAST_WEST, NORTH_SOUTH};
use crate::decode::text::decimal;

/// Why four cells are no box.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum BoxFault {
    Missing,
    NotANumber,
    OutOfRange,
    SouthAboveNorth,
    /// In a flat space, where nothing wraps.
    WestAboveEast,
    OutOfBounds,
}

/// Reads west, south, east and north.
pub(in crate::decode) fn read(edges: [&[u8]; 4], space: &Space) -> Result<BBox, BoxFault> {
    let numbers = std::array::from_fn(|at| {
        let number = match space {
            Space::Globe => angle::parse(edges[at], [EAST_WEST, NORTH_SOUTH][at % 2]),
            Space::Flat(_) => decimal::parse(edges[at]),
        };
        number.filter(|number| number.is_finite())
    });
    let [Some(west), Some(south), Some(east), Some(north)] = numbers else {
        let missing = edges.iter().any(|edge| edge.is_empty());
        return Err(if missing { BoxFault::Missing } else { BoxFault::NotANumber });
    };
    if let Space::Flat(plane) = space {
        return on_plane([west, south, east, north], plane);
    }
    BBox::from_array([west, south, east, north]).map_err(|error| match error {
        BBoxError::SouthAboveNorth { .. } => BoxFault::SouthAboveNorth,
        _ => BoxFault::OutOfRange,
    })
}

fn on_plane(edges @ [west, south, east, north]: [f64; 4], plane: &Plane) -> Result<BBox, BoxFault> {
    let disorder = if south > north { BoxFault::SouthAboveNorth } else { BoxFault::WestAboveEast };
    let bbox = plane.bbox(edges).ok_or(disorder)?;
    plane.point(west, south).and(plane.point(east, north)).map(|_| bbox).ok_or(BoxFault::OutOfBounds)
}
