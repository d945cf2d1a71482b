//! What really happened, which neither daemon knows, and the verdict on what the coordinator ends up with.

use std::collections::HashMap;

use quadrat_common::delivery::{Hash, Mark, Shipment};

use crate::coordinator::Coordinator;
use crate::events::{Event, sealed_in};

#[derive(Clone, Copy, Default)]
pub struct Fate {
    /// It is a message that came after the backup to which its node was restored, or a known limit excuses it.
    pub may_be_gone: bool,
    /// A node's backup brought it back, so it may arrive although a gap has reported it.
    pub may_return: bool,
    /// A coordinator had it, and was then restored to before that. Nothing else excuses a gap.
    pub was_rolled_back: bool,
}

#[derive(Default)]
pub struct Ledger {
    pub fates: Vec<Fate>,
    /// The events of which forced remedies have said that they may count twice.
    pub doubtful: u64,
    shipments: HashMap<Hash, Shipment>,
}

impl Ledger {
    pub fn new_event(&mut self) -> Event {
        self.fates.push(Fate::default());
        self.fates.len() - 1
    }

    pub fn sent(&mut self, shipment: &Shipment) {
        self.shipments.insert(shipment.mark().hash, shipment.clone());
    }

    /// Returns how many events count twice, as announced.
    pub fn judge(&self, coordinator: &Coordinator) -> Result<u64, String> {
        let passed_over = coordinator.gaps.iter().map(|&gap| self.between(gap));
        let passed_over = passed_over.collect::<Result<Vec<_>, _>>()?.concat();
        if passed_over.len() as u64 != coordinator.missing {
            return Err(format!(
                "gaps hold {} events, and {} are reported",
                passed_over.len(),
                coordinator.missing
            ));
        }
        let [stored, reported] = [&coordinator.stored, &passed_over].map(|events| {
            let mut counts = vec![0; self.fates.len()];
            events.iter().for_each(|&event| counts[event] += 1);
            counts
        });
        let mut twice = 0;
        for (event, fate) in self.fates.iter().enumerate() {
            if reported[event] > 0 && !fate.was_rolled_back {
                return Err(format!("event {event} is in a gap, though no restore took it"));
            }
            match stored[event] + if fate.may_return { 0 } else { reported[event] } {
                0 if reported[event] == 0 && !fate.may_be_gone => {
                    return Err(format!("event {event} is lost without a word"));
                }
                times => twice += u64::saturating_sub(times, 1),
            }
        }
        if twice > self.doubtful {
            return Err(format!("{twice} events count twice, and {} were announced", self.doubtful));
        }
        Ok(twice)
    }

    fn between(&self, [from, mut to]: [Mark; 2]) -> Result<Vec<Event>, String> {
        let mut events = Vec::new();
        while to != from {
            let shipment =
                self.shipments.get(&to.hash).ok_or("a gap is no part of any chain that was sent")?;
            events.extend(sealed_in(shipment).iter().map(|it| it.event));
            to = shipment.previous();
        }
        Ok(events)
    }
}
