//! A device, on which a node can be run again and again.

use std::collections::BTreeMap;
use std::process::Command;

use super::{Exit, Folder, Process, Program};
use crate::data::{Event, csv, rows};

const SETTINGS: &str = "node.toml";

/// The settings, files and state of a `quadrat-node`.
pub struct Node {
    settings: BTreeMap<String, String>,
    /// Its working folder, which holds its settings, `state` and `logs`.
    pub home: Folder,
    /// The files that it reads.
    pub logs: Folder,
}

impl Node {
    /// A node that feeds the stream `events` from all files in [`logs`](Self::logs).
    pub fn new(name: &str, token: &str) -> Self {
        let home = Folder::scratch();
        Self { settings: BTreeMap::new(), logs: home.subfolder("logs"), home }
            .with("name", name)
            .with("token", token)
            .feeding("events")
            .reading("logs/*")
    }

    /// Changes a setting, which is named by its dotted path.
    #[must_use]
    pub fn with(mut self, key: &str, value: &str) -> Self {
        self.settings.insert(key.to_owned(), value.to_owned());
        self
    }

    /// Leaves a setting to its default.
    #[must_use]
    pub fn without(mut self, key: &str) -> Self {
        self.settings.remove(key);
        self
    }

    /// Changes the `stream` of its source.
    #[must_use]
    pub fn feeding(self, stream: &str) -> Self {
        self.with("sources.log.stream", stream)
    }

    /// Changes the `files` of its source.
    #[must_use]
    pub fn reading(self, files: &str) -> Self {
        self.with("sources.log.files", files)
    }

    /// Adds `events` to the end of `logs/events.csv`.
    pub fn record(&self, events: &[Event]) {
        if self.logs.file("events.csv").exists() {
            self.logs.append("events.csv", rows(events));
        } else {
            self.logs.write("events.csv", csv(events));
        }
    }

    /// Records `events`, and runs once, which must succeed.
    #[track_caller]
    pub fn deliver(&self, events: &[Event]) {
        self.record(events);
        self.once().succeeds();
    }

    /// Runs with `--once`.
    #[track_caller]
    pub fn once(&self) -> Exit {
        Process::run(self.command().arg("--once"))
    }

    /// Starts the node as a daemon. Unless `flush` is set it flushes often, so that tests need not wait.
    pub fn follow(&self) -> Process {
        let flush = self.settings.get("flush").map_or("50ms", String::as_str);
        Process::start(self.command().env("QUADRAT_NODE_FLUSH", flush))
    }

    /// Writes the settings, and returns the command that runs by them.
    pub fn command(&self) -> Command {
        let lines = self.settings.iter().map(|(key, value)| format!("{key} = '{value}'\n"));
        self.home.write(SETTINGS, lines.collect::<String>());
        let mut command = Program::Node.command();
        command.current_dir(self.home.path()).args(["--config", SETTINGS]);
        command
    }
}
