//! The `where` setting: which rows count.

use crate::decode::text::{charset, decimal};

/// The values of which a column must have one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Allowed(pub Vec<String>);

impl Allowed {
    pub(in crate::decode) fn admits(&self, cell: &[u8]) -> bool {
        let text = charset::text(cell);
        self.0.iter().any(|value| match value.as_str() {
            "true" | "false" => value.eq_ignore_ascii_case(&text),
            _ if *value == text => true,
            // `2.50` is 2.5, but whole numbers are often names, which must match to the digit.
            _ if value.contains('.') || text.contains('.') => {
                !text.contains(',') && decimal::parse(cell).is_some_and(|number| value.parse() == Ok(number))
                    || value.replace('.', ",") == text && value.parse::<f64>().is_ok()
            }
            _ => false,
        })
    }
}
