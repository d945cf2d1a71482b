//! Reaching the blocking store from async code, with group commit for writes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::task::{self, JoinHandle};

use super::{Prefetch, Result, Snapshot, Store, StoreError, Transaction};

/// The most writes that share one commit, and as many again may queue. Beyond that, writers wait.
const GROUP_MAX: usize = 256;
/// The most reads that run at once.
pub const READERS_MAX: usize = 8;

type Change = dyn FnOnce(&mut dyn Transaction) -> Result<()> + Send;

struct Write {
    prefetch: Option<Prefetch>,
    change: Box<Change>,
    committed: oneshot::Sender<Result<()>>,
}

/// Runs reads and writes on threads that may block.
#[derive(Clone)]
pub struct StorePool {
    store: Arc<dyn Store>,
    readers: Arc<Semaphore>,
    /// A further reader, so that a check never waits for queries.
    checker: Arc<Semaphore>,
    writes: mpsc::Sender<Write>,
    /// Whether the last commit failed.
    is_failing: Arc<AtomicBool>,
}

impl StorePool {
    /// Also returns the writer's task, which ends once every clone of the pool is dropped.
    pub fn start(store: Arc<dyn Store>) -> (Self, JoinHandle<()>) {
        let (writes, queue) = mpsc::channel(GROUP_MAX);
        let is_failing = Arc::default();
        let writer = tokio::spawn(group_commit(Arc::clone(&store), queue, Arc::clone(&is_failing)));
        let [readers, checker] = [READERS_MAX, 1].map(|permits| Arc::new(Semaphore::new(permits)));
        (Self { store, readers, checker, writes, is_failing }, writer)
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
        self.read_by(&self.readers, read).await
    }

    async fn read_by<T: Send + 'static, E: From<StoreError> + Send + 'static>(
        &self,
        readers: &Arc<Semaphore>,
        read: impl FnOnce(&dyn Snapshot) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        let turn = Arc::clone(readers).acquire_owned().await.map_err(abandoned)?;
        let store = Arc::clone(&self.store);
        let read = task::spawn_blocking(move || {
            let _turn = turn;
            read(&*store.snapshot()?)
        });
        read.await.map_err(abandoned)?
    }

    /// Runs `change`, and returns once it is committed.
    ///
    /// This is group commit: changes that queue up share a transaction and one wait for the disk. An error undoes them all; a
    /// change that merely refuses something says so in its value, before it has written anything.
    pub async fn write<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut dyn Transaction) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.write_prefetching(None, change).await
    }

    /// Like [`write`](Self::write), for a change that says what it is going to read.
    pub async fn write_prefetching<T: Send + 'static>(
        &self,
        prefetch: Option<Prefetch>,
        change: impl FnOnce(&mut dyn Transaction) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let ((give, value), (committed, commit)) = (oneshot::channel(), oneshot::channel());
        let change =
            Box::new(|store: &mut dyn Transaction| change(store).map(|value| drop(give.send(value))));
        self.writes.send(Write { prefetch, change, committed }).await.map_err(abandoned)?;
        commit.await.map_err(abandoned)??;
        value.await.map_err(abandoned)
    }

    /// Whether the store can be read, and written as far as is known.
    pub async fn check(&self) -> Result<()> {
        if self.is_failing.load(Relaxed) {
            self.write(|store| store.clock()?.map_or(Ok(()), |clock| store.put_clock(clock))).await?;
        }
        self.edition().await.map(drop)
    }

    /// The store's edition, without waiting for queries.
    pub async fn edition(&self) -> Result<Option<u64>> {
        self.read_by(&self.checker, |store| store.edition()).await
    }
}

async fn group_commit(store: Arc<dyn Store>, mut queue: mpsc::Receiver<Write>, is_failing: Arc<AtomicBool>) {
    let mut group = Vec::new();
    while queue.recv_many(&mut group, GROUP_MAX).await > 0 {
        let prefetch: Vec<_> = group.iter_mut().filter_map(|write| write.prefetch.take()).collect();
        let (changes, waiting): (Vec<_>, Vec<_>) =
            group.drain(..).map(|write| (write.change, write.committed)).unzip();
        let store = Arc::clone(&store);
        let commit = task::spawn_blocking(move || {
            let mut transaction = store.transaction()?;
            transaction.prefetch(&prefetch)?;
            changes.into_iter().try_for_each(|change| change(&mut *transaction))?;
            transaction.commit()
        });
        let outcome = commit.await.map_err(abandoned).flatten();
        match (&outcome, is_failing.swap(outcome.is_err(), Relaxed)) {
            (Err(error), was_failing) if !(was_failing && error.is_away) => tracing::error!("{error}"),
            (Ok(()), true) => tracing::info!("the store can be written again"),
            _ => {}
        }
        waiting.into_iter().for_each(|committed| drop(committed.send(outcome.clone())));
    }
}

fn abandoned(cause: impl std::fmt::Display) -> StoreError {
    StoreError::new(format!("the work was abandoned: {cause}"))
}
