//! An entry of `http.cors`.

use std::str::FromStr;

const FORM: &str = "write a scheme and a host, and no path, such as \"https://maps.example.org\"";

/// A web page's origin, as browsers write it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Origin(String);

impl Origin {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Origin {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.contains('*') {
            return Err("there are no wildcards; list each origin");
        }
        let text = text.trim().to_lowercase();
        let (scheme, host) = text.strip_suffix('/').unwrap_or(&text).split_once("://").ok_or(FORM)?;
        let is_word = |word: &str, others: &str| {
            !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(c))
        };
        if !is_word(scheme, "+-.") || !is_word(host, "-._:[]") {
            return Err(FORM);
        }
        let usual_port = match scheme {
            "http" => ":80",
            "https" => ":443",
            _ => "",
        };
        Ok(Self(format!("{scheme}://{}", host.strip_suffix(usual_port).unwrap_or(host))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_spelled_as_a_browser_does() {
        let read = |text: &str| text.parse::<Origin>().map(|origin| origin.0);
        assert_eq!(read("HTTPS://Maps.example.org:443/").unwrap(), "https://maps.example.org");
        assert_eq!(read("http://[::1]:8080").unwrap(), "http://[::1]:8080");
        for text in ["*", "https://*.example.org", "null", "example.org", "https://", "https://a.org/map"] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
