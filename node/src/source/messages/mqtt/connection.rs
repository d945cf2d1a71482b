//! One connection: subscribing, and running its two halves.

use std::pin::pin;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::timeout;

use super::acknowledge::AckWriter;
use super::dial::Connection;
use super::failure::Failure;
use super::outgoing::{self, KEEP_ALIVE_SECONDS};
use super::receive::Receiver;
use super::session::Session;
use crate::base::Mode;
use crate::source::messages::Purpose;

/// As many as there are packet ids.
const TASKS_MAX: usize = 1 << 16;
/// Closing a socket with unread data resets it, and the broker might then miss the last acknowledgements.
const LINGER: Duration = Duration::from_secs(1);

/// Ends well if the mailbox closes, or a run with an end has had everything.
pub async fn run(connected: Connection, session: &mut Session) -> Result<(), Failure> {
    let Connection { reader, writer, version, conn_ack } = connected;
    let stale = session.resume(version, &conn_ack);
    // The new before the old, so that a topic under both has no gap.
    let (mut requests, mut ids) = (Vec::new(), 1..=u16::MAX);
    for (filter, id) in session.wanted.iter().zip(&mut ids) {
        requests.extend(outgoing::subscribe(version, id, filter, session.is_persistent()));
    }
    requests
        .extend(stale.iter().zip(ids).flat_map(|(filter, id)| outgoing::unsubscribe(version, id, filter)));

    let keep_alive =
        conn_ack.keep_alive.filter(|&seconds| seconds > 0).unwrap_or(u16::MAX).min(KEEP_ALIVE_SECONDS);
    let ((tasks, queue), is_busy) = (mpsc::channel(TASKS_MAX), AtomicBool::new(true));
    let (pings, pinged) = mpsc::channel(TASKS_MAX);
    let ack_writer = AckWriter {
        writer,
        tasks: queue,
        pings,
        ping_period: Duration::from_secs(keep_alive.into()) / 2,
        ends_when_quiet: matches!(session.purpose, Purpose::Run(Mode::Once, _)),
        is_busy: &is_busy,
    };
    let mailbox = session.mailbox.clone();
    let mut receiving = pin!(Receiver::new(reader, session, version, stale).run(tasks, pinged, &is_busy));
    tokio::select! {
        biased;
        ended = ack_writer.run(requests, mailbox.closed()) => ended?,
        Err(failure) = &mut receiving => return Err(failure),
    }
    drop(timeout(LINGER, receiving).await);
    Ok(())
}
