//! What is left open after a look at a file, and when to look again though the file has not changed.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::decode::LayoutError;
use crate::source::ReadError;

/// For so long after it last grew, gzip that breaks off or a line without an end is taken to be still being written.
pub(super) const WRITER_TIMEOUT: Duration = Duration::from_mins(1);
/// For so long, a file that may be a half-written copy, or that waits for another node, is not reported.
const GRACE: Duration = Duration::from_secs(5);
/// The pause before another look is a quarter of the wait so far, up to these.
const LOCAL_PAUSE_MAX: Duration = Duration::from_secs(10);
const REMOTE_PAUSE_MAX: Duration = Duration::from_mins(10);

/// The last look at a file. None is kept for a file that is counted to its end.
pub(super) struct Visit {
    /// When it came to be in this state.
    pub since: Instant,
    pub at: Instant,
    pub state: State,
    /// Whether a claim to it is yet to be ruled on.
    pub needs_claim: bool,
    /// A hash of the bookmarks at its path. Once those have moved, the file may be judged otherwise.
    pub bookmarks_here: u64,
}

pub(super) enum State {
    /// It is read as far as it goes.
    Read,
    /// Its last line has no end, and counts after this long unless a writer is seen.
    Unended(Duration),
    /// It is a copy of the file at this path, and stands beside it.
    Copy(PathBuf),
    Fault(ReadError),
}

impl Visit {
    pub fn new(state: State, needs_claim: bool, bookmarks_here: u64, last: Option<&Self>) -> Self {
        let (at, kind) = (Instant::now(), |state: &State| state.fault().map(std::mem::discriminant));
        let since = last.filter(|last| kind(&last.state) == kind(&state)).map_or(at, |last| last.since);
        Self { since, at, state, needs_claim, bookmarks_here }
    }

    /// Whether it is time for another look.
    pub fn is_due(&self) -> bool {
        let backoff = |pause_max: Duration| ((self.at - self.since) / 4).min(pause_max);
        let pause = match &self.state {
            State::Unended(wait) => *wait,
            // Mending a file's permissions leaves its stamp as it was.
            State::Fault(ReadError::Io(error)) if error.raw_os_error().is_some() => backoff(LOCAL_PAUSE_MAX),
            State::Fault(ReadError::Replacing) => backoff(LOCAL_PAUSE_MAX),
            State::Fault(ReadError::BeingRead(_)) if !self.needs_claim => backoff(REMOTE_PAUSE_MAX),
            State::Fault(ReadError::Unclaimed) => backoff(LOCAL_PAUSE_MAX),
            _ => return false,
        };
        self.at.elapsed() >= pause
    }

    /// Whether its fault passes with time, so that even a run with an end waits a while.
    pub fn is_waiting(&self) -> bool {
        matches!(
            self.state.fault(),
            Some(ReadError::Replacing | ReadError::BeingRead(_) | ReadError::Unclaimed)
        )
    }

    /// Whether its fault is too young for a following node to report.
    pub fn is_in_grace_period(&self) -> bool {
        match self.state.fault() {
            Some(ReadError::Io(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.at.elapsed() < WRITER_TIMEOUT
            }
            Some(ReadError::Partial(_) | ReadError::PartialOfAnother(_)) => self.at.elapsed() < GRACE,
            Some(ReadError::BeingRead(_) | ReadError::Unclaimed) => self.since.elapsed() < GRACE,
            // It was renamed just now.
            Some(ReadError::Io(error)) if error.kind() == io::ErrorKind::NotFound => {
                self.since.elapsed() < GRACE
            }
            Some(ReadError::Replacing) => true,
            _ => false,
        }
    }

    /// Whether the file may have a header that no bookmark has.
    pub fn is_unread(&self) -> bool {
        self.state
            .fault()
            .is_some_and(|fault| !matches!(fault, ReadError::HeadersDiffer | ReadError::Unclaimed))
            && !self.lacks_header()
    }

    pub fn lacks_header(&self) -> bool {
        matches!(self.state.fault(), Some(ReadError::Layout(LayoutError::NoHeader)))
    }

    /// After a rotation a log looks rewritten until its predecessor is found.
    pub fn looks_rewritten(&self) -> bool {
        matches!(
            self.state.fault(),
            Some(ReadError::Rewritten(_) | ReadError::Unkeyed(_) | ReadError::Replacing)
        )
    }
}

impl State {
    pub fn fault(&self) -> Option<&ReadError> {
        if let Self::Fault(fault) = self { Some(fault) } else { None }
    }
}
