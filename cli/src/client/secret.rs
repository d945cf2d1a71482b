//! The token that a request carries.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Error, Url};

/// Where a coordinator that was started in this folder, with the defaults, keeps its admin secret.
pub(super) const ADMIN_FILE: &str = "state/admin.token";
/// Far more than any token, so that naming the wrong file costs nothing.
const BYTES_MAX: usize = 1024;

/// The admin secret or a read token. It has no `Debug` or `Display`, so no message can show it.
pub struct Secret {
    value: String,
    origin: String,
}

impl Secret {
    /// `origin` tells the user where `text` came from.
    pub fn new(text: &str, origin: &str) -> Result<Self, Error> {
        let (value, origin) = (text.trim().to_owned(), origin.to_owned());
        if (1..BYTES_MAX).contains(&value.len()) && value.bytes().all(|byte| byte.is_ascii_graphic()) {
            Ok(Self { value, origin })
        } else {
            Err(Error::NoSecretIn(origin))
        }
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(BYTES_MAX as u64).read_to_end(&mut bytes))
            .map_err(|cause| Error::SecretFile { path: path.to_owned(), cause })?;
        Self::new(&String::from_utf8_lossy(&bytes), &path.display().to_string())
    }

    /// The admin secret in the current folder. It is never sent off this machine unasked.
    pub fn local_admin(url: &Url) -> Result<Self, Error> {
        if !url.is_loopback() {
            return Err(Error::NoAdminSecret);
        }
        Self::read(Path::new(ADMIN_FILE)).map_err(|error| match error {
            Error::SecretFile { cause, .. } if cause.kind() == io::ErrorKind::NotFound => {
                Error::NoAdminSecret
            }
            error => error,
        })
    }

    pub(super) fn bearer(&self) -> String {
        format!("Bearer {}", self.value)
    }

    pub(super) fn origin(&self) -> String {
        self.origin.clone()
    }
}
