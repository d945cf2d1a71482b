//! What a node and a coordinator say to each other.
//!
//! The node opens one QUIC stream and asks; the coordinator answers each message in turn.
//!
//! ```text
//! Hello    ->  Welcome or Refusal
//! Delivery ->  Acknowledgement or Refusal   (any number of times)
//! ```
//!
//! The coordinator may open further streams, each for one [`Draw`] and its [`Drawn`].

mod channel;
mod draw;
mod messages;

pub use channel::{Channel, ChannelError, FRAME_BYTES_MAX};
pub use draw::{DRAW_BYTES_MAX, Draw, Drawn, Place, Stratum};
pub use messages::{Acknowledgement, Delivery, Fault, Hello, Overruled, Refusal, Reply, Report, Welcome};
