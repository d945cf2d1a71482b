//! Why no messages come, or some may be missing, and what to do about it.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("cannot connect: {0}; check `url`, and that the broker runs")]
    Unreachable(io::Error),
    #[error(
        "TLS failed: {0}; check `ca`, the host's name and the port in `url`, and `client_cert` if the broker wants one"
    )]
    Tls(io::Error),
    #[error(
        "the broker hung up at once; check whether `url` should begin with mqtt:// or mqtts://, and the credentials"
    )]
    HungUp,
    #[error("the broker does not answer; check `url` and the network")]
    Silent,
    #[error(
        "the connection is lost: {0}; if that recurs, see the broker's log, and that no other client has this `client_id`"
    )]
    Lost(io::Error),
    #[error(
        "the broker sent {0}; check that `url` names an MQTT port, and that no other client has used this `client_id`"
    )]
    Protocol(&'static str),
    #[error("the broker refuses the connection (code {:#04x}): {}", .0, explain(*.0))]
    Refused(u8),
    #[error("the broker ended the connection (code {:#04x}): {}", .0, explain(*.0))]
    Disconnected(u8),
    #[error("the broker refuses a subscription to {0}; let this user read it, or change `topics`")]
    Subscription(String),
    #[error(
        "the broker refuses to end the subscription to {0}, which may repeat messages or take them from a group; let \
         this user end it, or put it back in `topics`"
    )]
    Unsubscription(String),
}

/// A sign that messages never reached the node.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum Loss {
    #[error(
        "the broker has lost this node's session, and with it any messages since the last connection; have it keep \
         sessions for longer than any outage (in Mosquitto, `persistence true`)"
    )]
    Session,
    #[error(
        "the broker delivers at QoS 0, which loses messages while the node is away; publish at QoS 1, and let the \
         broker grant that"
    )]
    Qos0,
    #[error(
        "the broker has dropped {0} messages for this node; raise its `max_queued_messages` and `max_queued_bytes`"
    )]
    Dropped(u64),
    #[error(
        "a redelivered message was skipped as a repeat, but may only have equalled an earlier one; put a time or a \
         serial number in each message"
    )]
    UnclearRepeat,
}

impl Loss {
    /// Its code in reports.
    pub fn cause(self) -> &'static str {
        match self {
            Self::Session => "lost_session",
            Self::Qos0 => "qos_0",
            Self::Dropped(_) => "dropped",
            Self::UnclearRepeat => "unclear_repeat",
        }
    }
}

impl Failure {
    /// Whether an attempt that ends so has found the broker's host, but no broker.
    pub fn shows_it_down(&self) -> bool {
        match self {
            Self::Unreachable(cause) => cause.kind() == io::ErrorKind::ConnectionRefused,
            other => matches!(other, Self::HungUp),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        // Under TLS 1.3, a refusal of the client's certificate comes after the handshake.
        let is_tls = error.get_ref().is_some_and(|inner| inner.is::<rustls::Error>());
        if is_tls { Self::Tls(error) } else { Self::Lost(error) }
    }
}

/// The codes of 3.1.1 are below 0x80, and those of 5 from there on.
fn explain(code: u8) -> &'static str {
    match code {
        1 | 0x84 => "it does not speak this version of MQTT; change `version`",
        2 | 0x85 => "it does not accept the client's id; set `client_id`",
        4 | 5 | 0x86 | 0x87 | 0x8c => "not authorised; check `username` and the password",
        3 | 0x88 | 0x89 | 0x8b => "it is busy or shutting down",
        0x8e => "another client took the session; give each its own `client_id` and `data_dir`",
        0x96 | 0x97 | 0x9f => "a quota is used up; see the broker's limits",
        0x9c | 0x9d => "it has moved; change `url`",
        _ => "see the broker's log",
    }
}
