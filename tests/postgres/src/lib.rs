//! A real PostgreSQL on loopback, in a scratch folder, that ends when it is dropped.
#![allow(clippy::unwrap_used)]

mod port;

use std::fs;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub use port::Port;
use rustix::process::{Pid, Signal, geteuid, kill_process};
use tempfile::TempDir;

/// PostgreSQL refuses to run as root, so root runs it as `nobody`.
const NOBODY: u32 = 65_534;
const DEADLINE: Duration = Duration::from_secs(120);

/// A server that trusts the user `quadrat`. Its port outlasts its restarts.
pub struct Postgres {
    running: Option<Child>,
    port: Port,
    home: TempDir,
}

impl Postgres {
    /// Starts one that does not wait for the disk. Killing it still loses no commit.
    pub fn start() -> Self {
        Self::start_with("fsync = off")
    }

    /// Starts one with these lines added to `postgresql.conf`.
    pub fn start_with(settings: &str) -> Self {
        let mut server = Self::empty();
        server.run(
            "initdb",
            &["-D", ".", "-A", "trust", "-U", "quadrat", "--no-sync", "--no-locale", "-E", "UTF8"],
        );
        server.write("postgresql.conf", &format!("unix_socket_directories = ''\n{settings}\n"));
        server.resume();
        server
    }

    /// Starts a standby of it, which streams its log under the name `standby`.
    pub fn standby(&self) -> Self {
        let (mut standby, primary) = (Self::empty(), format!("{}?application_name=standby", self.url()));
        standby.run("pg_basebackup", &["-D", ".", "-d", &primary, "-R", "--checkpoint=fast", "--no-sync"]);
        standby.resume();
        standby
    }

    fn empty() -> Self {
        let home = tempfile::tempdir().unwrap();
        hand_over(home.path(), 0o700);
        Self { running: None, port: Port::reserve(), home }
    }

    /// Where it listens, on 127.0.0.1.
    pub fn port(&self) -> u16 {
        self.port.number
    }

    /// What the `store` setting takes.
    pub fn url(&self) -> String {
        format!("postgres://quadrat@127.0.0.1:{}/postgres", self.port())
    }

    /// Puts a file in its data folder, such as `pg_hba.conf` or `server.key`.
    pub fn write(&self, name: &str, text: &str) {
        let file = self.home.path().join(name);
        fs::File::create(&file).unwrap().write_all(text.as_bytes()).unwrap();
        hand_over(&file, 0o600);
    }

    /// Runs one statement, and returns its rows, with `|` between the columns.
    pub fn sql(&self, sql: &str) -> String {
        self.run("psql", &["-XAt", "-d", &self.url(), "-c", sql]).trim().to_owned()
    }

    /// Starts a stopped server again, and waits until it serves.
    pub fn resume(&mut self) {
        let (port, began) = (self.port().to_string(), Instant::now());
        let log = fs::File::options().create(true).append(true).open(self.home.path().join("log")).unwrap();
        while !self
            .command("pg_isready")
            .args(["-q", "-h", "127.0.0.1", "-U", "quadrat", "-p", &port])
            .status()
            .unwrap()
            .success()
        {
            assert!(began.elapsed() < DEADLINE, "PostgreSQL does not start: {}", self.log());
            // It refuses to for as long as processes of a killed one remain.
            if self.running.as_mut().is_none_or(|server| server.try_wait().unwrap().is_some()) {
                let mut command = self.command("postgres");
                command.args(["-D", ".", "-h", "127.0.0.1", "-p", &port]).stderr(log.try_clone().unwrap());
                self.running = Some(command.stdout(Stdio::null()).spawn().unwrap());
            }
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Ends all its processes at once, as a crash does: the next start recovers from the log.
    pub fn kill(&mut self) {
        if let Some(mut server) = self.running.take() {
            let _ = kill_process(Pid::from_child(&server), Signal::QUIT);
            server.wait().unwrap();
        }
    }

    /// Sends SIGKILL to each of its processes. Only a later start frees their shared memory.
    pub fn kill_outright(&mut self) {
        let workers = self.sql("SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()");
        let mut server = self.running.take().expect("the server runs");
        server.kill().unwrap();
        for worker in workers.lines().filter_map(|pid| Pid::from_raw(pid.parse().ok()?)) {
            let _ = kill_process(worker, Signal::KILL);
        }
        server.wait().unwrap();
    }

    /// Changes a setting of the running server, which takes it up soon after.
    pub fn set(&self, name: &str, value: &str) {
        self.sql(&format!("ALTER SYSTEM SET {name} = '{value}'"));
        self.sql("SELECT pg_reload_conf()");
    }

    /// Makes a standby the primary.
    pub fn promote(&self) {
        assert_eq!(self.sql("SELECT pg_promote()"), "t");
    }

    /// The ids of its processes. Needs Linux.
    pub fn processes(&self) -> Vec<u32> {
        let Some(id) = self.running.as_ref().map(Child::id) else { return Vec::new() };
        let all = fs::read_dir("/proc").into_iter().flatten().flatten();
        let is_child = |process: &u32| {
            fs::read_to_string(format!("/proc/{process}/status"))
                .is_ok_and(|it| it.contains(&format!("\nPPid:\t{id}\n")))
        };
        all.filter_map(|it| it.file_name().to_str()?.parse().ok()).filter(is_child).chain([id]).collect()
    }

    /// What it has logged.
    pub fn log(&self) -> String {
        fs::read_to_string(self.home.path().join("log")).unwrap_or_default()
    }

    /// Runs one of its programs in its data folder, and returns what that prints.
    pub fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output = self.command(program).args(arguments).output().unwrap();
        assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(programs().join(program));
        command.current_dir(self.home.path()).stdin(Stdio::null()).env("HOME", self.home.path());
        if geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("PostgreSQL on port {} logged:\n{}", self.port(), self.log());
        }
    }
}

fn hand_over(path: &Path, mode: u32) {
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode)).unwrap();
    if geteuid().is_root() {
        std::os::unix::fs::chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
}

/// Debian keeps the server's programs off the path.
fn programs() -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let path = std::env::var_os("PATH").unwrap_or_default();
    let newest =
        versions.map(|version| version.path().join("bin")).filter(|bin| bin.join("initdb").exists()).max();
    let found = newest.or_else(|| std::env::split_paths(&path).find(|bin| bin.join("initdb").exists()));
    found.expect("PostgreSQL's initdb is needed; tests/run installs it")
}
