//! Ports for servers that cannot be told to pick their own.

use std::net::{Ipv4Addr, TcpListener, TcpStream};

/// A port that the system gives to nobody else, though a server may listen on it: a connection still has it.
pub struct Port {
    /// On 127.0.0.1.
    pub number: u16,
    _ends: [TcpStream; 2],
}

impl Port {
    /// Holds a free one until it is dropped.
    pub fn reserve() -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a free port");
        let address = listener.local_addr().expect("it has an address");
        let near = TcpStream::connect(address).expect("it listens");
        Self { number: address.port(), _ends: [near, listener.accept().expect("a connection").0] }
    }
}
