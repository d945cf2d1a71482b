//! A TCP link that can freeze.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{sleep, spawn};
use std::time::Duration;

/// Passes connections on to a port on loopback. While frozen it still accepts them, but holds all bytes back.
pub struct Cable {
    /// Where it listens, on 127.0.0.1.
    pub port: u16,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    is_frozen: AtomicBool,
    has_ended: AtomicBool,
}

impl Cable {
    /// Starts one that leads to the port `target`.
    pub fn to(target: u16) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a free port");
        let cable = Self { port: listener.local_addr().expect("an address").port(), state: Arc::default() };
        let state = Arc::clone(&cable.state);
        spawn(move || {
            for near in listener.incoming().flatten().take_while(|_| !state.has_ended.load(SeqCst)) {
                let Ok(far) = TcpStream::connect((Ipv4Addr::LOCALHOST, target)) else { continue };
                let (near, far) = (Arc::new(near), Arc::new(far));
                for (from, to) in [(Arc::clone(&near), Arc::clone(&far)), (far, near)] {
                    let state = Arc::clone(&state);
                    spawn(move || carry(&from, &to, &state));
                }
            }
        });
        cable
    }

    /// Freezes or thaws it.
    pub fn set_frozen(&self, is_frozen: bool) {
        self.state.is_frozen.store(is_frozen, SeqCst);
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.state.has_ended.store(true, SeqCst);
        self.set_frozen(false);
        // Wakes the listener.
        drop(TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)));
    }
}

fn carry(mut from: &TcpStream, mut to: &TcpStream, state: &State) {
    let (mut buffer, _) = ([0; 16 << 10], to.set_nodelay(true));
    loop {
        let bytes = from.read(&mut buffer).unwrap_or(0);
        while state.is_frozen.load(SeqCst) {
            sleep(Duration::from_millis(20));
        }
        if bytes == 0 || to.write_all(&buffer[..bytes]).is_err() {
            return drop(to.shutdown(Shutdown::Both));
        }
    }
}
