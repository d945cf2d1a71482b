//! Opening a WebSocket, with TLS if its URL asks for that.
//!
//! This TLS only gets the node past firewalls, so any certificate will do. The QUIC inside proves the coordinator's
//! pinned key and encrypts everything. A device thus needs no root certificates and no true date.

use std::io;
use std::sync::Arc;

use hyper::Uri;
use quadrat_common::link::{ByteStream, Packets};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::aws_lc_rs::{default_provider, kx_group};
use rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, Error, SignatureScheme};
use tokio_rustls::TlsConnector;

/// `stream` leads to the host of `url`.
pub async fn open(url: &Uri, stream: impl ByteStream) -> io::Result<Packets> {
    let mut stream: Box<dyn ByteStream> = Box::new(stream);
    if url.scheme_str() == Some("wss") {
        let host = url.host().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        let host = ServerName::try_from(host).map_err(io::Error::other)?;
        let no_tls =
            |error| io::Error::other(format!("TLS failed: {error}; check that the port serves HTTPS"));
        stream =
            Box::new(connector().map_err(io::Error::other)?.connect(host, stream).await.map_err(no_tls)?);
    }
    Packets::request_websocket(url, stream).await
}

fn connector() -> Result<TlsConnector, Error> {
    // A post-quantum exchange would add 2 KB to each handshake.
    let kx_groups = vec![kx_group::X25519, kx_group::SECP256R1, kx_group::SECP384R1];
    let provider = CryptoProvider { kx_groups, ..default_provider() };
    let verifier = Arc::new(AnyCertificate(provider.signature_verification_algorithms));
    let builder =
        ClientConfig::builder_with_provider(provider.into()).with_safe_default_protocol_versions()?;
    Ok(Arc::new(builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth()).into())
}

#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
