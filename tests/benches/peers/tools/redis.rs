//! A scratch Redis on loopback, and one connection to it.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::Command;

use quadrat_scratch_postgres::Port;
use quadrat_tests::data::Event;
use quadrat_tests::data::exact::Edges;
use quadrat_tests::harness::{Folder, Process, wait_for};

use crate::Result;

/// The radius that Redis reckons with.
const EARTH_METRES: f64 = 6_372_797.560_856;
/// Redis rounds positions by less than this.
const ROUNDING_METRES: f64 = 1.0;

/// Redis has no command that only counts, so these stand in for one.
#[derive(Debug, Clone, Copy)]
pub enum CountCommand {
    /// Fetch the members.
    Search,
    /// Store them under another key, which replies with their number.
    Store,
    /// Count them in a script.
    Script,
}

pub struct Redis {
    connection: BufReader<TcpStream>,
    _server: (Process, Port, Folder),
}

impl Redis {
    pub fn holding(events: &[Event]) -> Result<Self> {
        let (port, home) = (Port::reserve(), Folder::scratch());
        let settings = ["--bind", "127.0.0.1", "--port", &port.number.to_string(), "--save", ""];
        let process = Process::start(Command::new("redis-server").args(settings).current_dir(home.path()));
        let stream =
            wait_for(|| TcpStream::connect((Ipv4Addr::LOCALHOST, port.number)).map_err(|it| it.to_string()));
        stream.set_nodelay(true)?;
        let mut redis =
            Self { connection: BufReader::with_capacity(1 << 16, stream), _server: (process, port, home) };
        let members: Vec<_> = events
            .iter()
            .enumerate()
            .map(|(id, event)| format!("{} {} {id}", event.lon, event.lat))
            .collect();
        for members in members.chunks(1_000) {
            assert_eq!(redis.ask(&format!("GEOADD events {}", members.join(" ")))?, members.len());
        }
        Ok(redis)
    }

    pub fn count(&mut self, edges: Edges, way: CountCommand) -> Result<usize> {
        let [lon, lat, width, height] = in_metres(edges);
        let area = format!("FROMLONLAT {lon} {lat} BYBOX {width} {height} m");
        self.ask(&match way {
            CountCommand::Search => format!("GEOSEARCH events {area}"),
            CountCommand::Store => format!("GEOSEARCHSTORE found events {area}"),
            CountCommand::Script => {
                format!(r#"EVAL "return #redis.call('GEOSEARCH', KEYS[1], unpack(ARGV))" 1 events {area}"#)
            }
        })
    }

    /// The reply if it is a number, or its length if it is a list.
    fn ask(&mut self, command: &str) -> Result<usize> {
        self.connection.get_mut().write_all(format!("{command}\r\n").as_bytes())?;
        let mut line = String::new();
        self.connection.read_line(&mut line)?;
        let number = line.strip_prefix([':', '*']).ok_or(line.as_str())?.trim().parse()?;
        let mut lines = if line.starts_with('*') { 2 * number } else { 0 };
        while lines > 0 {
            let bytes = self.connection.fill_buf()?;
            if bytes.is_empty() {
                return Err("Redis has hung up".into());
            }
            lines -= memchr::memchr_iter(b'\n', bytes).count();
            let read = bytes.len();
            self.connection.consume(read);
        }
        Ok(number)
    }
}

/// The least and the most that it may count. Its box is as many metres wide at every latitude.
pub fn truth(events: &[Event], edges: Edges) -> [usize; 2] {
    let [lon, lat, width, height] = in_metres(edges);
    [-ROUNDING_METRES, ROUNDING_METRES].map(|margin| {
        let is_inside = |event: &&Event| {
            let across =
                || (event.lat.to_radians().cos() * ((event.lon - lon).to_radians() / 2.0).sin()).asin();
            EARTH_METRES * (event.lat - lat).abs().to_radians() <= height / 2.0 + margin
                && 2.0 * EARTH_METRES * across().abs() <= width / 2.0 + margin
        };
        events.iter().filter(is_inside).count()
    })
}

/// A box's middle, width and height.
fn in_metres([west, south, east, north]: Edges) -> [f64; 4] {
    let (lat, metres) = (south.midpoint(north), |degrees: f64| EARTH_METRES * degrees.to_radians());
    [west.midpoint(east), lat, metres(east - west) * lat.to_radians().cos(), metres(north - south)]
}
