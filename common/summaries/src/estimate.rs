//! The form of every answer.

/// How far an estimate's bounds can be trusted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    /// The true answer lies within the bounds, always.
    Certain,
    /// The true answer lies within the bounds for this share of seeds, if the input is unrelated to the seed.
    Probable {
        /// From 0 to 1.
        confidence: f64,
    },
}

/// A best guess, with bounds around it: `lower <= value <= upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    /// The best guess.
    pub value: f64,
    /// The least that the true answer can be.
    pub lower: f64,
    /// The most that the true answer can be.
    pub upper: f64,
    /// Whether the bounds can fail.
    pub basis: Basis,
}

impl Estimate {
    /// An answer known exactly.
    pub fn exact(value: f64) -> Self {
        Self { value, lower: value, upper: value, basis: Basis::Certain }
    }

    /// A count known to lie from `lower` to `upper`.
    pub(crate) fn certain(guess: f64, lower: u64, upper: u64) -> Self {
        let (lower, upper) = (lower as f64, upper as f64);
        Self { value: guess.clamp(lower, upper), lower, upper, basis: Basis::Certain }
    }

    /// The probability that the bounds hold: 1 if they are certain.
    pub fn confidence(&self) -> f64 {
        match self.basis {
            Basis::Certain => 1.0,
            Basis::Probable { confidence } => confidence,
        }
    }

    /// Whether `truth` lies within the bounds.
    pub fn holds(&self, truth: f64) -> bool {
        (self.lower..=self.upper).contains(&truth)
    }
}
