//! Messages between the coordinators of one store, by `NOTIFY`. So they need no way to each other but the database.
//!
//! A message may be lost, and nothing that is stored depends on one.

use std::sync::Mutex;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use quadrat_common::envelope::Format;
use quadrat_common::link::{Identity, digest};
use tokio::sync::{mpsc, watch};
use tokio::time::{sleep, timeout};
use tokio_postgres::{AsyncMessage, Client};
use tracing::debug;

use super::Server;
use super::connection::connect;
use crate::store::{Result, StoreError, lock};

/// A payload must stay under 8,000 bytes, in Base64.
const PIECE_BYTES: usize = 5_700;
/// How many messages may wait, and go in one statement.
const QUEUE: usize = 20_000;
const BATCH: usize = 1_000;
const SEND_TIME_MAX: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(500);

/// One coordinator's end. It hears its own messages too.
pub struct Bus {
    pub outgoing: mpsc::Sender<Vec<u8>>,
    pub incoming: mpsc::Receiver<Vec<u8>>,
}

struct Line {
    server: Server,
    /// Any user of the database may listen to a channel whose name it knows, so the name is a secret.
    channel: String,
    edition: watch::Receiver<u64>,
    hear: mpsc::Sender<Vec<u8>>,
}

impl Bus {
    /// Until `outgoing` is dropped, this also has the `edition` count as [served](crate::store::Transaction::is_served).
    pub async fn join(server: Server, identity: &Identity, edition: watch::Receiver<u64>) -> Result<Self> {
        let ((outgoing, mut queue), (hear, incoming)) = (mpsc::channel(QUEUE), mpsc::channel(QUEUE));
        let secret = digest(&[b"bus", &identity.to_bytes()]);
        let channel =
            secret[..16].iter().fold("quadrat_".to_owned(), |name, byte| format!("{name}{byte:02x}"));
        let mut line = Line { server, channel, edition, hear };
        let mut client = line.open().await;
        client.as_ref().map_err(Clone::clone)?;
        tokio::spawn(async move {
            while !queue.is_closed() {
                if let Err(error) = async { line.send_all(&client?, &mut queue).await }.await {
                    debug!("cannot reach the other coordinators: {error}");
                    sleep(RETRY).await;
                }
                client = line.open().await;
            }
        });
        Ok(Self { outgoing, incoming })
    }
}

impl Line {
    async fn open(&mut self) -> Result<Client> {
        let (hear, begun) = (self.hear.clone(), Mutex::new(Vec::new()));
        let client = connect(&self.server, move |heard| {
            if let AsyncMessage::Notification(notification) = heard
                && let Some(message) = assemble(&mut lock(&begun), notification.payload())
            {
                drop(hear.try_send(message));
            }
        });
        let (client, edition) = (client.await?, self.edition.borrow_and_update().cast_signed());
        let sql = format!(
            "SET synchronous_commit = off; LISTEN {}; SELECT pg_advisory_lock_shared('{edition}'::int8)",
            self.channel
        );
        timeout(SEND_TIME_MAX, client.batch_execute(&sql)).await.map_err(StoreError::away)??;
        Ok(client)
    }

    /// Sends messages until the queue closes.
    async fn send_all(&mut self, client: &Client, queue: &mut mpsc::Receiver<Vec<u8>>) -> Result<()> {
        let mut messages = Vec::new();
        loop {
            tokio::select! {
                1.. = queue.recv_many(&mut messages, BATCH) => {}
                Ok(()) = self.edition.changed() => {
                    // On the same connection, which would miss messages while it was made anew.
                    let edition = self.edition.borrow_and_update().cast_signed();
                    let sql = format!("SELECT pg_advisory_unlock_all(); SELECT pg_advisory_lock_shared('{edition}'::int8)");
                    timeout(SEND_TIME_MAX, client.batch_execute(&sql)).await.map_err(StoreError::away)??;
                    continue;
                }
                else => return Ok(()),
            }
            let sql = "SELECT pg_notify($1, piece) FROM unnest($2::text[]) AS piece";
            let pieces = pieces(&std::mem::take(&mut messages));
            timeout(SEND_TIME_MAX, client.execute(sql, &[&self.channel, &pieces]))
                .await
                .map_err(StoreError::away)??;
        }
    }
}

/// Each is a number, since PostgreSQL drops a payload that repeats; `+` if more follow, or else `.`; and Base64. Those of
/// one statement arrive in order, with no others between.
fn pieces(messages: &[Vec<u8>]) -> Vec<String> {
    let mut pieces = Vec::new();
    for message in messages {
        let mut chunks = message.chunks(PIECE_BYTES).peekable();
        while let Some(chunk) = chunks.next() {
            let sign = if chunks.peek().is_some() { '+' } else { '.' };
            pieces.push(format!("{}{sign}{}", pieces.len(), BASE64_STANDARD.encode(chunk)));
        }
    }
    pieces
}

/// The message that `piece` ends, if it ends one.
fn assemble(begun: &mut Vec<u8>, piece: &str) -> Option<Vec<u8>> {
    let (sign, text) = piece.trim_start_matches(|c: char| c.is_ascii_digit()).split_at_checked(1)?;
    BASE64_STANDARD.decode_vec(text, begun).ok()?;
    (sign == ".").then(|| std::mem::take(begun))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_of_any_size_fit_payloads_that_all_differ() {
        let messages = [vec![1], vec![1], vec![0; 3 * PIECE_BYTES], vec![255; PIECE_BYTES + 1]];
        let (pieces, mut begun) = (pieces(&messages), Vec::new());
        assert!(pieces.iter().all(|piece| piece.len() < 8_000));
        assert_eq!(pieces.iter().collect::<std::collections::HashSet<_>>().len(), 7);
        assert_eq!(
            pieces.iter().filter_map(|piece| assemble(&mut begun, piece)).collect::<Vec<_>>(),
            messages
        );
    }
}
