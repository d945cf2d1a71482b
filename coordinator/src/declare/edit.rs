//! One change of what is declared over HTTP, and whether the file leaves room for it.

use quadrat_api::answer::{Change, Outcome, Subject};
use quadrat_common::daemon::settings::{Mistakes, suggestion};
use quadrat_common::stream::Name;

use crate::catalog::{Disagreement, Loss};
use crate::settings::{Merged, StreamSettings, find};
use crate::store::{AddedZone, Additions, StoreError};

/// Settings are JSON objects.
pub enum Edit {
    /// The stream's other zones stay.
    SetStream {
        stream: Name,
        settings: String,
        zones: Vec<(String, AddedZone)>,
    },
    DropStream {
        stream: Name,
    },
    SetZone {
        stream: Name,
        name: String,
        zone: AddedZone,
    },
    DropZone {
        stream: Name,
        name: String,
    },
    SetJoin {
        name: Name,
        settings: String,
    },
    DropJoin {
        name: Name,
    },
}

/// Why a change is not made.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Unknown(String),
    /// The file or a join stands in the way.
    #[error("{0}")]
    Conflict(String),
    #[error("{}", .0.on_one_line())]
    Invalid(#[from] Mistakes),
    #[error("{}", .0.told_over_http())]
    Costly(Loss),
    #[error(transparent)]
    Disagreement(#[from] Disagreement),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Edit {
    /// The additions of `served`, after this change. They are yet to be checked.
    pub fn applied_to(&self, served: &Merged) -> Result<Additions, Refusal> {
        let mut additions = served.additions.clone();
        // The default stream would vanish once another is declared, so it becomes one like those.
        if served.has_default_stream() {
            additions.streams.extend(served.streams.iter().map(|(name, _)| (name.clone(), "{}".to_owned())));
        }
        match self {
            Self::SetStream { stream, settings, zones } => {
                if find(&served.streams, stream).is_some() && !additions.streams.contains_key(stream) {
                    let remedy = "change it there and reload, or add zones with `quadrat zones set`";
                    return Err(of_the_file(&format!("stream `{stream}`"), remedy));
                }
                additions.streams.insert(stream.clone(), settings.clone());
                let zones = zones.iter().map(|(name, zone)| ((stream.clone(), name.clone()), zone.clone()));
                additions.zones.extend(zones);
            }
            Self::DropStream { stream } => {
                declared(served, stream)?;
                if !additions.streams.contains_key(stream) {
                    let remedy = format!(
                        "take it out there, and with the coordinator stopped, delete its events by \
                         `quadrat-coordinator --drop-stream {stream}`"
                    );
                    return Err(of_the_file(&format!("stream `{stream}`"), &remedy));
                }
                if let Some((join, _)) =
                    served.joins.iter().find(|(_, it)| it.sides_of(stream).next().is_some())
                {
                    return Err(Refusal::Conflict(format!(
                        "join `{join}` uses stream `{stream}`; drop that first, with `quadrat join drop {join}`"
                    )));
                }
                additions.remove_stream(stream);
            }
            Self::SetZone { stream, name, zone } => {
                let is_served = declared(served, stream)?.zones.contains_key(name);
                if additions.zones.insert((stream.clone(), name.clone()), zone.clone()).is_none() && is_served
                {
                    let remedy = "change it there and reload, or choose another name";
                    return Err(of_the_file(&format!("zone `{name}`"), remedy));
                }
            }
            Self::DropZone { stream, name } => {
                let zones = &declared(served, stream)?.zones;
                if !zones.contains_key(name) {
                    return Err(unknown("zone", name, zones.keys().map(String::as_str)));
                }
                let removed = additions.zones.remove(&(stream.clone(), name.clone()));
                removed.ok_or_else(|| of_the_file(&format!("zone `{name}`"), TAKE_OUT))?;
            }
            Self::SetJoin { name, settings } => {
                if find(&served.file.joins, name).is_some() {
                    let remedy = "change it there and reload, or choose another name";
                    return Err(of_the_file(&format!("join `{name}`"), remedy));
                }
                additions.joins.insert(name.clone(), settings.clone());
            }
            Self::DropJoin { name } => {
                if find(&served.joins, name).is_none() {
                    return Err(unknown("join", name.as_str(), served.joins.iter().map(|it| it.0.as_str())));
                }
                additions
                    .joins
                    .remove(name)
                    .ok_or_else(|| of_the_file(&format!("join `{name}`"), TAKE_OUT))?;
            }
        }
        Ok(additions)
    }

    /// What it does to `served`, but for its time, its cost and its repairs.
    pub fn describe(&self, served: &Merged) -> Change {
        let (kind, name, stream, exists) = match self {
            Self::SetStream { stream, .. } | Self::DropStream { stream } => {
                (Subject::Stream, stream.as_str(), None, find(&served.streams, stream).is_some())
            }
            Self::SetZone { stream, name, .. } | Self::DropZone { stream, name } => {
                let exists = find(&served.streams, stream).is_some_and(|it| it.zones.contains_key(name));
                (Subject::Zone, name.as_str(), Some(stream.clone()), exists)
            }
            Self::SetJoin { name, .. } | Self::DropJoin { name } => {
                (Subject::Join, name.as_str(), None, find(&served.joins, name).is_some())
            }
        };
        let outcome = match self {
            Self::DropStream { .. } | Self::DropZone { .. } | Self::DropJoin { .. } => Outcome::Dropped,
            _ if exists => Outcome::Changed,
            _ => Outcome::Declared,
        };
        let (name, repairs) = (name.to_owned(), Vec::new());
        Change { kind, name, stream, outcome, time: None, events: 0, coarsened: 0, repairs }
    }

    /// The zones that it sets, by stream and name.
    pub(super) fn zones(&self) -> Vec<(Name, String)> {
        match self {
            Self::SetStream { stream, zones, .. } => {
                zones.iter().map(|(name, _)| (stream.clone(), name.clone())).collect()
            }
            Self::SetZone { stream, name, .. } => vec![(stream.clone(), name.clone())],
            _ => Vec::new(),
        }
    }
}

const TAKE_OUT: &str = "take it out there, and reload";

fn declared<'a>(served: &'a Merged, stream: &Name) -> Result<&'a StreamSettings, Refusal> {
    let names = served.streams.iter().map(|(name, _)| name.as_str());
    find(&served.streams, stream).ok_or_else(|| unknown("stream", stream.as_str(), names))
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Refusal {
    Refusal::Unknown(format!("no {what} `{name}` is declared; {}", suggestion(name, known)))
}

fn of_the_file(what: &str, remedy: &str) -> Refusal {
    Refusal::Conflict(format!("{what} belongs to the coordinator's settings file; {remedy}"))
}
