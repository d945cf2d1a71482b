//! Asking Linux which user owns a TCP socket.
//!
//! A socket that its process has closed lingers in the kernel, and is then listed as root's. It has no inode, which is
//! how it is told from one that root really holds.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::net::{IpAddr, SocketAddr};

use crate::link::sock_diag;

/// The user whose socket at `near` is connected to `far`, if a process still holds it.
pub async fn find(near: SocketAddr, far: SocketAddr) -> Option<u32> {
    let (near, far) = (canonical(near), canonical(far));
    match by_diagnostics(near, far) {
        Ok(user) => user,
        // Small kernels and sandboxes may lack the diagnostics.
        Err(_) => tokio::task::spawn_blocking(move || by_tables(near, far)).await.ok()?,
    }
}

fn by_diagnostics(near: SocketAddr, far: SocketAddr) -> io::Result<Option<u32>> {
    Ok(sock_diag::look_up(near, far)?.and_then(|socket| socket.owner))
}

/// Reads through all the machine's sockets, as proc_net(5) lists them.
fn by_tables(near: SocketAddr, far: SocketAddr) -> Option<u32> {
    let tables = ["/proc/net/tcp", "/proc/net/tcp6"].into_iter().filter_map(|path| File::open(path).ok());
    tables.flat_map(|table| BufReader::new(table).lines().map_while(Result::ok)).find_map(|line| {
        let fields = Vec::from_iter(line.split_whitespace());
        let [_, from, to, _, _, _, _, user, _, inode, ..] = fields[..] else { return None };
        (listed_address(from)? == near && listed_address(to)? == far && inode != "0")
            .then(|| user.parse().ok())?
    })
}

/// Such as `0100007F:128C`. Each four bytes of the address are printed as a number in this machine's byte order.
fn listed_address(text: &str) -> Option<SocketAddr> {
    let (digits, port) = text.split_once(':')?;
    let word = |at: usize| u32::from_str_radix(digits.get(at..at + 8)?, 16).ok().map(u32::to_ne_bytes);
    let bytes = (0..digits.len()).step_by(8).map(word).collect::<Option<Vec<_>>>()?.concat();
    let v4 = <[u8; 4]>::try_from(&bytes[..]).map(IpAddr::from);
    let ip = v4.or_else(|_| <[u8; 16]>::try_from(&bytes[..]).map(IpAddr::from)).ok()?;
    Some(canonical(SocketAddr::new(ip, u16::from_str_radix(port, 16).ok()?)))
}

/// An IPv6 socket may speak IPv4, as Java's do.
fn canonical(address: SocketAddr) -> SocketAddr {
    SocketAddr::new(address.ip().to_canonical(), address.port())
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    /// What each of the two ways finds.
    fn owners(near: SocketAddr, far: SocketAddr) -> [Option<u32>; 2] {
        [by_diagnostics(near, far).ok().flatten(), by_tables(near, far)]
    }

    #[test]
    fn an_open_socket_is_its_users_and_a_closed_one_is_nobodys() {
        for (listen, call) in [("127.0.0.1", "127.0.0.1"), ("127.0.0.1", "::ffff:127.0.0.1"), ("::1", "::1")]
        {
            // A machine may have no IPv6.
            if call.contains(':') && TcpListener::bind(("::1", 0)).is_err() {
                continue;
            }
            let listener = TcpListener::bind((listen, 0)).unwrap();
            let far = listener.local_addr().unwrap();
            let caller = TcpStream::connect((call, far.port())).unwrap();
            let (_accepted, near) = listener.accept().unwrap();
            assert_eq!(owners(near, far), [Some(rustix::process::geteuid().as_raw()); 2], "{call}");
            drop(caller);
            assert_eq!(owners(near, far), [None; 2], "{call}");
        }
    }

    #[test]
    fn a_listener_is_not_taken_for_a_caller() {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [near, far] = listeners.each_ref().map(|listener| listener.local_addr().unwrap());
        assert_eq!(owners(near, far), [None; 2]);
    }
}
