//! HTTP as no polite client would speak it. Needs Linux, where loopback has many addresses.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};

use serde_json::Value;
use tokio::net::TcpSocket;
use tokio::runtime::{Builder, Runtime};

use super::wait::DEADLINE;

/// A client at 127.0.0.2 or above. The rest of the harness asks from 127.0.0.1, and so stands for everyone else.
pub struct RawHttpClient {
    runtime: Runtime,
    server: SocketAddr,
    number: u8,
}

/// One of a [`RawHttpClient`] client's connections.
pub struct Connection(BufReader<TcpStream>);

impl RawHttpClient {
    /// A client of the program that listens on `server`.
    pub fn of(server: SocketAddr) -> Self {
        Self::numbered(server, 0)
    }

    /// One of several clients, each at an address of its own.
    pub fn numbered(server: SocketAddr, number: u8) -> Self {
        Self {
            runtime: Builder::new_current_thread().enable_io().build().expect("a runtime"),
            server,
            number,
        }
    }

    /// Connects, and says nothing.
    pub fn connect(&self) -> Connection {
        let connect = || {
            let socket = TcpSocket::new_v4()?;
            socket.bind(([127, 0, 0, 2 + self.number], 0).into())?;
            let stream = self.runtime.block_on(socket.connect(self.server))?.into_std()?;
            stream.set_nonblocking(false)?;
            stream.set_read_timeout(Some(DEADLINE)).map(|()| stream)
        };
        Connection(BufReader::new(connect().expect("the program listens")))
    }

    /// Sends a head on a new connection. Each of `headers` ends its line.
    pub fn ask(&self, request: &str, headers: &str) -> Connection {
        self.connect().sending(format!("{request} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n"))
    }

    /// Waits until as many of its requests are running as a coordinator allows. They run until they are dropped.
    pub fn take_every_turn(&self) -> [Connection; 4] {
        // A request is running once its body is asked for.
        let expecting = "Content-Length: 9\r\nExpect: 100-continue\r\n";
        let mut running = [(); 4].map(|()| self.ask("POST /v1/streams/events/range", expecting));
        assert_eq!(running.each_mut().map(Connection::status), [100; 4]);
        running
    }

    /// Sends a whole request on a new connection.
    pub fn offer(&self, request: &str, body: impl AsRef<[u8]>) -> Connection {
        self.ask(request, &format!("Content-Length: {}\r\n", body.as_ref().len())).sending(body)
    }

    /// Sends a request with a body whose length is not announced, and which never ends.
    pub fn offer_unannounced(&self, request: &str, body: impl AsRef<[u8]>) -> Connection {
        self.ask(request, "Transfer-Encoding: chunked\r\n").sending("ffffffff\r\n").sending(body)
    }
}

impl Connection {
    fn sending(mut self, bytes: impl AsRef<[u8]>) -> Self {
        // A server that has heard enough may hang up. Its answer is what counts.
        drop(self.0.get_mut().write_all(bytes.as_ref()));
        self
    }

    /// Whether an answer has begun to arrive.
    pub fn has_answer(&self) -> bool {
        let stream = self.0.get_ref();
        stream.set_nonblocking(true).expect("an open socket");
        let has_answer = stream.peek(&mut [0]).is_ok();
        stream.set_nonblocking(false).expect("an open socket");
        has_answer
    }

    /// Waits for the first answer, and returns its status without reading any of it.
    pub fn peek_status(&self) -> u16 {
        let mut line = [0; 12];
        while (1..line.len()).contains(&self.0.get_ref().peek(&mut line).expect("the program answers")) {}
        String::from_utf8_lossy(&line[9..]).parse().expect("a status")
    }

    /// Stops sending, and waits until the program has noticed.
    pub fn hang_up(mut self) {
        self.0.get_ref().shutdown(Shutdown::Write).expect("an open socket");
        self.0.read_to_end(&mut Vec::new()).expect("the program hangs up too");
    }

    /// Reads the head of the next answer, and returns its status.
    pub fn status(&mut self) -> u16 {
        self.head()[0][9..12].parse().expect("a status")
    }

    /// Asserts a problem document of the coordinator's with this status, whose `detail` holds `text`.
    #[track_caller]
    pub fn is_problem(&mut self, status: u16, text: &str) {
        let head = self.head();
        let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        assert!(head[0].starts_with(&format!("HTTP/1.1 {status}")), "{head:?}");
        assert_eq!(header("content-type"), Some("application/problem+json"));
        assert_eq!(header("retry-after"), [429, 503].contains(&status).then_some("1"));
        let mut body =
            vec![0; header("content-length").and_then(|bytes| bytes.parse().ok()).expect("a length")];
        self.0.read_exact(&mut body).expect("the whole body");
        let problem: Value = serde_json::from_slice(&body).expect("the body is JSON");
        assert!(problem["detail"].as_str().is_some_and(|detail| detail.contains(text)), "{problem}");
    }

    fn head(&mut self) -> Vec<String> {
        let lines = (&mut self.0).lines().map(|line| line.expect("the program answers"));
        lines.take_while(|line| !line.is_empty()).collect()
    }
}
