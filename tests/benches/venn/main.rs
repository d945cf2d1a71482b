//! The experiments of Tao, Zhai, Papadias and Li, "Venn Sampling: A Novel Prediction Technique for Moving
//! Objects", with the paper's sample, the calibrated objects, a random sample and a histogram.
//!
//! It fails if a pivot is not answered exactly, or a certain bound does not hold.

mod accuracy;
#[path = "../shared/clock.rs"]
mod clock;
mod flights;
mod maintenance;
mod workload;

fn main() {
    accuracy::run();
    maintenance::run();
}
