//! Whether a stream's events are points or boxes.

use std::fmt;
use std::str::FromStr;

/// What a stream's events are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    /// Each has a longitude and a latitude. So have the reports of [`Tracks`](super::Tracks).
    #[default]
    Points,
    /// Each has a west, a south, an east and a north edge.
    Boxes,
}

/// A text that is no [`Shape`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not supported; write \"points\", \"boxes\" or \"tracks\"")]
pub struct ShapeError(String);

impl Shape {
    /// Its name in the `shape` setting.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::Boxes => "boxes",
        }
    }
}

impl FromStr for Shape {
    type Err = ShapeError;

    fn from_str(text: &str) -> Result<Self, ShapeError> {
        let shape = [Self::Points, Self::Boxes].into_iter().find(|shape| shape.as_str() == text);
        shape.ok_or_else(|| ShapeError(text.to_owned()))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
