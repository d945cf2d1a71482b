//! Reaching the broker, and agreeing on a version.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use super::failure::Failure;
use super::incoming::{Incoming, Welcome};
use super::outgoing;
use super::session::Session;
use super::settings::{Mqtt, MqttVersion};

const PATIENCE: Duration = Duration::from_secs(20);
/// Less than `--check` waits, so that it can name the cause.
const PATIENCE_OF_CHECK: Duration = Duration::from_secs(8);

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub type Reader = Incoming<ReadHalf<Box<dyn Stream>>>;
pub type Writer = WriteHalf<Box<dyn Stream>>;

/// A connection that the broker has accepted.
pub struct Link {
    pub reader: Reader,
    pub writer: Writer,
    pub version: MqttVersion,
    pub welcome: Welcome,
}

pub async fn dial(session: &Session) -> Result<Link, Failure> {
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
    let patience = if session.is_lasting() { PATIENCE } else { PATIENCE_OF_CHECK };
    timeout(patience, negotiate).await.unwrap_or(Err(Failure::Silent))
}

async fn connect(session: &Session, version: MqttVersion) -> Result<Link, Failure> {
    let (reader, mut writer) = tokio::io::split(open(&session.settings).await?);
    let mut reader = Incoming::new(reader, version);
    let greet = async {
        let hello = outgoing::connect(version, &session.settings, &session.client_id, session.is_lasting());
        writer.write_all(&hello).await?;
        writer.flush().await?;
        reader.welcome().await
    };
    match greet.await {
        Ok(welcome) => Ok(Link { reader, writer, version, welcome }),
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
