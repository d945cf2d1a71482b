//! The `store` setting: which PostgreSQL to call, and how.

use std::collections::HashMap;
use std::fmt;
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tokio_postgres::Config;
use tokio_postgres::config::{Host, TargetSessionAttrs};

use super::options;
use super::tls::Tls;

/// The time allowed for connecting to each host in the URL.
const CONNECT_TIME_MAX: Duration = Duration::from_secs(3);
const EXAMPLE: &str = "postgres://quadrat@db.example.org/quadrat";
const ESCAPE: &str = "in a user or a password, write `@` as %40, `?` as %3F, `&` as %26 and `%` as %25";

/// Neither of its texts shows the password.
#[derive(Clone, PartialEq)]
pub struct Server {
    /// All settings but the hosts.
    config: Config,
    hosts: Vec<Place>,
    pub(super) tls: Tls,
}

#[derive(Clone, PartialEq)]
struct Place {
    host: Host,
    /// Where to call, if the host is not to be looked up.
    address: Option<IpAddr>,
    port: u16,
}

impl Server {
    /// Reads a URL as libpq does. The files that it names are relative to `folder`.
    pub fn parse(url: &str, folder: &Path) -> Result<Self, String> {
        if !["postgres://", "postgresql://"].iter().any(|scheme| url.starts_with(scheme)) {
            return Err(format!(
                "write a URL such as \"{EXAMPLE}\", or leave it out for SQLite in `data_dir`"
            ));
        }
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        // Part of the password would be taken for a host or an option, and shown.
        let unclear = || format!("it is unclear where the host begins; {ESCAPE}");
        if base.matches('@').count() > 1 {
            return Err(unclear());
        }
        let (mut tls, mut lists, mut others) = (Tls::default(), HashMap::new(), Vec::new());
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let value = percent_decode_str(value).decode_utf8_lossy();
            let written =
                |key: &str, value: &str| format!("{key}={}", utf8_percent_encode(value, NON_ALPHANUMERIC));
            if ["host", "hostaddr", "port"].contains(&key) {
                lists.insert(key, Vec::from_iter(value.split(',').map(|item| written(key, item))).join("&"));
            } else if !tls.set(key, &value, folder)? {
                match options::for_driver(key, &value) {
                    Ok(known) => others.extend(known.map(|key| written(key, &value))),
                    Err(_) if query.contains('@') && !base.contains('@') && base.matches(':').count() > 1 => {
                        return Err(unclear());
                    }
                    Err(why) => return Err(why),
                }
            }
        }
        let read = |url: String| url.parse().map_err(|error| super::causes(&error));
        let config: Config = read(format!("{base}?{}", others.join("&")))?;
        // The driver would add these to the URL's own hosts and ports, whereas they replace them.
        let overrides = read(format!("postgres://?{}", Vec::from_iter(lists.into_values()).join("&")))?;
        let (hosts, mut config) = (places(&config, &overrides)?, without_hosts(&config));
        // Of several hosts, this picks whichever is the primary just now.
        config.ssl_mode(tls.mode()).target_session_attrs(TargetSessionAttrs::ReadWrite);
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(CONNECT_TIME_MAX);
        }
        if config.get_application_name().is_none() {
            config.application_name("quadrat");
        }
        tls.connector()?;
        Ok(Self { config, hosts, tls })
    }

    /// Takes `password` unless the URL has one, as libpq takes `PGPASSWORD`.
    pub fn or_password(mut self, password: Option<String>) -> Self {
        if let Some(password) = password.filter(|_| self.config.get_password().is_none_or(<[u8]>::is_empty)) {
            self.config.password(password);
        }
        self
    }

    /// The time allowed for logging in at one host. It outlasts a failed attempt at the first address of a name that has two.
    pub(super) fn login_time_max(&self) -> Duration {
        self.config.get_connect_timeout().unwrap_or(&CONNECT_TIME_MAX).saturating_mul(2)
    }

    /// The settings for calling each host alone, in the URL's order.
    pub(super) fn each_host(&self) -> impl Iterator<Item = Config> {
        self.hosts.iter().map(|Place { host, address, port }| {
            let mut one = self.config.clone();
            match host {
                Host::Tcp(name) => one.host(name),
                #[cfg(unix)]
                Host::Unix(folder) => one.host_path(folder),
            };
            address.map(|address| one.hostaddr(address));
            one.port(*port);
            one
        })
    }
}

/// Pairs the hosts with their addresses and ports. One port serves all.
fn places(url: &Config, overrides: &Config) -> Result<Vec<Place>, String> {
    let ports = if overrides.get_ports().is_empty() { url } else { overrides }.get_ports();
    let mut hosts = if overrides.get_hosts().is_empty() { url } else { overrides }.get_hosts().to_vec();
    let addresses = overrides.get_hostaddrs();
    if hosts.is_empty() {
        // The driver needs a name for TLS.
        hosts.extend(addresses.iter().map(|address| Host::Tcp(address.to_string())));
    }
    if hosts.is_empty() {
        return Err(format!("it names no host; write a URL such as \"{EXAMPLE}\""));
    }
    if ![0, 1, hosts.len()].contains(&ports.len()) || ![0, hosts.len()].contains(&addresses.len()) {
        return Err(
            "its lists differ in length; give each host one `port`, and one `hostaddr` if any".to_owned()
        );
    }
    let place = |(index, host): (usize, Host)| Place {
        host,
        address: addresses.get(index).copied(),
        port: *ports.get(index).or(ports.first()).unwrap_or(&5432),
    };
    Ok(hosts.into_iter().enumerate().map(place).collect())
}

/// The driver has no way to take a host out.
fn without_hosts(all: &Config) -> Config {
    let mut config = Config::new();
    all.get_user().map(|it| config.user(it));
    all.get_password().map(|it| config.password(it));
    all.get_dbname().map(|it| config.dbname(it));
    all.get_options().map(|it| config.options(it));
    all.get_application_name().map(|it| config.application_name(it));
    all.get_connect_timeout().map(|&it| config.connect_timeout(it));
    all.get_tcp_user_timeout().map(|&it| config.tcp_user_timeout(it));
    all.get_keepalives_interval().map(|it| config.keepalives_interval(it));
    all.get_keepalives_retries().map(|it| config.keepalives_retries(it));
    config.keepalives(all.get_keepalives()).keepalives_idle(all.get_keepalives_idle());
    config.ssl_mode(all.get_ssl_mode()).ssl_negotiation(all.get_ssl_negotiation());
    config.channel_binding(all.get_channel_binding()).target_session_attrs(all.get_target_session_attrs());
    config
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let config = &self.config;
        let host = |place: &Place| match &place.host {
            Host::Tcp(name) => format!("{name}:{}", place.port),
            #[cfg(unix)]
            Host::Unix(folder) => folder.display().to_string(),
        };
        let hosts: Vec<_> = self.hosts.iter().map(host).collect();
        write!(
            f,
            "PostgreSQL at {}/{}",
            hosts.join(","),
            config.get_dbname().or(config.get_user()).unwrap_or("")
        )
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(url: &str) -> String {
        Server::parse(url, Path::new("")).map_or_else(|mistake| mistake, |server| format!("{server:?}"))
    }

    #[test]
    fn a_url_is_read_and_its_password_never_shown() {
        let cases = [
            ("postgres://u:secret@db/q", "PostgreSQL at db:5432/q"),
            ("postgresql://u:secret@a:1,b:2?sslmode=require&connect_timeout=9", "PostgreSQL at a:1,b:2/u"),
            ("postgres:///q?host=/run/postgresql&password=secret", "PostgreSQL at /run/postgresql/q"),
            ("postgres://u:secret@db/q?port=6432", "PostgreSQL at db:6432/q"),
            ("postgres://u:secret@a:1,b:2/q?port=3", "PostgreSQL at a:3,b:3/q"),
            ("postgres://u:secret@db:1/q?host=first&host=last", "PostgreSQL at last:1/q"),
            ("postgres://u:secret@/q?host=a%2Cb&port=1,2", "PostgreSQL at a:1,b:2/q"),
            ("postgres://u:secret@/q?hostaddr=127.0.0.1", "PostgreSQL at 127.0.0.1:5432/q"),
            ("postgres://u:secret@db/q?port=1,2", "differ in length"),
            ("postgres://u:secret@a,b/q?hostaddr=127.0.0.1", "differ in length"),
            ("postgres://u:a%40%3Fsecret@db/q", "PostgreSQL at db:5432/q"),
            ("postgres://u:a@secret@db/q", "`@` as %40"),
            ("postgres://u:a?secret@db/q", "`?` as %3F"),
            ("postgres://u:a?secret=b@db/q", "`?` as %3F"),
            ("postgres://u:1/a?secret&b@db/q", "`?` as %3F"),
            ("postgres://db/q?password=a@secret", "PostgreSQL at db:5432/q"),
            ("postgres://db:1?user=u@server&application_name=a@b", "PostgreSQL at db:1/u@server"),
            ("postgres://u:secret@db/q?keepalives_count=3&client_encoding=utf8&gssencmode=disable", "at db"),
            ("postgres://u:secret@db/q?target_session_attrs=primary&sslcompression=0&sslsni=1", "at db"),
            (
                "postgres://u:secret@db/q?fallback_application_name=a&ssl_min_protocol_version=TLSv1.2",
                "at db",
            ),
            ("postgres://u:secret@db/q?target_session_attrs=standby", "the coordinator writes"),
            ("postgres://u:secret@db/q?gssencmode=require", "Kerberos"),
            ("postgres://u@db/q?passfile=/etc/pgpass", "PGPASSWORD"),
            ("postgres://u:secret@db/q?sslpassword=secret", "openssl pkey"),
            ("mysql://u:secret@db/q", "leave it out for SQLite"),
            ("postgres://u:secret@/q", "names no host"),
            ("postgres://u:secret@db:port/q", "invalid value for option `port`"),
            ("postgres://u:secret@db/q?sslmod=require", "`sslmod` is not an option"),
            ("postgres://u:secret@db/q?sslmode=full", "verify-full"),
            ("postgres://u:secret@db/q?sslmode=verify-full&sslrootcert=no%20such.pem", "no such.pem"),
            ("postgres://u:secret@db/q?sslrootcert=system&sslmode=require", "use `sslmode=verify-full`"),
            ("postgres://u:secret@db/q?sslmode=disable&sslrootcert=system", "use `sslmode=verify-full`"),
            ("postgres://u:secret@db/q?sslmode=verify-ca", "use `sslmode=verify-full`"),
            ("postgres://u:secret@db/q?sslcert=client.pem", "`sslkey`"),
        ];
        for (url, expected) in cases {
            assert!(parse(url).contains(expected) && !parse(url).contains("secret"), "{url}: {}", parse(url));
            assert_eq!(parse(url).contains("%40"), expected.contains('%'), "{url}: {}", parse(url));
        }
    }
}
