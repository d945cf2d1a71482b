//! Keeping what devices and servers wrote from commanding the terminal.

use std::fmt;

use serde_json::Value;

/// Text from outside, on one line and safe to print.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Text(String);

impl Text {
    pub fn new(text: impl fmt::Display) -> Self {
        text.to_string().into()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self(escape(&text, is_command))
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Makes every string and key of `json` safe to print on one line.
pub fn escape_strings(json: Value) -> Value {
    let safe = |text| Text::from(text).0;
    match json {
        Value::String(text) => safe(text).into(),
        Value::Array(items) => items.into_iter().map(escape_strings).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, value)| (safe(key), escape_strings(value))).collect()
        }
        other => other,
    }
}

/// Escapes all but white space. The escapes are JSON's, so a JSON document keeps its meaning.
pub fn escape_within_lines(text: &str) -> String {
    escape(text, |character| is_command(character) && !character.is_ascii_whitespace())
}

/// Control characters, and the marks that break a line or turn its direction.
fn is_command(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape(text: &str, needs_escape: impl Fn(char) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escape(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_become_text_and_letters_stay() {
        let text = Text::new("Tromsø\x1b[2J\r\n\u{9b}\u{202e}");
        assert_eq!(text.to_string(), r"Tromsø\u001b[2J\u000d\u000a\u009b\u202e");
    }

    #[test]
    fn json_keeps_its_meaning() {
        let escaped = escape_within_lines("[\n\t\"a\u{9b}\u{7f}\"]");
        assert!(escaped.is_ascii());
        assert_eq!(serde_json::from_str::<[String; 1]>(&escaped).unwrap(), ["a\u{9b}\u{7f}"]);
    }
}
