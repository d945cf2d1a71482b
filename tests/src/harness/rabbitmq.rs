//! A real RabbitMQ with its MQTT plugin.

use std::net::{Ipv4Addr, TcpStream};
use std::process::Command;

use quadrat_scratch_postgres::Port;

use super::{Folder, Process, wait_for};

/// Debian's commands of the same names run the system's own broker, as its own user.
const DEBIAN_SCRIPTS: &str = "/usr/lib/rabbitmq/bin";
/// The tests share their cores, so no thread may spin. The port mapper is started apart, so that it ends with them.
const ERLANG_FLAGS: &str = "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false \
                            -kernel inet_dist_use_interface {127,0,0,1}";

/// A broker on loopback, whose port and sessions outlast its restarts. It takes seconds to start, so share one.
pub struct RabbitMq {
    running: Option<Process>,
    _port_mapper: Process,
    mqtt: Port,
    epmd: Port,
    distribution: Port,
    home: Folder,
}

impl RabbitMq {
    /// Starts one with the default settings of MQTT, and waits until it serves.
    pub fn start() -> Self {
        let (home, [mqtt, epmd, distribution]) = (Folder::scratch(), [(); 3].map(|()| Port::reserve()));
        // A full disk or a busy memory would hold publishers back.
        let core = "{tcp_listeners, []}, {disk_free_limit, 0}, {vm_memory_high_watermark, 1.0}";
        let plugin = format!(r#"{{tcp_listeners, [{{"127.0.0.1", {}}}]}}"#, mqtt.number);
        home.write("rabbitmq.config", format!("[{{rabbit, [{core}]}}, {{rabbitmq_mqtt, [{plugin}]}}].\n"));
        home.write("enabled_plugins", "[rabbitmq_mqtt].\n");

        let port = epmd.number.to_string();
        let _port_mapper =
            Process::start(Command::new("epmd").args(["-address", "127.0.0.1", "-port", &port]));
        wait_for(|| TcpStream::connect((Ipv4Addr::LOCALHOST, epmd.number)));
        let mut broker = Self { running: None, _port_mapper, mqtt, epmd, distribution, home };
        broker.resume();
        broker
    }

    /// Its MQTT port, on 127.0.0.1.
    pub fn port(&self) -> u16 {
        self.mqtt.number
    }

    /// Ends it with SIGKILL.
    pub fn kill(&mut self) {
        self.running = None;
    }

    /// Starts it again, and waits until it serves.
    pub fn resume(&mut self) {
        let mut command = Command::new("rabbitmq-server");
        command.env_clear().current_dir(self.home.path()).env("HOME", self.home.path()).envs([
            ("PATH", format!("{DEBIAN_SCRIPTS}:{}", std::env::var("PATH").unwrap_or_default())),
            ("LANG", "C.UTF-8".to_owned()),
            ("ERL_EPMD_PORT", self.epmd.number.to_string()),
            ("RABBITMQ_DIST_PORT", self.distribution.number.to_string()),
            ("RABBITMQ_NODENAME", format!("quadrat{}@localhost", self.mqtt.number)),
            ("RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS", ERLANG_FLAGS.to_owned()),
            ("RABBITMQ_LOGS", "-stderr".to_owned()),
            // The script then becomes the broker, so that a signal reaches that.
            ("RUNNING_UNDER_SYSTEMD", "true".to_owned()),
        ]);
        let paths = [
            ("RABBITMQ_CONFIG_FILE", "rabbitmq.config"),
            ("RABBITMQ_ADVANCED_CONFIG_FILE", "none.config"),
            ("RABBITMQ_CONF_ENV_FILE", "none.conf"),
            ("RABBITMQ_ENABLED_PLUGINS_FILE", "enabled_plugins"),
            ("RABBITMQ_MNESIA_BASE", "data"),
            ("RABBITMQ_LOG_BASE", "log"),
        ];
        command.envs(paths.map(|(variable, name)| (variable, self.home.file(name))));
        let running = self.running.insert(Process::start(&mut command));
        // Each stage has a deadline of its own.
        for stage in ["Starting RabbitMQ", "Starting message stores", "Server startup complete"] {
            running.wait_for_log(stage);
        }
    }
}
