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

    /// This count less that of its deletions, never below zero. The bounds hold if those of both do.
    ///
    /// ```
    /// use quadrat_summaries::Estimate;
    ///
    /// let inserted = Estimate { lower: 8.0, upper: 12.0, ..Estimate::exact(10.0) };
    /// let left = inserted.less(Estimate::exact(9.0));
    /// assert_eq!([left.lower, left.value, left.upper], [0.0, 1.0, 3.0]);
    /// ```
    #[must_use]
    pub fn less(self, deleted: Self) -> Self {
        let basis = match (self.basis, deleted.basis) {
            (Basis::Certain, basis) | (basis, Basis::Certain) => basis,
            _ => Basis::Probable { confidence: (self.confidence() + deleted.confidence() - 1.0).max(0.0) },
        };
        let [value, lower, upper] =
            [self.value - deleted.value, self.lower - deleted.upper, self.upper - deleted.lower]
                .map(|count| count.max(0.0));
        Self { value, lower, upper, basis }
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
