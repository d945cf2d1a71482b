//! Why a request has no answer.

use std::io;
use std::path::PathBuf;

use super::Url;
use super::secret::ADMIN_FILE;
use crate::text::Text;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "this needs the admin secret, which the coordinator writes to admin.token in its data_dir (by default \
         {ADMIN_FILE}); name that file with --token-file, or give the secret as --token or QUADRAT_TOKEN"
    )]
    NoAdminSecret,
    #[error(
        "this needs the admin secret, and this user may not read {}; run the command with sudo, or give the secret \
         with --token-file, --token or QUADRAT_TOKEN",
        .0.display()
    )]
    NotAdmin(PathBuf),
    #[error("cannot read the token in {}: {cause}", .path.display())]
    SecretFile { path: PathBuf, cause: io::Error },
    #[error("cannot read the {what} in {path}: {cause}")]
    File { what: &'static str, path: Text, cause: io::Error },
    #[error("{0} holds no token; a token is one word, as in admin.token or from `quadrat token --read`")]
    NoSecretIn(String),
    #[error(
        "no answer from {url}: {cause}\nStart `quadrat-coordinator`, or give its HTTP address as --url or \
         QUADRAT_URL. `quadrat demo` starts one with data in it."
    )]
    Unreachable { url: Url, cause: Text },
    #[error(
        "cannot trust {url}: {cause}\nIf a private authority signed its certificate, name that one's PEM file with \
         --ca-file or QUADRAT_CA_FILE. The certificate must be for the host in the URL."
    )]
    Untrusted { url: Url, cause: Text },
    #[error(
        "{url} redirects to {location}, which is not followed; if the coordinator is there, change --url"
    )]
    Redirected { url: Url, location: Text },
    #[error(
        "{url} does not answer as a coordinator does ({cause}); check --url, and that the coordinator runs and \
         is of this version"
    )]
    Foreign { url: Url, cause: Text },
    #[error(
        "{url} broke off before the final answer: {cause}; check that the coordinator runs, and ask again"
    )]
    CutShort { url: Url, cause: Text },
    /// The coordinator finds fault with the question.
    #[error("{0}")]
    Mistaken(Text),
    /// The coordinator wants a token, or another than the one whose origin is in `sent`.
    #[error("{detail}\n{}", token_advice(.sent.as_deref()))]
    Denied { detail: Text, sent: Option<String> },
    #[error("{0}")]
    Failed(Text),
}

impl Error {
    pub(super) fn unreachable(url: &Url, cause: ureq::Error) -> Self {
        let cause = match cause {
            ureq::Error::Io(cause) => Text::new(cause),
            cause => Text::new(cause),
        };
        // ureq hands on the errors of TLS in several forms.
        if cause.to_string().contains("invalid peer certificate") {
            return Self::Untrusted { url: url.clone(), cause };
        }
        Self::Unreachable { url: url.clone(), cause }
    }

    /// Whether the command itself must change.
    pub fn is_usage(&self) -> bool {
        matches!(
            self,
            Self::NoAdminSecret
                | Self::NotAdmin(_)
                | Self::SecretFile { .. }
                | Self::File { .. }
                | Self::NoSecretIn(_)
                | Self::Mistaken(_)
        )
    }
}

fn token_advice(sent: Option<&str>) -> String {
    let flags = "--token-file, --token or QUADRAT_TOKEN";
    match sent {
        Some(origin) => format!("The token in {origin} was refused; give another with {flags}."),
        None => format!("Give it with {flags}."),
    }
}
