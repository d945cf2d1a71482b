//! Asking Linux which user owns a TCP socket.
//!
//! A socket that its process has closed lingers in the kernel, and is then listed as root's. It has no inode, which is
//! how it is told from one that root really holds.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::net::{IpAddr, SocketAddr};

use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, netlink};

// From linux/netlink.h, sock_diag.h and inet_diag.h.
const SOCK_DIAG_BY_FAMILY: u16 = 20;
const NLM_F_REQUEST: u16 = 1;
const IPPROTO_TCP: u8 = 6;
const REQUEST_BYTES: u32 = 72;
/// Where the reply, a `nlmsghdr` and an `inet_diag_msg`, has its type, the two ports, the user and the inode.
const TYPE_AT: usize = 4;
const PORTS_AT: usize = 20;
const USER_AT: usize = 80;
const INODE_AT: usize = 84;

/// The user whose socket at `near` is connected to `far`, if a process still holds it.
pub async fn find(near: SocketAddr, far: SocketAddr) -> Option<u32> {
    let (near, far) = (canonical(near), canonical(far));
    match by_diagnostics(near, far) {
        Ok(user) => user,
        // Small kernels and sandboxes may lack the diagnostics.
        Err(_) => tokio::task::spawn_blocking(move || by_tables(near, far)).await.ok()?,
    }
}

/// One look-up by sock_diag(7). The kernel has answered by the time that the question is sent, so nothing blocks.
fn by_diagnostics(near: SocketAddr, far: SocketAddr) -> io::Result<Option<u32>> {
    let ports = [near.port().to_be_bytes(), far.port().to_be_bytes()].concat();
    let family = if near.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    let request = [
        // nlmsghdr, with no sequence number or sender.
        &REQUEST_BYTES.to_ne_bytes()[..],
        &SOCK_DIAG_BY_FAMILY.to_ne_bytes(),
        &NLM_F_REQUEST.to_ne_bytes(),
        &[0; 8],
        // inet_diag_req_v2, for any state.
        &[family.as_raw() as u8, IPPROTO_TCP, 0, 0],
        &[0xff; 4],
        // inet_diag_sockid, for any interface and any cookie.
        &ports,
        &padded(near.ip()),
        &padded(far.ip()),
        &[0; 4],
        &[0xff; 8],
    ];
    let kernel = net::socket_with(
        AddressFamily::NETLINK,
        SocketType::DGRAM,
        SocketFlags::CLOEXEC,
        Some(netlink::SOCK_DIAG),
    )?;
    net::send(&kernel, &request.concat(), SendFlags::empty())?;
    let mut reply = [0; INODE_AT + 4];
    net::recv(&kernel, &mut reply, RecvFlags::DONTWAIT)?;
    if !reply[TYPE_AT..].starts_with(&SOCK_DIAG_BY_FAMILY.to_ne_bytes()) {
        return Err(io::ErrorKind::NotFound.into());
    }
    let number = |at: usize| u32::from_ne_bytes(std::array::from_fn(|i| reply[at + i]));
    // Where the connection is gone, the kernel answers with a listener on the same port.
    Ok((reply[PORTS_AT..].starts_with(&ports) && number(INODE_AT) != 0).then(|| number(USER_AT)))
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

fn padded(ip: IpAddr) -> [u8; 16] {
    match ip {
        IpAddr::V4(ip) => (u128::from(ip.to_bits()) << 96).to_be_bytes(),
        IpAddr::V6(ip) => ip.octets(),
    }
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
