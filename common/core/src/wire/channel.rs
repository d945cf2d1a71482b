//! Messages over a QUIC stream, each after its length in four bytes, most significant first.
//!
//! An empty message is a heartbeat: it says that a reply is still being worked on.

use std::pin::pin;
use std::time::Duration;

use quinn::{ConnectionError, ReadError, ReadExactError, RecvStream, SendStream, WriteError};

use crate::envelope::{Format, FormatError};

/// The largest message. A node aims for far less, but one summary with a tiny `epsilon` can be large.
pub const FRAME_BYTES_MAX: usize = 8 << 20;
/// Well within the time for which a node waits on a silent coordinator.
const HEARTBEAT_EVERY: Duration = Duration::from_secs(4);

/// Why a message was not sent or received.
#[derive(Debug, thiserror::Error)]
pub enum ChannelError {
    /// The connection ended.
    #[error("the connection ended: {0}")]
    Connection(#[from] ConnectionError),
    /// The peer ended the stream.
    #[error("the other side hung up")]
    HungUp,
    /// The peer announced a message above the limit.
    #[error("a message of {size} bytes is above the limit of {limit}")]
    TooLarge {
        /// The announced size, in bytes.
        size: usize,
        /// The largest size allowed.
        limit: usize,
    },
    /// The peer sent something else than was expected.
    #[error(transparent)]
    Format(#[from] FormatError),
}

/// Both directions of a stream.
pub struct Channel {
    send: SendStream,
    receive: RecvStream,
}

impl Channel {
    /// A channel over a bidirectional stream.
    pub fn new((send, receive): (SendStream, RecvStream)) -> Self {
        Self { send, receive }
    }

    /// Queues a message. Only the peer's answer proves that it arrived.
    pub async fn send(&mut self, message: &impl Format) -> Result<(), ChannelError> {
        let body = message.to_bytes();
        let size = body.len();
        let length =
            u32::try_from(size).map_err(|_| ChannelError::TooLarge { size, limit: FRAME_BYTES_MAX })?;
        Ok(self.send.write_all(&[&length.to_be_bytes(), &body[..]].concat()).await?)
    }

    /// Awaits `work`, and sends heartbeats so that the peer keeps waiting. Otherwise a busy coordinator would be busier with
    /// the handshakes of nodes that call again. Drops the work if the peer has left.
    pub async fn with_heartbeat<T>(&mut self, work: impl Future<Output = T>) -> Result<T, ChannelError> {
        let mut work = pin!(work);
        loop {
            match tokio::time::timeout(HEARTBEAT_EVERY, &mut work).await {
                Ok(done) => return Ok(done),
                Err(_) => self.send.write_all(&[0; 4]).await?,
            }
        }
    }

    /// Waits for the reply to a request, skipping heartbeats.
    pub async fn receive_reply<T: Format>(&mut self) -> Result<T, ChannelError> {
        loop {
            if let size @ 1.. = self.receive_length(FRAME_BYTES_MAX).await? {
                return self.receive_body(size).await;
            }
        }
    }

    /// Ends when the peer no longer listens.
    pub async fn peer_stopped(&self) {
        drop(self.send.stopped().await);
    }

    /// Waits for a message of at most `limit` bytes. If this is cancelled, nothing more can be received.
    pub async fn receive<T: Format>(&mut self, limit: usize) -> Result<T, ChannelError> {
        let size = self.receive_length(limit).await?;
        self.receive_body(size).await
    }

    /// Reads the length of the next message, and refuses one above `limit`.
    pub async fn receive_length(&mut self, limit: usize) -> Result<usize, ChannelError> {
        let mut length = [0; 4];
        self.receive.read_exact(&mut length).await?;
        let size = u32::from_be_bytes(length) as usize;
        if size > limit { Err(ChannelError::TooLarge { size, limit }) } else { Ok(size) }
    }

    /// Reads the message whose `size` [`receive_length`](Self::receive_length) gave.
    pub async fn receive_body<T: Format>(&mut self, size: usize) -> Result<T, ChannelError> {
        // Memory follows the bytes that arrive, not the length that was claimed.
        let mut body = Vec::new();
        while body.len() < size {
            let chunk =
                self.receive.read_chunk(size - body.len(), true).await?.ok_or(ChannelError::HungUp)?;
            body.extend_from_slice(&chunk.bytes);
        }
        Ok(T::from_bytes(&body)?)
    }
}

impl From<ReadError> for ChannelError {
    fn from(error: ReadError) -> Self {
        if let ReadError::ConnectionLost(cause) = error { cause.into() } else { Self::HungUp }
    }
}

impl From<ReadExactError> for ChannelError {
    fn from(error: ReadExactError) -> Self {
        if let ReadExactError::ReadError(cause) = error { cause.into() } else { Self::HungUp }
    }
}

impl From<WriteError> for ChannelError {
    fn from(error: WriteError) -> Self {
        if let WriteError::ConnectionLost(cause) = error { cause.into() } else { Self::HungUp }
    }
}
