//! Seeded mutation of valid input, for testing parsers and decoders. Each target is a test with `fuzz` in its path.
//!
//! | Variable | Sets | Default |
//! |---|---|---|
//! | `QUADRAT_FUZZ_ROUNDS` | The inputs for each target; slow ones take a share of that | 1,000 |
//! | `QUADRAT_FUZZ_SEED` | Which inputs | 0 |
//! | `QUADRAT_FUZZ_TRACE` | If set, each input is printed first, to find one that hangs or aborts | |

mod allocations;
mod grow;
mod mutate;

use std::env;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::prelude::*;
use rand::rngs::ChaCha8Rng;
use serde::de::DeserializeOwned;

pub use allocations::largest_allocation;

const ROUNDS_USUAL: u64 = 1_000;
/// Inputs are a few kilobytes, so anything larger follows a length that was only claimed.
const ALLOCATION_BYTES_MAX: usize = 16 << 20;
/// How many accepted inputs are kept for further mutation.
const DESCENDANTS_MAX: usize = 64;

/// A run of one target.
///
/// A target returns whether it accepted the input. It fails by panicking, or by a large allocation.
#[must_use = "a run does nothing until it has a target"]
pub struct Fuzz {
    name: String,
    seed: u64,
    rounds: u64,
}

impl Fuzz {
    /// As long as the environment says.
    pub fn new(name: impl Into<String>) -> Self {
        let number = |variable: &str, usual| {
            let parse =
                |text: String| text.parse().unwrap_or_else(|_| panic!("{variable} must be a whole number"));
            env::var(variable).map_or(usual, parse)
        };
        let (seed, rounds) = (number("QUADRAT_FUZZ_SEED", 0), number("QUADRAT_FUZZ_ROUNDS", ROUNDS_USUAL));
        Self { name: name.into(), seed, rounds }
    }

    /// Runs so many `times` fewer rounds.
    pub fn slow(self, times: u64) -> Self {
        Self { rounds: self.rounds.div_ceil(times), ..self }
    }

    /// Gives `target` the `examples`, each of which it must accept, and then mutations of them.
    pub fn bytes(
        self,
        examples: impl IntoIterator<Item: AsRef<[u8]>>,
        mut target: impl FnMut(&[u8]) -> bool,
    ) {
        let examples: Vec<_> = examples.into_iter().map(|example| example.as_ref().to_vec()).collect();
        assert!(!examples.is_empty(), "`{}` has no examples", self.name);
        for example in &examples {
            let is_accepted = self.attempt(example, &mut target);
            assert!(is_accepted, "`{}` refuses its example b\"{}\"", self.name, example.escape_ascii());
        }
        let (mut rng, mut descendants) = (ChaCha8Rng::seed_from_u64(self.seed), Vec::<Vec<u8>>::new());
        for _ in 0..self.rounds {
            let parents = if descendants.is_empty() || rng.random() { &examples } else { &descendants };
            let input = mutate::mutant(mutate::pick(parents, &mut rng).as_slice(), &examples, &mut rng);
            // Changes add up along a line of accepted inputs, and so reach further than one round can.
            if self.attempt(&input, &mut target) {
                if descendants.len() == DESCENDANTS_MAX {
                    descendants.swap_remove(rng.random_range(0..DESCENDANTS_MAX));
                }
                descendants.push(input);
            }
        }
    }

    /// Fuzzes a target that takes text.
    pub fn text(self, examples: impl IntoIterator<Item: AsRef<[u8]>>, mut target: impl FnMut(&str) -> bool) {
        self.bytes(examples, |bytes| target(&String::from_utf8_lossy(bytes)));
    }

    /// Fuzzes a type that is kept as postcard, from examples that are found by trial.
    pub fn postcard<T: DeserializeOwned>(self, mut target: impl FnMut(T)) {
        let examples = grow::examples::<T>(&mut ChaCha8Rng::seed_from_u64(self.seed));
        self.bytes(examples, |bytes| postcard::from_bytes(bytes).map(&mut target).is_ok());
    }

    fn attempt(&self, input: &[u8], target: &mut impl FnMut(&[u8]) -> bool) -> bool {
        let Self { name, seed, .. } = self;
        let case =
            || format!("target `{name}`, QUADRAT_FUZZ_SEED={seed}, input b\"{}\"", input.escape_ascii());
        if env::var_os("QUADRAT_FUZZ_TRACE").is_some() {
            eprintln!("{}", case());
        }
        let (outcome, bytes) = largest_allocation(|| catch_unwind(AssertUnwindSafe(|| target(input))));
        assert!(bytes <= ALLOCATION_BYTES_MAX, "an allocation of {bytes} bytes: {}", case());
        outcome.unwrap_or_else(|_| panic!("a panic: {}", case()))
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    fn failure(target: fn(&str) -> bool) -> String {
        let run = || Fuzz { name: "planted".into(), seed: 7, rounds: 2_000 }.text(["12,34"], target);
        *catch_unwind(run).unwrap_err().downcast().unwrap()
    }

    #[test]
    fn a_planted_panic_is_found_and_the_seed_replays_it() {
        let cuts_a_character = |text: &str| text.len() < 2 || !text[..2].is_empty();
        let message = failure(cuts_a_character);
        assert!(
            message.starts_with("a panic: target `planted`, QUADRAT_FUZZ_SEED=7, input b\""),
            "{message}"
        );
        assert_eq!(failure(cuts_a_character), message);
    }

    #[test]
    fn a_planted_trust_in_a_length_is_found() {
        let message = failure(|text| {
            let length = text.split(',').next().and_then(|length| length.parse::<usize>().ok());
            length.map(|length| black_box(Vec::<u8>::with_capacity(length.min(1 << 28)))).is_some()
        });
        assert!(message.starts_with("an allocation of"), "{message}");
    }
}
