//! Datagrams, each a message. Nothing is acknowledged, but the system counts what it drops for a full buffer.

use std::net::SocketAddr;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use quadrat_common::daemon::settings::Section;
use tokio::net::UdpSocket;
use tokio::time::{Instant, sleep_until};
use tracing::{debug, info};

use super::mailbox::{Identity, Mailbox, RawMessage};
use super::{Feed, ListenError, Purpose, Transport};
use crate::base::net;

/// No datagram is longer.
const DATAGRAM_BYTES: usize = 1 << 16;
/// How soon after a datagram the count of drops is looked at.
const DROPS_DELAY: Duration = Duration::from_secs(1);

#[derive(Debug)]
struct Udp(SocketAddr);

pub fn read(source: &mut Section<'_>, _data_dir: &Path) -> Option<Arc<dyn Feed>> {
    Some(Arc::new(Udp(source.with("udp", net::address)?)))
}

impl Feed for Udp {
    fn open(&self, mailbox: Mailbox, _: Purpose) -> Result<Transport, ListenError> {
        let socket = listen(self.0).map_err(|cause| ListenError { address: self.0, cause })?;
        Ok(Box::pin(serve(socket, mailbox)))
    }
}

fn listen(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = std::net::UdpSocket::bind(address)?;
    socket.set_nonblocking(true)?;
    UdpSocket::from_std(socket)
}

async fn serve(socket: UdpSocket, mailbox: Mailbox) {
    if let Ok(address) = socket.local_addr() {
        info!("source {} takes UDP on {address}", mailbox.source);
    }
    tokio::select! {
        () = mailbox.closed() => {}
        () = receive(&socket, &mailbox) => {}
    }
}

async fn receive(socket: &UdpSocket, mailbox: &Mailbox) {
    let (mut buffer, mut known_drops, mut is_look_due) = (vec![0; DATAGRAM_BYTES], 0, false);
    let mut look = pin!(sleep_until(Instant::now()));
    loop {
        let received = tokio::select! {
            biased;
            () = &mut look, if is_look_due => {
                is_look_due = false;
                if let Some(drops) = drops(socket).filter(|&drops| drops != known_drops) {
                    known_drops = drops;
                    let detail = format!(
                        "the system has dropped {drops} datagrams since the node started, as they came faster than it \
                         read them; raise `net.core.rmem_default`, or send by HTTP or MQTT"
                    );
                    mailbox.suspect_loss("dropped", detail);
                }
                continue;
            }
            received = socket.recv_from(&mut buffer) => received,
        };
        if !std::mem::replace(&mut is_look_due, true) {
            look.as_mut().reset(Instant::now() + DROPS_DELAY);
        }
        match received {
            Ok((length, sender)) => {
                // Some senders use a new port for each datagram.
                let origin = format!("UDP from {}", sender.ip().to_canonical());
                let payload = Some(buffer[..length].to_vec());
                let message =
                    RawMessage { origin, topic: String::new(), payload, identity: Identity::Unknown };
                mailbox.post_unacknowledged(message, mailbox.reserve(length).await);
            }
            Err(error) => debug!("source {}: {error}", mailbox.source),
        }
    }
}

/// The datagrams that never reached the socket's reader. Only Linux tells, in a table with a line for each socket.
fn drops(socket: &UdpSocket) -> Option<u64> {
    const INODE_COLUMN: usize = 9;
    let inode = fs::metadata(format!("/proc/self/fd/{}", socket.as_raw_fd())).ok()?.ino().to_string();
    let table =
        if socket.local_addr().ok()?.is_ipv4() { "/proc/self/net/udp" } else { "/proc/self/net/udp6" };
    let table = fs::read_to_string(table).ok()?;
    let line = table.lines().find(|line| line.split_whitespace().nth(INODE_COLUMN) == Some(&inode))?;
    line.split_whitespace().next_back()?.parse().ok()
}
