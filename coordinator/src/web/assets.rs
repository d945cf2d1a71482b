//! The embedded files, and the headers that they are served with.

use std::hash::{DefaultHasher, Hash, Hasher};

use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, IF_NONE_MATCH, REFERRER_POLICY,
    X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};

macro_rules! embed {
    ($($name:literal,)*) => {
        &[$(($name, include_bytes!(concat!("../../web/", $name))),)*]
    };
}

const FILES: &[(&str, &[u8])] = embed![
    "data/api.js",
    "data/feeds.js",
    "data/questions.js",
    "data/view.js",
    "icon.svg",
    "index.html",
    "main.js",
    "map/camera.js",
    "map/gestures.js",
    "map/heat.js",
    "map/map.js",
    "map/outlines.js",
    "map/overlays.js",
    "map/painter.js",
    "map/polygon.js",
    "map/sketch.js",
    "map/space.js",
    "map/streets.js",
    "map/theme.js",
    "outlines.bin",
    "style/fleet.css",
    "style/map.css",
    "style/page.css",
    "style/theme.css",
    "ui/chart.js",
    "ui/controls.js",
    "ui/dom.js",
    "ui/figures.js",
    "ui/fleet.js",
    "ui/format.js",
    "ui/gate.js",
    "ui/legend.js",
    "ui/notices.js",
    "ui/panel.js",
    "ui/scene.js",
    "ui/timeline.js",
    "ui/welcome.js",
];

#[derive(Clone)]
pub struct Asset {
    content_type: &'static str,
    bytes: &'static [u8],
    tag: String,
    policy: String,
}

/// Every file with its route, to be served under the content security `policy`.
pub fn all(policy: &str) -> impl Iterator<Item = (String, Asset)> {
    FILES.iter().map(move |&(name, bytes)| {
        let content_type = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "application/octet-stream",
        };
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        let tag = format!("\"{:016x}\"", hasher.finish());
        let path = if name == "index.html" { "/".to_owned() } else { format!("/web/{name}") };
        (path, Asset { content_type, bytes, tag, policy: policy.to_owned() })
    })
}

impl Asset {
    /// A browser keeps the file but asks each time, so that an upgrade never mixes old modules with new.
    pub fn respond(&self, request: &HeaderMap) -> Response {
        let headers = [
            (CONTENT_TYPE, self.content_type),
            (CACHE_CONTROL, "no-cache"),
            (ETAG, &self.tag),
            (CONTENT_SECURITY_POLICY, &self.policy),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (REFERRER_POLICY, "strict-origin"),
        ];
        let held = request.get(IF_NONE_MATCH).and_then(|tags| tags.to_str().ok());
        if held.is_some_and(|tags| tags.contains(&self.tag)) {
            (StatusCode::NOT_MODIFIED, headers).into_response()
        } else {
            (headers, self.bytes).into_response()
        }
    }
}
