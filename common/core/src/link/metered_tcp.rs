//! Counting what a TCP connection costs on the wire.
//!
//! Linux tells how many segments there were, and what was sent again. Elsewhere an estimate errs high, unless packets
//! are lost: it takes segments to be small, and each to be acknowledged by one of its own.

use std::io;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use super::{Meter, Transport};

/// Less than mobile networks carry in one segment.
const SEGMENT_BYTES: u64 = 1_300;
/// Three segments open a connection and four close it. One more covers the options in the first two.
const OPENING_SEGMENTS: u64 = 3;
const FURTHER_SEGMENTS: u64 = 5;
/// A TLS handshake with a chain of RSA certificates, and the upgrade to a WebSocket.
const UPGRADE_BYTES: usize = 6_000;
/// What TLS 1.2 adds to a record, which is more than 1.3 does.
const RECORD_OVERHEAD: u64 = 29;

/// A stream whose bytes go to a [`Meter`], with those of TCP and IP.
#[derive(Debug)]
pub struct MeteredTcp<S> {
    /// First, so that it has a last look at the socket before that is closed.
    account: Account,
    stream: S,
}

#[derive(Debug)]
struct Account {
    meter: Meter,
    /// The socket's own address and its peer's, if the kernel is to be asked.
    ends: Option<(SocketAddr, SocketAddr)>,
    /// Those of one segment.
    headers: u64,
    /// The estimate for each segment of data.
    segment_overhead: u64,
    /// All that is counted so far besides the stream's own bytes.
    overhead: u64,
}

impl MeteredTcp<TcpStream> {
    /// Connects to `peer`. An attempt that fails counts too, unless the system could send nothing.
    pub async fn connect(peer: SocketAddr, meter: &Meter) -> io::Result<Self> {
        let mut connecting = pin!(TcpStream::connect(peer));
        let at_once = connecting.as_mut().now_or_never().transpose()?;
        let account = Account::open(peer, meter);
        Ok(Self::new(if let Some(stream) = at_once { stream } else { connecting.await? }, account))
    }

    /// Counts a connection that `peer` has made.
    pub fn accepted(stream: TcpStream, peer: SocketAddr, meter: &Meter) -> Self {
        Self::new(stream, Account::open(peer, meter))
    }

    fn new(stream: TcpStream, mut account: Account) -> Self {
        // QUIC has gathered what belongs together, and times each packet.
        drop(stream.set_nodelay(true));
        account.ends = stream.local_addr().ok().zip(stream.peer_addr().ok());
        Self { account, stream }
    }
}

impl<S> MeteredTcp<S> {
    /// Estimates the cost of a connection that has become a WebSocket, as if under TLS. The link that is paid for may
    /// end at a proxy, so this machine's counts would be of no use.
    pub fn upgraded(stream: S, peer: SocketAddr, meter: &Meter) -> Self {
        let mut account = Account::open(peer, meter);
        account.segment_overhead += RECORD_OVERHEAD;
        account.count(UPGRADE_BYTES);
        Self { account, stream }
    }
}

impl Account {
    fn open(peer: SocketAddr, meter: &Meter) -> Self {
        // With TCP's timestamps.
        let headers = if peer.ip().to_canonical().is_ipv4() { 52 } else { 72 };
        let overhead = (OPENING_SEGMENTS + FURTHER_SEGMENTS) * headers;
        meter.add(Transport::Tcp, overhead as usize);
        Self { meter: meter.clone(), ends: None, headers, segment_overhead: 2 * headers, overhead }
    }

    fn count(&mut self, bytes: usize) {
        let estimate = self.segment_overhead * (bytes as u64).div_ceil(SEGMENT_BYTES);
        let more = self.kernels_overhead().map_or(estimate, |all| all.saturating_sub(self.overhead));
        self.overhead += more;
        self.meter.add(Transport::Tcp, bytes + more as usize);
    }

    #[cfg(target_os = "linux")]
    fn kernels_overhead(&self) -> Option<u64> {
        let (near, far) = self.ends?;
        let counts = super::sock_diag::look_up(near, far).ok()??.counts?;
        Some((counts.segments + FURTHER_SEGMENTS) * self.headers + counts.bytes_resent)
    }

    #[cfg(not(target_os = "linux"))]
    fn kernels_overhead(&self) -> Option<u64> {
        None
    }
}

/// A link that has died was sent the same bytes again and again since the last write.
impl Drop for Account {
    fn drop(&mut self) {
        self.count(0);
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for MeteredTcp<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(cx, buffer))?;
        self.account.count(buffer.filled().len() - before);
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for MeteredTcp<S> {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = ready!(Pin::new(&mut self.stream).poll_write(cx, bytes))?;
        self.account.count(written);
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
    async fn the_estimate_counts_both_ways_with_headers_and_acknowledgements() {
        let (meter, (near, mut far)) = (Meter::default(), duplex(9_000));
        let mut near = MeteredTcp::upgraded(near, "192.0.2.7:1".parse().unwrap(), &meter);
        let opened = meter.bytes();
        near.write_all(&[0; 2_000]).await.unwrap();
        far.write_all(&[0; 30]).await.unwrap();
        near.read_exact(&mut [0; 30]).await.unwrap();
        assert_eq!(meter.bytes() - opened, 2_030 + 3 * (2 * 52 + 29));
        assert_eq!(meter.bytes_over(Transport::Quic), 0);
    }

    #[cfg(target_os = "linux")]
    #[tokio::test]
    async fn linux_counts_the_segments_that_one_read_hides() {
        const SEGMENTS: usize = 9;
        let (meter, listener) =
            (Meter::default(), tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap());
        let mut near = MeteredTcp::connect(listener.local_addr().unwrap(), &meter).await.unwrap();
        let mut far = listener.accept().await.unwrap().0;
        for sent in 1..=SEGMENTS {
            far.write_all(&[0]).await.unwrap();
            while near.stream.peek(&mut [0; SEGMENTS]).await.unwrap() < sent {}
        }
        near.read_exact(&mut [0; SEGMENTS]).await.unwrap();
        let segments = (meter.bytes() as usize - SEGMENTS) / 52;
        assert!((8 + SEGMENTS..=8 + 4 * SEGMENTS).contains(&segments), "{segments}");
    }
}
