//! Why some pivots have no Venn sample.

/// Why [`Sample::new`](super::Sample::new) failed. A pivot is named by its position among those given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PivotError {
    /// There are this many pivots, which is more than [`Sample::PIVOTS_MAX`](super::Sample::PIVOTS_MAX).
    #[error("{0} pivots are more than a sample takes; use `Calibrated`")]
    TooMany(usize),
    /// This pivot is polygons, crosses the antimeridian or has no finite time.
    #[error("pivot {0} must be a box that keeps to one side of the antimeridian, at a finite time")]
    Shape(usize),
    /// No object was found that satisfies this pivot and none before it in the ordering.
    #[error("pivot {0} is covered by others that end no further east; leave it out, or use `Calibrated`")]
    Infeasible(usize),
}
