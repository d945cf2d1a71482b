//! What `node.toml` and the command line say.

mod feed_flags;
mod flags;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use quadrat_common::daemon::settings::{Document, Mistakes, Section};
use quadrat_common::link::{Budget, Token, Transport};
use quadrat_common::stream::Name;
use quadrat_common::units;

use crate::base::net;
use crate::decode::Dialect;
use crate::source::messages::Feed;
use crate::source::{Input, Source};
use crate::uplink::{ProxyRule, Route};
pub use feed_flags::FeedFlags;
pub use flags::InputFlags;

/// A node's settings, checked.
#[derive(Debug, Clone)]
pub struct Settings {
    /// `None`: the host's name.
    pub(crate) name: Option<Name>,
    pub(crate) data_dir: PathBuf,
    pub(crate) token: Option<Token>,
    pub(crate) flush: Duration,
    /// How long a run with an end keeps trying to deliver.
    pub(crate) timeout: Duration,
    /// The most bytes of summaries on the disk.
    pub(crate) spool: u64,
    pub(crate) uplink: Option<Budget>,
    pub(crate) route: Route,
    /// The most bytes of raw readings on the disk.
    pub(crate) retain: u64,
    /// How many threads may decode a file, and how many may work on summaries.
    #[doc(hidden)]
    pub threads: usize,
    /// Where Prometheus may ask.
    pub(crate) metrics: Option<SocketAddr>,
    pub(crate) sources: Vec<Source>,
    /// How the sources were given, and so how remedies are to be put.
    pub(crate) dialect: Dialect,
    /// Whether its import takes the place of those that have counted its files.
    pub(crate) replace: bool,
}

impl Settings {
    /// Reads `file`, or starts from the defaults and no sources. `QUADRAT_NODE_*` variables override either,
    /// and `overrides`, each a key and a value, override those.
    pub fn load(file: Option<&Path>, overrides: &[(&str, &str)]) -> Result<Self, Mistakes> {
        let document = file.map_or_else(|| Ok(Document::new("", Path::new(""))), Document::open)?;
        document.with_environment("QUADRAT_NODE").with_overrides(overrides).read(|top| {
            if file.is_some() {
                top.require("sources", "a table such as [sources.log], with `stream` and `files`");
            }
            let mut settings = Self::read(top);
            if let ProxyRule::None = settings.route.proxy {
                settings.route.proxy = ProxyRule::from_environment();
            }
            settings
        })
    }

    /// Reads settings in TOML, whose relative paths start from `folder`. The environment plays no part.
    pub fn from_toml(toml: &str, folder: &Path) -> Result<Self, Mistakes> {
        Document::new(toml, folder).read(Self::read)
    }

    /// Adds a source that feeds `stream` from `files`: paths, globs or `-`. With none, it reads standard input.
    #[doc(hidden)]
    pub fn add_source(&mut self, stream: Name, files: &[PathBuf], flags: &InputFlags) -> Result<(), String> {
        let mut inputs: Vec<_> = files.iter().map(|file| Input::new(Path::new(""), file)).collect();
        if inputs.is_empty() {
            inputs.push(Input::Stdin);
        }
        self.add(stream, inputs, None, flags)
    }

    /// Has its import take the place of those that have counted its files.
    #[doc(hidden)]
    pub fn replace(&mut self) -> Result<(), &'static str> {
        self.replace = true;
        let are_files = self.sources.iter().flat_map(|it| &it.inputs).all(|it| matches!(it, Input::Files(_)));
        are_files.then_some(()).ok_or(
            "--replace knows an import by its files, and a pipe is none; take the import back with `quadrat undo`, \
             and run this without --replace",
        )
    }

    /// Adds a source that feeds `stream` from a port or a feed of lines.
    #[doc(hidden)]
    pub fn add_feed(&mut self, stream: Name, feed: &FeedFlags, flags: &InputFlags) -> Result<(), String> {
        self.add(stream, Vec::new(), feed.feed(), flags)
    }

    fn add(
        &mut self,
        stream: Name,
        inputs: Vec<Input>,
        feed: Option<Arc<dyn Feed>>,
        flags: &InputFlags,
    ) -> Result<(), String> {
        self.dialect = Dialect::Flags;
        self.sources.push(Source {
            name: stream.clone(),
            stream,
            inputs,
            feed,
            options: flags.options()?,
            count_again: flags.count_again,
        });
        Ok(())
    }

    /// Whether a node that runs by these can stop and go on by `others`, within one process. A pipe's reader cannot be
    /// stopped while it waits.
    #[doc(hidden)]
    pub fn can_reload_as(&self, others: &Self) -> bool {
        let mut inputs = self.sources.iter().flat_map(|source| &source.inputs);
        self.data_dir == others.data_dir && inputs.all(|input| matches!(input, Input::Files(_)))
    }

    /// The streams that the sources feed, each once.
    pub(crate) fn streams(&self) -> Vec<Name> {
        let mut streams: Vec<_> = self.sources.iter().map(|source| source.stream.clone()).collect();
        streams.sort();
        streams.dedup();
        streams
    }

    fn read(top: &mut Section<'_>) -> Self {
        let (name, data_dir, token) = (top.get("name"), top.path("data_dir", "state"), top.get("token"));
        let flush = top.with("flush", period).unwrap_or(Duration::from_secs(10));
        let timeout = top.with("timeout", period).unwrap_or(Duration::from_secs(30));
        let (spool, uplink) = (top.with("spool", spool).unwrap_or(64_000_000), top.get("uplink"));
        let route = route(top);
        let retain = top.with("retain", units::bytes).unwrap_or(256_000_000);
        let threads = top.with("threads", threads).unwrap_or(1);
        let metrics = top.with("metrics", net::address);
        let sources = top.named("sources", |source| Source::read(source, &data_dir));
        let sources: Vec<_> =
            sources.into_iter().filter_map(|(name, source)| Some(Source { name, ..source? })).collect();
        if sources.iter().flat_map(|source| &source.inputs).filter(|input| **input == Input::Stdin).count()
            > 1
        {
            top.mistake("sources", "only one source can read standard input; keep one `-`");
        }
        let dialect = Dialect::File;
        Self {
            name,
            data_dir,
            token,
            flush,
            timeout,
            spool,
            uplink,
            route,
            retain,
            threads,
            metrics,
            sources,
            dialect,
            replace: false,
        }
    }
}

fn route(top: &mut Section<'_>) -> Route {
    let transport =
        top.with("transport", |text| match Transport::ALL.into_iter().find(|it| it.as_str() == text) {
            None if text != "auto" => {
                Err(r#"write "quic" for UDP alone, "tcp", or "auto" for whichever works"#)
            }
            transport => Ok(transport),
        });
    let (transport, proxy) = (transport.flatten(), top.get("proxy"));
    if transport == Some(Transport::Quic) && proxy.is_some() {
        top.mistake("proxy", r#"a proxy carries only TCP; remove it, or set `transport` to "auto""#);
    }
    Route { transport, proxy: proxy.map_or(ProxyRule::None, ProxyRule::Always) }
}

fn spool(text: &str) -> Result<u64, String> {
    let bytes = units::bytes(text).map_err(|error| error.to_string())?;
    let least = crate::spool::BYTES_MIN;
    if bytes >= least { Ok(bytes) } else { Err(format!("must be at least {}", units::show_bytes(least))) }
}

fn threads(text: &str) -> Result<usize, String> {
    let threads = text.parse().ok().filter(|threads| (1..=64).contains(threads));
    threads.ok_or_else(|| "must be a whole number from 1 to 64".to_owned())
}

fn period(text: &str) -> Result<Duration, String> {
    let period = units::duration(text).map_err(|error| error.to_string())?;
    let allowed = Duration::from_millis(10)..=Duration::from_hours(30 * 24);
    if allowed.contains(&period) { Ok(period) } else { Err("must be from 10ms to 30d".to_owned()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spool_too_small_to_keep_its_budget_is_refused() {
        let read = |size| Settings::from_toml(&format!("spool = '{size}'"), Path::new(""));
        assert!(read("999KB").unwrap_err().to_string().contains("must be at least 1MB"));
        assert_eq!(read("1MB").unwrap().spool, 1_000_000);
    }

    #[test]
    fn every_mistake_is_named_and_the_token_is_not() {
        let toml = r#"
            token = "qn_hunter2"
            flush = 10
            sources.a = { stream = "s", files = ["-", "[.csv"], time_zone = "Oslo", fields = { latt = "y" } }
            sources.b = { file = "a.csv", format = "xml", time_format = "%Q%" }"#;
        let message = Settings::from_toml(toml, Path::new("")).unwrap_err().to_string();
        let keys: Vec<_> = message.lines().skip(1).filter_map(|line| line[4..].split(':').next()).collect();
        let expected = "token, flush, sources.a.files, sources.a.fields.latt, sources.a.time_zone, sources.b.stream, \
                        sources.b.files, sources.b.format, sources.b.time_format, sources.b.file";
        assert_eq!(keys.join(", "), expected);
        assert!(!message.contains("hunter2"), "{message}");
    }
}
