//! Counting every byte that a node's sockets send and receive.

use std::io::{self, IoSliceMut};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::{Context, Poll, ready};

use quinn::udp::{RecvMeta, Transmit};
use quinn::{AsyncUdpSocket, UdpPoller};

/// Bytes on the wire, both ways, with their IP and UDP headers. Failed handshakes count too. Clones share the count.
#[derive(Debug, Clone, Default)]
pub struct Meter(Arc<AtomicU64>);

impl Meter {
    /// All so far.
    pub fn bytes(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub(super) fn around(&self, socket: Arc<dyn AsyncUdpSocket>) -> Arc<dyn AsyncUdpSocket> {
        Arc::new(Metered { socket, meter: self.clone() })
    }

    /// One call to the system may carry several datagrams, each of `stride` bytes but for the last.
    fn count(&self, peer: SocketAddr, bytes: usize, stride: usize) {
        let headers = if peer.is_ipv4() { 28 } else { 48 };
        self.0.fetch_add((bytes + headers * bytes.div_ceil(stride.max(1))) as u64, Relaxed);
    }
}

#[derive(Debug)]
struct Metered {
    socket: Arc<dyn AsyncUdpSocket>,
    meter: Meter,
}

impl AsyncUdpSocket for Metered {
    fn try_send(&self, transmit: &Transmit<'_>) -> io::Result<()> {
        let bytes = transmit.contents.len();
        self.socket.try_send(transmit)?;
        self.meter.count(transmit.destination, bytes, transmit.segment_size.unwrap_or(bytes));
        Ok(())
    }

    fn poll_recv(
        &self,
        cx: &mut Context<'_>,
        buffers: &mut [IoSliceMut<'_>],
        meta: &mut [RecvMeta],
    ) -> Poll<io::Result<usize>> {
        let received = ready!(self.socket.poll_recv(cx, buffers, meta))?;
        meta.iter().take(received).for_each(|it| self.meter.count(it.addr, it.len, it.stride));
        Poll::Ready(Ok(received))
    }

    fn create_io_poller(self: Arc<Self>) -> Pin<Box<dyn UdpPoller>> {
        Arc::clone(&self.socket).create_io_poller()
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    fn max_transmit_segments(&self) -> usize {
        self.socket.max_transmit_segments()
    }

    fn max_receive_segments(&self) -> usize {
        self.socket.max_receive_segments()
    }

    fn may_fragment(&self) -> bool {
        self.socket.may_fragment()
    }
}
