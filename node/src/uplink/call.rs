//! One connection to the coordinator: a question, then its answer.

use std::time::{Duration, Instant};

use quadrat_common::envelope::Format;
use quadrat_common::link::{Contact, Tunnel};
use quadrat_common::wire::{Channel, ChannelError, Reply};
use quinn::{Connection, Endpoint};
use tokio::time::{sleep, timeout};

use super::Failure;
use super::dial::Link;

/// Time for the packet that says goodbye to leave. Nothing depends on its arrival.
const GOODBYE: Duration = Duration::from_millis(20);

/// With another address to try, a question that not even QUIC confirms is given up after this, and eight round trips.
const UNCONFIRMED_MAX: Duration = Duration::from_secs(3);

pub struct Call {
    endpoint: Endpoint,
    connection: Connection,
    channel: Channel,
    patience: Duration,
    has_choice: bool,
    _tunnel: Option<Tunnel>,
}

impl Call {
    /// `patience` is how long the coordinator may stay silent when an answer is due.
    pub async fn open(link: Link, contact: &Contact, patience: Duration) -> Result<Self, Failure> {
        let Link { endpoint, connection, tunnel: _tunnel } = link;
        let channel = Channel::new(connection.open_bi().await.map_err(ChannelError::from)?);
        Ok(Self { endpoint, connection, channel, patience, has_choice: contact.addresses.len() > 1, _tunnel })
    }

    /// Sends `question`, and waits for the answer for as long as packets keep coming, however thin the link.
    pub async fn ask<T>(&mut self, question: &impl Format) -> Result<T, Failure>
    where
        Reply<T>: Format,
    {
        let exchange = async {
            self.channel.send(question).await?;
            self.channel.receive_reply::<Reply<T>>().await
        };
        let silence = async {
            let heard = || self.connection.stats().udp_rx.datagrams;
            let (mut last, mut since) = (heard(), Instant::now());
            let before = last;
            let patience = |last| match self.patience + 4 * self.connection.rtt() {
                usual if self.has_choice && last == before => {
                    usual.min(UNCONFIRMED_MAX + 8 * self.connection.rtt())
                }
                usual => usual,
            };
            while since.elapsed() < patience(last) {
                sleep(self.patience / 10).await;
                if heard() != last {
                    (last, since) = (heard(), Instant::now());
                }
            }
        };
        tokio::select! {
            reply = exchange => Ok(reply??),
            () = silence => Err(Failure::Silent),
        }
    }

    pub fn connection(&self) -> Connection {
        self.connection.clone()
    }

    /// Ends when the coordinator hangs up, or is found to be gone.
    pub async fn broken(&self) -> Failure {
        ChannelError::from(self.connection.closed().await).into()
    }

    pub async fn hang_up(self) {
        self.connection.close(0u8.into(), b"");
        let _ = timeout(GOODBYE, self.endpoint.wait_idle()).await;
    }
}
