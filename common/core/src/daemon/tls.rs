//! The certificate and key with which a listener serves HTTPS.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use rustls::ServerConfig;
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::io::{AsyncWriteExt, copy, sink};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::settings::Section;
use crate::link::ByteStream;

const HANDSHAKE_TIME_MAX: Duration = Duration::from_secs(20);
/// The first byte of every TLS connection.
const HANDSHAKE_RECORD: u8 = 22;
const USE_HTTPS: &str = r#"{"type":"about:blank","title":"Bad Request","status":400,"detail":"this port serves HTTPS; begin the URL with https://"}"#;

/// A table `tls = { cert = "…", key = "…" }`, with what its files held when it was read.
#[derive(Clone)]
pub struct Tls(TlsAcceptor);

impl Tls {
    /// Reads the table `tls` of `section`, if it has one.
    pub fn read(section: &mut Section<'_>) -> Option<Self> {
        section.has("tls").then(|| section.table("tls", Self::read_table))?
    }

    fn read_table(table: &mut Section<'_>) -> Option<Self> {
        let chain = table
            .require("cert", "a PEM file with the certificate, then its chain")
            .file("cert", certificates);
        let key =
            table.require("key", "a PEM file with the certificate's private key").file("key", private_key);
        let (chain, key) = chain.zip(key)?;
        let config = ServerConfig::builder_with_provider(Arc::new(aws_lc_rs::default_provider()))
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
        let unusable = |cause| {
            table.mistake(
                "key",
                format!("cannot use it with `cert`: {cause}; name the key of that certificate"),
            )
        };
        config.map(|config| Self(Arc::new(config).into())).map_err(unusable).ok()
    }

    /// `stream` as it is without `tls`, or else after a handshake. One that speaks plain HTTP is told its mistake.
    pub async fn accept(tls: Option<&Self>, mut stream: TcpStream) -> Option<Box<dyn ByteStream>> {
        let Some(Self(acceptor)) = tls else { return Some(Box::new(stream)) };
        let handshake = async {
            let mut first = [0];
            if stream.peek(&mut first).await.ok()? == 1 && first != [HANDSHAKE_RECORD] {
                let head =
                    "HTTP/1.1 400 Bad Request\r\nContent-Type: application/problem+json\r\nConnection: close";
                let answer = format!("{head}\r\nContent-Length: {}\r\n\r\n{USE_HTTPS}", USE_HTTPS.len());
                stream.write_all(answer.as_bytes()).await.ok()?;
                // Closing with input unread would reset the connection, and lose the answer.
                stream.shutdown().await.ok()?;
                return copy(&mut stream, &mut sink()).await.ok().and(None);
            }
            acceptor
                .accept(stream)
                .await
                .inspect_err(|error| tracing::debug!("a TLS handshake failed: {error}"))
                .ok()
        };
        Some(Box::new(timeout(HANDSHAKE_TIME_MAX, handshake).await.ok()??))
    }
}

/// Any two are equal, since a reload may put one in the place of another.
impl PartialEq for Tls {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tls").finish_non_exhaustive()
    }
}

/// The certificates in a PEM file, which must have one.
pub fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, &'static str> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(pem).collect();
    found.ok().filter(|found| !found.is_empty()).ok_or("it holds no certificate in PEM")
}

/// The first private key in a PEM file.
pub fn private_key(pem: &[u8]) -> Result<PrivateKeyDer<'static>, &'static str> {
    PrivateKeyDer::from_pem_slice(pem).map_err(|_| "it holds no unencrypted private key in PEM")
}
