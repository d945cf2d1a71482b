//! The form that all answers share.

use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_summaries::Estimate;
use serde::{Serialize, Serializer};

use crate::store::Freshness;

/// An estimate about the events of one stream.
#[derive(Serialize)]
pub struct Answer {
    #[serde(flatten)]
    pub figure: Figure,
    #[serde(flatten)]
    pub events: Events,
    #[serde(flatten)]
    pub context: Context,
}

/// All that a time range holds, less deletions.
#[derive(Serialize)]
pub struct Events {
    pub events: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Number>,
}

/// An estimate, and how it was made.
#[derive(Serialize)]
pub struct Figure {
    #[serde(flatten)]
    bounds: Bounds,
    confidence: Number,
    method: &'static str,
}

impl Figure {
    pub fn new(estimate: Estimate, method: &'static str) -> Self {
        Self { bounds: estimate.into(), confidence: Number(estimate.confidence()), method }
    }
}

#[derive(Serialize)]
pub struct Bounds {
    estimate: Number,
    lower: Number,
    upper: Number,
}

impl From<Estimate> for Bounds {
    fn from(Estimate { value, lower, upper, .. }: Estimate) -> Self {
        Self { estimate: Number(value), lower: Number(lower), upper: Number(upper) }
    }
}

/// What an answer covers, and whatever weakens it.
#[derive(Serialize)]
pub struct Context {
    from: Option<Rfc3339>,
    to: Option<Rfc3339>,
    complete_until: Option<Rfc3339>,
    nodes: Nodes,
    warnings: Vec<Warning>,
}

impl Context {
    /// `freshness` is that of all nodes concerned, and `unfed` are the streams that have none.
    pub fn new(from: Option<Moment>, to: Option<Moment>, freshness: Freshness, unfed: &[&Name]) -> Self {
        let Freshness { nodes, behind, faulty, complete_until } = freshness;
        let complete_until = complete_until.filter(|_| unfed.is_empty());
        let [from, to, complete] = [from, to, complete_until].map(|moment| moment.map(Rfc3339));
        let mut context =
            Self { from, to, complete_until: complete, nodes: freshness.into(), warnings: Vec::new() };
        for stream in unfed {
            context
                .warn("no_nodes", format!("no node feeds `{stream}` at present, so its events go uncounted"));
        }
        // Whatever the time range: a node may be about to read old events.
        if behind > 0 {
            let since = complete_until.map(|complete| format!(" read since {complete}")).unwrap_or_default();
            let message =
                format!("nodes overdue: {behind} of {nodes}. Events{since} may be missing; see /v1/nodes");
            context.warn("nodes_behind", message);
        }
        if faulty > 0 {
            let message =
                format!("nodes with an input that they cannot read: {faulty} of {nodes}; see /v1/nodes");
            context.warn("source_fault", message);
        }
        context
    }

    pub fn warn_of_excess_deletions(&mut self, stream: &Name) {
        let message = format!(
            "somewhere, more was deleted from `{stream}` than was inserted. Counts stop at 0, but totals and joins are \
             off. The events may be yet to come; else check that each deletion repeats its event's fields, once"
        );
        self.warn("excess_deletions", message);
    }

    /// Adds a warning, unless it is there: both sides of a join may give the same.
    pub fn warn(&mut self, code: &'static str, message: String) {
        let warning = Warning { code, message };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

#[derive(Serialize)]
pub struct Nodes {
    current: u64,
    behind: u64,
}

impl From<Freshness> for Nodes {
    fn from(Freshness { nodes, behind, .. }: Freshness) -> Self {
        Self { current: nodes - behind, behind }
    }
}

#[derive(PartialEq, Serialize)]
struct Warning {
    code: &'static str,
    message: String,
}

/// A moment that is written as text.
#[derive(Clone, Copy)]
pub struct Rfc3339(pub Moment);

impl Serialize for Rfc3339 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A number that is written without `.0` when it is whole.
#[derive(Clone, Copy)]
pub struct Number(pub f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = self.0 as i64;
        let is_exact = whole as f64 == self.0 && whole.unsigned_abs() <= quadrat_summaries::EVENTS_MAX;
        if is_exact { serializer.serialize_i64(whole) } else { serializer.serialize_f64(self.0) }
    }
}
