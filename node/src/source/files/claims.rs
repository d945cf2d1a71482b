//! One reader's claims to its files: those that are under way, the rulings on them, and those that are granted.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use quadrat_common::wire::{Claim, Ruling};

use super::bookmark::Bookmark;
use super::fingerprint::PathKey;
use crate::source::{Link, ReaderContext};

/// How soon a reader that waits for rulings notices that the link is down, or that the node is stopping.
const POLL: Duration = Duration::from_millis(20);

pub(super) struct Claims<'a> {
    context: &'a ReaderContext,
    /// How long to wait for rulings.
    timeout: Duration,
    /// Whether nothing is read without a ruling. That suits a one-off run, which can simply be made again.
    is_strict: bool,
    pending: Option<Pending>,
    /// Each ruling with the head that was claimed.
    rulings: HashMap<PathBuf, (u64, Ruling)>,
    /// By path and bookmark. A file that has none yet goes by its head.
    granted: HashSet<(PathKey, u64)>,
    /// The link's count of failures when those were granted.
    failures: u64,
}

struct Pending {
    files: Vec<(PathBuf, u64)>,
    answer: Receiver<Vec<Ruling>>,
    /// Whether it has been waited for in vain.
    is_overdue: bool,
}

impl<'a> Claims<'a> {
    pub fn new(context: &'a ReaderContext, timeout: Duration, is_strict: bool) -> Self {
        let (pending, rulings, granted, failures) = Default::default();
        Self { context, timeout, is_strict, pending, rulings, granted, failures }
    }

    /// Whether a file is to be claimed before it is read. Otherwise it is read at once, and claimed when that can be done.
    pub fn must_precede_reading(&self) -> bool {
        match self.context.claims.link() {
            Link::Resting => false,
            _ if self.is_strict => true,
            link => link == Link::Up && !self.pending.as_ref().is_some_and(|pending| pending.is_overdue),
        }
    }

    /// Whether a claim that is made now would be sent next.
    pub fn is_idle(&self) -> bool {
        self.pending.is_none()
    }

    /// Sends `claims` unless others are under way, and waits for the rulings if claims come first.
    pub fn make(&mut self, claims: Vec<(PathBuf, Claim)>) {
        self.wait();
        if self.pending.is_none() {
            let (files, claims) = claims.into_iter().map(|(path, claim)| ((path, claim.head), claim)).unzip();
            self.pending =
                Some(Pending { files, answer: self.context.claims.post(claims), is_overdue: false });
            self.wait();
        }
    }

    fn wait(&mut self) {
        let started = Instant::now();
        while self.pending.as_ref().is_some_and(|it| !it.is_overdue)
            && self.must_precede_reading()
            && !self.context.is_stopping()
        {
            self.collect(POLL);
            self.pending
                .iter_mut()
                .for_each(|pending| pending.is_overdue = started.elapsed() >= self.timeout);
        }
    }

    /// Takes the rulings that have come, or that come within `wait`.
    pub fn collect(&mut self, wait: Duration) {
        let Some(pending) = self.pending.take() else { return };
        match pending.answer.recv_timeout(wait) {
            Ok(rulings) => {
                let ruled = pending.files.into_iter().zip(rulings);
                self.rulings.extend(ruled.map(|((path, head), ruling)| (path, (head, ruling))));
            }
            Err(RecvTimeoutError::Timeout) => self.pending = Some(pending),
            Err(RecvTimeoutError::Disconnected) => {}
        }
    }

    /// The files whose rulings have come, of those that `is_wanted`. The others' are dropped.
    pub fn ruled(&mut self, is_wanted: impl Fn(&Path) -> bool) -> impl Iterator<Item = &Path> {
        self.rulings.retain(|path, _| is_wanted(path));
        self.rulings.keys().map(PathBuf::as_path)
    }

    pub fn has_ruling(&self, path: &Path) -> bool {
        self.rulings.contains_key(path)
    }

    /// `None` also if another file has taken the place of the one that was claimed.
    pub fn take_ruling(&mut self, path: &Path, claim: &Claim) -> Option<Ruling> {
        self.rulings.remove(path).filter(|(head, _)| *head == claim.head).map(|(_, ruling)| ruling)
    }

    pub fn is_granted(&mut self, path: &Path, bookmark: &Bookmark) -> bool {
        let failures = self.context.claims.failures();
        if std::mem::replace(&mut self.failures, failures) != failures {
            self.granted.clear();
        }
        self.granted.contains(&key(path, bookmark))
    }

    pub fn grant(&mut self, path: &Path, bookmark: &Bookmark) {
        self.granted.insert(key(path, bookmark));
    }

    /// Passes a new file's grant on to the bookmark that it now has.
    pub fn settle(&mut self, path: &Path, bookmark: &Bookmark) {
        if self.granted.remove(&(PathKey::of(path), bookmark.head.hash)) {
            self.grant(path, bookmark);
        }
    }
}

fn key(path: &Path, bookmark: &Bookmark) -> (PathKey, u64) {
    (PathKey::of(path), if bookmark.is_new() { bookmark.head.hash } else { bookmark.id.cast_unsigned() })
}
