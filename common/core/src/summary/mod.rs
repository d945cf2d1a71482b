//! What is kept of one stream over one time step.
//!
//! A [`Summary`] is a bundle of parts, each made by a [`Recipe`]. The spool, the uplink and the store see only
//! the bundle. A new kind of part is one file in `recipes/` and one line in `Definition::recipes`.

mod batch;
mod builder;
mod bundle;
mod recipe;
mod recipes;

pub use batch::{Batch, Rows};
pub use builder::SummaryBuilder;
pub use bundle::{Summary, SummaryError, Timing};
pub use recipe::{Covering, Recipe};
pub use recipes::{BoxRecipe, JoinRecipe, KeyRecipe, Places, TreeRecipe};
