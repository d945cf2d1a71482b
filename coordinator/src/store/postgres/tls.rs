//! libpq's `ssl` parameters, which the driver leaves to its user.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Mode {
    Disable,
    #[default]
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

#[derive(Clone, Default, PartialEq)]
pub struct Tls {
    mode: Mode,
    /// `None` for the system's.
    roots: Option<PathBuf>,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
}

impl Tls {
    /// Takes a parameter of the URL, and returns whether it is one of these.
    pub fn set(&mut self, key: &str, value: &str, folder: &Path) -> Result<bool, String> {
        match (key, value) {
            ("sslmode", "disable") => self.mode = Mode::Disable,
            ("sslmode", "allow" | "prefer") => self.mode = Mode::Prefer,
            ("sslmode", "require") => self.mode = Mode::Require,
            ("sslmode", "verify-ca") => self.mode = Mode::VerifyCa,
            ("sslmode", "verify-full") | ("sslrootcert", "system") => self.mode = Mode::VerifyFull,
            ("sslmode", _) => {
                return Err("`sslmode` is disable, prefer, require, verify-ca or verify-full".to_owned());
            }
            ("sslrootcert", file) => self.roots = Some(folder.join(file)),
            ("sslcert", file) => self.certificate = Some(folder.join(file)),
            ("sslkey", file) => self.key = Some(folder.join(file)),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn mode(&self) -> SslMode {
        match self.mode {
            Mode::Disable => SslMode::Disable,
            Mode::Prefer => SslMode::Prefer,
            _ => SslMode::Require,
        }
    }

    /// Reads the files each time, so that renewed certificates need no restart.
    pub fn connector(&self) -> Result<MakeRustlsConnect, String> {
        let provider = aws_lc_rs::default_provider();
        let verifier = Verifier {
            roots: (self.mode >= Mode::VerifyCa || self.roots.is_some()).then(|| self.roots()).transpose()?,
            checks_name: self.mode == Mode::VerifyFull,
            algorithms: provider.signature_verification_algorithms,
        };
        let builder = ClientConfig::builder_with_provider(Arc::new(provider))
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match (&self.certificate, &self.key) {
            (None, None) => builder.with_no_client_auth(),
            (Some(certificate), Some(key)) => {
                let secret = PrivateKeyDer::from_pem_file(key).map_err(unreadable(key))?;
                let config = builder.with_client_auth_cert(certificates(certificate)?, secret);
                config.map_err(|error| format!("`sslkey` does not fit `sslcert`: {error}"))?
            }
            _ => return Err("give both `sslcert` and `sslkey`, or neither".to_owned()),
        };
        Ok(MakeRustlsConnect::new(config))
    }

    fn roots(&self) -> Result<RootCertStore, String> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(match &self.roots {
            Some(file) => certificates(file)?,
            None => rustls_native_certs::load_native_certs().certs,
        });
        let none =
            || "there is no certificate to check the server by; name a PEM file in `sslrootcert`".to_owned();
        if roots.is_empty() { Err(none()) } else { Ok(roots) }
    }
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    CertificateDer::pem_file_iter(file).and_then(Iterator::collect).map_err(unreadable(file))
}

fn unreadable(file: &Path) -> impl FnOnce(pem::Error) -> String {
    move |error| format!("cannot read {} as PEM: {error}", file.display())
}

/// Checks as much as the mode asks for.
#[derive(Debug)]
struct Verifier {
    roots: Option<RootCertStore>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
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
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(certificate)?;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                roots,
                intermediates,
                now,
                self.algorithms.all,
            )?;
            if self.checks_name {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        text: &[u8],
        of: &CertificateDer<'_>,
        by: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls12_signature(text, of, by, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        text: &[u8],
        of: &CertificateDer<'_>,
        by: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls13_signature(text, of, by, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
