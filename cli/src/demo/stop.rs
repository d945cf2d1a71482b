//! Ctrl-C and SIGTERM, for code that must tidy up before it ends.

use std::io;

use quadrat_common::daemon::stop_requested;
use tokio::runtime::Runtime;
use tokio::sync::watch;

use super::Error;

pub struct Stop(watch::Receiver<bool>);

impl Stop {
    pub fn on_signal(runtime: &Runtime) -> io::Result<Self> {
        let _context = runtime.enter();
        let (signal, (request, requested)) = (stop_requested()?, watch::channel(false));
        runtime.spawn(async move {
            signal.await;
            request.send_replace(true);
        });
        Ok(Self(requested))
    }

    pub fn is_requested(&self) -> bool {
        *self.0.borrow()
    }

    /// Fails once a signal has come.
    pub fn check(&self) -> Result<(), Error> {
        if self.is_requested() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub async fn wait(&self) {
        let _ = self.0.clone().wait_for(|&requested| requested).await;
    }
}
