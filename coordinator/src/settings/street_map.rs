//! The optional street map under the cells: `http.tile_url` and `http.tile_attribution`.

use quadrat_common::daemon::settings::Section;
use serde::Serialize;

/// Where the page fetches raster tiles, and whom it credits for them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct StreetMap {
    url: String,
    attribution: String,
    #[serde(skip)]
    origin: String,
}

impl StreetMap {
    /// Reads its keys of the `[http]` table.
    pub fn read(http: &mut Section<'_>) -> Option<Self> {
        if http.has("tile_url") {
            http.require("tile_attribution", "the credit that the tiles' provider asks for, as plain text");
        }
        let tiles = http.with("tile_url", |url| origin_of(url).map(|origin| (url.to_owned(), origin)));
        let ((url, origin), attribution) = tiles.zip(http.get("tile_attribution"))?;
        Some(Self { url, attribution, origin })
    }

    /// The scheme, host and port, in characters that are safe in a content security policy.
    pub fn origin(&self) -> &str {
        &self.origin
    }
}

fn origin_of(url: &str) -> Result<String, &'static str> {
    let form = "write a URL with {z}, {x} and {y}, such as \"https://tiles.example.org/{z}/{x}/{y}.png\"";
    let (scheme, rest) = url.split_once("://").ok_or(form)?;
    let (host, path) = rest.split_once('/').ok_or(form)?;
    if !matches!(scheme, "http" | "https") || !["{z}", "{x}", "{y}"].iter().all(|part| path.contains(part)) {
        return Err(form);
    }
    if host.is_empty() || !host.chars().all(|it| it.is_ascii_alphanumeric() || ".-:".contains(it)) {
        return Err("name one host, by name or IPv4 address, with no {s} and no password");
    }
    if path.matches('{').count() > 3 {
        return Err("only {z}, {x} and {y} are filled in, once each; write out or remove the others");
    }
    Ok(format!("{scheme}://{host}"))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::settings::Settings;

    #[test]
    fn only_a_plain_origin_reaches_the_policy() {
        assert_eq!(origin_of("http://a.test:81/{z}/{y}/{x}?key=1").as_deref(), Ok("http://a.test:81"));
        for start in ["a.test", "ftp://a.test", "https://", "https://{s}.a.test", "https://a; img-src *"] {
            assert!(origin_of(&format!("{start}/{{z}}/{{x}}/{{y}}.png")).is_err(), "{start}");
        }
        for url in ["https://a.test/{z}/{x}.png", "https://a.test/{z}/{x}/{y}{r}.png"] {
            assert!(origin_of(url).is_err(), "{url}");
        }
    }

    #[test]
    fn tiles_need_their_credit() {
        let read = Settings::from_toml("http.tile_url = 'https://a.test/{z}/{x}/{y}.png'", Path::new(""));
        assert!(read.unwrap_err().to_string().contains("http.tile_attribution: missing"));
    }
}
