//! Topic filters.

use std::fmt;
use std::str::FromStr;

/// A valid topic filter.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Filter {
    /// What makes it a shared subscription, such as `$share/group/`; or nothing.
    group: String,
    levels: Vec<String>,
}

impl FromStr for Filter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let pattern = match text.strip_prefix("$share/") {
            Some(rest) => match rest.split_once('/') {
                Some((name, pattern)) if !name.is_empty() && !name.contains(['+', '#']) => pattern,
                _ => return Err(format!("`{text}`: write $share/GROUP/FILTER, with no `+` or `#` in GROUP")),
            },
            None => text.strip_prefix("$queue/").unwrap_or(text),
        };
        if pattern.is_empty() || text.len() > 0xffff || text.contains(char::is_control) {
            return Err("a topic has from 1 to 65535 bytes, and no control characters".to_owned());
        }
        let levels: Vec<_> = pattern.split('/').map(str::to_owned).collect();
        let is_valid = |(place, level): (usize, &String)| {
            level == "+" || (level == "#" && place == levels.len()) || !level.contains(['+', '#'])
        };
        if !(1..).zip(&levels).all(is_valid) {
            return Err(format!(
                "`{text}`: `+` stands for a whole level, and `#` for the last ones, as in a/+/b/#"
            ));
        }
        Ok(Self { group: text[..text.len() - pattern.len()].to_owned(), levels })
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.group, self.levels.join("/"))
    }
}

impl Filter {
    pub(super) fn matches(&self, topic: &str) -> bool {
        if topic.starts_with('$') && !self.is_reserved() {
            return false;
        }
        let mut parts = topic.split('/');
        for level in &self.levels {
            match (level.as_str(), parts.next()) {
                ("#", _) => return true,
                (level, Some(part)) if level == "+" || level == part => {}
                _ => return false,
            }
        }
        parts.next().is_none()
    }

    /// Whether both may bring one message, and no single subscription can stand for them.
    pub fn competes_with(&self, other: &Self) -> bool {
        self.group != other.group && self.joined(other).is_some()
    }

    /// Two of the subscriptions for `filters` that compete. Joining widens filters, so they may be none of those.
    pub fn competing_pair(filters: &[Self]) -> Option<(Self, Self)> {
        let apart = disjoint(filters.iter().cloned());
        let mut pairs = apart.iter().flat_map(|one| apart.iter().map(move |other| (one, other)));
        let (one, other) = pairs.find(|(one, other)| one.competes_with(other))?;
        Some((one.clone(), other.clone()))
    }

    /// This filter outside any shared subscription, so that it takes nothing from a group.
    pub(super) fn unshared(&self) -> Self {
        Self { group: String::new(), levels: self.levels.clone() }
    }

    /// The filter that its messages match as RabbitMQ delivers them, with a slash for each dot.
    pub(super) fn without_dots(&self) -> Self {
        let levels = self.levels.iter().flat_map(|level| level.split('.')).map(str::to_owned).collect();
        Self { group: self.group.clone(), levels }
    }

    /// No wildcard matches a first level that begins with `$`.
    fn is_reserved(&self) -> bool {
        self.levels.first().is_some_and(|level| level.starts_with('$'))
    }

    /// If some topic matches both, the narrowest filter that covers both.
    fn joined(&self, other: &Self) -> Option<Self> {
        if self.is_reserved() != other.is_reserved() {
            return None;
        }
        let [mut ours, mut theirs] = [self, other].map(|filter| filter.levels.iter().map(String::as_str));
        let mut levels = Vec::new();
        while levels.last() != Some(&"#") {
            levels.push(match (ours.next(), theirs.next()) {
                (None, None) => break,
                (Some("#"), _) | (_, Some("#")) => "#",
                (Some("+"), Some(_)) | (Some(_), Some("+")) => "+",
                (Some(one), Some(other)) if one == other => one,
                _ => return None,
            });
        }
        Some(Self { group: self.group.clone(), levels: levels.into_iter().map(str::to_owned).collect() })
    }
}

/// Filters that cover `filters` and, within each group, share no topic. A broker may send a copy for each subscription
/// that matches, and nothing tells those from two equal messages.
pub fn disjoint(filters: impl IntoIterator<Item = Filter>) -> Vec<Filter> {
    let mut apart: Vec<Filter> = Vec::new();
    for mut filter in filters {
        while let Some((place, joined)) = apart
            .iter()
            .enumerate()
            .filter(|(_, other)| other.group == filter.group)
            .find_map(|(place, other)| Some((place, filter.joined(other)?)))
        {
            apart.remove(place);
            filter = joined;
        }
        apart.push(filter);
    }
    apart
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn filters_match_as_the_specification_says() {
        let matches = |(filter, topic): (&str, &str)| filter.parse::<Filter>().unwrap().matches(topic);
        assert!(
            [("a/#", "a"), ("a/+", "a/"), ("+/+", "/a"), ("$share/g/a/+", "a/b")].into_iter().all(matches)
        );
        assert!(![("a/+", "a"), ("+", "/a"), ("#", "$SYS/a"), ("a", "A")].into_iter().any(matches));
    }

    #[test]
    fn joining_neither_adds_nor_drops_a_group() {
        let filters =
            ["$share/g/a/+/x", "a/b/c", "$share/g/a/y/+"].map(|text| text.parse::<Filter>().unwrap());
        let apart: Vec<_> = disjoint(filters.clone()).iter().map(Filter::to_string).collect();
        assert_eq!(apart, ["a/b/c", "$share/g/a/+/+"]);
        assert!(
            Filter::competing_pair(&filters).is_some() && Filter::competing_pair(&filters[..2]).is_none()
        );
    }

    proptest! {
        #[test]
        fn one_subscription_brings_each_wanted_topic(
            filters in prop::collection::vec("([ab+]/){0,3}[ab+#]", 1..6),
            topic in "([abc]/){0,3}[abc]",
        ) {
            let filters: Vec<Filter> = filters.iter().map(|text| text.parse().unwrap()).collect();
            let is_wanted = filters.iter().any(|filter| filter.matches(&topic));
            let copies = disjoint(filters).iter().filter(|filter| filter.matches(&topic)).count();
            prop_assert!((usize::from(is_wanted)..=1).contains(&copies));
        }
    }
}
