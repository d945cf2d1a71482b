//! Keeping SQLite's write-ahead log short.
//!
//! SQLite starts its log afresh only at a moment when no reader uses it. While reads overlap, that never comes, unless
//! writing pauses.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rusqlite::Connection;

/// Well above what the log reaches between SQLite's own checkpoints.
const BYTES_MAX: u64 = 64_000_000;
/// How long writing pauses for readers.
const PATIENCE: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(5);

pub struct Log {
    path: PathBuf,
    bytes_max: u64,
    patience: Duration,
    /// Its size when a reader last outlasted the pause, as a backup may. The next is due `bytes_max` later.
    stuck_at: AtomicU64,
}

impl Log {
    pub fn new(path: PathBuf) -> Self {
        Self { path, bytes_max: BYTES_MAX, patience: PATIENCE, stuck_at: AtomicU64::new(0) }
    }

    /// Empties the log if it is too long. Readers never wait for that.
    pub fn trim(&self, writer: &Connection) -> rusqlite::Result<()> {
        let bytes = self.path.metadata().map_or(0, |file| file.len());
        if bytes.saturating_sub(self.stuck_at.fetch_min(bytes, Relaxed)) <= self.bytes_max {
            return Ok(());
        }
        // SQLite's own waiting is for one lock, which newer readers may share and never free.
        let usual = writer.pragma_query_value(None, "busy_timeout", |row| row.get(0))?;
        writer.busy_timeout(Duration::ZERO)?;
        let is_busy = || writer.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, bool>(0));
        let (began, mut outcome) = (Instant::now(), is_busy());
        while outcome == Ok(true) && began.elapsed() < self.patience {
            std::thread::sleep(RETRY);
            outcome = is_busy();
        }
        self.stuck_at.store(if outcome == Ok(false) { 0 } else { bytes }, Relaxed);
        writer.busy_timeout(Duration::from_millis(usual)).and(outcome.map(drop))
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::daemon::DataDir;
    use quadrat_common::link::PublicKey;

    use super::*;
    use crate::store::{SqliteStore, Store};

    const LIMIT: u64 = 500_000;

    fn store(folder: &tempfile::TempDir, patience: Duration) -> SqliteStore {
        let mut store =
            SqliteStore::open(DataDir::open(folder.path(), "coordinator").unwrap().into()).unwrap();
        (store.log.bytes_max, store.log.patience) = (LIMIT, patience);
        store
    }

    /// Commits four times the limit, and returns the most that the log took.
    fn write(store: &SqliteStore) -> u64 {
        let commit = |byte| {
            let mut transaction = store.transaction().unwrap();
            transaction
                .put_position(PublicKey([0; 32]), rand::random(), &[byte; LIMIT as usize / 5])
                .unwrap();
            transaction.commit().unwrap();
            store.log.path.metadata().unwrap().len()
        };
        (0..20).map(commit).max().unwrap()
    }

    #[test]
    fn the_log_stays_short_while_reads_always_overlap_and_a_stream_is_claimed() {
        let folder = tempfile::tempdir().unwrap();
        let store = store(&folder, Duration::from_secs(60));
        let (claim, mut reader) = (store.snapshot().unwrap(), store.snapshot().unwrap());
        assert!(claim.claim(&"events".parse().unwrap()).unwrap());
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| write(&store));
            while !writer.is_finished() {
                drop(std::mem::replace(&mut reader, store.snapshot().unwrap()));
                std::thread::sleep(RETRY);
            }
            assert!(writer.join().unwrap() < 2 * LIMIT);
        });
    }

    #[test]
    fn a_reader_that_stays_does_not_stop_writing_and_the_log_shrinks_after_it() {
        let folder = tempfile::tempdir().unwrap();
        let store = store(&folder, Duration::ZERO);
        let reader = store.snapshot().unwrap();
        assert!(write(&store) > 4 * LIMIT);
        drop(reader);
        write(&store);
        assert!(write(&store) < 2 * LIMIT);
    }
}
