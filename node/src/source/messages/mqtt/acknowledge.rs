//! The writing half of a connection. It never waits for the mailbox, so pings go on while that is full.

use std::future::ready;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::sync::mpsc::{Receiver, Sender};
use tokio::time::{Instant, sleep_until, timeout};

use super::dial::Writer;
use super::failure::Failure;
use super::outgoing;
use crate::source::messages::mailbox::Pending;

/// A run with an end takes this long a pause to mean that the broker has no more.
const QUIET: Duration = Duration::from_secs(2);
const BATCH_BYTES: usize = 4_096;
/// How long the last acknowledgements may take to be confirmed.
const LAST_PING_TIMEOUT: Duration = Duration::from_secs(1);

/// What the reading half leaves to do, in order.
pub enum Task {
    /// Acknowledge the message with this id, which counts under this serial, once it is on disk.
    AckOnCommit { id: u16, serial: u64, pending: Option<Pending> },
    /// Acknowledge a message that is not remembered, if it has an id.
    Ack(Option<u16>),
    /// Send this, which is no sign that more messages wait.
    Send(Vec<u8>),
    /// Send this with the next periodic ping.
    Retry(Vec<u8>),
}

pub struct AckWriter<'a> {
    pub writer: Writer,
    pub tasks: Receiver<Task>,
    /// For each ping that awaits its answer, the serial after the highest that was acknowledged before it, or 0.
    pub pings: Sender<u64>,
    pub ping_period: Duration,
    pub ends_when_quiet: bool,
    /// Whether the reading half is amid a message, or awaits an answer.
    pub is_busy: &'a AtomicBool,
}

/// What is to be sent next.
struct Out {
    bytes: Vec<u8>,
    needs_ping: bool,
    acknowledged: u64,
}

impl AckWriter<'_> {
    /// Sends `requests`, and works until the node commits no more or the tasks from before `closing` are done. Then
    /// it takes its leave.
    pub async fn run(mut self, requests: Vec<u8>, closing: impl Future<Output = ()>) -> Result<(), Failure> {
        let (mut ping_at, mut quiet_at) = (Instant::now() + self.ping_period, Instant::now() + QUIET);
        let (mut current, mut retries, mut closing) = (None, Vec::new(), pin!(closing));
        let mut out = Out { bytes: requests, needs_ping: false, acknowledged: 0 };
        loop {
            tokio::select! {
                biased;
                () = &mut closing, if !self.tasks.is_closed() => self.tasks.close(),
                task = next_due(&mut current, &mut self.tasks), if out.bytes.len() < BATCH_BYTES => {
                    if !matches!(task, Some(Task::Send(_))) {
                        quiet_at = Instant::now() + QUIET;
                    }
                    match task {
                        Some(Task::AckOnCommit { id, serial, .. }) => {
                            out.bytes.extend(outgoing::acknowledge(id));
                            (out.needs_ping, out.acknowledged) = (true, out.acknowledged.max(serial + 1));
                        }
                        Some(Task::Ack(id)) => out.bytes.extend(id.into_iter().flat_map(outgoing::acknowledge)),
                        Some(Task::Send(packet)) => out.bytes.extend(packet),
                        Some(Task::Retry(packet)) => retries.extend(packet),
                        None => break,
                    }
                }
                () = ready(()), if out.needs_ping || !out.bytes.is_empty() => self.send(&mut out).await?,
                () = sleep_until(ping_at) => {}
                () = sleep_until(quiet_at), if self.ends_when_quiet => {
                    if current.is_none() && self.tasks.is_empty() && !self.is_busy.load(Ordering::Relaxed) {
                        break;
                    }
                    quiet_at = Instant::now() + QUIET;
                }
            }
            if Instant::now() >= ping_at {
                out.needs_ping = true;
                out.bytes.append(&mut retries);
                ping_at = Instant::now() + self.ping_period;
            }
        }
        // Whatever goes unacknowledged comes again, and is known as a repeat.
        drop(self.leave(out).await);
        Ok(())
    }

    async fn leave(mut self, mut out: Out) -> Result<(), Failure> {
        self.tasks.close();
        self.send(&mut out).await?;
        drop(timeout(LAST_PING_TIMEOUT, self.pings.reserve_many(self.pings.max_capacity())).await);
        out.bytes.extend(outgoing::DISCONNECT);
        self.send(&mut out).await
    }

    /// A broker takes packets in order, so its answer to a ping confirms the acknowledgements before it.
    async fn send(&mut self, out: &mut Out) -> Result<(), Failure> {
        if std::mem::take(&mut out.needs_ping) {
            self.pings.try_send(out.acknowledged).map_err(|_| Failure::Silent)?;
            out.bytes.extend(outgoing::PING);
        }
        self.writer.write_all(&out.bytes).await?;
        out.bytes.clear();
        Ok(self.writer.flush().await?)
    }
}

/// The next task, once its message is on disk. It waits in `current`, so that this can be cancelled.
async fn next_due(current: &mut Option<Task>, tasks: &mut Receiver<Task>) -> Option<Task> {
    if current.is_none() {
        *current = tasks.recv().await;
    }
    if let Some(Task::AckOnCommit { pending: Some(pending), .. }) = current {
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
            assert!(tasks.try_send(Task::AckOnCommit { id, serial: u64::from(id) + 10, pending }).is_ok());
        }
        let (pings, mut sent) = mpsc::channel(1 << 16);
        let ack_writer = AckWriter {
            writer: tokio::io::split(Box::new(near) as Box<dyn Stream>).1,
            tasks: queue,
            pings,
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
        let (ended, rest) = tokio::join!(ack_writer.run(Vec::new(), std::future::pending()), listen);
        assert!(ended.is_ok());
        assert_eq!(rest, [0x40, 2, 0, 1, 0x40, 2, 0, 2, 0xe0, 0]);
        let confirmable: Vec<_> = std::iter::from_fn(|| sent.try_recv().ok()).collect();
        assert_eq!((confirmable.first(), confirmable.last()), (Some(&0), Some(&13)));
    }
}
