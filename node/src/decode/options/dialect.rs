//! Remedies name settings as a file has them. Whoever gave flags is told the flags.

use std::borrow::Cow;

/// Each setting that a message may name, and its flag.
const FLAGS: [(&str, &str); 10] = [
    ("fields", "--field"),
    ("format", "--format"),
    ("time_format", "--time-format"),
    ("time_zone", "--time-zone"),
    ("where", "--where"),
    ("positions", "--positions"),
    ("keep_null_island", "--keep-null-island"),
    ("keep_gps_rollover", "--keep-gps-rollover"),
    ("keep_unset_clock", "--keep-unset-clock"),
    ("count_again", "--count-again"),
];
/// What stands before the name of a column, which may well be `format`.
const BEFORE_A_COLUMN: [&str; 7] = ["among ", "any of ", "`, ", "mean ", "gives ", "names ", "no "];

/// How the user gave a source's settings.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    File,
    Flags,
}

impl Dialect {
    /// Rewrites the settings that `message` has in backticks.
    pub fn respell(self, message: &mut String) {
        if self == Self::File {
            return;
        }
        let original = std::mem::take(message).replace("the source's `id`", "`--id`");
        let mut rest = original.as_str();
        while let Some((before, after)) = rest.split_once('`') {
            message.extend([before, "`"]);
            let is_column = BEFORE_A_COLUMN.iter().any(|words| message[..message.len() - 1].ends_with(words));
            let (flags, after) = flags(after).filter(|_| !is_column).unwrap_or((String::new(), after));
            message.push_str(&flags);
            rest = after;
        }
        message.push_str(rest);
    }
}

/// The flags for the setting with which `text` begins, and what follows it.
fn flags(text: &str) -> Option<(String, &str)> {
    let (key, rest) = word(text)?;
    let (_, flag) = FLAGS.iter().find(|(known, _)| *known == key)?;
    let Some(rest) = rest.strip_prefix(" = ") else {
        return rest.starts_with('`').then(|| ((*flag).to_owned(), rest));
    };
    let Some(mut entries) = rest.strip_prefix("{ ") else {
        let (value, rest) = word(rest)?;
        return Some((
            if value == "true" { (*flag).to_owned() } else { format!("{flag} {}", quoted(&value)) },
            rest,
        ));
    };
    let mut flags = Vec::new();
    loop {
        let (name, rest) = word(entries)?;
        let (column, rest) = word(rest.strip_prefix(" = ")?)?;
        flags.push(format!("{flag} {}", quoted(&format!("{name}={column}"))));
        match rest.strip_prefix(", ") {
            Some(more) => entries = more,
            None => return Some((flags.join(" "), rest.strip_prefix(" }")?)),
        }
    }
}

/// The key or value of TOML with which `text` begins, and what follows it.
fn word(text: &str) -> Option<(String, &str)> {
    let Some(inner) = text.strip_prefix('"') else {
        let (word, rest) = text.split_at(text.find([' ', ',', '`'])?);
        return Some((word.to_owned(), rest));
    };
    let (mut word, mut chars) = (String::new(), inner.chars());
    loop {
        match chars.next()? {
            '"' => return Some((word, chars.as_str())),
            '\\' => word.push(chars.next()?),
            other => word.push(other),
        }
    }
}

/// As one argument to a shell.
fn quoted(text: &str) -> Cow<'_, str> {
    if text.chars().all(|c| c.is_alphanumeric() || "=_.+-/:…".contains(c)) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', r"'\''")).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelt(dialect: Dialect, message: &str) -> String {
        let mut message = message.to_owned();
        dialect.respell(&mut message);
        message
    }

    #[test]
    fn settings_become_flags_that_a_shell_takes() {
        for (setting, flags) in [
            (r#"set `fields = { "PM2.5" = "P2", rh = "" }`."#, "set `--field PM2.5=P2 --field rh=`."),
            ("`fields = { time = 1, lat = 2 }`", "`--field time=1 --field lat=2`"),
            (r#"`fields = { time = "$arrival" }`"#, "`--field 'time=$arrival'`"),
            (r#"`fields = { key = "it's \"a\", }" }`"#, r#"`--field 'key=it'\''s "a", }'`"#),
            (
                r#"`time_format = "%d/%m %H"` or `format = "csv"`"#,
                "`--time-format '%d/%m %H'` or `--format csv`",
            ),
            ("`keep_null_island = true` keeps it", "`--keep-null-island` keeps it"),
            ("`where` names `format`; `fields` chooses", "`--where` names `format`; `--field` chooses"),
            ("and the source's `id` names", "and `--id` names"),
        ] {
            assert_eq!([Dialect::File, Dialect::Flags].map(|it| spelt(it, setting)), [setting, flags]);
        }
    }

    #[test]
    fn columns_and_the_settings_of_streams_stay() {
        for message in [
            "among `format`, `time_zone`, `id`; did you mean `positions`?",
            r#"a stream with `shape = "boxes"`"#,
            r#"cut short: `fields = { a = "é\"#,
        ] {
            assert_eq!(spelt(Dialect::Flags, message), message);
        }
    }
}
