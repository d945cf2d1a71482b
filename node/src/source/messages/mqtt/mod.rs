//! Subscribing to an MQTT broker, in version 5 or 3.1.1.
//!
//! The packets are coded here, since client libraries hold a whole packet in memory or else drop the connection. The
//! broker then sends it again, so that one oversized message would block the source for good.

mod acknowledge;
mod connection;
mod dial;
mod drops;
mod failure;
mod incoming;
mod outgoing;
mod receive;
mod redelivery;
mod session;
mod session_files;
mod settings;
mod topics;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use quadrat_common::daemon::settings::Section;
use quadrat_common::link::Backoff;
use tokio::time::{Instant, sleep};

use super::mailbox::Mailbox;
use super::{Feed, ListenError, Purpose, Transport};
use crate::base::Mode;
use session::Session;
use settings::Mqtt;
pub use topics::Filter;

/// The longest wait between attempts. The broker's queue fills meanwhile.
const WAIT_MAX: Duration = Duration::from_secs(30);
/// A connection that ends sooner counts as a failed attempt.
const STEADY: Duration = Duration::from_secs(10);

pub fn read(source: &mut Section<'_>, data_dir: &Path) -> Option<Arc<dyn Feed>> {
    let has_mqtt = source.has("mqtt");
    Some(Arc::new(source.table("mqtt", |table| has_mqtt.then(|| Mqtt::read(table, data_dir)).flatten())?))
}

impl Feed for Mqtt {
    fn open(&self, mailbox: Mailbox, purpose: Purpose) -> Result<Transport, ListenError> {
        Ok(Box::pin(subscribe(self.clone(), mailbox, purpose)))
    }

    fn has_an_end(&self) -> bool {
        true
    }
}

/// Posts the broker's messages until the mailbox closes. Unless the node follows, it makes one connection only.
async fn subscribe(settings: Mqtt, mailbox: Mailbox, purpose: Purpose) {
    let (mut session, mut backoff) =
        (Session::new(settings, mailbox.clone(), purpose), Backoff::new(WAIT_MAX));
    loop {
        let dialled = tokio::select! {
            dialled = dial::dial(&session) => dialled,
            () = mailbox.closed() => return,
        };
        let since = Instant::now();
        let ended = match dialled {
            Ok(connected) => connection::run(connected, &mut session).await,
            Err(failure) => Err(failure),
        };
        let Err(failure) = ended else { return };
        if std::mem::take(&mut session.is_asking) {
            // The question about drops may be to blame, which is no fault of the source.
            continue;
        }
        session.was_down |= failure.shows_it_down();
        session.report(Some(failure));
        if !matches!(purpose, Purpose::Run(Mode::Follow, _)) {
            return;
        }
        if since.elapsed() >= STEADY {
            backoff.reset();
        }
        let wait = backoff.next(&mut rand::rng());
        tokio::select! {
            () = sleep(wait) => {}
            () = mailbox.closed() => return,
        }
    }
}
