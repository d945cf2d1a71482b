//! The memory that answers hold until their clients have read them.

use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::body::Bytes;

use super::SMALL_ANSWER_BYTES_MAX;

/// A limit on the bytes of answers that are yet to be read.
pub struct Budget {
    bytes_max: usize,
    /// An answer that is being read is gone in this time. Older ones are not waited for.
    patience: Duration,
    held: Mutex<Held>,
    freed: Condvar,
}

struct Held {
    bytes: usize,
    last_added: Instant,
}

/// Part of a [`Budget`], until it is dropped.
pub struct Reservation {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Budget {
    pub fn new(bytes_max: usize, patience: Duration) -> Arc<Self> {
        let held = Mutex::new(Held { bytes: 0, last_added: Instant::now() });
        Arc::new(Self { bytes_max, patience, held, freed: Condvar::new() })
    }

    /// Blocks while there is hope of room. An answer must leave as much free as it takes, so that large ones cannot
    /// shut out smaller ones, but any answer may have the budget to itself.
    pub fn reserve(self: &Arc<Self>, bytes: usize) -> Option<Reservation> {
        let is_full = |held: &mut Held| held.bytes > 0 && held.bytes + 2 * bytes > self.bytes_max;
        let held = self.held();
        let patience = self.patience.saturating_sub(held.last_added.elapsed());
        let (mut held, _) =
            self.freed.wait_timeout_while(held, patience, is_full).unwrap_or_else(PoisonError::into_inner);
        (!is_full(&mut held)).then(|| {
            *held = Held { bytes: held.bytes + bytes, last_added: Instant::now() };
            Reservation { budget: Arc::clone(self), bytes }
        })
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.held().bytes -= self.bytes;
        self.budget.freed.notify_all();
    }
}

/// Takes an answer's bytes as far as it has room, and counts them all.
pub struct Buffer {
    bytes: Vec<u8>,
    room: usize,
    length: usize,
}

impl Buffer {
    /// The bytes that `write` makes. If they are many, it runs twice: to measure them, and once they are `reserve`d.
    pub fn fill<R: Send + 'static, E: From<io::Error>>(
        write: impl Fn(&mut Self) -> io::Result<()>,
        reserve: impl FnOnce(usize) -> Result<R, E>,
    ) -> Result<Bytes, E> {
        let mut draft = Self { bytes: Vec::new(), room: SMALL_ANSWER_BYTES_MAX, length: 0 };
        write(&mut draft)?;
        if draft.length <= draft.room {
            return Ok(draft.bytes.into());
        }
        let reservation = reserve(draft.length)?;
        let mut whole = Self { bytes: Vec::with_capacity(draft.length), room: usize::MAX, length: 0 };
        write(&mut whole)?;
        Ok(Bytes::from_owner(Reserved { bytes: whole.bytes, _reservation: reservation }))
    }
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.length += bytes.len();
        if self.length <= self.room {
            self.bytes.extend_from_slice(bytes);
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Reserved<R> {
    bytes: Vec<u8>,
    _reservation: R,
}

impl<R> AsRef<[u8]> for Reserved<R> {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_answers_leave_room_for_smaller_ones_and_any_may_be_alone() {
        let budget = Budget::new(100, Duration::ZERO);
        let held = [30, 30, 30, 20, 20, 10].map(|bytes| budget.reserve(bytes));
        assert_eq!(held.each_ref().map(Option::is_some), [true, true, false, true, false, true]);
        assert!(budget.reserve(1_000).is_none());
        drop(held);
        assert!(budget.reserve(1_000).is_some());
    }

    #[test]
    fn an_answer_waits_for_one_that_is_being_read() {
        let budget = Budget::new(100, Duration::from_hours(1));
        let take_turns = || (0..1_000).all(|_| budget.reserve(60).is_some_and(|_| budget.held().bytes == 60));
        std::thread::scope(|scope| {
            assert!(
                [(); 4].map(|()| scope.spawn(take_turns)).into_iter().all(|thread| thread.join().unwrap())
            );
        });
    }

    #[test]
    fn only_a_large_answer_is_reserved_and_that_until_its_last_byte_is_dropped() {
        let budget = Budget::new(0, Duration::ZERO);
        let fill = |length: usize| {
            let write = |buffer: &mut Buffer| (0..length).try_for_each(|at| buffer.write_all(&[at as u8]));
            Buffer::fill(write, |bytes| budget.reserve(bytes).ok_or(io::Error::other("no room")))
        };
        let large = SMALL_ANSWER_BYTES_MAX + 2;
        let tail = fill(large).unwrap().slice(large - 3..);
        assert_eq!((&tail[..], budget.held().bytes), (&[255, 0, 1][..], large));
        assert!(fill(large).is_err() && fill(SMALL_ANSWER_BYTES_MAX).is_ok());
        drop(tail);
        assert!(fill(large).is_ok());
    }
}
