//! The writing half of a connection. It never waits for the mailbox, so pings go on while that is full.

use std::future::ready;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::sync::mpsc::Receiver;
use tokio::time::{Instant, sleep_until};

use super::dial::Writer;
use super::failure::Failure;
use super::outgoing;
use crate::source::messages::mailbox::Pending;

/// A run with an end takes this long a pause to mean that the broker has no more.
const QUIET: Duration = Duration::from_secs(2);
const BATCH_BYTES: usize = 4_096;

/// What the reading half leaves to do, in order.
pub enum Task {
    /// Acknowledge a message that has an id: once it is on disk, if it counts.
    Settle(Option<u16>, Option<Pending>),
    /// Send this with the next ping.
    Retry(Vec<u8>),
}

pub struct Answerer<'a> {
    pub writer: Writer,
    pub tasks: Receiver<Task>,
    pub ping_period: Duration,
    pub ends_when_quiet: bool,
    /// Whether the reading half is amid a message, or awaits an answer.
    pub is_busy: &'a AtomicBool,
}

impl Answerer<'_> {
    /// Sends `out`, then works until the tasks end or the node commits no more, and takes its leave.
    pub async fn run(mut self, mut out: Vec<u8>) -> Result<(), Failure> {
        let (mut ping_at, mut quiet_at) = (Instant::now() + self.ping_period, Instant::now() + QUIET);
        let (mut current, mut retries) = (None, Vec::new());
        loop {
            tokio::select! {
                biased;
                task = next_due(&mut current, &mut self.tasks), if out.len() < BATCH_BYTES => {
                    match task {
                        Some(Task::Settle(id, _)) => out.extend(id.into_iter().flat_map(outgoing::acknowledge)),
                        Some(Task::Retry(packet)) => retries.extend(packet),
                        None => break,
                    }
                    quiet_at = Instant::now() + QUIET;
                }
                () = ready(()), if !out.is_empty() => self.send(&mut out).await?,
                () = sleep_until(ping_at) => {}
                () = sleep_until(quiet_at), if self.ends_when_quiet => {
                    if current.is_none() && self.tasks.is_empty() && !self.is_busy.load(Ordering::Relaxed) {
                        break;
                    }
                    quiet_at = Instant::now() + QUIET;
                }
            }
            if Instant::now() >= ping_at {
                out.extend(outgoing::PING);
                out.append(&mut retries);
                ping_at = Instant::now() + self.ping_period;
            }
        }
        out.extend(outgoing::DISCONNECT);
        // Whatever goes unacknowledged comes again, and is known as a repeat.
        drop(self.send(&mut out).await);
        Ok(())
    }

    async fn send(&mut self, out: &mut Vec<u8>) -> Result<(), Failure> {
        self.writer.write_all(out).await?;
        out.clear();
        Ok(self.writer.flush().await?)
    }
}

/// The next task, once its letter is on disk. It waits in `current`, so that this can be cancelled.
async fn next_due(current: &mut Option<Task>, tasks: &mut Receiver<Task>) -> Option<Task> {
    if current.is_none() {
        *current = tasks.recv().await;
    }
    if let Some(Task::Settle(_, Some(pending))) = current {
        pending.await.ok()?;
    }
    current.take()
}

#[cfg(test)]
mod tests {
    use tokio::io::AsyncReadExt;
    use tokio::sync::{mpsc, oneshot};

    use super::super::dial::Stream;
    use super::*;
    use crate::source::messages::mailbox::Receipt;

    #[tokio::test]
    async fn pings_go_on_during_a_commit_and_only_what_is_committed_is_acknowledged_in_order() {
        let ((near, mut broker), (tasks, queue)) = (tokio::io::duplex(1 << 16), mpsc::channel(4));
        let [(committed, first), (abandoned, third)] = [(); 2].map(|()| oneshot::channel());
        for (id, pending) in [(1, Some(first)), (2, None), (3, Some(third)), (4, None)] {
            assert!(tasks.try_send(Task::Settle(Some(id), pending)).is_ok());
        }
        let answerer = Answerer {
            writer: tokio::io::split(Box::new(near) as Box<dyn Stream>).1,
            tasks: queue,
            ping_period: Duration::from_millis(5),
            ends_when_quiet: false,
            is_busy: &AtomicBool::new(true),
        };
        let listen = async {
            for _ in 0..3 {
                assert_eq!(broker.read_u16().await.unwrap().to_be_bytes(), outgoing::PING);
            }
            committed.send(Receipt::Repeat).unwrap();
            drop(abandoned);
            let mut rest = Vec::new();
            broker.read_to_end(&mut rest).await.unwrap();
            rest.chunks(2).filter(|pair| *pair != outgoing::PING).flatten().copied().collect::<Vec<_>>()
        };
        let (ended, rest) = tokio::join!(answerer.run(Vec::new()), listen);
        assert!(ended.is_ok());
        assert_eq!(rest, [0x40, 2, 0, 1, 0x40, 2, 0, 2, 0xe0, 0]);
    }
}
