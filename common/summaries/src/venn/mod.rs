//! How many moving objects will be in a region, from exact counts for a few chosen questions: the pivots.
//!
//! The idea is that of Tao, Zhai, Papadias and Li, "Venn Sampling: A Novel Prediction Technique for Moving
//! Objects". An object's *signature* is the set of pivots that it satisfies, and only a change of signature needs
//! reporting. Other questions are put to made-up objects, weighted so that they give the pivots' counts.
//!
//! | Type | Gives | Bounds |
//! |---|---|---|
//! | [`Calibrated`] | An estimate, from thousands of objects with positive weights | None |
//! | `Sample`, with the feature `venn-sample` | An estimate as in the paper, from one object a pivot, with weights of either sign | None |
//! | [`Implications`] | Whether an object with some signature satisfies a question | Certain |
//!
//! Objects move in straight lines in degrees. Longitude wraps at the antimeridian, and latitude stops at the poles.

mod calibrated;
mod implications;
mod kd_tree;
mod population;
mod question;
mod rect;
#[cfg(feature = "venn-sample")]
mod sample;
mod surroundings;

pub use calibrated::Calibrated;
pub use implications::Implications;
pub use question::Question;
#[cfg(feature = "venn-sample")]
pub use sample::{PivotError, Sample};
