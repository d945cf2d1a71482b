//! Ctrl-C, SIGTERM and SIGHUP.

use std::io;

#[cfg(unix)]
use tokio::signal::unix::{self, SignalKind};

/// What a daemon is asked to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    /// Seal, commit and exit.
    Stop,
    /// Read the settings again.
    Reload,
}

/// The signals of a process that has taken them over.
#[derive(Debug)]
pub struct Signals(#[cfg(unix)] [unix::Signal; 3]);

#[cfg(unix)]
impl Signals {
    /// Installs the signal handlers at once. Must be called within a tokio runtime.
    pub fn take() -> io::Result<Self> {
        let [interrupt, terminate, hangup] =
            [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()].map(unix::signal);
        Ok(Self([interrupt?, terminate?, hangup?]))
    }

    /// Waits for a signal. Cancelling this loses none.
    pub async fn next(&mut self) -> Signal {
        let [interrupt, terminate, hangup] = &mut self.0;
        tokio::select! {
            biased;
            _ = interrupt.recv() => Signal::Stop,
            _ = terminate.recv() => Signal::Stop,
            _ = hangup.recv() => Signal::Reload,
        }
    }
}

#[cfg(not(unix))]
impl Signals {
    /// Installs nothing, since only Ctrl-C exists outside Unix.
    pub fn take() -> io::Result<Self> {
        Ok(Self())
    }

    /// Waits for Ctrl-C.
    pub async fn next(&mut self) -> Signal {
        drop(tokio::signal::ctrl_c().await);
        Signal::Stop
    }
}
