//! Subscribing to an MQTT broker, in version 5 or 3.1.1.
//!
//! The packets are coded here, since client libraries hold a whole packet in memory or else drop the connection. The
//! broker then sends it again, so that one oversized message would block the source for good.

mod answer;
mod connection;
mod dial;
mod failure;
mod incoming;
mod outgoing;
mod session;
mod topics;

use std::time::Duration;

use quadrat_common::link::Backoff;
use tokio::time::{Instant, sleep};

use super::Purpose;
use super::mailbox::Mailbox;
use crate::Mode;
use crate::settings::Mqtt;
use session::Session;
pub use topics::Filter;

/// The longest wait between attempts. The broker's queue fills meanwhile.
const WAIT_MAX: Duration = Duration::from_secs(30);
/// A connection that ends sooner counts as a failed attempt.
const STEADY: Duration = Duration::from_secs(10);

/// Posts the broker's messages until the mailbox closes. Unless the node follows, it makes one connection only.
pub async fn subscribe(settings: Box<Mqtt>, mailbox: Mailbox, purpose: Purpose) {
    let (mut session, mut backoff) =
        (Session::new(*settings, mailbox.clone(), purpose), Backoff::new(WAIT_MAX));
    loop {
        let dialled = tokio::select! {
            dialled = dial::dial(&session) => dialled,
            () = mailbox.closed() => return,
        };
        let since = Instant::now();
        let ended = match dialled {
            Ok(link) => connection::run(link, &mut session).await,
            Err(failure) => Err(failure),
        };
        let Err(failure) = ended else { return };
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
