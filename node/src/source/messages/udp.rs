//! Datagrams, each a message. Nothing is acknowledged.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;

use quadrat_common::daemon::settings::Section;
use tokio::net::UdpSocket;
use tracing::{debug, info};

use super::mailbox::{Identity, Letter, Mailbox};
use super::{Feed, ListenError, Purpose, Transport};
use crate::base::net;

/// No datagram is longer.
const DATAGRAM_BYTES: usize = 1 << 16;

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
    let mut buffer = vec![0; DATAGRAM_BYTES];
    loop {
        match socket.recv_from(&mut buffer).await {
            Ok((length, sender)) => {
                // Some senders use a new port for each datagram.
                let origin = format!("UDP from {}", sender.ip().to_canonical());
                let payload = Some(buffer[..length].to_vec());
                let letter = Letter { origin, topic: String::new(), payload, identity: Identity::Unknown };
                mailbox.drop_off(letter, mailbox.room(length).await);
            }
            Err(error) => debug!("source {}: {error}", mailbox.source),
        }
    }
}
