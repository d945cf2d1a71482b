//! The experiments of Hershberger, Shrivastava, Suri and Tóth, "Adaptive Spatial Partitioning for
//! Multidimensional Data Streams", repeated with the library's streaming trees.
//!
//! Fails if a bound does not hold, or a tree breaks its promise of error or size. `--full` takes Table 1
//! from ten million points to a hundred million.

mod data;
mod quantiles;
mod ranges;
mod sizes;
mod variants;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    sizes::run(std::env::args().any(|argument| argument == "--full"))?;
    quantiles::run()?;
    ranges::run()?;
    variants::run()
}
