//! Reaching the coordinator at whichever of its addresses answers.

use std::net::SocketAddr;
use std::time::Duration;

use quadrat_common::link::{self, Address, Contact, Identity, LinkError, Meter};
use quinn::{Connection, Endpoint};
#[cfg(not(test))]
use tokio::net::lookup_host;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout_at};

#[cfg(test)]
use super::fixtures::lookup_host;

/// The head start that each address gets over the next, so that a metered link mostly pays for one handshake.
const HEAD_START: Duration = Duration::from_millis(400);

type Link = (Endpoint, Connection);

/// Connects within `patience`, or says what happened at each address.
///
/// Addresses where calls have `failed` come last, in that order: a coordinator may answer, and yet be unable to serve.
pub async fn dial(
    identity: &Identity,
    contact: &Contact,
    failed: &[SocketAddr],
    meter: &Meter,
    patience: Duration,
) -> Result<Link, String> {
    let deadline = Instant::now() + patience;
    let attempts = contact.addresses.iter().cloned().map(|address| {
        let (identity, key, meter) = (identity.clone(), contact.key, meter.clone());
        let (failed, other_names) = (failed.to_vec(), contact.addresses.len() - 1);
        async move {
            let attempt = async {
                let sockets = resolve(&address).await?;
                let others = other_names + sockets.len() - 1;
                let connect = |socket| {
                    let (identity, meter) = (identity.clone(), meter.clone());
                    let turn = failed.iter().position(|&it| it == socket).filter(|_| others > 0);
                    let handicap = HEAD_START * turn.map_or(0, |turn| (turn + 1) * (others + 1)) as u32;
                    async move {
                        sleep(handicap.min(patience / 2)).await;
                        link::connect(&identity, key, socket, &meter)
                            .await
                            .map_err(|error: LinkError| error.to_string())
                    }
                };
                first_of(sockets.into_iter().map(connect)).await
            };
            let silence =
                || "no answer; check that the coordinator runs and that UDP gets through".to_owned();
            let link = timeout_at(deadline, attempt).await.unwrap_or_else(|_| Err(silence()));
            link.map_err(|cause| format!("{address}: {cause}"))
        }
    });
    first_of(attempts).await
}

/// Looks the name up each time: the coordinator may have moved.
async fn resolve(address: &Address) -> Result<Vec<SocketAddr>, String> {
    let cause = match lookup_host(address.as_str()).await.map(Vec::from_iter) {
        Ok(sockets) if !sockets.is_empty() => return Ok(sockets),
        Ok(_) => "the name has no address".to_owned(),
        Err(error) => error.to_string(),
    };
    Err(format!("{cause}; check the name, and this device's DNS"))
}

/// Starts the attempts one after another without waiting for failures, and drops the rest when one succeeds.
async fn first_of(
    attempts: impl Iterator<Item = impl Future<Output = Result<Link, String>> + Send + 'static>,
) -> Result<Link, String> {
    let mut running = JoinSet::new();
    for (turn, attempt) in (0..).zip(attempts) {
        running.spawn(async move {
            sleep(HEAD_START * turn).await;
            attempt.await
        });
    }
    let mut causes = Vec::new();
    while let Some(ended) = running.join_next().await {
        match ended.unwrap_or_else(|error| Err(error.to_string())) {
            Ok(link) => return Ok(link),
            Err(cause) => causes.push(cause),
        }
    }
    Err(causes.join(". "))
}
