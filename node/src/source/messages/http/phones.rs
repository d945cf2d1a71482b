//! What tracking apps send, and what they expect back.

use hyper::http::request::Parts;
use memchr::memmem;
use serde_json::{Map, Value};

use super::access::SECRET_PARAMETER;

/// The OsmAnd protocol's fields, from the query string or a form, as a JSON object. `None` if the body is the message.
pub fn fields_as_json(request: &Parts, body: &[u8]) -> Option<Vec<u8>> {
    // The content type is no guide: curl calls any body a form.
    let body = body.trim_ascii();
    let is_name = |name: &[u8]| name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(byte));
    let is_form = body.iter().position(|&byte| byte == b'=').is_some_and(|end| is_name(&body[..end]));
    if !(body.is_empty() || is_form) {
        return None;
    }
    let pairs = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes())
        .chain(form_urlencoded::parse(body));
    let mut fields = Map::new();
    for (name, value) in pairs.filter(|(name, _)| name != SECRET_PARAMETER) {
        match value.split_once(',').filter(|_| name == "location") {
            Some((lat, lon)) => {
                fields.extend([("lat".to_owned(), lat.into()), ("lon".to_owned(), lon.into())])
            }
            None => drop(fields.insert(name.into_owned(), value.into())),
        }
    }
    (!fields.is_empty()).then(|| Value::Object(fields).to_string().into_bytes())
}

/// OwnTracks takes anything but a JSON array for a command.
pub fn is_owntracks(request: &Parts, body: &[u8]) -> bool {
    request.headers.contains_key("x-limit-u")
        || (body.starts_with(b"{") && memmem::find(body, b"\"_type\"").is_some())
}

/// The JSON that newer clients of the OsmAnd protocol post.
pub fn is_osmand_json(body: &[u8]) -> bool {
    [&b"\"device_id\""[..], b"\"coords\""].iter().all(|name| memmem::find(body, name).is_some())
}
