//! TLS 1.3 with raw public keys in place of certificates.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::{CryptoProvider, aws_lc_rs as provider, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::server::{AlwaysResolvesServerRawPublicKeys, NoServerSessionStorage};
use rustls::sign::CertifiedKey;
use rustls::{CertificateError, DigitallySignedStruct, DistinguishedName, Error, SignatureScheme};

use super::{Identity, PublicKey};

const PROTOCOL: &[u8] = b"quadrat";

/// A node's side: it talks to the holder of `coordinator` and to no one else.
pub(super) fn client(identity: &Identity, coordinator: PublicKey) -> Result<rustls::ClientConfig, Error> {
    let mut config = rustls::ClientConfig::builder_with_provider(crypto())
        .with_protocol_versions(&[&rustls::version::TLS13])?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(KeyVerifier {
            pinned: Some(coordinator),
            crypto: crypto(),
        }))
        .with_client_cert_resolver(Arc::new(AlwaysResolvesClientRawPublicKeys::new(own_key(identity)?)));
    config.alpn_protocols = vec![PROTOCOL.to_vec()];
    config.resumption = Resumption::disabled();
    config.enable_sni = false;
    Ok(config)
}

/// A coordinator's side: any peer may prove that it holds a key. The fleet then decides what that key may do.
pub(super) fn server(identity: &Identity) -> Result<rustls::ServerConfig, Error> {
    let mut config = rustls::ServerConfig::builder_with_provider(crypto())
        .with_protocol_versions(&[&rustls::version::TLS13])?
        .with_client_cert_verifier(Arc::new(KeyVerifier { pinned: None, crypto: crypto() }))
        .with_cert_resolver(Arc::new(AlwaysResolvesServerRawPublicKeys::new(own_key(identity)?)));
    config.alpn_protocols = vec![PROTOCOL.to_vec()];
    // A resumed session would skip the proof of the key, and its early data could be replayed.
    config.session_storage = Arc::new(NoServerSessionStorage {});
    config.send_tls13_tickets = 0;
    Ok(config)
}

/// X25519 alone: the post-quantum exchange would add half again to every handshake on a metered link.
fn crypto() -> Arc<CryptoProvider> {
    Arc::new(CryptoProvider { kx_groups: vec![provider::kx_group::X25519], ..provider::default_provider() })
}

fn own_key(identity: &Identity) -> Result<Arc<CertifiedKey>, Error> {
    let der =
        identity.pair().to_pkcs8v1().map_err(|_| Error::General("cannot export the private key".into()))?;
    let signer = provider::sign::any_eddsa_type(&PrivatePkcs8KeyDer::from(der.as_ref()))?;
    Ok(Arc::new(CertifiedKey::new(vec![identity.public_key().to_der().into()], signer)))
}

/// Checks the other side's key, in either direction.
#[derive(Debug)]
struct KeyVerifier {
    pinned: Option<PublicKey>,
    crypto: Arc<CryptoProvider>,
}

type Signed = Result<HandshakeSignatureValid, Error>;

impl KeyVerifier {
    fn check_key(&self, der: &[u8]) -> Result<(), Error> {
        let key = PublicKey::from_der(der).ok_or(CertificateError::BadEncoding)?;
        if self.pinned.is_none_or(|pinned| pinned == key) {
            Ok(())
        } else {
            Err(CertificateError::UnknownIssuer.into())
        }
    }

    fn check_signature(&self, message: &[u8], der: &[u8], signature: &DigitallySignedStruct) -> Signed {
        let algorithms = &self.crypto.signature_verification_algorithms;
        verify_tls13_signature_with_raw_key(message, &der.into(), signature, algorithms)
    }
}

/// The methods that rustls's two verifier traits have in common.
macro_rules! ed25519_raw_keys_only {
    () => {
        fn verify_tls12_signature(
            &self,
            _: &[u8],
            _: &CertificateDer<'_>,
            _: &DigitallySignedStruct,
        ) -> Signed {
            Err(rustls::PeerIncompatible::Tls13RequiredForQuic.into())
        }

        fn verify_tls13_signature(
            &self,
            text: &[u8],
            key: &CertificateDer<'_>,
            by: &DigitallySignedStruct,
        ) -> Signed {
            self.check_signature(text, key, by)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }

        fn requires_raw_public_keys(&self) -> bool {
            true
        }
    };
}

impl ServerCertVerifier for KeyVerifier {
    fn verify_server_cert(
        &self,
        key: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.check_key(key).map(|()| ServerCertVerified::assertion())
    }

    ed25519_raw_keys_only!();
}

impl ClientCertVerifier for KeyVerifier {
    fn verify_client_cert(
        &self,
        key: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        self.check_key(key).map(|()| ClientCertVerified::assertion())
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    ed25519_raw_keys_only!();
}
