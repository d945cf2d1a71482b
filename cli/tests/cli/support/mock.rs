//! Sockets that are no coordinator.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener};
use std::thread;

use tokio::net::TcpSocket;

/// Answers one request, and is gone.
pub struct Mock {
    pub address: SocketAddr,
}

impl Mock {
    /// `head` is the status, and then any headers.
    pub fn answering(head: &str, body: &str) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a port");
        let address = listener.local_addr().expect("an address");
        let response = format!("HTTP/1.1 {head}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        thread::spawn(move || {
            let (mut stream, _) = listener.accept().expect("a client");
            BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
            stream.write_all(response.as_bytes()).expect("a client that waits");
            // Closing with a body unread would reset the connection.
            drop(stream.shutdown(Shutdown::Write).and_then(|()| io::copy(&mut stream, &mut io::sink())));
        });
        Self { address }
    }
}

/// A port that refuses connections, and that no one else can take meanwhile.
pub struct ClosedPort {
    pub address: SocketAddr,
    _bound: TcpSocket,
}

impl ClosedPort {
    pub fn new() -> Self {
        let socket = TcpSocket::new_v4().expect("a socket");
        socket.bind((Ipv4Addr::LOCALHOST, 0).into()).expect("a port");
        Self { address: socket.local_addr().expect("an address"), _bound: socket }
    }
}
