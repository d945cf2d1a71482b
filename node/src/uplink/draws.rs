//! Answering the coordinator's requests for samples, on the connection that the node opened.

use std::convert::Infallible;
use std::sync::Arc;

use quadrat_common::link::CONTACT_BYTES;
use quadrat_common::wire::{Channel, ChannelError, DRAW_BYTES_MAX, Draw, Refusal};
use quinn::Connection;
use tokio::sync::{oneshot, watch};
use tokio::task::{self, JoinSet};

use super::Pace;
use crate::retain::Retention;
use crate::source::Definitions;

/// Never ends: the delivering half notices a broken connection. QUIC's limit on streams bounds the work under way.
pub async fn serve(
    connection: Connection,
    retention: Arc<Retention>,
    definitions: watch::Receiver<Definitions>,
    pace: Pace,
) -> Infallible {
    let mut answers = JoinSet::new();
    while let Ok(stream) = connection.accept_bi().await {
        while answers.try_join_next().is_some() {}
        // Summaries come first. Dropping the stream has the coordinator take the node for away.
        if pace.with(|allowance| allowance.cargo_bytes() < CONTACT_BYTES) == Some(true) {
            continue;
        }
        answers.spawn(answer(Channel::new(stream), Arc::clone(&retention), definitions.clone()));
    }
    std::future::pending().await
}

async fn answer(
    mut channel: Channel,
    retention: Arc<Retention>,
    definitions: watch::Receiver<Definitions>,
) -> Result<(), ChannelError> {
    let draw: Draw = channel.receive(DRAW_BYTES_MAX).await?;
    let definition = definitions.borrow().get(&draw.stream).cloned();
    let (give, drawn) = oneshot::channel();
    task::spawn_blocking(move || {
        let drawn =
            definition.and_then(|definition| retention.draw(&definition, &draw, || !give.is_closed()));
        drop(give.send(drawn));
    });
    tokio::select! {
        drawn = drawn => {
            let unknown = || Refusal::Unacceptable("the node does not know the stream or the place".to_owned());
            channel.send(&drawn.ok().flatten().ok_or_else(unknown)).await
        }
        () = channel.deserted() => Ok(()),
    }
}
