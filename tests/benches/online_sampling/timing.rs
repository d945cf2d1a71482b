//! Timing that favours no method for running after another.

use std::hint::black_box;
use std::sync::LazyLock;

use crate::clock;

/// Twice the processor's last cache.
static FILLER: LazyLock<Vec<u8>> = LazyLock::new(|| vec![1; 64 << 20]);

/// The result of `work` and the microseconds that it took, starting with none of its data in the caches.
pub fn cold<R>(work: impl FnOnce() -> R) -> (R, f64) {
    black_box(black_box(&*FILLER).iter().step_by(64).fold(0, |all, byte| all ^ byte));
    // The first call pays for bringing the clock's own code back.
    clock::now();
    let start = clock::now();
    let result = black_box(work());
    (result, (clock::now() - start).as_secs_f64() * 1e6)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
