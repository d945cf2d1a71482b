//! Where the readers of files leave their claims for the uplink, and learn how the link is.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};

use quadrat_common::wire::{Claim, Ruling};
use tokio::sync::Notify;

#[derive(Default)]
pub struct ClaimQueue {
    state: Mutex<State>,
    posted: Notify,
}

#[derive(Default)]
struct State {
    link: Link,
    failures: u64,
    /// At most one request of each reader.
    requests: VecDeque<ClaimRequest>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Link {
    /// The last call failed, or there has been none.
    #[default]
    Down,
    Up,
    /// The last call went well, and the next is not yet due.
    Resting,
}

/// Dropping it tells its reader to ask again.
pub struct ClaimRequest {
    pub claims: Vec<Claim>,
    pub answer: Sender<Vec<Ruling>>,
}

impl ClaimQueue {
    pub fn set_link(&self, link: Link) {
        let mut state = self.state();
        state.failures += u64::from(link == Link::Down);
        state.link = link;
    }

    pub fn take(&self) -> Option<ClaimRequest> {
        self.state().requests.pop_front()
    }

    /// Ends when there may be a request to take.
    pub async fn posted(&self) {
        self.posted.notified().await;
    }

    pub(super) fn link(&self) -> Link {
        self.state().link
    }

    /// How many calls have failed. While the node was out of touch, another may have been given its files.
    pub(super) fn failures(&self) -> u64 {
        self.state().failures
    }

    pub(super) fn post(&self, claims: Vec<Claim>) -> Receiver<Vec<Ruling>> {
        let (answer, answered) = mpsc::channel();
        self.state().requests.push_back(ClaimRequest { claims, answer });
        self.posted.notify_one();
        answered
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
