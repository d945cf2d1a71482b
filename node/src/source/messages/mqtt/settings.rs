//! A source's `mqtt` table.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrat_common::daemon::settings::Section;
use quadrat_common::daemon::tls::{certificates, private_key};
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::ServerName;
use rustls::{ClientConfig, RootCertStore};

use super::Filter;

#[derive(Clone)]
pub struct Mqtt {
    pub host: ServerName<'static>,
    pub port: u16,
    pub tls: Option<Arc<ClientConfig>>,
    pub topics: Vec<Filter>,
    pub username: Option<String>,
    pub password: Option<String>,
    pub client_id: Option<String>,
    /// `None`: the newest that the broker speaks.
    pub version: Option<MqttVersion>,
    /// The node's `data_dir`, where it notes what it has subscribed to.
    pub data_dir: PathBuf,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MqttVersion {
    V311,
    V5,
}

impl Mqtt {
    pub(super) fn read(table: &mut Section<'_>, data_dir: &Path) -> Option<Self> {
        let url = table.require("url", "the broker's, such as \"mqtt://localhost:1883\"").with("url", url);
        let (topics, password) = (topics(table), password(table));
        let (username, client_id) = (table.with("username", string), table.with("client_id", string));
        let version = table.with("version", |text| match text {
            "5" | "5.0" => Ok(MqttVersion::V5),
            "3.1.1" => Ok(MqttVersion::V311),
            _ => Err("write \"5\" or \"3.1.1\", or leave it out to try both"),
        });
        if password.is_some() && username.is_none() {
            table.mistake("username", "missing; a password needs one");
        }
        let tls = tls(table, url.as_ref().map(|&(is_secure, ..)| is_secure));
        let (_, host, port) = url?;
        Some(Self {
            host,
            port,
            tls,
            topics,
            username,
            password,
            client_id,
            version,
            data_dir: data_dir.to_owned(),
        })
    }

    /// The broker's URL.
    pub fn url(&self) -> String {
        let (scheme, host) = (if self.tls.is_some() { "mqtts" } else { "mqtt" }, self.host.to_str());
        let (open, close) = if host.contains(':') { ("[", "]") } else { ("", "") };
        format!("{scheme}://{open}{host}{close}:{}", self.port)
    }
}

/// Leaves out the password and the key.
impl fmt::Debug for Mqtt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mqtt").field("url", &self.url()).field("topics", &self.topics).finish_non_exhaustive()
    }
}

/// Whether it asks for TLS, its host and its port.
fn url(text: &str) -> Result<(bool, ServerName<'static>, u16), &'static str> {
    const FORM: &str = "write \"mqtt://HOST:PORT\", or \"mqtts://HOST:PORT\" for TLS";
    let (scheme, rest) = text.trim().split_once("://").ok_or(FORM)?;
    let (is_secure, usual_port) = match &*scheme.to_lowercase() {
        "mqtt" | "tcp" => (false, 1883),
        "mqtts" | "ssl" | "tls" => (true, 8883),
        "ws" | "wss" => {
            return Err("WebSockets are not supported; use the broker's mqtt:// or mqtts:// port");
        }
        _ => return Err(FORM),
    };
    if rest.contains('@') {
        return Err("move the user and the password to `username` and `password_file`");
    }
    let rest = rest.trim_end_matches('/');
    let (host, port) = match rest.rsplit_once(':').filter(|_| !rest.ends_with(']')) {
        Some((host, port)) => (host, port.parse().map_err(|_| FORM)?),
        None => (rest, usual_port),
    };
    let host = ServerName::try_from(host.trim_matches(['[', ']'])).map_err(|_| FORM)?;
    Ok((is_secure, host.to_owned(), port))
}

fn string(text: &str) -> Result<String, &'static str> {
    match text.len() {
        1..=0xffff => Ok(text.to_owned()),
        _ => Err("must be from 1 to 65535 bytes long"),
    }
}

fn topics(table: &mut Section<'_>) -> Vec<Filter> {
    let is_set = table.require("topics", "a list such as [\"fleet/+/position\"]").has("topics");
    let texts: Vec<String> = table.list("topics", str::parse);
    if is_set && texts.is_empty() {
        table.mistake("topics", "name at least one");
    }
    let parse = |text: &String| text.parse().map_err(|error| table.mistake("topics", error)).ok();
    let topics: Vec<Filter> = texts.iter().filter_map(parse).collect();
    if let Some((one, other)) = Filter::competing_pair(&topics) {
        let help = "put their filters in one group, or keep them apart";
        table.mistake(
            "topics",
            format!("subscribing to `{one}` and `{other}` would count some messages twice; {help}"),
        );
    }
    topics
}

fn password(table: &mut Section<'_>) -> Option<String> {
    let from_file = table.file("password_file", |bytes| {
        let text = str::from_utf8(bytes).map_err(|_| "it is not UTF-8 text")?;
        string(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']))
    });
    table.with("password", string).or(from_file)
}

fn tls(table: &mut Section<'_>, is_secure: Option<bool>) -> Option<Arc<ClientConfig>> {
    let keys = ["ca", "client_cert", "client_key"];
    let [has_ca, has_cert, has_key] = keys.map(|key| table.has(key));
    if let (Some(false), Some(key)) = (is_secure, keys.into_iter().find(|key| table.has(key))) {
        table.mistake(key, "only TLS uses it; begin `url` with mqtts://");
    }
    if has_cert != has_key {
        table.mistake(keys[1 + usize::from(has_cert)], "missing; a client's certificate and key go together");
    }
    let (ca, chain) = (table.file("ca", certificates), table.file("client_cert", certificates));
    let key = table.file("client_key", private_key);
    if is_secure != Some(true) {
        return None;
    }

    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(if has_ca {
        ca?
    } else {
        rustls_native_certs::load_native_certs().certs
    });
    if roots.is_empty() {
        table.mistake("ca", "found no root certificate; name a PEM file with that of the broker's authority");
    }
    let config = ClientConfig::builder_with_provider(Arc::new(aws_lc_rs::default_provider()))
        .with_safe_default_protocol_versions()
        .map(|builder| builder.with_root_certificates(roots))
        .and_then(|builder| match chain.zip(key) {
            Some((chain, key)) => builder.with_client_auth_cert(chain, key),
            None => Ok(builder.with_no_client_auth()),
        });
    let unusable = |cause| table.mistake("client_key", format!("cannot use it with `client_cert`: {cause}"));
    config.map(Arc::new).map_err(unusable).ok()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::Settings;

    fn read(mqtt: &str) -> String {
        let toml = format!("sources.a = {{ stream = 's', mqtt = {{ {mqtt} }} }}");
        Settings::from_toml(&toml, Path::new("")).map_or_else(|it| it.to_string(), |it| format!("{it:?}"))
    }

    #[test]
    fn mistakes_are_named_and_the_password_never_is() {
        for (mqtt, expected) in [
            ("url = 'mqtt://[::1]', topics = 'a', username = 'u', password = 'hunter2'", "mqtt://[::1]:1883"),
            ("url = 'TCP://localhost:7/', topics = 'a', version = 5", "mqtt://localhost:7"),
            ("url = 'mqtt://u:hunter2@localhost', topics = 'a'", "mqtt.url: move the user"),
            ("url = 'mqtt://localhost', topics = 'a', password = 'hunter2'", "mqtt.username: missing"),
            ("url = 'mqtt://localhost', topics = []", "mqtt.topics: name at least one"),
            ("url = 'mqtt://localhost', topics = 'a/#/b'", "mqtt.topics: `a/#/b`"),
            ("url = 'mqtt://localhost', topics = ['a/b', '$share/g/a/+']", "twice"),
            ("url = 'mqtt://localhost', topics = ['a/+/x', 'a/y/+', '$queue/a/b/c']", "`a/+/+` and `$queue"),
            ("url = 'mqtt://localhost', topics = '$share//a'", "write $share/GROUP/FILTER"),
            ("url = 'mqtt://localhost', topics = '$share/+/a'", "write $share/GROUP/FILTER"),
            ("url = 'mqtt://localhost', topics = '$share/g#/a'", "write $share/GROUP/FILTER"),
            ("url = 'mqtt://localhost', topics = '$share/g'", "write $share/GROUP/FILTER"),
            ("url = 'mqtt://localhost', topics = 'a', ca = 'ca.pem'", "mqtt.ca: only TLS"),
        ] {
            let said = read(mqtt);
            assert!(said.contains(expected) && !said.contains("hunter2"), "{said}");
        }
    }
}
