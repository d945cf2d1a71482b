//! The experiments of Wang, Christensen, Li and Yi, "Spatial Online Sampling and Aggregation", repeated in
//! memory with the library's RS-tree and LS-tree.
//!
//! `--quick` takes a tenth of the points, and of each range.

mod averages;
#[path = "../shared/clock.rs"]
mod clock;
mod data;
mod methods;
mod sampling;
mod timing;
mod updates;

fn main() {
    let quick = std::env::args().any(|argument| argument == "--quick");
    let mut indexes = methods::Indexes::load(data::points(if quick { 1_000_000 } else { 10_000_000 }, 1));
    sampling::run(&indexes);
    sampling::sizes(&indexes);
    averages::run(&indexes);
    updates::run(&mut indexes);
}
