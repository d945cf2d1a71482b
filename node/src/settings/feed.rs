//! A source that messages come to: `http`, `udp` or `mqtt`.

use std::net::{Ipv4Addr, SocketAddr};

use quadrat_common::daemon::settings::Section;
use quadrat_common::link::digest;

use super::Mqtt;

const SECRET_CHARS_MIN: usize = 12;

#[derive(Debug, Clone)]
pub enum Feed {
    Http { address: SocketAddr, secret: Option<SecretHash> },
    Udp(SocketAddr),
    Mqtt(Box<Mqtt>),
}

/// What a sender must know. Comparing hashes tells a guesser nothing by its timing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SecretHash([u8; 32]);

impl SecretHash {
    pub fn of(secret: &[u8]) -> Self {
        Self(digest(&[secret]))
    }
}

impl Feed {
    /// The keys that make a source one of messages.
    pub(super) const KEYS: [&str; 3] = ["http", "udp", "mqtt"];

    pub(super) fn read(source: &mut Section<'_>) -> Option<Self> {
        let (http, udp) = (source.with("http", address), source.with("udp", address));
        let has_mqtt = source.has("mqtt");
        let mqtt = source.table("mqtt", |table| has_mqtt.then(|| Mqtt::read(table)).flatten());
        let has_secret = source.has("secret") || source.has("secret_file");
        let secret = secret(source);
        match http {
            Some(address) if !address.ip().is_loopback() && !has_secret => source.mistake(
                "secret_file",
                format!("missing; other machines can reach {address}, so name a file with a secret that senders must give"),
            ),
            None if has_secret => source.mistake("secret", "only an `http` source has one; remove it"),
            _ => {}
        }
        http.map(|address| Self::Http { address, secret })
            .or(udp.map(Self::Udp))
            .or(mqtt.map(Box::new).map(Self::Mqtt))
    }

    /// Whether a run with an end can read it to one.
    pub fn has_an_end(&self) -> bool {
        !matches!(self, Self::Http { .. } | Self::Udp(_))
    }
}

/// A bare port is one on loopback.
pub(super) fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let on_loopback = text.parse().map(|port: u16| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    on_loopback
        .or_else(|_| text.replacen("localhost", "127.0.0.1", 1).parse())
        .map_err(|_| "write an IP address and a port, such as \"127.0.0.1:4749\", or \"0.0.0.0:4749\" for all networks")
}

fn secret(source: &mut Section<'_>) -> Option<SecretHash> {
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
