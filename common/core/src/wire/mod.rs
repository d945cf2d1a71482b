//! What a node and a coordinator say to each other.
//!
//! The node opens one QUIC stream and asks; the coordinator answers each message in turn.
//!
//! ```text
//! Hello    ->  Welcome or Refusal
//! Delivery ->  Acknowledgement or Refusal   (any number of times)
//! ```

mod channel;
mod messages;

pub use channel::{Channel, ChannelError, FRAME_BYTES_MAX};
pub use messages::{Acknowledgement, Delivery, Fault, Hello, Refusal, Reply, Report, Welcome};
