//! Reading what a request's URL says.

mod moment;

use std::collections::BTreeMap;
use std::fmt::Display;

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use quadrat_common::daemon::settings::{lenient, suggestion};
use quadrat_common::units;

use super::problem::Problem;
use crate::query::{End, Start, TimeRange};
use moment::moment;

/// The parameters of a time range.
pub const TIME: &[&str] = &["from", "to", "last"];

/// The one variable segment of a route's path.
pub struct Segment(pub String);

impl<S: Send + Sync> FromRequestParts<S> for Segment {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let path = Path::from_request_parts(parts, state).await;
        path.map(|Path(segment)| Self(segment))
            .map_err(|rejection| Problem::bad_request(rejection.body_text()))
    }
}

/// A query string. It yields its values only through [`Self::allowing`], so no route can overlook a mistyped one.
pub struct QueryString(BTreeMap<String, String>);

impl<S: Send + Sync> FromRequestParts<S> for QueryString {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let mut values = BTreeMap::new();
        for (name, value) in form_urlencoded::parse(parts.uri.query().unwrap_or("").as_bytes()) {
            if values.insert(name.trim().to_lowercase(), value.trim().to_owned()).is_some() {
                return Err(Problem::bad_request(format!("`{name}` is given twice; give it once")));
            }
        }
        Ok(Self(values))
    }
}

impl QueryString {
    pub fn allowing(self, groups: &[&[&str]]) -> Result<Params, Problem> {
        let allowed = groups.concat();
        match self.0.keys().find(|name| !allowed.contains(&name.as_str())) {
            Some(name) => Err(Problem::bad_request(format!(
                "unknown parameter `{name}`; {}",
                suggestion(name, allowed)
            ))),
            None => Ok(Params(self.0)),
        }
    }
}

/// Parameters that a route knows.
pub struct Params(BTreeMap<String, String>);

impl Params {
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
