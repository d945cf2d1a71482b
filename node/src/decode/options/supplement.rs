//! What a row takes from outside itself: from its message's topic, and from `id` and `positions`.

use super::filter::Allowed;
use super::positions::Positions;
use super::{Field, Options};
use crate::decode::event::rejection::{Flaw, Rejection};
use crate::decode::rows::Cells;

/// `$topic`, or one of its levels.
#[derive(Debug, Clone, Copy)]
pub(in crate::decode) struct TopicPart(Option<usize>);

impl TopicPart {
    pub fn parse(name: &str) -> Option<Self> {
        match name.strip_prefix("$topic")? {
            "" => Some(Self(None)),
            level => Some(Self(Some(level.strip_prefix('.')?.parse().ok()?))),
        }
    }

    fn of(self, topic: &str) -> &[u8] {
        self.0.map_or(topic, |level| topic.split('/').nth(level).unwrap_or_default()).as_bytes()
    }
}

#[derive(Debug)]
pub(in crate::decode) struct Supplement {
    /// The topic of the current message.
    pub topic: String,
    key: Option<TopicPart>,
    id: Option<TopicPart>,
    default_id: Option<String>,
    filter: Vec<(TopicPart, Allowed)>,
    positions: Option<Positions>,
}

impl Supplement {
    /// `None` if rows stand alone.
    pub fn new(options: &Options) -> Option<Self> {
        let [key, id] = [Field::Key, Field::Id].map(|field| options.topic_field(field));
        let filter = options.filter.iter();
        let filter: Vec<_> =
            filter.filter_map(|(name, allowed)| Some((options.topic_part(name)?, allowed.clone()))).collect();
        let positions = options.positions.clone();
        (key.or(id).is_some() || !filter.is_empty() || positions.is_some() || options.id.is_some()).then(
            || Self { topic: String::new(), key, id, default_id: options.id.clone(), filter, positions },
        )
    }

    pub fn complete<'a>(&'a self, cells: &Cells<'a>) -> Result<Cells<'a>, Rejection<'a>> {
        if !self.filter.iter().all(|(part, allowed)| allowed.admits(part.of(&self.topic))) {
            return Err(Rejection::Row(Flaw::Filtered));
        }
        let mut cells = *cells;
        cells.key = self.key.map_or(cells.key, |part| part.of(&self.topic));
        cells.id = self.id.map_or(cells.id, |part| part.of(&self.topic));
        if let Some(id) = self.default_id.as_ref().filter(|_| cells.id.is_empty()) {
            cells.id = id.as_bytes();
        }
        if let Some(positions) = &self.positions
            && cells.lon.is_empty()
            && cells.lat.is_empty()
            && !cells.id.is_empty()
        {
            let [lon, lat] = positions.get(cells.id).ok_or(Rejection::UnknownId(cells.id))?;
            (cells.lon, cells.lat) = (lon, lat);
        }
        Ok(cells)
    }
}
