//! The size that a wanted error takes.

/// A wanted bound on a join's relative error, for [`Sketch::instances_for`](super::Sketch::instances_for).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Accuracy {
    error: f64,
    confidence: f64,
    pairs_min: u64,
}

/// An accuracy that no size can deliver. Holds the rejected value.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AccuracyError {
    /// The error is not between 0 and 1.
    #[error("the error cannot be {0}; choose a share between 0 and 1, such as 0.1")]
    Error(f64),
    /// The confidence is not between 0 and 1.
    #[error("the confidence cannot be {0}; choose a share between 0 and 1, such as 0.95")]
    Confidence(f64),
    /// The join may be empty, and then no error is small beside it.
    #[error("a join of no pairs has no relative error; give the fewest pairs that matter")]
    NoPairs,
}

impl Accuracy {
    /// To be off by at most `error` times the truth, for a `confidence` share of seeds, on a join of at least
    /// `pairs_min` pairs. A smaller join is off by at most `error * pairs_min`.
    ///
    /// # Errors
    ///
    /// Unless `error` and `confidence` are strictly between 0 and 1, and `pairs_min` is above 0.
    pub fn new(error: f64, confidence: f64, pairs_min: u64) -> Result<Self, AccuracyError> {
        let is_share = |number| 0.0 < number && number < 1.0;
        if !is_share(error) {
            return Err(AccuracyError::Error(error));
        }
        if !is_share(confidence) {
            return Err(AccuracyError::Confidence(confidence));
        }
        if pairs_min == 0 {
            return Err(AccuracyError::NoPairs);
        }
        Ok(Self { error, confidence, pairs_min })
    }

    /// By Chebyshev's inequality for the mean of instances that each have this variance.
    ///
    /// The paper takes a median of means, which puts `16 * log2(1 / risk)` in place of `1 / risk`. That is
    /// more instances at any confidence from 5% to 99%, and the median is biased.
    pub(super) fn instances(self, variance: f64) -> u32 {
        let margin = self.error * self.pairs_min as f64;
        let risk = 1.0 - self.confidence;
        (variance / (margin * margin * risk)).ceil() as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_follows_chebyshev_and_saturates() {
        let accuracy = Accuracy::new(0.25, 0.875, 40).unwrap();
        assert_eq!(accuracy.instances(5000.0), 400);
        assert_eq!(accuracy.instances(5001.0), 401);
        assert_eq!(accuracy.instances(1e300), u32::MAX);
    }
}
