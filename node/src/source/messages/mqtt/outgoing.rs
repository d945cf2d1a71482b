//! The packets that a subscriber sends.

use super::drops::{COUNT_TOPIC, VERSION_TOPIC};
use super::settings::{Mqtt, MqttVersion};
use super::topics::Filter;

pub const PING: [u8; 2] = [0xc0, 0];
pub const DISCONNECT: [u8; 2] = [0xe0, 0];
pub const KEEP_ALIVE_SECONDS: u16 = 60;
/// Messages that may await their acknowledgement: one commit's worth, while the one before is written.
const RECEIVE_MAX: u16 = 8_192;

/// No maximum packet size is stated, since the broker would drop larger messages without a word.
pub fn connect(version: MqttVersion, settings: &Mqtt, client_id: &str, is_persistent: bool) -> Vec<u8> {
    let (username, password) = (settings.username.as_deref(), settings.password.as_deref());
    let flags =
        u8::from(username.is_some()) << 7 | u8::from(password.is_some()) << 6 | u8::from(!is_persistent) << 1;
    let mut body = b"\0\x04MQTT".to_vec();
    body.extend([if version == MqttVersion::V5 { 5 } else { 4 }, flags]);
    body.extend(KEEP_ALIVE_SECONDS.to_be_bytes());
    if version == MqttVersion::V5 {
        let session_expiry = if is_persistent { u32::MAX } else { 0 };
        let properties =
            [&[0x11][..], &session_expiry.to_be_bytes(), &[0x21], &RECEIVE_MAX.to_be_bytes()].concat();
        body.push(properties.len() as u8);
        body.extend(properties);
    }
    [Some(client_id), username, password].into_iter().flatten().for_each(|text| put_string(&mut body, text));
    packet(0x10, &body)
}

/// A persistent session asks for QoS 1 and, where it can, for no retained messages. Any other takes QoS 0.
pub fn subscribe(version: MqttVersion, id: u16, filter: &Filter, is_persistent: bool) -> Vec<u8> {
    let mut body = request(version, id, &filter.to_string());
    body.push(match (is_persistent, version) {
        (true, MqttVersion::V5) => 0x21,
        (true, MqttVersion::V311) => 0x01,
        (false, _) => 0,
    });
    packet(0x82, &body)
}

/// Subscribes to the topics that reveal [drops](super::drops), with their retained messages.
pub fn ask_about_drops(version: MqttVersion, id: u16) -> Vec<u8> {
    let mut body = request(version, id, COUNT_TOPIC);
    body.push(0);
    put_string(&mut body, VERSION_TOPIC);
    body.push(1);
    packet(0x82, &body)
}

pub fn unsubscribe(version: MqttVersion, id: u16, filter: &Filter) -> Vec<u8> {
    packet(0xa2, &request(version, id, &filter.to_string()))
}

pub fn acknowledge(id: u16) -> [u8; 4] {
    let [high, low] = id.to_be_bytes();
    [0x40, 2, high, low]
}

/// One filter to a packet: some brokers take only a few.
fn request(version: MqttVersion, id: u16, filter: &str) -> Vec<u8> {
    let mut body = id.to_be_bytes().to_vec();
    if version == MqttVersion::V5 {
        body.push(0);
    }
    put_string(&mut body, filter);
    body
}

/// The settings have checked the length.
fn put_string(body: &mut Vec<u8>, text: &str) {
    body.extend((text.len() as u16).to_be_bytes());
    body.extend(text.as_bytes());
}

fn packet(first: u8, body: &[u8]) -> Vec<u8> {
    let (mut packet, mut length) = (vec![first], body.len());
    while length >= 0x80 {
        packet.push(length as u8 | 0x80);
        length >>= 7;
    }
    packet.push(length as u8);
    packet.extend(body);
    packet
}
