//! Messages: small inputs that come whole, one after another, from many senders.

use quadrat_common::summary::Batch;
use quadrat_common::tally::{Example, Tally};

use super::{Decoder, Horizon, LayoutError, Needs, Options};

/// A request's body, a publication or a datagram.
#[derive(Debug, Clone, Copy)]
pub struct Message<'a> {
    /// Stands for the message in the tally. Those of one origin may build on each other, as NMEA sentences do.
    pub origin: &'a str,
    /// What `$topic` stands for: an MQTT topic, or a request's path without its first slash.
    pub topic: &'a str,
    pub payload: &'a [u8],
}

/// Turns the messages of one source into events.
#[derive(Debug)]
pub struct Messages {
    options: Options,
    needs: Needs,
    layout: Option<String>,
}

impl Messages {
    pub fn new(options: Options, needs: Needs) -> Self {
        Self { options, needs, layout: None }
    }

    /// Every row of the message joins `batch` or is rejected in `tally`. A message that cannot be read at all is one
    /// rejected row. It is also an error if a setting could mend it, unlike one that merely has no position.
    pub fn decode(
        &mut self,
        message: Message<'_>,
        now: &Horizon,
        batch: &mut Batch,
        tally: &mut Tally,
    ) -> Result<(), LayoutError> {
        let surveyed =
            Decoder::survey(message.origin, &mut &*message.payload, true, &self.options, self.needs);
        let surveyed = surveyed.inspect_err(|error| {
            tally.reject("unreadable", || Example {
                file: message.origin.to_owned(),
                line: 1,
                detail: error.to_string(),
            });
        });
        let Some(mut decoder) = surveyed? else { return Ok(()) };
        let mut at = decoder.start();
        let rows = message.payload.get(at.offset as usize..).unwrap_or_default();
        decoder.decode(rows, true, &mut at, now, batch, tally);
        self.layout = Some(decoder.describe());
        Ok(())
    }

    /// How the last message that could be read was laid out, as [`Decoder::describe`] says it.
    pub fn describe(&self) -> Option<String> {
        self.layout.clone()
    }
}
