//! An answer that comes in steps, as server-sent events.

use std::io::{self, BufRead};

use super::{Error, Url};
use crate::text::Text;

pub struct Steps {
    pub(super) url: Url,
    pub(super) body: Box<dyn BufRead>,
}

impl Steps {
    /// Waits for the next step. The last one says that it is, so an end before that is a failure.
    pub fn next(&mut self) -> Result<String, Error> {
        let cause = match event(&mut self.body) {
            Ok(Some(data)) => return Ok(data),
            Ok(None) => Text::new("the connection was closed"),
            Err(cause) => Text::new(cause),
        };
        Err(Error::CutShort { url: self.url.clone(), cause })
    }
}

/// The data of the next whole event that has any. Comments only keep the connection alive.
fn event(body: impl BufRead) -> io::Result<Option<String>> {
    let mut data = Vec::new();
    for line in body.lines() {
        let line = line?;
        if let Some(more) = line.strip_prefix("data:") {
            data.push(more.trim_start().to_owned());
        } else if line.is_empty() && !data.is_empty() {
            return Ok(Some(data.join("\n")));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_are_skipped_and_half_an_event_is_none() {
        let mut body = &b":\n\ndata: 1\n\nid: 7\r\ndata:[2,\r\ndata: 3]\r\n\r\ndata: 4\n"[..];
        let events = [(); 3].map(|()| event(&mut body).unwrap());
        assert_eq!(events, [Some("1".to_owned()), Some("[2,\n3]".to_owned()), None]);
    }
}
