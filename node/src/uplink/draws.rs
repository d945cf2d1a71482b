//! Answering the coordinator's questions about retained events, on the connection that the node opened.

use std::convert::Infallible;
use std::sync::Arc;

use quadrat_common::wire::{Channel, ChannelError, DRAW_BYTES_MAX, Draw, Refusal};
use quinn::Connection;
use tokio::sync::{oneshot, watch};
use tokio::task::{self, JoinSet};

use super::{UplinkRateLimit, retractions};
use crate::retain::Retention;
use crate::spool::Spool;
use crate::summarise::Flushed;

/// Summaries come first: with its token bucket less full than this, a node refuses requests.
const ANSWERS_FROM: f64 = 0.5;
/// Refusals cost bytes too. With less than this, it leaves requests waiting, and QUIC lets no more be sent.
pub const LISTENS_FROM: f64 = 0.25;

/// Never ends: the delivering half notices a broken connection. QUIC's limit on streams bounds the work under way.
pub async fn serve(
    connection: Connection,
    retention: Arc<Retention>,
    spool: Arc<Spool>,
    mut flushed: watch::Receiver<Flushed>,
    pace: UplinkRateLimit,
) -> Infallible {
    let (mut answers, has_saved) =
        (JoinSet::new(), |share| pace.with(|it| it.fill_level() >= share).unwrap_or(true));
    while let Ok(stream) = connection.accept_bi().await {
        while answers.try_join_next().is_some() {}
        while !has_saved(LISTENS_FROM) && flushed.changed().await.is_ok() {}
        // Dropping the stream has the coordinator take the node for away.
        if has_saved(ANSWERS_FROM) {
            answers.spawn(answer(Channel::new(stream), Arc::clone(&retention), Arc::clone(&spool)));
        }
    }
    std::future::pending().await
}

async fn answer(
    mut channel: Channel,
    retention: Arc<Retention>,
    spool: Arc<Spool>,
) -> Result<(), ChannelError> {
    let draw: Draw = channel.receive(DRAW_BYTES_MAX).await?;
    let (give, drawn) = oneshot::channel();
    task::spawn_blocking(move || {
        let is_purged =
            draw.retractions.iter().all(|news| retractions::purge(news, &spool, &retention).is_ok());
        let definition = spool.definitions().remove(&draw.stream).filter(|_| is_purged);
        let drawn =
            definition.and_then(|definition| retention.draw(&definition, &draw, || !give.is_closed()));
        drop(give.send(drawn));
    });
    tokio::select! {
        drawn = drawn => {
            let unknown = || Refusal::Unacceptable("the node does not know the stream or the place".to_owned());
            channel.send(&drawn.ok().flatten().ok_or_else(unknown)).await
        }
        () = channel.peer_stopped() => Ok(()),
    }
}
