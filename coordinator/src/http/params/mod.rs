//! Reading what a request's URL says.

#[cfg(test)]
mod fuzz;
mod moment;

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Display;

use quadrat_common::daemon::settings::{lenient, suggestion};
use quadrat_common::time::Step;
use quadrat_common::units;

use super::problem::Problem;
use crate::query::{End, Start, TimeRange};
use moment::moment;

/// The parameters of a time range.
pub const TIME: &[Param] = &[
    Param::text("from", "RFC 3339, a date or epoch milliseconds; default: the beginning"),
    Param::text("to", "The same, and excluded; or `latest` for the newest event; default: the end"),
    Param::text("last", "In place of `from`: a duration such as `15m`, back from `to` or else from now"),
];
pub const STEP: &[Param] =
    &[Param::text("step", "A multiple of the history's shortest, such as `1h`; default: at most 400 steps")];

/// A parameter, as a route allows it and the OpenAPI document describes it.
#[derive(Clone, Copy)]
pub struct Param {
    pub name: &'static str,
    pub kind: Kind,
    pub about: &'static str,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    /// From 0 to 1.
    Share,
    Whole,
    Flag,
    OneOf(&'static [&'static str]),
}

impl Param {
    pub const fn new(name: &'static str, kind: Kind, about: &'static str) -> Self {
        Self { name, kind, about }
    }

    pub const fn text(name: &'static str, about: &'static str) -> Self {
        Self::new(name, Kind::Text, about)
    }
}

/// The stream, join or zone called `name`.
pub fn find<'a, N: Borrow<str>, T>(
    declared: impl IntoIterator<Item = (&'a N, &'a T)> + Clone,
    what: &str,
    name: &str,
) -> Result<(&'a N, &'a T), Problem> {
    declared.clone().into_iter().find(|&(key, _)| key.borrow() == name).ok_or_else(|| {
        let help = suggestion(name, declared.into_iter().map(|(key, _)| key.borrow()));
        Problem::not_found(format!("no {what} `{name}` is declared; {help}"))
    })
}

/// Parameters that a route knows.
pub struct Params(BTreeMap<String, String>);

impl Params {
    /// Refuses any that is not `allowed`, so that a mistyped one is never overlooked.
    pub fn read(query: &str, allowed: &[&str]) -> Result<Self, Problem> {
        let mut values = BTreeMap::new();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            if values.insert(name.trim().to_lowercase(), value.trim().to_owned()).is_some() {
                return Err(Problem::bad_request(format!("`{name}` is given twice; give it once")));
            }
        }
        match values.keys().find(|name| !allowed.contains(&name.as_str())) {
            Some(name) => Err(Problem::bad_request(format!(
                "unknown parameter `{name}`; {}",
                suggestion(name, allowed.iter().copied())
            ))),
            None => Ok(Self(values)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn get<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnMut(&str) -> Result<T, E>,
    ) -> Result<Option<T>, Problem> {
        let parse = |text: &String| {
            lenient(name, text, parse)
                .map_err(|error| Problem::bad_request(format!("`{name}={text}`: {error}")))
        };
        self.0.get(name).map(parse).transpose()
    }

    /// A parameter that must be there; `form` shows what to write.
    pub fn require<T, E: Display>(
        &self,
        name: &str,
        form: &str,
        parse: impl FnMut(&str) -> Result<T, E>,
    ) -> Result<T, Problem> {
        self.get(name, parse)?
            .ok_or_else(|| Problem::bad_request(format!("`{name}` is missing; add {name}={form}")))
    }

    /// Refuses two parameters that say the same thing.
    pub fn at_most_one(&self, a: &str, b: &str) -> Result<(), Problem> {
        if self.has(a) && self.has(b) {
            return Err(Problem::bad_request(format!("`{a}` and `{b}` cannot both be given; drop one")));
        }
        Ok(())
    }

    pub fn step(&self) -> Result<Option<Step>, Problem> {
        self.get("step", |text| Step::new(units::duration(text)?).map_err(Box::<dyn Error>::from))
    }

    /// The range in `from`, `to` and `last`, each with `prefix` before its name.
    pub fn time_range(&self, prefix: &str) -> Result<TimeRange, Problem> {
        let [from, to, last] = ["from", "to", "last"].map(|name| format!("{prefix}{name}"));
        self.at_most_one(&from, &last)?;
        let length = |text: &str| match units::duration(text) {
            Ok(length) if length.is_zero() => Err("must be longer than nothing".to_owned()),
            length => length.map_err(|error| error.to_string()),
        };
        let start = self.get(&from, moment)?.map(Start::At).or(self.get(&last, length)?.map(Start::Last));
        let end =
            self.get(&to, |text| if text == "latest" { Ok(End::Latest) } else { moment(text).map(End::At) })?;
        Ok(TimeRange { start, end })
    }
}
