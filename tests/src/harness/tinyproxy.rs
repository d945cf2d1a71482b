//! A real HTTP proxy on loopback.

use std::net::{Ipv4Addr, TcpStream};
use std::process::Command;

use quadrat_scratch_postgres::Port;

use super::{Folder, Process, wait_for};

/// A tinyproxy that wants a password.
pub struct Tinyproxy {
    _process: Process,
    port: Port,
    _home: Folder,
}

impl Tinyproxy {
    /// The password of its one user.
    pub const PASSWORD: &str = "hunter2";

    /// Starts one that allows CONNECT only to these `ports`.
    pub fn start(ports: &[u16]) -> Self {
        let (home, port) = (Folder::scratch(), Port::reserve());
        let allowed = String::from_iter(ports.iter().map(|port| format!("ConnectPort {port}\n")));
        let login = format!("BasicAuth node {}", Self::PASSWORD);
        home.write(
            "proxy.conf",
            format!("Listen 127.0.0.1\nPort {}\nTimeout 600\n{login}\n{allowed}", port.number),
        );
        let process =
            Process::start(Command::new("tinyproxy").args(["-d", "-c"]).arg(home.file("proxy.conf")));
        wait_for(|| TcpStream::connect((Ipv4Addr::LOCALHOST, port.number)));
        Self { _process: process, port, _home: home }
    }

    /// Its URL, with the user and this `password`.
    pub fn url(&self, password: &str) -> String {
        format!("http://node:{password}@127.0.0.1:{}", self.port.number)
    }
}
