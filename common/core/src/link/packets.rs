//! Marking off QUIC's packets in a stream of bytes.

use std::future::ready;
use std::io;
use std::pin::Pin;

use bytes::Bytes;
use futures_util::{Sink, SinkExt, Stream, TryStreamExt};
use http::Uri;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{WebSocketStream, client_async_with_config};
use tokio_util::codec::LengthDelimitedCodec;

/// No packet of QUIC's is longer. A peer that announces more loses its connection.
const PACKET_BYTES_MAX: usize = 1_500;
const BUFFER_BYTES: usize = 8 << 10;

/// A connection, with or without TLS.
pub trait ByteStream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin + 'static> ByteStream for T {}

pub(super) trait Duplex:
    Stream<Item = io::Result<Bytes>> + Sink<Bytes, Error = io::Error> + Send
{
}
impl<T: Stream<Item = io::Result<Bytes>> + Sink<Bytes, Error = io::Error> + Send> Duplex for T {}

/// Whole packets, both ways.
pub struct Packets(pub(super) Pin<Box<dyn Duplex>>);

impl Packets {
    /// Each packet follows its length, in two bytes with the higher first.
    pub fn length_prefixed(stream: impl ByteStream) -> Self {
        let mut codec = LengthDelimitedCodec::builder();
        let framed = codec.length_field_type::<u16>().max_frame_length(PACKET_BYTES_MAX).new_framed(stream);
        Self(Box::pin(framed.map_ok(Bytes::from)))
    }

    /// Each packet is a binary message of the WebSocket at `url`, whose server is at the other end of `stream`.
    pub async fn request_websocket(url: &Uri, stream: impl ByteStream) -> io::Result<Self> {
        match client_async_with_config(url, stream, Some(websocket_config())).await {
            Ok((socket, _)) => Ok(Self::of_messages(socket)),
            Err(Error::Http(response)) => Err(io::Error::other(format!(
                "the server answers {} and opens no WebSocket; check that the path leads to the coordinator's \
                 /v1/link, and that a proxy in front passes on the Upgrade header",
                response.status()
            ))),
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// The server's end of a WebSocket whose upgrade is already answered.
    pub async fn upgraded(stream: impl ByteStream) -> Self {
        Self::of_messages(
            WebSocketStream::from_raw_socket(stream, Role::Server, Some(websocket_config())).await,
        )
    }

    fn of_messages(socket: WebSocketStream<impl ByteStream>) -> Self {
        let packet = |message: Message| ready(Ok(message.is_binary().then(|| message.into_data())));
        let received = socket.try_filter_map(packet).map_err(io::Error::other);
        let both_ways =
            received.sink_map_err(io::Error::other).with(|packet| ready(Ok(Message::Binary(packet))));
        Self(Box::pin(both_ways))
    }
}

fn websocket_config() -> WebSocketConfig {
    WebSocketConfig::default()
        .read_buffer_size(BUFFER_BYTES)
        .write_buffer_size(BUFFER_BYTES)
        .max_write_buffer_size(4 * BUFFER_BYTES)
        .max_message_size(Some(PACKET_BYTES_MAX))
        .max_frame_size(Some(PACKET_BYTES_MAX))
}
