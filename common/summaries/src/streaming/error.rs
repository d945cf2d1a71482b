//! What the streaming trees refuse.

use super::domain::DIMENSIONS_MAX;

/// Parameters that no tree can have. Holds the rejected value.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ParamsError {
    /// `epsilon` is no share.
    #[error("epsilon is {0}, but must be a share of the weight above 0 and below 1, such as 0.01")]
    Epsilon(f64),
    /// Coordinates would have no bits, or more than a `u32`.
    #[error("coordinates cannot have {0} bits; choose from 1 to 32")]
    Bits(u32),
    /// There are no axes, or so many that one refinement would take too many nodes.
    #[error("a tree cannot have {0} dimensions; choose from 1 to {DIMENSIONS_MAX}")]
    Dimensions(usize),
    /// The window is empty, or too long to count exactly.
    #[error("a window cannot have length {0}; choose from 1 to 2^53")]
    Window(u64),
    /// `slack` is no share.
    #[error("slack is {0}, but must be a share of the answer above 0 and at most 1, such as 0.1")]
    Slack(f64),
    /// Each point would be copied into too many inner trees.
    #[error("a nested tree would count each point in {0} inner trees; use fewer dimensions or fewer bits")]
    Nesting(u64),
}

/// Why a point cannot be inserted or removed. The tree is left as it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UpdateError {
    /// The point lies outside the tree's grid.
    #[error("coordinate {coordinate} on axis {axis} is off the grid; scale it to at most {max}")]
    Outside {
        /// The first axis at fault, from 0.
        axis: usize,
        /// What was given.
        coordinate: u32,
        /// The highest coordinate on that axis.
        max: u32,
    },
    /// All the weight ever inserted would be too much to count exactly.
    #[error("weight {0} is more than the tree can still count; use a coarser unit, or start a new tree")]
    TooHeavy(u64),
    /// The point cannot have as much weight as was to be removed.
    #[error("cannot remove weight {weight} from a point of at most {held}; remove only what was inserted")]
    Absent {
        /// What was to be removed.
        weight: u64,
        /// The most that the point can have.
        held: u64,
    },
}

/// A question that the tree cannot answer.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum QueryError {
    /// The level is finer than single points.
    #[error("level {level} is finer than the grid; choose from 0 to {bits}")]
    Level {
        /// What was asked for.
        level: u32,
        /// The finest level.
        bits: u32,
    },
    /// The share is too small for the tree to list every cube that reaches it.
    #[error("share {share} must exceed {epsilon}; ask for a larger share, or build a finer tree")]
    Share {
        /// What was asked for.
        share: f64,
        /// The tree's `epsilon`, as a share of the weight that remains after removals.
        epsilon: f64,
    },
    /// The number names no quantile.
    #[error("there is no quantile {0}; choose from 0 to 1, such as 0.5 for the median")]
    Quantile(f64),
    /// There is nothing to take a quantile of.
    #[error("an empty tree has no quantiles; insert a point first")]
    Empty,
}

/// A tree whose coordinates are not those of the globe's grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the tree is not laid over the globe's grid; build it with Tree::globe")]
pub struct GlobeError;
