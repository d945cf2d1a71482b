//! Estimating what a TCP connection costs on the wire.
//!
//! The system does not show its segments to a reader or writer. The estimate errs high: it takes segments to be small,
//! and each to be acknowledged by one of its own. It cannot see what TCP sends again after a loss.

use std::io;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use super::{Meter, Transport};

/// Less than mobile networks carry in one segment.
const SEGMENT_BYTES: usize = 1_300;
/// Three segments open a connection and four close it. One more covers the options in the first two.
const OPENING_AND_CLOSING_SEGMENTS: usize = 8;
/// A TLS handshake with a chain of RSA certificates, and the upgrade to a WebSocket.
const UPGRADE_BYTES: usize = 6_000;
/// What TLS 1.2 adds to a record, which is more than 1.3 does.
const RECORD_OVERHEAD: usize = 29;

/// A stream whose bytes go to a [`Meter`], with those of TCP and IP.
#[derive(Debug)]
pub struct MeteredTcp<S> {
    stream: S,
    meter: Meter,
    /// The headers of one segment, and its acknowledgement.
    overhead: usize,
}

impl MeteredTcp<TcpStream> {
    /// Connects to `peer`. An attempt that fails counts too, unless the system could send nothing.
    pub async fn connect(peer: SocketAddr, meter: &Meter) -> io::Result<Self> {
        let mut connecting = pin!(TcpStream::connect(peer));
        let at_once = connecting.as_mut().now_or_never().transpose()?;
        let overhead = count_opening(peer, meter);
        let stream = if let Some(stream) = at_once { stream } else { connecting.await? };
        stream.set_nodelay(true)?;
        Ok(Self { stream, meter: meter.clone(), overhead })
    }
}

impl<S> MeteredTcp<S> {
    /// Counts a connection that `peer` has made.
    pub fn accepted(stream: S, peer: SocketAddr, meter: &Meter) -> Self {
        Self { stream, meter: meter.clone(), overhead: count_opening(peer, meter) }
    }

    /// Counts a connection that has become a WebSocket. It is taken to be under TLS, which a proxy may have removed.
    pub fn upgraded(stream: S, peer: SocketAddr, meter: &Meter) -> Self {
        let overhead = count_opening(peer, meter) + RECORD_OVERHEAD;
        let upgraded = Self { stream, meter: meter.clone(), overhead };
        upgraded.count(UPGRADE_BYTES);
        upgraded
    }

    fn count(&self, bytes: usize) {
        self.meter.add(Transport::Tcp, bytes + self.overhead * bytes.div_ceil(SEGMENT_BYTES));
    }
}

/// Returns the overhead of each further segment.
fn count_opening(peer: SocketAddr, meter: &Meter) -> usize {
    // With TCP's timestamps.
    let headers = if peer.ip().to_canonical().is_ipv4() { 52 } else { 72 };
    meter.add(Transport::Tcp, OPENING_AND_CLOSING_SEGMENTS * headers);
    2 * headers
}

impl<S: AsyncRead + Unpin> AsyncRead for MeteredTcp<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(cx, buffer))?;
        self.count(buffer.filled().len() - before);
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for MeteredTcp<S> {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = ready!(Pin::new(&mut self.stream).poll_write(cx, bytes))?;
        self.count(written);
        Poll::Ready(Ok(written))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

    use super::*;

    #[tokio::test]
    async fn both_ways_count_with_headers_and_acknowledgements() {
        let (meter, (near, mut far)) = (Meter::default(), duplex(9_000));
        let mut near = MeteredTcp::accepted(near, "192.0.2.7:1".parse().unwrap(), &meter);
        near.write_all(&[0; 2_000]).await.unwrap();
        far.write_all(&[0; 30]).await.unwrap();
        near.read_exact(&mut [0; 30]).await.unwrap();
        assert_eq!(meter.bytes(), 2_030 + 52 * (8 + 2 * 3));
        assert_eq!(meter.bytes_over(Transport::Quic), 0);
    }
}
