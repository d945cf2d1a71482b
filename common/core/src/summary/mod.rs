//! What is kept of one stream over one time step.
//!
//! A [`Summary`] is a bundle of parts, each made by a [`Recipe`]. The spool, the uplink and the store see only
//! the bundle. A new kind of part is one file in `recipes/extras/` and a row of the table there.
//!
//! Deletions are summarised apart from insertions, with the same recipes. Only an answer subtracts them.

mod batch;
mod builder;
mod bundle;
mod extras;
mod recipe;
mod recipes;
mod sum;
mod totals;

pub use batch::{Batch, Motion, Rows};
pub use builder::SummaryBuilder;
pub use bundle::{Summary, SummaryError, Timing};
pub use extras::{Extra, Extras, Kind};
pub use recipe::{Covering, Recipe, Size};
pub use recipes::extras as kinds;
pub use recipes::{
    BoxRecipe, DistinctRecipe, JoinRecipe, KeyRecipe, Objects, Places, SampleRecipe, TreeRecipe, ValueRecipe,
    ZoneCounts, ZoneRecipe,
};
pub use sum::{Adder, Sum};
pub use totals::{Amount, Totals};
