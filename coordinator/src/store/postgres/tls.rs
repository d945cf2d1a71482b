//! libpq's `ssl` parameters, which the driver leaves to its user.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::ClientConfig;
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::verifier::{Trust, Verifier, version_one_key};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Disable,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

#[derive(Clone, PartialEq)]
enum Roots {
    System,
    File(PathBuf),
}

#[derive(Clone, Default, PartialEq)]
pub struct Tls {
    mode: Option<Mode>,
    roots: Option<Roots>,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
}

impl Tls {
    /// Takes a parameter of the URL, and returns whether it is one of these.
    pub fn set(&mut self, key: &str, value: &str, folder: &Path) -> Result<bool, String> {
        match (key, value) {
            ("sslmode", "disable") => self.mode = Some(Mode::Disable),
            ("sslmode", "allow" | "prefer") => self.mode = Some(Mode::Prefer),
            ("sslmode", "require") => self.mode = Some(Mode::Require),
            ("sslmode", "verify-ca") => self.mode = Some(Mode::VerifyCa),
            ("sslmode", "verify-full") => self.mode = Some(Mode::VerifyFull),
            ("sslmode", _) => {
                return Err("`sslmode` is disable, prefer, require, verify-ca or verify-full".to_owned());
            }
            ("sslrootcert", "system") => self.roots = Some(Roots::System),
            ("sslrootcert", file) => self.roots = Some(Roots::File(folder.join(file))),
            ("sslcert", file) => self.certificate = Some(folder.join(file)),
            ("sslkey", file) => self.key = Some(folder.join(file)),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn mode(&self) -> SslMode {
        match self.strictness() {
            Mode::Disable => SslMode::Disable,
            Mode::Prefer => SslMode::Prefer,
            _ => SslMode::Require,
        }
    }

    fn strictness(&self) -> Mode {
        self.mode.unwrap_or(if self.roots == Some(Roots::System) { Mode::VerifyFull } else { Mode::Prefer })
    }

    /// Reads the files each time, so that renewed certificates need no restart.
    pub fn connector(&self) -> Result<MakeRustlsConnect, String> {
        let provider = Arc::new(aws_lc_rs::default_provider());
        let verifier = Verifier {
            trust: self.trust()?,
            checks_name: self.strictness() == Mode::VerifyFull,
            algorithms: provider.signature_verification_algorithms,
        };
        let builder = ClientConfig::builder_with_provider(Arc::clone(&provider))
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match (&self.certificate, &self.key) {
            (None, None) => builder.with_no_client_auth(),
            (Some(certificate), Some(key)) => {
                builder.with_client_cert_resolver(Arc::new(credentials(certificate, key, &provider)?))
            }
            _ => return Err("give both `sslcert` and `sslkey`, or neither".to_owned()),
        };
        Ok(MakeRustlsConnect::new(config))
    }

    /// `None` if any certificate will do.
    fn trust(&self) -> Result<Option<Trust>, String> {
        let trusted = match (&self.roots, self.strictness()) {
            (Some(Roots::File(file)), _) => certificates(file)?,
            (_, Mode::VerifyFull) => rustls_native_certs::load_native_certs().certs,
            (Some(Roots::System), _) | (None, Mode::VerifyCa) => {
                return Err(
                    "the system's authorities certify anyone for some name; use `sslmode=verify-full`, or \
                            name a PEM file of your own authority in `sslrootcert`"
                        .to_owned(),
                );
            }
            (None, _) => return Ok(None),
        };
        let none = "there is no certificate to check the server by; name a PEM file in `sslrootcert`";
        Ok(Some(Trust::new(trusted).ok_or(none)?))
    }
}

fn credentials(
    certificate: &Path,
    key: &Path,
    provider: &CryptoProvider,
) -> Result<SingleCertAndKey, String> {
    let (chain, secret) =
        (certificates(certificate)?, PrivateKeyDer::from_pem_file(key).map_err(unreadable(key))?);
    let certified = match chain.first().and_then(version_one_key) {
        None => CertifiedKey::from_der(chain, secret, provider),
        Some(public) => provider.key_provider.load_private_key(secret).and_then(|secret| {
            if secret.public_key().is_some_and(|own| own != public.info) {
                return Err(rustls::InconsistentKeys::KeyMismatch.into());
            }
            Ok(CertifiedKey::new(chain, secret))
        }),
    };
    certified.map(Into::into).map_err(|error| format!("`sslkey` does not fit `sslcert`: {error}"))
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    CertificateDer::pem_file_iter(file).and_then(Iterator::collect).map_err(unreadable(file))
}

fn unreadable(file: &Path) -> impl FnOnce(pem::Error) -> String {
    move |error| format!("cannot read {} as PEM: {error}", file.display())
}
