//! One table of settings.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use config::{Config, File, FileFormat, Map, Value, ValueKind};
use serde::de::DeserializeOwned;

use super::spelling::{lenient, merge};

const COMPARED_CHARS_MAX: usize = 80;
const LISTED_MAX: usize = 30;

/// The words that follow "unknown" in a message: the likely one of `choices`, or else all of them.
pub fn suggestion<'a>(unknown: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<_> = choices.into_iter().collect();
    let unknown: String = unknown.to_lowercase().chars().take(COMPARED_CHARS_MAX).collect();
    let distance = |choice: &str| strsim::damerau_levenshtein(&unknown, &choice.to_lowercase());
    match choices.iter().min_by_key(|choice| distance(choice)) {
        Some(near) if distance(near) <= (near.len() + 1) / 3 => format!("did you mean `{near}`?"),
        Some(_) if choices.len() > LISTED_MAX => {
            format!(
                "choose from {} and {} more",
                choices[..LISTED_MAX].join(", "),
                choices.len() - LISTED_MAX
            )
        }
        Some(_) => format!("choose from {}", choices.join(", ")),
        None => "there are none to choose from".to_owned(),
    }
}

/// A table being read. A wrong value is noted and reads as absent, so that reading goes on.
///
/// Every value is taken as text and parsed here, since the environment has nothing else, and since `config`
/// would otherwise round `1.7` to a whole number without a word.
pub struct Section<'a> {
    /// The keys that lead here, each with a dot after it.
    prefix: String,
    unread: BTreeMap<String, Value>,
    asked: Vec<String>,
    folder: &'a Path,
    mistakes: &'a mut Vec<String>,
}

impl Section<'_> {
    pub(super) fn read<T>(
        prefix: String,
        table: Map<String, Value>,
        folder: &Path,
        mistakes: &mut Vec<String>,
        read: impl FnOnce(&mut Section<'_>) -> T,
    ) -> T {
        let mut section =
            Section { prefix, unread: table.into_iter().collect(), asked: Vec::new(), folder, mistakes };
        let value = read(&mut section);
        for key in std::mem::take(&mut section.unread).keys() {
            let help = suggestion(key, section.asked.iter().map(String::as_str));
            section.mistake(key, format!("unknown setting; {help}"));
        }
        value
    }

    /// Notes that `key` is wrong.
    pub fn mistake(&mut self, key: &str, message: impl Display) {
        self.mistakes.push(format!("{}{key}: {message}", self.prefix));
    }

    /// Whether `key` is set and not yet read.
    pub fn has(&self, key: &str) -> bool {
        self.unread.keys().any(|written| written.eq_ignore_ascii_case(key))
    }

    /// The keys that are set and not yet read, for a table whose keys the user chooses.
    pub fn keys(&self) -> Vec<String> {
        self.unread.keys().cloned().collect()
    }

    /// Notes a mistake unless `key` is set. `what` says what it should hold.
    pub fn require(&mut self, key: &str, what: &str) -> &mut Self {
        if !self.has(key) {
            self.mistake(key, format!("missing; set it to {what}"));
        }
        self
    }

    /// The value of `key`, through `parse`.
    pub fn with<T, E: Display>(&mut self, key: &str, parse: impl FnMut(&str) -> Result<T, E>) -> Option<T> {
        let value = self.take(key)?;
        self.scalar(key, value, parse)
    }

    /// The value of `key`, as its type reads it.
    pub fn get<T: FromStr<Err: Display>>(&mut self, key: &str) -> Option<T> {
        self.with(key, str::parse)
    }

    /// Whether `key` is `true`.
    pub fn flag(&mut self, key: &str) -> bool {
        self.with(key, |text| text.to_lowercase().parse().map_err(|_| "write true or false")).unwrap_or(false)
    }

    /// The folder from which relative paths start.
    pub fn folder(&self) -> &Path {
        self.folder
    }

    /// What is in the file that `key` names, through `parse`.
    pub fn file<T>(&mut self, key: &str, parse: impl Fn(&[u8]) -> Result<T, &'static str>) -> Option<T> {
        let folder = self.folder().to_owned();
        self.with(key, |path| {
            let bytes =
                std::fs::read(folder.join(path)).map_err(|cause| format!("cannot read `{path}`: {cause}"))?;
            parse(&bytes).map_err(|cause| format!("`{path}`: {cause}"))
        })
    }

    /// The path in `key`, or else `default`.
    pub fn path(&mut self, key: &str, default: &str) -> PathBuf {
        self.folder.join(self.get::<String>(key).as_deref().unwrap_or(default))
    }

    /// The values of `key`, which holds a list or just one.
    pub fn list<T, E: Display>(&mut self, key: &str, parse: impl Fn(&str) -> Result<T, E>) -> Vec<T> {
        self.items(key).into_iter().filter_map(|value| self.scalar(key, value, &parse)).collect()
    }

    /// The value of `key`, which holds nested lists of numbers. `form` shows what to write.
    pub fn numbers<T: DeserializeOwned>(&mut self, key: &str, form: &str) -> Option<T> {
        let numbers = unpack(self.take(key)?).try_deserialize();
        numbers.map_err(|_| self.mistake(key, format!("write {form}"))).ok()
    }

    /// Reads the table `key`, which may be absent.
    pub fn table<T>(&mut self, key: &str, read: impl FnOnce(&mut Section<'_>) -> T) -> T {
        let value = self.take(key);
        self.nested(key, value, read)
    }

    /// Reads a JSON object as though it were the table `key`.
    pub fn json<T>(&mut self, key: &str, json: &str, read: impl FnOnce(&mut Section<'_>) -> T) -> T {
        let (prefix, table) = (format!("{}{key}.", self.prefix), serde_json::from_str(json));
        let Ok(table) = table else {
            self.mistake(key, "write a JSON object here");
            return Section::read(prefix, Map::new(), self.folder, &mut Vec::new(), read);
        };
        Section::read(prefix, table, self.folder, self.mistakes, read)
    }

    /// Reads each table in the list `key`.
    pub fn tables<T>(
        &mut self,
        key: &str,
        example: &str,
        mut read: impl FnMut(&mut Section<'_>) -> T,
    ) -> Vec<T> {
        let (tables, others): (Vec<_>, Vec<_>) =
            self.items(key).into_iter().partition(|item| matches!(item.kind, ValueKind::Table(_)));
        if !others.is_empty() {
            self.mistake(key, format!("write a list of tables, such as {example}"));
        }
        tables.into_iter().map(|table| self.nested(key, Some(table), &mut read)).collect()
    }

    /// Reads each table `[key.NAME]`, in the order of their names.
    pub fn named<N: FromStr<Err: Display>, T>(
        &mut self,
        key: &str,
        mut read: impl FnMut(&mut Section<'_>) -> T,
    ) -> Vec<(N, T)> {
        self.table(key, |outer| {
            let tables = std::mem::take(&mut outer.unread);
            let named = |(name, value): (String, Value)| {
                let item = outer.nested(&name, Some(value), &mut read);
                name.parse().map_err(|error| outer.mistake(&name, error)).ok().map(|name| (name, item))
            };
            tables.into_iter().filter_map(named).collect()
        })
    }

    fn take(&mut self, key: &str) -> Option<Value> {
        self.asked.push(key.to_owned());
        // Lower case sorts last, and that is how the environment and the flags write their overrides.
        let spellings: Vec<_> =
            self.unread.extract_if(.., |written, _| written.eq_ignore_ascii_case(key)).collect();
        let mut values = spellings.into_iter().map(|(_, value)| value);
        let mut value = values.next()?;
        if !values.all(|other| merge(&mut value, other)) {
            self.mistake(key, "given twice, in different cases; give it once");
        }
        Some(value)
    }

    fn items(&mut self, key: &str) -> Vec<Value> {
        match self.take(key).map(unpack) {
            Some(Value { kind: ValueKind::Array(items), .. }) => items,
            one => one.into_iter().collect(),
        }
    }

    fn scalar<T, E: Display>(
        &mut self,
        key: &str,
        value: Value,
        parse: impl FnMut(&str) -> Result<T, E>,
    ) -> Option<T> {
        // The value is not quoted back: it may be a secret.
        let parsed = match value.into_string() {
            Ok(text) => lenient(key, &text, parse).map_err(|error| error.to_string()),
            Err(_) => Err("write one value here, not a list or a table".to_owned()),
        };
        parsed.map_err(|message| self.mistake(key, message)).ok()
    }

    fn nested<T>(&mut self, key: &str, value: Option<Value>, read: impl FnOnce(&mut Section<'_>) -> T) -> T {
        let prefix = format!("{}{key}.", self.prefix);
        match value.map(|value| unpack(value).into_table()).transpose() {
            Ok(table) => Section::read(prefix, table.unwrap_or_default(), self.folder, self.mistakes, read),
            Err(_) => {
                self.mistake(
                    key,
                    format!("write a table here, under a heading such as [{}{key}]", self.prefix),
                );
                // What the table then lacks is no further mistake.
                Section::read(prefix, Map::new(), self.folder, &mut Vec::new(), read)
            }
        }
    }
}

/// The list or table that an environment variable spells in TOML; any other value as it is.
fn unpack(value: Value) -> Value {
    match &value.kind {
        ValueKind::String(text) if text.starts_with(['[', '{']) => {
            let source = File::from_str(&format!("value = {text}"), FileFormat::Toml);
            Config::builder()
                .add_source(source)
                .build()
                .and_then(|config| config.get("value"))
                .unwrap_or(value)
        }
        _ => value,
    }
}

#[cfg(test)]
mod tests {
    use super::super::Document;
    use super::*;

    type Read = (Option<u32>, Vec<String>, Vec<(String, bool)>, PathBuf);

    fn read(document: Document) -> Result<Read, String> {
        let read = |top: &mut Section<'_>| {
            let hosts = top.table("quic", |quic| quic.list("advertise", str::parse));
            (
                top.get("count"),
                hosts,
                top.named("streams", |stream| stream.flag("keyed")),
                top.path("data_dir", "state"),
            )
        };
        document.read(read).map_err(|mistakes| mistakes.to_string())
    }

    fn document(toml: &str) -> Document {
        Document::new(toml, Path::new("/etc/quadrat"))
    }

    #[test]
    fn names_keep_their_case_and_paths_start_from_the_file() {
        let read =
            read(document("\u{feff}[streams.Taxis]\r\nkeyed = true\r\n[streams.\"a.b\"]\r\n")).unwrap();
        assert_eq!(read.2, [("Taxis".to_owned(), true), ("a.b".to_owned(), false)]);
        assert_eq!(read.3, Path::new("/etc/quadrat/state"));
    }

    #[test]
    fn keys_in_any_case_are_one_key() {
        let variables = [("Q_STREAMS__A__KEYED".to_owned(), "true".to_owned())].into_iter().collect();
        let file =
            document("Count = 1\n[STREAMS.a]\nKeyed = false\n[Streams.B]").with_variables("Q", variables);
        let (count, _, streams, _) = read(file.with_overrides(&[("count", "2")])).unwrap();
        assert_eq!((count, streams), (Some(2), vec![("B".to_owned(), false), ("a".to_owned(), true)]));
        assert!(read(document("Count = 1\ncount = 2")).unwrap_err().contains("count: given twice"));
    }

    #[test]
    fn all_mistakes_are_listed_together() {
        let message =
            read(document("count = 1.7\nquic = 5\nzebra = 1\n[streams.a]\nkeyd = true")).unwrap_err();
        let expected = "4 mistakes in the settings:
  - quic: write a table here, under a heading such as [quic]
  - count: invalid digit found in string
  - streams.a.keyd: unknown setting; did you mean `keyed`?
  - zebra: unknown setting; choose from quic, count, streams, data_dir";
        assert_eq!(message, expected);
    }

    #[test]
    fn a_syntax_error_names_its_line() {
        assert!(read(document("count = 1\n[streams")).unwrap_err().contains("line 2"));
    }

    #[test]
    fn the_environment_overrides_the_file_with_values_and_lists() {
        let variables =
            [("Q_COUNT", "2"), ("Q_QUIC__ADVERTISE", r#"["a:1", "b:2"]"#), ("Q_STREAMS__B__KEYED", "true")];
        let variables =
            variables.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        let (count, hosts, streams, _) =
            read(document("count = 1\n[streams.a]").with_variables("Q", variables)).unwrap();
        assert_eq!((count, hosts), (Some(2), vec!["a:1".to_owned(), "b:2".to_owned()]));
        assert_eq!(streams, [("a".to_owned(), false), ("b".to_owned(), true)]);
    }
}
