//! A TCP proxy that can freeze, lose bytes, and break.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{sleep, spawn};
use std::time::Duration;

/// Passes connections on to a port on loopback. While frozen it still accepts them, but holds all bytes back.
pub struct TcpProxy {
    /// Where it listens, on 127.0.0.1.
    pub port: u16,
    state: Arc<State>,
}

/// A direction along a [`TcpProxy`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// To its target.
    Forth,
    /// From its target.
    Back,
}

/// One direction of one connection.
struct Pipe {
    way: Direction,
    from: Arc<TcpStream>,
    to: Arc<TcpStream>,
    is_losing: AtomicBool,
    lost_bytes: AtomicUsize,
}

#[derive(Default)]
struct State {
    is_frozen: AtomicBool,
    has_ended: AtomicBool,
    strands: Mutex<Vec<Weak<Pipe>>>,
}

impl TcpProxy {
    /// Starts a proxy that leads to the port `target`.
    pub fn to(target: u16) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a free port");
        let proxy = Self { port: listener.local_addr().expect("an address").port(), state: Arc::default() };
        let state = Arc::clone(&proxy.state);
        spawn(move || {
            for near in listener.incoming().flatten().take_while(|_| !state.has_ended.load(SeqCst)) {
                let Ok(far) = TcpStream::connect((Ipv4Addr::LOCALHOST, target)) else { continue };
                let (near, far) = (Arc::new(near), Arc::new(far));
                for (way, from, to) in
                    [(Direction::Forth, Arc::clone(&near), Arc::clone(&far)), (Direction::Back, far, near)]
                {
                    let (state, (is_losing, lost_bytes)) = (Arc::clone(&state), Default::default());
                    let strand = Arc::new(Pipe { way, from, to, is_losing, lost_bytes });
                    state.strands.lock().expect("no holder panics").push(Arc::downgrade(&strand));
                    spawn(move || carry(&strand, &state));
                }
            }
        });
        proxy
    }

    /// Freezes or thaws it.
    pub fn set_frozen(&self, is_frozen: bool) {
        self.state.is_frozen.store(is_frozen, SeqCst);
    }

    /// Makes its present connections lose all further bytes that go one way.
    pub fn start_losing(&self, way: Direction) {
        self.strands().iter().filter(|it| it.way == way).for_each(|it| it.is_losing.store(true, SeqCst));
    }

    /// What its present connections have lost of the bytes that go one way.
    pub fn lost_bytes(&self, way: Direction) -> usize {
        self.strands().iter().filter(|it| it.way == way).map(|it| it.lost_bytes.load(SeqCst)).sum()
    }

    /// Breaks its present connections.
    pub fn cut(&self) {
        self.strands().iter().for_each(|strand| drop(strand.from.shutdown(Shutdown::Both)));
    }

    fn strands(&self) -> Vec<Arc<Pipe>> {
        self.state.strands.lock().expect("no holder panics").iter().filter_map(Weak::upgrade).collect()
    }
}

impl Drop for TcpProxy {
    fn drop(&mut self) {
        self.state.has_ended.store(true, SeqCst);
        self.set_frozen(false);
        // Wakes the listener.
        drop(TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)));
    }
}

fn carry(strand: &Pipe, state: &State) {
    let (mut from, mut to) = (&*strand.from, &*strand.to);
    let (mut buffer, _) = ([0; 16 << 10], to.set_nodelay(true));
    loop {
        let bytes = from.read(&mut buffer).unwrap_or(0);
        while state.is_frozen.load(SeqCst) {
            sleep(Duration::from_millis(20));
        }
        if bytes > 0 && strand.is_losing.load(SeqCst) {
            strand.lost_bytes.fetch_add(bytes, SeqCst);
        } else if bytes == 0 || to.write_all(&buffer[..bytes]).is_err() {
            return drop(to.shutdown(Shutdown::Both));
        }
    }
}
