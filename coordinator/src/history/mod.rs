//! Keeping a stream's summaries few, so that an answer is as quick after a year as on the first day.
//!
//! Intake appends *fresh* entries. In the background, `compaction` adds those of one step into a *settled* entry,
//! rolls steps up as they age, expires them, and sums runs of them into *blocks*. A query then takes the `cover`
//! of its range: a few blocks and steps, however many nodes there are.

mod blocks;
mod clock;
mod compaction;
mod cover;
mod task;
#[cfg(test)]
mod tests;

pub use clock::AgeingClock;
pub use cover::{cover, uncut, widen};
pub use task::{Backlog, keep};
