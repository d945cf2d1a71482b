//! A coordinator, with the folder and the address that outlast its restarts.

use std::net::{Ipv4Addr, SocketAddr};
use std::process::Command;

use serde_json::{Value, json};

use super::{Exit, Folder, Process, Program, Relay, Request, wait_for};

const SETTINGS: &str = "coordinator.toml";

/// A `quadrat-coordinator` on loopback.
pub struct Coordinator {
    running: Option<Running>,
    variables: Vec<(String, String)>,
    /// The PostgreSQL that [`declare`](Self::declare) names.
    pub store: Option<String>,
    /// The other coordinators that it advertises, after itself.
    pub peers: Vec<SocketAddr>,
    /// What its nodes' packets pass through.
    pub network: Relay,
    /// Its working folder, which holds its settings and `state`.
    pub home: Folder,
}

struct Running {
    process: Process,
    http: SocketAddr,
    quic: SocketAddr,
}

impl Coordinator {
    /// Starts a coordinator that declares `streams`, which is TOML.
    pub fn start(streams: &str) -> Self {
        Self::start_with(Some(streams), &[])
    }

    /// Starts one with these variables set. With no `streams` it has no settings file, and so no relay.
    pub fn start_with(streams: Option<&str>, variables: &[(&str, &str)]) -> Self {
        let variables = variables.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let mut hub = Self { variables, ..Self::stopped(None) };
        if let Some(streams) = streams {
            hub.declare(streams);
        }
        hub.resume();
        hub
    }

    /// A coordinator that has neither settings nor state yet.
    pub fn stopped(store: Option<&str>) -> Self {
        let (store, network, home) = (store.map(str::to_owned), Relay::start(), Folder::scratch());
        Self { running: None, variables: Vec::new(), store, peers: Vec::new(), network, home }
    }

    /// Starts several at once on the PostgreSQL at `store`. Each advertises all.
    pub fn cluster<const N: usize>(store: &str, streams: &str) -> [Self; N] {
        let mut hubs = [(); N].map(|()| Self::stopped(Some(store)));
        let addresses = hubs.each_ref().map(|hub| hub.network.address());
        for hub in &mut hubs {
            hub.peers = addresses.into_iter().filter(|&other| other != hub.network.address()).collect();
            hub.declare(streams);
        }
        let processes = hubs.each_ref().map(Self::launch);
        hubs.iter_mut().zip(processes).for_each(|(hub, process)| hub.adopt(process));
        hubs
    }

    /// Writes the settings for the next start.
    pub fn declare(&self, streams: &str) {
        let relays: Vec<_> =
            [self.network.address()].iter().chain(&self.peers).map(ToString::to_string).collect();
        let quic = format!("quic = {{ listen = '127.0.0.1:0', advertise = {relays:?} }}");
        let store = self.store.as_ref().map(|url| format!("store = '{url}'\n")).unwrap_or_default();
        self.home.write(SETTINGS, format!("{store}{quic}\nhttp.listen = '127.0.0.1:0'\n{streams}"));
    }

    /// Starts a stopped coordinator again, and waits until it serves.
    pub fn resume(&mut self) {
        self.resume_with(&[]);
    }

    /// Like [`resume`](Self::resume), with these further arguments.
    pub fn resume_with(&mut self, arguments: &[&str]) {
        self.adopt(Process::start(self.command().args(arguments)));
    }

    /// Starts the program, and does not wait for it.
    pub fn launch(&self) -> Process {
        Process::start(&mut self.command())
    }

    /// Waits until a program that was [launched](Self::launch) serves.
    pub fn adopt(&mut self, mut process: Process) {
        let [http, quic] = ["HTTP on ", "QUIC on "].map(|label| {
            let rest = process.wait_for_log(label);
            let word = rest.split([' ', ';']).next().and_then(|word| word.rsplit('/').next());
            let address = word.and_then(|word| word.parse::<SocketAddr>().ok());
            SocketAddr::from((Ipv4Addr::LOCALHOST, address.expect("the log names an address").port()))
        });
        self.network.lead_to(Some(quic));
        self.running = Some(Running { process, http, quic });
    }

    /// The running program.
    pub fn process(&mut self) -> &mut Process {
        &mut self.running.as_mut().expect("the coordinator runs").process
    }

    /// Where it serves HTTP.
    pub fn http_address(&self) -> SocketAddr {
        self.running.as_ref().expect("the coordinator runs").http
    }

    /// Where it takes QUIC, behind the relay.
    pub fn quic_address(&self) -> SocketAddr {
        self.running.as_ref().expect("the coordinator runs").quic
    }

    /// Stops it with SIGTERM.
    #[track_caller]
    pub fn stop(&mut self) -> Exit {
        let exit = self.running.take().expect("the coordinator runs").process.terminate();
        self.network.lead_to(None);
        exit
    }

    /// Stops it with SIGKILL.
    pub fn kill(&mut self) {
        // Its port may go to another test.
        self.network.lead_to(None);
        self.running = None;
    }

    /// Stops it, and starts it with other `streams`.
    #[track_caller]
    pub fn restart_with(&mut self, streams: &str) {
        self.stop().succeeds();
        self.declare(streams);
        self.resume();
    }

    /// Runs the program to its end, with the same settings and these further arguments.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> Exit {
        Process::run(self.command().args(arguments))
    }

    /// A request with no credentials.
    pub fn request(&self, method: &str, path: &str) -> Request {
        Request::new(method, self.http_address(), path)
    }

    /// A request with the admin secret.
    pub fn admin(&self, method: &str, path: &str) -> Request {
        self.request(method, path).bearer(&self.admin_secret())
    }

    /// The secret that allows every change.
    pub fn admin_secret(&self) -> String {
        self.home.read("state/admin.token").trim().to_owned()
    }

    /// A token that enrols one node.
    pub fn token(&self) -> String {
        self.token_with(json!({}))
    }

    /// A token made with these options.
    pub fn token_with(&self, options: Value) -> String {
        let made = self.admin("POST", "/v1/tokens").body(options).send().has_status(201);
        made["token"].as_str().expect("the answer holds the token").to_owned()
    }

    /// The answer to a question that must have one.
    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.request("GET", path).send().has_status(200)
    }

    /// Asks until the answer is as `wanted`.
    #[track_caller]
    pub fn get_when(&self, path: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        wait_for(|| match self.get(path) {
            answer if wanted(&answer) => Ok(answer),
            answer => Err(format!("{path} still gives {answer}")),
        })
    }

    /// Asks `/healthz` until it has this status.
    #[track_caller]
    pub fn wait_for_health(&self, status: u16) {
        wait_for(|| match self.request("GET", "/healthz").send() {
            health if health.status() == status => Ok(()),
            health => Err(format!("/healthz still gives {}", health.text())),
        });
    }

    /// The events counted in the stream `events`, which most tests feed.
    #[track_caller]
    pub fn count(&self) -> usize {
        self.get("/v1/streams/events")["events"].as_u64().expect("a count") as usize
    }

    /// Waits for [`count`](Self::count) to reach `events`, and asserts that it has gone no further.
    #[track_caller]
    pub fn wait_for_count(&self, events: usize) {
        let answer =
            self.get_when("/v1/streams/events", |answer| answer["events"].as_u64() >= Some(events as u64));
        assert_eq!(answer["events"], events, "some events counted twice");
    }

    /// What `/v1/nodes` says of the node `name`.
    #[track_caller]
    pub fn node(&self, name: &str) -> Value {
        let fleet = self.get("/v1/nodes");
        let found = fleet["nodes"].as_array().into_iter().flatten().find(|node| node["name"] == name);
        found.unwrap_or_else(|| panic!("`{name}` is not in {fleet}")).clone()
    }

    /// The command that runs it.
    pub fn command(&self) -> Command {
        let mut command = Program::Coordinator.command();
        command.current_dir(self.home.path()).envs(self.variables.clone());
        if self.home.file(SETTINGS).exists() {
            command.args(["--config", SETTINGS]);
        }
        command
    }
}
