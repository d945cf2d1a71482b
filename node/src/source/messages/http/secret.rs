//! What the senders to an `http` source must know.

use quadrat_common::daemon::settings::Section;
use quadrat_common::link::digest;

const SECRET_CHARS_MIN: usize = 12;

/// Comparing hashes tells a guesser nothing by its timing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SecretHash([u8; 32]);

impl SecretHash {
    pub fn of(secret: &[u8]) -> Self {
        Self(digest(&[secret]))
    }
}

pub fn read(source: &mut Section<'_>) -> Option<SecretHash> {
    let hash = |secret: &str| match secret.trim_start_matches('\u{feff}').trim() {
        short if short.chars().count() < SECRET_CHARS_MIN => Err(format!(
            "a secret has at least {SECRET_CHARS_MIN} characters; `openssl rand -hex 16` makes one"
        )),
        secret => Ok(SecretHash::of(secret.as_bytes())),
    };
    let folder = source.folder().to_owned();
    let from_file = source.with("secret_file", |path| {
        hash(
            &std::fs::read_to_string(folder.join(path))
                .map_err(|cause| format!("cannot read `{path}`: {cause}"))?,
        )
    });
    source.with("secret", hash).or(from_file)
}
