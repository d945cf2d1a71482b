//! Reaching the blocking store from async code.

use std::sync::Arc;

use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::task::{self, JoinHandle};

use super::{Result, Snapshot, Store, StoreError, Transaction};

/// The most writes that share one commit, and as many again may queue. Beyond that, writers wait.
const GROUP_MAX: usize = 256;
/// The most reads that run at once.
pub const READERS_MAX: usize = 8;

type Change = dyn FnOnce(&mut dyn Transaction) -> Result<()> + Send;

struct Write {
    change: Box<Change>,
    committed: oneshot::Sender<Result<()>>,
}

/// Runs reads and writes on threads that may block.
#[derive(Clone)]
pub struct StorePool {
    store: Arc<dyn Store>,
    readers: Arc<Semaphore>,
    writes: mpsc::Sender<Write>,
}

impl StorePool {
    /// Also returns the writer's task, which ends once every clone of the pool is dropped.
    pub fn start(store: Arc<dyn Store>) -> (Self, JoinHandle<()>) {
        let (writes, queue) = mpsc::channel(GROUP_MAX);
        let writer = tokio::spawn(write_in_groups(Arc::clone(&store), queue));
        (Self { store, readers: Arc::new(Semaphore::new(READERS_MAX)), writes }, writer)
    }

    /// Runs `read` on one snapshot.
    pub async fn read<T, E>(
        &self,
        read: impl FnOnce(&dyn Snapshot) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<StoreError> + Send + 'static,
    {
        let turn = Arc::clone(&self.readers).acquire_owned().await.map_err(abandoned)?;
        let store = Arc::clone(&self.store);
        let read = task::spawn_blocking(move || {
            let _turn = turn;
            read(&*store.snapshot()?)
        });
        read.await.map_err(abandoned)?
    }

    /// Runs `change`, and returns once it is committed.
    ///
    /// Changes that queue up share a transaction, and so one wait for the disk. An error undoes them all; a
    /// change that merely refuses something says so in its value, before it has written anything.
    pub async fn write<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut dyn Transaction) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let ((give, value), (committed, commit)) = (oneshot::channel(), oneshot::channel());
        let change =
            Box::new(|store: &mut dyn Transaction| change(store).map(|value| drop(give.send(value))));
        self.writes.send(Write { change, committed }).await.map_err(abandoned)?;
        commit.await.map_err(abandoned)??;
        value.await.map_err(abandoned)
    }
}

async fn write_in_groups(store: Arc<dyn Store>, mut queue: mpsc::Receiver<Write>) {
    let mut group = Vec::new();
    while queue.recv_many(&mut group, GROUP_MAX).await > 0 {
        let (changes, waiting): (Vec<_>, Vec<_>) =
            group.drain(..).map(|write| (write.change, write.committed)).unzip();
        let store = Arc::clone(&store);
        let commit = task::spawn_blocking(move || {
            let mut transaction = store.transaction()?;
            changes.into_iter().try_for_each(|change| change(&mut *transaction))?;
            transaction.commit()
        });
        let outcome = commit.await.map_err(abandoned).flatten();
        if let Err(error) = &outcome {
            tracing::error!("{error}");
        }
        waiting.into_iter().for_each(|committed| drop(committed.send(outcome.clone())));
    }
}

fn abandoned(cause: impl std::fmt::Display) -> StoreError {
    StoreError(format!("the work was abandoned: {cause}"))
}
