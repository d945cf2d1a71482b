//! Checking PostgreSQL's certificate, as far as `sslmode` asks.
//!
//! PostgreSQL's manual shows how to make two kinds that rustls refuses: one of X.509 version 1, and one that is its own
//! authority.

use std::time::Duration;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
    verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::{CertificateDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, Version};

/// The certificates in `sslrootcert`. A server may show one of them, or one that leads to one.
#[derive(Debug)]
pub struct Trust {
    certificates: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
}

impl Trust {
    /// `None` if none is of any use.
    pub fn new(certificates: Vec<CertificateDer<'static>>) -> Option<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        (!roots.is_empty()).then_some(Self { certificates, roots })
    }
}

#[derive(Debug)]
pub struct Verifier {
    pub trust: Option<Trust>,
    pub checks_name: bool,
    pub algorithms: WebPkiSupportedAlgorithms,
}

type Signed = Result<HandshakeSignatureValid, Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let parsed = || ParsedCertificate::try_from(certificate);
        match &self.trust {
            Some(trust) if trust.certificates.contains(certificate) => check_dates(certificate, now)?,
            Some(Trust { roots, .. }) => {
                verify_server_cert_signed_by_trust_anchor(
                    &parsed()?,
                    roots,
                    intermediates,
                    now,
                    self.algorithms.all,
                )?;
            }
            None => {}
        }
        if self.checks_name {
            verify_server_name(&parsed()?, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        text: &[u8],
        of: &CertificateDer<'_>,
        by: &DigitallySignedStruct,
    ) -> Signed {
        let Some(key) = version_one_key(of) else {
            return verify_tls12_signature(text, of, by, &self.algorithms);
        };
        // Before TLS 1.3, a scheme does not name the key's curve.
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == by.scheme);
        let is_signed = schemes.flat_map(|(_, algorithms)| *algorithms).any(|algorithm| {
            *algorithm.public_key_alg_id() == *key.algorithm
                && algorithm.verify_signature(&key.bits, text, by.signature()).is_ok()
        });
        is_signed.then(HandshakeSignatureValid::assertion).ok_or(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        text: &[u8],
        of: &CertificateDer<'_>,
        by: &DigitallySignedStruct,
    ) -> Signed {
        match version_one_key(of) {
            Some(key) => verify_tls13_signature_with_raw_key(text, &key.info, by, &self.algorithms),
            None => verify_tls13_signature(text, of, by, &self.algorithms),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// A public key, whole and in its two parts.
pub struct Key {
    pub info: SubjectPublicKeyInfoDer<'static>,
    algorithm: Vec<u8>,
    bits: Vec<u8>,
}

/// `None` for a certificate of a later version.
pub fn version_one_key(certificate: &CertificateDer<'_>) -> Option<Key> {
    let fields = Certificate::from_der(certificate).ok()?.tbs_certificate;
    let key = (fields.version == Version::V1).then_some(fields.subject_public_key_info)?;
    Some(Key {
        info: key.to_der().ok()?.into(),
        algorithm: [key.algorithm.oid.to_der().ok()?, key.algorithm.parameters.to_der().ok()?].concat(),
        bits: key.subject_public_key.as_bytes()?.to_vec(),
    })
}

fn check_dates(certificate: &CertificateDer<'_>, now: UnixTime) -> Result<(), CertificateError> {
    let parsed = Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)?;
    let validity = parsed.tbs_certificate.validity;
    match Duration::from_secs(now.as_secs()) {
        now if now < validity.not_before.to_unix_duration() => Err(CertificateError::NotValidYet),
        now if now > validity.not_after.to_unix_duration() => Err(CertificateError::Expired),
        _ => Ok(()),
    }
}

/// What to do about a failed login, if its certificate is of one of the two kinds. Only the words tell.
pub fn remedy(failure: &str) -> Option<&'static str> {
    ["UnsupportedCertVersion", "CaUsedAsEndEntity"].iter().any(|words| failure.contains(words)).then_some(
        "give the server a certificate of X.509 version 3 with CA:FALSE and a subject alternative name, or put the \
         one that it has in `sslrootcert` and use `sslmode=verify-ca`",
    )
}
