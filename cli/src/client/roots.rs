//! Whose certificates to trust.

use std::path::Path;

use quadrat_common::daemon::tls::certificates;
use ureq::tls::{Certificate, RootCerts};

use super::{Error, Url};
use crate::text::Text;

/// The authorities in `file`, or else the system's. A system that has none gets those that are built in.
pub fn roots(url: &Url, file: Option<&Path>) -> Result<RootCerts, Error> {
    let found = match file {
        Some(file) => {
            std::fs::read(file).and_then(|pem| certificates(&pem).map_err(std::io::Error::other)).map_err(
                |cause| Error::File { what: "certificates", path: Text::new(file.display()), cause },
            )?
        }
        None if url.is_https() => rustls_native_certs::load_native_certs().certs,
        None => Vec::new(),
    };
    let found = Vec::from_iter(found.iter().map(|der| Certificate::from_der(der).to_owned()));
    Ok(if found.is_empty() { RootCerts::WebPki } else { RootCerts::new_with_certs(&found) })
}
