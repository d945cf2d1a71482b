//! The packets that a subscriber receives, read piece by piece so that none need fit in memory.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncRead, BufReader};
use tokio::time::timeout;

use super::failure::Failure;
use super::outgoing::KEEP_ALIVE_SECONDS;
use super::settings::MqttVersion;

const BUFFER_BYTES: usize = 64 << 10;
/// Three pings go unanswered in this time.
const SILENCE_MAX: Duration = Duration::from_secs(KEEP_ALIVE_SECONDS as u64 * 3 / 2);

type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug, PartialEq, Eq)]
pub enum Packet {
    /// Its payload comes next.
    Publish(Publish),
    /// The code is the granted QoS, or from 0x80 on a refusal.
    Subscribed {
        id: u16,
        code: u8,
    },
    /// Only version 5 can refuse.
    Unsubscribed {
        id: u16,
        is_refused: bool,
    },
    PingResp,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Publish {
    pub topic: String,
    /// `None` at QoS 0.
    pub id: Option<u16>,
    pub is_redelivery: bool,
    pub is_retained: bool,
    pub payload_bytes: usize,
}

/// The broker's acceptance of a connection.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct ConnAck {
    pub has_session: bool,
    /// In seconds, where the broker overrules the client.
    pub keep_alive: Option<u16>,
    pub session_expiry: Option<u32>,
}

pub struct Incoming<R> {
    stream: BufReader<R>,
    version: MqttVersion,
    /// The unread bytes of the current packet.
    left: usize,
}

impl<R: AsyncRead + Unpin> Incoming<R> {
    pub fn new(stream: R, version: MqttVersion) -> Self {
        Self { stream: BufReader::with_capacity(BUFFER_BYTES, stream), version, left: 0 }
    }

    /// Reads the first packet.
    pub async fn conn_ack(&mut self) -> Result<ConnAck> {
        if self.header().await? != 0x20 {
            return Err(Failure::Protocol("something other than MQTT"));
        }
        let [flags, code] = self.array().await?;
        if code != 0 {
            return Err(Failure::Refused(code));
        }
        let mut conn_ack = ConnAck { has_session: flags & 1 == 1, ..ConnAck::default() };
        if self.left > 0 {
            self.length().await?;
        }
        while self.left > 0 {
            match self.array().await? {
                [0x11] => conn_ack.session_expiry = Some(u32::from_be_bytes(self.array().await?)),
                [0x13] => conn_ack.keep_alive = Some(self.number().await?),
                [0x24 | 0x25 | 0x28..=0x2a] => self.skip(1).await?,
                [0x21 | 0x22] => self.skip(2).await?,
                [0x27] => self.skip(4).await?,
                [0x12 | 0x15 | 0x16 | 0x1a | 0x1c | 0x1f] => drop(self.string().await?),
                [0x26] => drop((self.string().await?, self.string().await?)),
                _ => break,
            }
        }
        Ok(conn_ack)
    }

    /// Reads the next packet, passing over what is left of the last.
    pub async fn packet(&mut self) -> Result<Packet> {
        match self.header().await? {
            0x34..=0x37 | 0x3c..=0x3f => Err(Failure::Protocol("a message above QoS 1")),
            first @ 0x30..=0x3f => {
                let topic = self.string().await?;
                let id = if first & 2 == 0 { None } else { Some(self.number().await?) };
                self.skip_properties().await?;
                let (is_redelivery, is_retained) = (first & 8 != 0, first & 1 != 0);
                Ok(Packet::Publish(Publish {
                    topic,
                    id,
                    is_redelivery,
                    is_retained,
                    payload_bytes: self.left,
                }))
            }
            0x90 => {
                let id = self.number().await?;
                self.skip_properties().await?;
                self.array().await.map(|[code]| Packet::Subscribed { id, code })
            }
            0xb0 => {
                let id = self.number().await?;
                self.skip_properties().await?;
                let [code] = if self.version == MqttVersion::V5 { self.array().await? } else { [0] };
                Ok(Packet::Unsubscribed { id, is_refused: code >= 0x80 })
            }
            0xd0 => Ok(Packet::PingResp),
            0xe0 => Err(Failure::Disconnected(self.array().await.map_or(0, |[code]| code))),
            _ => Err(Failure::Protocol("a packet that no subscriber expects")),
        }
    }

    pub async fn payload(&mut self) -> Result<Vec<u8>> {
        self.bytes(self.left).await
    }

    /// The first `count` bytes of the payload, or all of it.
    pub async fn payload_start(&mut self, count: usize) -> Result<Vec<u8>> {
        self.bytes(count.min(self.left)).await
    }

    pub async fn skip_payload(&mut self) -> Result<()> {
        self.skip(self.left).await
    }

    /// Returns the first byte.
    async fn header(&mut self) -> Result<u8> {
        self.skip(self.left).await?;
        // The longest header.
        self.left = 5;
        let [first] = self.array().await?;
        self.left = self.length().await?;
        Ok(first)
    }

    async fn length(&mut self) -> Result<usize> {
        let mut length = 0;
        for shift in [0, 7, 14, 21] {
            let [byte] = self.array().await?;
            length |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(length);
            }
        }
        Err(Failure::Protocol("a length of more than four bytes"))
    }

    async fn skip_properties(&mut self) -> Result<()> {
        let length = if self.version == MqttVersion::V5 { self.length().await? } else { 0 };
        self.skip(length).await
    }

    async fn string(&mut self) -> Result<String> {
        let length = self.number().await?;
        let bytes = self.bytes(length.into()).await?;
        Ok(String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
    }

    async fn number(&mut self) -> Result<u16> {
        self.array().await.map(u16::from_be_bytes)
    }

    async fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (mut array, mut filled) = ([0; N], 0);
        let fill = |piece: &[u8]| {
            array[filled..][..piece.len()].copy_from_slice(piece);
            filled += piece.len();
        };
        self.take(N, fill).await?;
        Ok(array)
    }

    async fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count);
        self.take(count, |piece| bytes.extend_from_slice(piece)).await?;
        Ok(bytes)
    }

    async fn skip(&mut self, count: usize) -> Result<()> {
        self.take(count, |_| {}).await
    }

    /// Hands the packet's next `count` bytes to `sink`. Only time spent waiting here counts as the broker's silence.
    async fn take(&mut self, mut count: usize, mut sink: impl FnMut(&[u8])) -> Result<()> {
        self.left = self.left.checked_sub(count).ok_or(Failure::Protocol("a packet that is cut short"))?;
        while count > 0 {
            if self.stream.buffer().is_empty()
                && timeout(SILENCE_MAX, self.stream.fill_buf())
                    .await
                    .map_err(|_| Failure::Silent)??
                    .is_empty()
            {
                return Err(Failure::Lost(io::Error::other("the broker hung up")));
            }
            let taken = count.min(self.stream.buffer().len());
            sink(&self.stream.buffer()[..taken]);
            self.stream.consume(taken);
            count -= taken;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn block_on<T>(future: impl Future<Output = T>) -> T {
        tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap().block_on(future)
    }

    #[test]
    fn properties_are_read_or_passed_over() {
        let bytes =
            b"\x20\x0f\x01\0\x0c\x26\0\x01k\0\x01v\x24\x01\x13\0\x0a\x3b\x0a\0\x01t\0\x07\x02\x01\x01hi";
        let mut incoming = Incoming::new(&bytes[..], MqttVersion::V5);
        let conn_ack = ConnAck { has_session: true, keep_alive: Some(10), session_expiry: None };
        assert_eq!(block_on(incoming.conn_ack()).unwrap(), conn_ack);
        let publish = Publish {
            topic: "t".into(),
            id: Some(7),
            is_redelivery: true,
            is_retained: true,
            payload_bytes: 2,
        };
        assert_eq!(block_on(incoming.packet()).unwrap(), Packet::Publish(publish));
        assert_eq!(block_on(incoming.payload()).unwrap(), b"hi");
    }

    proptest! {
        #[test]
        fn no_bytes_cause_a_panic(
            first in prop::sample::select(vec![0x20, 0x30, 0x32, 0x90, 0xb0, 0xe0]),
            rest in prop::collection::vec(prop_oneof![Just(0), 0..0x30u8, any::<u8>()], 0..60),
        ) {
            let bytes = [vec![first], rest].concat();
            block_on(async {
                drop(Incoming::new(&bytes[..], MqttVersion::V5).conn_ack().await);
                let mut incoming = Incoming::new(&bytes[..], MqttVersion::V5);
                while incoming.packet().await.is_ok() {}
            });
        }
    }
}
