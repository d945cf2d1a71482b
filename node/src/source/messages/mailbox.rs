//! The bounded queue from a transport to its inbox.

use std::sync::Arc;

use quadrat_common::stream::Name;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::memory::Counted;
use crate::base::until_set;
use crate::source::{Faults, Source};

/// The longest message, also once it is inflated.
pub const MESSAGE_BYTES_MAX: usize = 8_000_000;
/// What all of a source's messages may take until they are answered, each with its overhead.
const ROOM_BYTES: usize = 2 * MESSAGE_BYTES_MAX;
const OVERHEAD_BYTES: usize = 512;

/// A message, with what its transport knows of it.
pub struct Letter {
    /// Names it in the tally.
    pub origin: String,
    pub topic: String,
    /// `None` if it was too long to take.
    pub payload: Option<Vec<u8>>,
    pub identity: Identity,
}

impl Letter {
    /// A hash of its topic and payload.
    pub fn content(&self) -> u64 {
        xxh3_64_with_seed(self.payload.as_deref().unwrap_or_default(), xxh3_64(self.topic.as_bytes()))
    }
}

/// How to tell a message from a repeat of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Identity {
    Unknown,
    /// The hash of a key that its sender uses for nothing else.
    Key(u64),
    /// An MQTT packet's id, which does not settle that. The transport posts no repeats, and each letter is remembered.
    Packet(u16),
}

/// What became of a letter. By then, that is on disk.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Receipt {
    Read {
        accepted: u64,
        rejected: u64,
        /// What is wrong with one of the rejected rows.
        cause: Option<String>,
    },
    /// It is tallied as one rejected row, for this cause.
    Unreadable(String),
    /// The source can read nothing at present, for this cause. Only a sender that can be told so gets this.
    Refused(String),
    /// It was read before.
    Repeat,
    /// Its key came before with another message. It is not read.
    Conflict,
}

/// Ends without a receipt if the node stops first. The letter is then not counted.
pub type Pending = oneshot::Receiver<Receipt>;

/// A claim on the mailbox's room.
pub struct Room(OwnedSemaphorePermit);

/// What is in the queue.
pub enum Posted {
    Letter {
        letter: Letter,
        /// `None` if nobody waits, so that it need not be on disk before the next flush.
        receipt: Option<oneshot::Sender<Receipt>>,
        room: Room,
    },
    /// A sign that messages were lost on their way.
    Loss { cause: &'static str, detail: String },
    /// A request for what is remembered, to be answered once that is on disk.
    Recall(oneshot::Sender<Vec<Counted>>),
}

#[derive(Clone)]
pub struct Mailbox {
    /// Bounded by `room`. The rest that is posted comes with a letter or a connection.
    letters: mpsc::UnboundedSender<Posted>,
    room: Arc<Semaphore>,
    stopped: watch::Receiver<bool>,
    faults: Faults,
    stream: Name,
    pub source: Name,
}

impl Mailbox {
    pub fn new(
        source: &Source,
        faults: Faults,
        stopped: watch::Receiver<bool>,
    ) -> (Self, mpsc::UnboundedReceiver<Posted>) {
        let ((letters, queue), room) = (mpsc::unbounded_channel(), Arc::new(Semaphore::new(ROOM_BYTES)));
        (
            Self {
                letters,
                room,
                stopped,
                faults,
                stream: source.stream.clone(),
                source: source.name.clone(),
            },
            queue,
        )
    }

    /// Waits for room for a message of `bytes`.
    pub async fn room(&self, bytes: usize) -> Room {
        let permit = Arc::clone(&self.room).acquire_many_owned(cost(bytes)).await;
        Room(permit.expect("nothing closes the semaphore"))
    }

    /// The same, or `None` if the node is behind.
    pub fn try_room(&self, bytes: usize) -> Option<Room> {
        Arc::clone(&self.room).try_acquire_many_owned(cost(bytes)).ok().map(Room)
    }

    /// Posts a letter that is to be acknowledged. Receipts come in the order of posting.
    pub fn post(&self, letter: Letter, room: Room) -> Pending {
        let (receipt, pending) = oneshot::channel();
        drop(self.letters.send(Posted::Letter { letter, receipt: Some(receipt), room }));
        pending
    }

    /// Posts a letter whose sender expects no answer.
    pub fn drop_off(&self, letter: Letter, room: Room) {
        drop(self.letters.send(Posted::Letter { letter, receipt: None, room }));
    }

    /// Has the answers warn that messages may have been lost. `detail` names the sign and the remedy.
    pub fn suspect_loss(&self, cause: &'static str, detail: String) {
        drop(self.letters.send(Posted::Loss { cause, detail: format!("source {}: {detail}", self.source) }));
    }

    /// The latest messages that were counted, oldest first, once all that is posted is on disk. `None` if the node
    /// stops first.
    pub async fn counted(&self) -> Option<Vec<Counted>> {
        let (answer, counted) = oneshot::channel();
        drop(self.letters.send(Posted::Recall(answer)));
        counted.await.ok()
    }

    /// Says why no messages can come at present, or that they can again.
    pub fn report(&self, fault: Option<String>) {
        let input = format!("source {}", self.source);
        self.faults.set(
            &self.stream,
            &input,
            fault.map(|fault| (input.clone(), fault)).into_iter().collect(),
        );
    }

    /// Ends when the transport should take no more messages.
    pub async fn closed(&self) {
        let mut stopped = self.stopped.clone();
        tokio::select! {
            () = until_set(&mut stopped) => {}
            () = self.letters.closed() => {}
        }
    }
}

impl Room {
    pub fn add(&mut self, more: Self) {
        self.0.merge(more.0);
    }
}

fn cost(bytes: usize) -> u32 {
    (bytes.min(MESSAGE_BYTES_MAX) + OVERHEAD_BYTES) as u32
}
