//! A real coordinator in the test's process, and nodes to feed it.

use std::path::Path;
use std::process::Command;
use std::{fs, future};

use quadrat_node::{Mode, Outcome};
use tempfile::TempDir;
use tokio::runtime::Runtime;

use super::{Run, quadrat, run};

const LISTENERS: &str = r#"
    quic.listen = "127.0.0.1:0"
    http.listen = "127.0.0.1:0"
"#;
const STREAMS: &str = r#"
    streams.taxis = { history = [{ step = "1h" }] }
    streams.buses = { history = [{ step = "1h" }] }
    streams.idle = { timeless = true }
    joins.same_depot = { left = "taxis", right = "buses", on = "key" }
    joins.near_bus = { left = "taxis", right = "buses", on = "distance", distance = "6km" }"#;

/// With one key, a sketch is exact whatever its seed.
const TAXIS: &str = "time,lon,lat,key
2014-04-01T08:10:00Z,-73.98,40.75,north
2014-04-01T08:20:00Z,-73.98,40.75,north
2014-04-01T09:30:00Z,-73.98,40.75,north
2014-04-02T10:00:00Z,10.75,59.91,north
";
const BUSES: &str = "time,lon,lat,key
2014-04-01T08:00:00Z,-74.01,40.71,north
2014-04-03T08:00:00Z,-74.01,40.71,north
";

pub struct Hub {
    coordinator: quadrat_coordinator::Handle,
    runtime: Runtime,
    folder: TempDir,
}

impl Hub {
    pub fn empty() -> Self {
        Self::declaring(STREAMS)
    }

    /// With one stream, `s`, that has these `settings` and was fed these `rows`.
    pub fn with_stream(settings: &str, rows: &str) -> Self {
        let hub = Self::declaring(&format!("[streams.s]\n{settings}"));
        let outcome = hub.feed("gate", &hub.token(), "s", &[("s.csv", rows)]);
        assert!(outcome.error.is_none() && outcome.tally.rejected_count() == 0, "{outcome:?}");
        hub
    }

    pub fn declaring(streams: &str) -> Self {
        let toml = format!("{LISTENERS}{streams}");
        let (runtime, folder) = (Runtime::new().expect("a runtime"), TempDir::new().expect("a folder"));
        let settings =
            quadrat_coordinator::Settings::from_toml(&toml, folder.path()).expect("sound settings");
        let coordinator = runtime.block_on(quadrat_coordinator::start(settings)).expect("a coordinator");
        Self { coordinator, runtime, folder }
    }

    /// With four events in `taxis` from the node `cab`, and two in `buses` from the node `bus`.
    pub fn with_events() -> Self {
        let hub = Self::empty();
        for (node, stream, rows) in [("cab", "taxis", TAXIS), ("bus", "buses", BUSES)] {
            let outcome = hub.feed(node, &hub.token(), stream, &[(&format!("{stream}.csv"), rows)]);
            assert!(outcome.error.is_none(), "{outcome:?}");
        }
        hub
    }

    /// The coordinator's working folder, which holds `state/admin.token`.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn admin_secret(&self) -> String {
        self.coordinator.admin_secret()
    }

    /// The binary in the coordinator's folder, pointed at it by a bare host and port.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = quadrat(self.folder(), arguments);
        command.env("QUADRAT_URL", self.coordinator.http_address().to_string());
        command
    }

    pub fn ask(&self, arguments: &str) -> Run {
        run(&mut self.command(arguments))
    }

    pub fn token(&self) -> String {
        self.ask("token").says(&[]).stdout.trim().to_owned()
    }

    /// Starts a node that feeds `s` these `rows`, and stays connected until it is dropped.
    pub fn keep_feeding(&self, rows: &str) -> LiveNode<'_> {
        let settings = self.node("live", &self.token(), "s", &[("s.csv", rows)], "100ms");
        let node = self.runtime.block_on(async { quadrat_node::start(settings, Mode::Follow) });
        LiveNode(Some(node.expect("a node")), &self.runtime)
    }

    /// Runs a node once over `files`, each a name and its content.
    pub fn feed(&self, node: &str, token: &str, stream: &str, files: &[(&str, &str)]) -> Outcome {
        // The long `flush` keeps the node from falling behind, however slowly the test runs.
        self.run_once(self.node(node, token, stream, files, "1d"))
    }

    /// Reads these `rows` into `s` as `quadrat-node --stream s s.csv` does.
    pub fn import(&self, node: &str, rows: &str) {
        let (folder, toml) =
            (self.folder().join(node), format!("name = '{node}'\ntoken = '{}'", self.token()));
        let file = folder.join("s.csv");
        fs::create_dir_all(&folder).and_then(|()| fs::write(&file, rows)).expect("a file");
        let mut settings = quadrat_node::Settings::from_toml(&toml, &folder).expect("sound settings");
        settings.add_source("s".parse().expect("a name"), &[file], &Default::default()).expect("a source");
        let outcome = self.run_once(settings);
        assert!(outcome.error.is_none(), "{outcome:?}");
    }

    fn run_once(&self, settings: quadrat_node::Settings) -> Outcome {
        self.runtime.block_on(async {
            quadrat_node::start(settings, Mode::Once).expect("a node").wait(future::pending()).await
        })
    }

    fn node(
        &self,
        node: &str,
        token: &str,
        stream: &str,
        files: &[(&str, &str)],
        flush: &str,
    ) -> quadrat_node::Settings {
        let folder = self.folder().join(node);
        fs::create_dir_all(&folder).expect("a folder");
        files.iter().for_each(|(name, content)| fs::write(folder.join(name), content).expect("a file"));
        let toml = format!(
            r#"name = "{node}"
            token = "{token}"
            flush = "{flush}"
            sources.log = {{ stream = "{stream}", files = "*.csv" }}"#
        );
        quadrat_node::Settings::from_toml(&toml, &folder).expect("sound settings")
    }
}

pub struct LiveNode<'a>(Option<quadrat_node::Handle>, &'a Runtime);

/// A runtime cannot end while a node still reads.
impl Drop for LiveNode<'_> {
    fn drop(&mut self) {
        if let Some(node) = self.0.take() {
            self.1.block_on(node.wait(async {}));
        }
    }
}
