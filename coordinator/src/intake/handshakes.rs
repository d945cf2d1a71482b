//! Limits on connections that are not yet admitted, which anyone can open.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Further handshakes are refused, and try again later.
const ALL_MAX: usize = 2_048;
/// The most from one host, which may be the gateway of a whole fleet.
const HOST_MAX: usize = 512;
/// With more handshakes than this, a peer must first prove its address, which costs the coordinator no memory.
const UNVALIDATED_MAX: usize = 256;

#[derive(Clone, Default)]
pub struct PendingHandshakes(Arc<Mutex<Counts>>);

#[derive(Default)]
struct Counts {
    all: usize,
    by_host: HashMap<IpAddr, usize>,
}

/// Counts one pending handshake until it is dropped.
pub struct HandshakePermit(PendingHandshakes, IpAddr);

impl PendingHandshakes {
    pub fn needs_address_validation(&self) -> bool {
        self.counts().all >= UNVALIDATED_MAX
    }

    pub fn try_acquire(&self, address: IpAddr) -> Option<HandshakePermit> {
        // One host has a whole /64 to choose from.
        let host = match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        };
        let mut counts = self.counts();
        if counts.all == ALL_MAX || counts.by_host.get(&host) == Some(&HOST_MAX) {
            return None;
        }
        counts.all += 1;
        *counts.by_host.entry(host).or_default() += 1;
        Some(HandshakePermit(self.clone(), host))
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for HandshakePermit {
    fn drop(&mut self) {
        let mut counts = self.0.counts();
        counts.all -= 1;
        if let Some(others @ 1..) = counts.by_host.remove(&self.1).map(|count| count - 1) {
            counts.by_host.insert(self.1, others);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_host_cannot_take_the_room_of_all() {
        let pending = PendingHandshakes::default();
        let crowd = |network: u16| {
            let address = |last| Ipv6Addr::new(0x2001, 0xdb8, 0, network, 0, 0, 0, last).into();
            (0..1_000).filter_map(|last| pending.try_acquire(address(last))).collect::<Vec<_>>()
        };
        let crowds = [1, 1, 2, 3, 4, 5].map(crowd);
        assert_eq!(crowds.each_ref().map(Vec::len), [512, 0, 512, 512, 512, 0]);
        drop(crowds);
        assert!(!pending.needs_address_validation() && pending.counts().by_host.is_empty());
    }
}
