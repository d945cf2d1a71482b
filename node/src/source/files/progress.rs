//! The progress bar of a long backfill. The readers of all streams share it.

use std::fs::File;
use std::io::Seek;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use quadrat_common::daemon::status;

const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);
const CELLS: usize = 24;

static BAR: Mutex<Option<Bar>> = Mutex::new(None);

struct Bar {
    readers: usize,
    total: u64,
    read: u64,
    started: Instant,
    next_draw: Instant,
}

/// One reader's share of the bar, in bytes on disk.
pub(super) struct Progress {
    /// Its bytes that are yet to be read; `None` if nothing is shown.
    left: Option<u64>,
    /// The file at hand, and the position in it.
    file: Option<(File, u64)>,
}

impl Progress {
    pub fn new(total: u64) -> Self {
        let left = (total > 0 && status::is_shown()).then_some(total);
        if left.is_some() {
            let (started, mut bar) = (Instant::now(), bar());
            let bar =
                bar.get_or_insert(Bar { readers: 0, total: 0, read: 0, started, next_draw: started + DELAY });
            bar.readers += 1;
            bar.total = bar.total.saturating_add(total);
        }
        Self { left, file: None }
    }

    /// Follows the position in `file`, which for gzip is the compressed one.
    pub fn watch(&mut self, file: &File) {
        self.file = self.left.and_then(|_| file.try_clone().ok()).map(|file| (file, 0));
    }

    /// Leaves out what is before the position: it was counted earlier, and would flatter the rate.
    pub fn resume(&mut self) {
        let moved = self.moved();
        self.pass(moved, false);
    }

    pub fn advance(&mut self) {
        let moved = self.moved();
        self.pass(moved, true);
    }

    /// Leaves out what was not read of a file of `size`.
    pub fn leave(&mut self, size: u64) {
        let at = self.file.take().map_or(0, |(_, at)| at);
        self.pass(size.saturating_sub(at), false);
    }

    fn moved(&mut self) -> u64 {
        let Some((file, at)) = &mut self.file else { return 0 };
        let moved = file.stream_position().map_or(0, |now| now.saturating_sub(*at));
        *at += moved;
        moved
    }

    fn pass(&mut self, bytes: u64, is_read: bool) {
        let Some(left) = &mut self.left else { return };
        let bytes = bytes.min(*left);
        *left -= bytes;
        let (mut bar, now) = (bar(), Instant::now());
        let Some(bar) = bar.as_mut() else { return };
        if !is_read {
            bar.total = bar.total.saturating_sub(bytes);
            return;
        }
        bar.read += bytes;
        if now >= bar.next_draw && bar.read > 0 {
            bar.next_draw = now + REDRAW;
            status::set(line(bar.read, bar.total, now - bar.started));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let Some(left) = self.left else { return };
        self.pass(left, false);
        let mut shared = bar();
        let Some(bar) = shared.as_mut() else { return };
        bar.readers -= 1;
        if bar.readers == 0 {
            *shared = None;
            status::set(String::new());
        }
    }
}

fn bar() -> MutexGuard<'static, Option<Bar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

fn line(read: u64, total: u64, elapsed: Duration) -> String {
    let (read, total) = (read as f64, total.max(read) as f64);
    let rate = read / elapsed.as_secs_f64();
    let (filled, left) =
        ("#".repeat((read / total * CELLS as f64) as usize), ((total - read) / rate).ceil() as u64);
    let [read, total, rate] = [read, total, rate].map(size);
    format!("[{filled:-<CELLS$}] {read} of {total}, {rate}/s, {}:{:02} left", left / 60, left % 60)
}

fn size(bytes: f64) -> String {
    let (worth, unit) =
        [(1e9, "GB"), (1e6, "MB")].into_iter().find(|(worth, _)| bytes >= *worth).unwrap_or((1e3, "KB"));
    format!("{:.1} {unit}", bytes / worth)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_has_bytes_rate_and_time_left() {
        assert_eq!(
            line(500_000_000, 2_000_000_000, Duration::from_secs(25)),
            "[######------------------] 500.0 MB of 2.0 GB, 20.0 MB/s, 1:15 left"
        );
    }
}
