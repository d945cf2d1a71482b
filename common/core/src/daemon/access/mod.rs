//! When an HTTP request may go without a token.
//!
//! Only the daemon's own user and root may do without one, as they can read its files anyway. Loopback alone does not
//! show that a request is theirs: other users reach it too, and so do proxies and web pages, on behalf of anyone.

mod headers;
mod password;
#[cfg(target_os = "linux")]
mod socket_owner;

use http::request::Parts;
use tokio::net::TcpStream;

pub use headers::{is_loopback_host, is_prefetch, require_direct};
pub use password::{Password, PasswordError};

/// Why a request needs a token. It completes "it needs one, since …".
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum TokenNeeded {
    /// The listener asks everyone.
    #[error("this listener asks everyone")]
    Everyone,
    /// Another user made the connection.
    #[error("it comes from another user of this machine")]
    OtherUser,
    /// The system does not say who made the connection.
    #[error("the system does not tell which user it comes from")]
    UnknownUser,
    /// The request is older than HTTP/1.1.
    #[error("it is in HTTP/1.0, as from a proxy")]
    OldVersion,
    /// Something that a proxy adds is there.
    #[error("it shows signs of a proxy")]
    Proxy,
    /// The request was meant for another name, which a proxy serves or a web page has pointed at loopback.
    #[error("its Host is not localhost")]
    ForeignHost,
    /// A browser sent it for a page that the daemon did not serve.
    #[error("it comes from another site's page")]
    ForeignPage,
    /// A browser sent it without being asked to.
    #[error("it is a browser's prefetch")]
    Prefetch,
}

/// Whoever is at the other end of a connection.
#[derive(Debug, Clone, Copy)]
pub struct Caller(Result<(), TokenNeeded>);

impl Caller {
    /// A caller who always needs a token.
    pub const ANYONE: Self = Self(Err(TokenNeeded::Everyone));

    /// Asks the system who has made a connection that was just accepted.
    pub async fn of(stream: &TcpStream) -> Self {
        Self(
            is_own_user_or_root(stream)
                .await
                .ok_or(TokenNeeded::UnknownUser)
                .and_then(|is_own| is_own.then_some(()).ok_or(TokenNeeded::OtherUser)),
        )
    }

    /// Whether this `request` of the caller's may go without a token.
    pub fn vouches_for(self, request: &Parts) -> Result<(), TokenNeeded> {
        match self.0 {
            Err(TokenNeeded::Everyone) => self.0,
            // A proxy usually runs as another user too, and is the more useful of the two to name.
            user => require_direct(request).and(user),
        }
    }
}

#[cfg(target_os = "linux")]
async fn is_own_user_or_root(stream: &TcpStream) -> Option<bool> {
    let theirs = stream.peer_addr().ok().filter(|peer| peer.ip().to_canonical().is_loopback())?;
    let user = socket_owner::find(theirs, stream.local_addr().ok()?).await?;
    Some(user == 0 || user == rustix::process::geteuid().as_raw())
}

#[cfg(not(target_os = "linux"))]
async fn is_own_user_or_root(_: &TcpStream) -> Option<bool> {
    None
}
