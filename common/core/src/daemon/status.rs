//! A progress bar that stays below the log, while standard error is a terminal.

use std::io::{self, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle, WeakProgressBar};

const TEMPLATE: &str =
    "[{bar:24}] {decimal_bytes} of {decimal_total_bytes}, {decimal_bytes_per_sec}, {eta_precise} left";
/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_secs(1);

/// One task's bytes in the bar that all tasks share. The bar is cleared when the last is dropped.
#[derive(Debug)]
pub struct Task {
    bar: Option<ProgressBar>,
    left: u64,
}

impl Task {
    /// `None` if no bar can be shown.
    pub fn new(bytes: u64) -> Option<Self> {
        static CAN_SHOW: LazyLock<bool> = LazyLock::new(|| {
            !ProgressDrawTarget::stderr().is_hidden() && super::json_log::is_wanted() != Ok(true)
        });
        if !*CAN_SHOW {
            return None;
        }
        let (mut shared, style) =
            (shared(), ProgressStyle::with_template(TEMPLATE).ok()?.progress_chars("#-"));
        let bar = shared.upgrade().unwrap_or_else(|| ProgressBar::hidden().with_style(style));
        bar.set_length(bar.length().unwrap_or(0).saturating_add(bytes));
        *shared = bar.downgrade();
        Some(Self { bar: Some(bar), left: bytes })
    }

    /// Counts `bytes` as done.
    pub fn advance(&mut self, bytes: u64) {
        let Some((bar, bytes)) = self.take(bytes) else { return };
        if bar.is_hidden() && bar.elapsed() >= DELAY {
            let _lock = shared();
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.inc(bytes);
    }

    /// Takes `bytes` off the total, so that they do not flatter the rate.
    pub fn skip(&mut self, bytes: u64) {
        if let Some((bar, bytes)) = self.take(bytes) {
            bar.dec_length(bytes);
        }
    }

    fn take(&mut self, bytes: u64) -> Option<(&ProgressBar, u64)> {
        let bytes = bytes.min(self.left);
        self.left -= bytes;
        Some((self.bar.as_ref()?, bytes))
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.skip(self.left);
        // Without the lock, a log line could find no bar while that is still on the screen.
        let _lock = shared();
        self.bar = None;
    }
}

/// Clears the bar before a program's last words.
pub(super) fn close() {
    shared().upgrade().inspect(ProgressBar::finish_and_clear);
}

/// Standard error, for whole log lines, which it writes above the bar.
pub(super) struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (shared, write) = (shared(), || io::stderr().write_all(bytes).map(|()| bytes.len()));
        shared.upgrade().map_or_else(write, |bar| bar.suspend(write))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn shared() -> MutexGuard<'static, WeakProgressBar> {
    static BAR: LazyLock<Mutex<WeakProgressBar>> = LazyLock::new(Mutex::default);
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}
