//! What `coordinator.toml` says.

use std::net::{Ipv4Addr, SocketAddr};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use quadrat_common::daemon::settings::{Document, Mistakes, Section, suggestion};
use quadrat_common::link::Address;
use quadrat_common::stream::{Name, Shape};
use quadrat_common::summary::Places;
use quadrat_common::time::Step;
use quadrat_common::units;
use quadrat_summaries::Budget;

const DEFAULT_STREAM: &str = "events";
/// Within these limits, the largest tree still fits one frame.
const EPSILONS: RangeInclusive<f64> = 0.0001..=0.5;
const SUMMARY_SIZES: RangeInclusive<u64> = 64..=1_000_000;

/// A coordinator's settings, checked.
#[derive(Debug, Clone)]
pub struct Settings {
    pub(crate) data_dir: PathBuf,
    pub(crate) quic_listen: SocketAddr,
    /// Empty: this machine's own addresses.
    pub(crate) advertise: Vec<Address>,
    pub(crate) http_listen: SocketAddr,
    pub(crate) streams: Vec<(Name, StreamSettings)>,
    pub(crate) joins: Vec<(Name, Join)>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamSettings {
    pub step: Option<Step>,
    pub places: Places,
    pub keyed: bool,
}

/// A join of two streams on their keys.
#[derive(Debug, Clone)]
pub(crate) struct Join {
    pub left: Name,
    pub right: Name,
}

impl Settings {
    /// Reads `file`, or starts from the defaults. `QUADRAT_COORDINATOR_*` variables override either.
    pub fn load(file: Option<&Path>) -> Result<Self, Mistakes> {
        let document = file.map_or_else(|| Ok(Document::new("", Path::new(""))), Document::open)?;
        document.with_environment("QUADRAT_COORDINATOR").read(Self::read)
    }

    /// Reads settings in TOML, whose relative paths start from `folder`. The environment plays no part.
    pub fn from_toml(toml: &str, folder: &Path) -> Result<Self, Mistakes> {
        Document::new(toml, folder).read(Self::read)
    }

    fn read(top: &mut Section<'_>) -> Self {
        let data_dir = top.path("data_dir", "state");
        let (quic_listen, advertise) = top.table("quic", |quic| {
            let advertise = quic.list("advertise", |text| Address::try_from(text.to_owned()));
            (listen(quic, (Ipv4Addr::UNSPECIFIED, 4747).into()), advertise)
        });
        let http_listen = top.table("http", |http| listen(http, (Ipv4Addr::LOCALHOST, 4748).into()));

        let mut streams = top.named("streams", StreamSettings::read);
        if streams.is_empty() {
            streams.push((Name::from_lossy(DEFAULT_STREAM), StreamSettings::default()));
        }
        let joins = top.named("joins", |join| Join::read(join, &streams));
        let joins: Vec<(Name, Join)> =
            joins.into_iter().filter_map(|(name, join)| Some((name, join?))).collect();
        // Declaring a join makes the nodes keep what it needs.
        for (name, stream) in &mut streams {
            stream.keyed |= joins.iter().any(|(_, join)| join.left == *name || join.right == *name);
        }
        Self { data_dir, quic_listen, advertise, http_listen, streams, joins }
    }
}

fn listen(section: &mut Section<'_>, default: SocketAddr) -> SocketAddr {
    let parse = |text: &str| text.replacen("localhost", "127.0.0.1", 1).parse();
    let help = |_| format!("write an IP address and a port, such as \"{default}\"");
    section.with("listen", |text| parse(text).map_err(help)).unwrap_or(default)
}

impl StreamSettings {
    fn read(stream: &mut Section<'_>) -> Self {
        let default = Self::default();
        let shape = stream.get("shape").unwrap_or_default();
        let size = stream.with("summary_size", |text| match units::bytes(text) {
            Ok(bytes) if SUMMARY_SIZES.contains(&bytes) => Ok(bytes as usize),
            Ok(_) => Err("must be from 64B to 1MB".to_owned()),
            Err(error) => Err(error.to_string()),
        });
        let size = size.unwrap_or(default.places.budget().bytes());
        let budget = stream.with("epsilon", |text| {
            let epsilon = text.parse().ok().filter(|epsilon| EPSILONS.contains(epsilon));
            let budget = epsilon.and_then(|epsilon| Budget::new(epsilon, size).ok());
            budget.ok_or("write a share of the events from 0.0001 to 0.5, such as 0.01 for 1%")
        });
        let timeless = stream.flag("timeless");
        if timeless && stream.has("history") {
            stream.mistake("history", "a timeless stream has no history; remove one of the two settings");
        }
        let steps = stream.tables("history", r#"[{ step = "1h" }]"#, |tier| {
            let step =
                |text: &str| Step::new(units::duration(text)?).map_err(Box::<dyn std::error::Error>::from);
            tier.require("step", "a length such as \"1h\"").with("step", step)
        });
        if steps.len() > 1 {
            stream.mistake("history", "keep to one step, such as [{ step = \"1h\" }]");
        }
        Self {
            step: steps.into_iter().flatten().next().or(default.step).filter(|_| !timeless),
            places: Places::new(shape, budget.unwrap_or(default.places.budget().with_bytes(size))),
            keyed: stream.flag("keyed"),
        }
    }
}

impl Default for StreamSettings {
    fn default() -> Self {
        let budget = Budget::new(0.01, 4_000).expect("1% is an epsilon");
        Self { step: Some(Step::MINUTE), places: Places::new(Shape::Points, budget), keyed: false }
    }
}

impl Join {
    fn read(join: &mut Section<'_>, streams: &[(Name, StreamSettings)]) -> Option<Self> {
        let names = || streams.iter().map(|(name, _)| name);
        let declared = |text: &str| {
            let found = names().find(|name| name.as_str() == text).cloned();
            found.ok_or_else(|| {
                format!("no stream `{text}` is declared; {}", suggestion(text, names().map(Name::as_str)))
            })
        };
        let [left, right] =
            ["left", "right"].map(|side| join.require(side, "a stream's name").with(side, declared));
        join.require("on", "\"key\"").with("on", |on| one_of(on, "key"));
        Some(Self { left: left?, right: right? })
    }
}

fn one_of(text: &str, only: &str) -> Result<(), String> {
    if text == only { Ok(()) } else { Err(format!("`{text}` is not supported; write \"{only}\"")) }
}

/// A line for each stream and join, as `--check` prints them.
impl std::fmt::Display for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "QUIC on {}, HTTP on {}, state in {}",
            self.quic_listen,
            self.http_listen,
            self.data_dir.display()
        )?;
        for (name, StreamSettings { step, places, keyed }) in &self.streams {
            let (budget, boxes) =
                (places.budget(), if places.shape() == Shape::Boxes { "boxes, " } else { "" });
            let time = step.map_or("timeless".into(), |step| {
                format!("steps of {}", units::show_duration(step.length()))
            });
            let (size, keyed) =
                (units::show_bytes(budget.bytes() as u64), if *keyed { ", keyed" } else { "" });
            write!(
                f,
                "\nstream {name}: {boxes}{time}, epsilon {}, trees of {size}{keyed}",
                budget.epsilon()
            )?;
        }
        self.joins.iter().try_for_each(|(name, Join { left, right })| {
            write!(f, "\njoin {name}: {left} and {right} on key")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(toml: &str) -> String {
        Settings::from_toml(toml, Path::new(""))
            .map_or_else(|mistakes| mistakes.to_string(), |read| read.to_string())
    }

    #[test]
    fn no_settings_give_one_stream() {
        let expected = "QUIC on 0.0.0.0:4747, HTTP on 127.0.0.1:4748, state in state
stream events: steps of 1m, epsilon 0.01, trees of 4KB";
        assert_eq!(read(""), expected);
    }

    #[test]
    fn a_declared_join_keys_its_streams() {
        let toml = r#"
            streams.a = { timeless = true, epsilon = 0.001 }
            streams.b = { history = [{ step = "1h" }], summary_size = "2KiB" }
            streams.c = { shape = "boxes" }
            joins.j = { left = "a", right = "b", on = "key" }"#;
        let expected = [
            "stream a: timeless, epsilon 0.001, trees of 4KB, keyed",
            "stream b: steps of 1h, epsilon 0.01, trees of 2048B, keyed",
            "stream c: boxes, steps of 1m, epsilon 0.01, trees of 4KB",
            "join j: a and b on key",
        ];
        assert_eq!(read(toml).lines().skip(1).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn every_mistake_is_named() {
        let toml = r#"
            http.listen = "4748"
            streams.taxis = { epsilon = 5, summary_size = "4 bananas", history = [{ step = "0s" }], keyd = true }
            streams."two words" = {}
            joins.j = { left = "taxi", on = "key" }"#;
        let message = read(toml);
        let keys: Vec<_> = message.lines().skip(1).filter_map(|line| line[4..].split(':').next()).collect();
        let expected = "http.listen, streams.taxis.summary_size, streams.taxis.epsilon, streams.taxis.history.step, \
                        streams.taxis.keyd, streams.two words, joins.j.left, joins.j.right";
        assert_eq!(keys.join(", "), expected);
        assert!(message.contains("no stream `taxi` is declared; did you mean `taxis`?"), "{message}");
    }
}
