//! The token that a request carries.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Error, Url};

/// Where a coordinator that was started in this folder, with the defaults, keeps its admin secret.
pub(super) const ADMIN_FILE: &str = "state/admin.token";
/// Where the packaged service keeps it, for root to read.
const PACKAGED_ADMIN_FILE: &str = "/var/lib/quadrat-coordinator/admin.token";
/// Far more than any token, so that naming the wrong file costs nothing.
const BYTES_MAX: usize = 1024;

/// The admin secret or a read token. It has no `Debug` or `Display`, so no message can show it.
#[derive(Clone)]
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

    /// The admin secret in the current folder, or else the packaged service's. It is never sent off this machine unasked.
    pub fn local_admin(url: &Url) -> Result<Self, Error> {
        let files = [(ADMIN_FILE, url.is_loopback()), (PACKAGED_ADMIN_FILE, *url == Url::default())];
        for (file, _) in files.into_iter().filter(|&(_, may_be_its)| may_be_its) {
            match Self::read(Path::new(file)) {
                Err(Error::SecretFile { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(Error::SecretFile { path, cause }) if cause.kind() == io::ErrorKind::PermissionDenied => {
                    return Err(Error::NotAdmin(path));
                }
                read => return read,
            }
        }
        Err(Error::NoAdminSecret)
    }

    pub(super) fn bearer(&self) -> String {
        format!("Bearer {}", self.value)
    }

    pub(super) fn origin(&self) -> String {
        self.origin.clone()
    }
}
