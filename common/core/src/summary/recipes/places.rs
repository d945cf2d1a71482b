//! The one part that every summary has: where its events are.

use quadrat_summaries::Budget;
use serde::{Deserialize, Serialize};

use super::tree::finest;
use super::{BoxRecipe, TreeRecipe};
use crate::stream::Shape;
use crate::summary::recipe::DynRecipe;

/// The recipe for a stream's places, which depends on its shape.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Places {
    /// A tree of points.
    Points(TreeRecipe),
    /// Trees of the corners of boxes.
    Boxes(BoxRecipe),
}

impl Places {
    /// The recipe that keeps events of `shape` within `budget`.
    pub fn new(shape: Shape, budget: Budget) -> Self {
        match shape {
            Shape::Points => Self::Points(TreeRecipe(budget)),
            Shape::Boxes => Self::Boxes(BoxRecipe(budget)),
        }
    }

    /// What the events are.
    pub fn shape(self) -> Shape {
        match self {
            Self::Points(_) => Shape::Points,
            Self::Boxes(_) => Shape::Boxes,
        }
    }

    /// What the part must guarantee, and may spend.
    pub fn budget(self) -> Budget {
        let (Self::Points(TreeRecipe(budget)) | Self::Boxes(BoxRecipe(budget))) = self;
        budget
    }

    pub(in crate::summary) fn widen(&mut self, earlier: Self) {
        *self = Self::new(self.shape(), finest(self.budget(), earlier.budget()));
    }

    pub(in crate::summary) fn as_dyn(&self) -> &dyn DynRecipe {
        match self {
            Self::Points(recipe) => recipe,
            Self::Boxes(recipe) => recipe,
        }
    }
}
