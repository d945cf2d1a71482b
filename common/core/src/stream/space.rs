//! Where a stream's events can be.

use std::error::Error;

use quadrat_summaries::{BBox, Distance, Level, Plane, PlaneError};
use serde::{Deserialize, Serialize};

use crate::units::{self, UnitError};

/// What a stream's positions mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Option<[f64; 4]>", into = "Option<[f64; 4]>")]
pub enum Space {
    /// Longitude and latitude.
    #[default]
    Globe,
    /// An x and a y within bounds.
    Flat(Plane),
}

impl Space {
    /// Checks the edges of a box that a user asks about.
    pub fn bbox(self, edges: [f64; 4]) -> Result<BBox, Box<dyn Error>> {
        match self {
            Self::Globe => Ok(BBox::from_array(edges)?),
            Self::Flat(plane) => {
                Ok(plane.bbox(edges).ok_or("write the least x and y, and then the greatest")?)
            }
        }
    }

    /// Reads a distance. In a flat space it is in the units of x and y, which `m` and `km` take for metres.
    pub fn distance(self, text: &str) -> Result<Distance, Box<dyn Error>> {
        let length = self.length(text)?;
        match self {
            Self::Globe => Ok(Distance::from_metres(length)?),
            Self::Flat(plane) => {
                Ok(plane.distance(length).ok_or("is out of all proportion to the stream's `bounds`")?)
            }
        }
    }

    /// Reads a length. In a flat space it is in the units of x and y, and may be a bare number.
    pub fn length(self, text: &str) -> Result<f64, UnitError> {
        let bare = text.trim().parse().ok().filter(|length: &f64| length.is_finite() && *length >= 0.0);
        bare.filter(|_| self != Self::Globe).map_or_else(|| units::metres(text), Ok)
    }

    /// How long a degree of the grid is: in metres along a meridian, or in a flat space's units.
    pub fn length_of_a_degree(self) -> f64 {
        match self {
            Self::Globe => Level::GLOBE.metres() / 360.0,
            Self::Flat(plane) => {
                let [west, _, east, _] = plane.edges(BBox::GLOBE);
                (east - west) / 360.0
            }
        }
    }

    /// The level whose cells are nearest to `length` across.
    pub fn nearest_level(self, length: f64) -> Level {
        match self {
            Self::Globe => Level::nearest(length),
            Self::Flat(plane) => plane.nearest_level(length),
        }
    }

    /// The level that users call `number`.
    pub fn level(self, number: u32) -> Option<Level> {
        match self {
            Self::Globe => Level::new(number).ok(),
            Self::Flat(plane) => plane.level(number),
        }
    }

    /// What users call `level`.
    pub fn level_number(self, level: Level) -> u32 {
        match self {
            Self::Globe => level.get(),
            Self::Flat(plane) => plane.level_number(level),
        }
    }

    /// A box's edges, in the numbers that the stream's users write.
    pub fn edges(self, bbox: BBox) -> [f64; 4] {
        match self {
            Self::Globe => bbox.to_array(),
            Self::Flat(plane) => plane.edges(bbox),
        }
    }
}

impl TryFrom<Option<[f64; 4]>> for Space {
    type Error = PlaneError;

    fn try_from(bounds: Option<[f64; 4]>) -> Result<Self, PlaneError> {
        bounds.map_or(Ok(Self::Globe), |bounds| Plane::new(bounds).map(Self::Flat))
    }
}

/// The `bounds` setting.
impl From<Space> for Option<[f64; 4]> {
    fn from(space: Space) -> Self {
        match space {
            Space::Globe => None,
            Space::Flat(plane) => Some(plane.bounds()),
        }
    }
}
