//! Asking Linux about one TCP socket, by sock_diag(7).

use std::io;
use std::net::{IpAddr, SocketAddr};

use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, netlink};

// From linux/netlink.h, sock_diag.h and inet_diag.h.
const SOCK_DIAG_BY_FAMILY: u16 = 20;
const NLM_F_REQUEST: u16 = 1;
const IPPROTO_TCP: u8 = 6;
const INET_DIAG_INFO: u16 = 2;
const REQUEST_BYTES: u32 = 72;
/// Where the reply, a `nlmsghdr` and an `inet_diag_msg`, has its type, the two ports, the user, the inode and attributes.
const TYPE_AT: usize = 4;
const PORTS_AT: usize = 20;
const USER_AT: usize = 80;
const INODE_AT: usize = 84;
const ATTRIBUTES_AT: usize = 88;
/// Where `tcp_info` has its counts. The last came with Linux 4.19.
const SEGMENTS_OUT_AT: usize = 136;
const SEGMENTS_IN_AT: usize = 140;
const BYTES_RESENT_AT: usize = 208;

/// What the kernel knows of a socket.
#[derive(Debug, Clone, Copy)]
pub struct SocketFacts {
    /// Its user. One that its process has closed lingers in the kernel as root's, and has none here.
    pub owner: Option<u32>,
    /// `None` from an old kernel.
    pub counts: Option<TcpCounts>,
}

/// What a connection has cost beyond the bytes that were read and written.
#[derive(Debug, Clone, Copy)]
pub struct TcpCounts {
    /// Both ways, with acknowledgements and repeats.
    pub segments: u64,
    pub bytes_resent: u64,
}

/// The socket at `near` that is connected to `far`. Fails also where kernels or sandboxes lack the diagnostics.
///
/// The kernel has answered by the time that the question is sent, so nothing blocks.
pub fn look_up(near: SocketAddr, far: SocketAddr) -> io::Result<Option<SocketFacts>> {
    let ports = [near.port().to_be_bytes(), far.port().to_be_bytes()].concat();
    let (near, far) = (near.ip().to_canonical(), far.ip().to_canonical());
    let family = if near.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    let request = [
        // nlmsghdr, with no sequence number or sender.
        &REQUEST_BYTES.to_ne_bytes()[..],
        &SOCK_DIAG_BY_FAMILY.to_ne_bytes(),
        &NLM_F_REQUEST.to_ne_bytes(),
        &[0; 8],
        // inet_diag_req_v2, with `tcp_info`, for any state.
        &[family.as_raw() as u8, IPPROTO_TCP, 1 << (INET_DIAG_INFO - 1), 0],
        &[0xff; 4],
        // inet_diag_sockid, for any interface and any cookie.
        &ports,
        &padded(near),
        &padded(far),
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
    let mut reply = [0; 1_024];
    net::recv(&kernel, &mut reply, RecvFlags::DONTWAIT)?;
    if !reply[TYPE_AT..].starts_with(&SOCK_DIAG_BY_FAMILY.to_ne_bytes()) {
        return Err(io::ErrorKind::NotFound.into());
    }
    let number = |at| field(&reply, at).map(u32::from_ne_bytes);
    let owner = number(USER_AT).filter(|_| number(INODE_AT) != Some(0));
    let counts = attribute(&reply[ATTRIBUTES_AT..], INET_DIAG_INFO).and_then(counts);
    // Where the connection is gone, the kernel answers with a listener on the same port.
    Ok(reply[PORTS_AT..].starts_with(&ports).then_some(SocketFacts { owner, counts }))
}

/// Each attribute is its length, its kind and its value, padded to four bytes.
fn attribute(mut attributes: &[u8], kind: u16) -> Option<&[u8]> {
    loop {
        let length = usize::from(u16::from_ne_bytes(field(attributes, 0)?));
        let value = attributes.get(4..length)?;
        if field(attributes, 2) == Some(kind.to_ne_bytes()) {
            return Some(value);
        }
        attributes = attributes.get(length.next_multiple_of(4)..)?;
    }
}

fn counts(tcp_info: &[u8]) -> Option<TcpCounts> {
    let segments = |at| field(tcp_info, at).map(|bytes| u64::from(u32::from_ne_bytes(bytes)));
    Some(TcpCounts {
        segments: segments(SEGMENTS_OUT_AT)? + segments(SEGMENTS_IN_AT)?,
        bytes_resent: u64::from_ne_bytes(field(tcp_info, BYTES_RESENT_AT)?),
    })
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

fn padded(ip: IpAddr) -> [u8; 16] {
    match ip {
        IpAddr::V4(ip) => (u128::from(ip.to_bits()) << 96).to_be_bytes(),
        IpAddr::V6(ip) => ip.octets(),
    }
}
