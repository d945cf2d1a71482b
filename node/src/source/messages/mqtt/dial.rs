//! Reaching the broker, and agreeing on a version.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use super::failure::Failure;
use super::incoming::{ConnAck, Incoming};
use super::outgoing;
use super::session::Session;
use super::settings::{Mqtt, MqttVersion};

const TIMEOUT: Duration = Duration::from_secs(20);
/// Less than `--check` waits, so that it can name the cause.
const CHECK_TIMEOUT: Duration = Duration::from_secs(8);

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub type Reader = Incoming<ReadHalf<Box<dyn Stream>>>;
pub type Writer = WriteHalf<Box<dyn Stream>>;

/// A connection that the broker has accepted.
pub struct Connection {
    pub reader: Reader,
    pub writer: Writer,
    pub version: MqttVersion,
    pub conn_ack: ConnAck,
}

pub async fn dial(session: &Session) -> Result<Connection, Failure> {
    let negotiate = async {
        if let Some(version) = session.settings.version {
            return connect(session, version).await;
        }
        match connect(session, MqttVersion::V5).await {
            Err(Failure::Refused(1 | 0x84)) => connect(session, MqttVersion::V311).await,
            // Some old brokers say nothing. One that has spoken 5 is only restarting.
            Err(Failure::HungUp) if session.spoken != Some(MqttVersion::V5) => {
                connect(session, MqttVersion::V311).await
            }
            other => other,
        }
    };
    let limit = if session.is_persistent() { TIMEOUT } else { CHECK_TIMEOUT };
    timeout(limit, negotiate).await.unwrap_or(Err(Failure::Silent))
}

async fn connect(session: &Session, version: MqttVersion) -> Result<Connection, Failure> {
    let (reader, mut writer) = tokio::io::split(open(&session.settings).await?);
    let mut reader = Incoming::new(reader, version);
    let greet = async {
        let hello =
            outgoing::connect(version, &session.settings, &session.client_id, session.is_persistent());
        writer.write_all(&hello).await?;
        writer.flush().await?;
        reader.conn_ack().await
    };
    match greet.await {
        Ok(conn_ack) => Ok(Connection { reader, writer, version, conn_ack }),
        Err(Failure::Lost(_)) => Err(Failure::HungUp),
        Err(other) => Err(other),
    }
}

async fn open(settings: &Mqtt) -> Result<Box<dyn Stream>, Failure> {
    let stream =
        TcpStream::connect((&*settings.host.to_str(), settings.port)).await.map_err(Failure::Unreachable)?;
    // The broker waits for acknowledgements, which are batched already.
    stream.set_nodelay(true).map_err(Failure::Unreachable)?;
    let Some(tls) = settings.tls.clone() else { return Ok(Box::new(stream)) };
    Ok(Box::new(TlsConnector::from(tls).connect(settings.host.clone(), stream).await.map_err(Failure::Tls)?))
}
