//! The form that all answers share.

use std::collections::BTreeSet;

use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_summaries::Estimate;
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::words::{Method, WarningCode};
use crate::store::Freshness;

/// An estimate about the events of one stream.
#[derive(Serialize, JsonSchema)]
pub struct Answer {
    #[serde(flatten)]
    pub figure: Figure,
    #[serde(flatten)]
    pub events: Events,
    #[serde(flatten)]
    pub context: Context,
}

/// All that a time range holds, less deletions.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[schemars(description = "")]
pub struct Events {
    /// The exact number in the stored steps that the time range touches, less deletions.
    pub events: u64,
    /// Their weight, in a weighted stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Number>,
}

/// An estimate, if anything can be said, and how it was made.
#[derive(Clone, Copy)]
pub struct Finding {
    pub estimate: Option<Estimate>,
    /// How far the rounding of floats may have moved it. That widens the bounds that are shown, and nothing else.
    pub rounding: f64,
    shown: Shown,
    quality: Quality,
}

/// Which of an estimate's figures have any support.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shown {
    All,
    Bounds,
    Lower,
}

/// How far some findings can be trusted: as far as the weakest.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[schemars(description = "")]
pub struct Quality {
    /// 1 if the true answer always lies within the bounds; else how often it does.
    confidence: Number,
    method: Method,
}

#[derive(Serialize, JsonSchema)]
pub struct Figure {
    #[serde(flatten)]
    bounds: Bounds,
    #[serde(flatten)]
    quality: Quality,
}

#[derive(Serialize, JsonSchema)]
pub struct Bounds {
    /// The best guess; null where nothing supports one. So is a bound.
    estimate: Option<Number>,
    lower: Option<Number>,
    upper: Option<Number>,
}

impl Finding {
    pub fn new(estimate: Estimate, method: Method) -> Self {
        Self {
            estimate: Some(estimate),
            rounding: 0.0,
            shown: Shown::All,
            quality: Quality { confidence: Number(estimate.confidence()), method },
        }
    }

    /// There is no reading, or else none was sampled.
    pub fn nothing(is_certain: bool, method: Method) -> Self {
        Self {
            estimate: None,
            rounding: 0.0,
            shown: Shown::All,
            quality: Quality { confidence: Number(if is_certain { 1.0 } else { 0.95 }), method },
        }
    }

    /// Bounds that hold, with nothing to say where between them the answer lies.
    pub fn bounds_only(bounds: Estimate, method: Method) -> Self {
        Self { shown: Shown::Bounds, ..Self::new(bounds, method) }
    }

    /// A count with nothing to bound it from above.
    pub fn at_least(lower: f64, method: Method) -> Self {
        Self { shown: Shown::Lower, ..Self::new(Estimate::exact(lower), method) }
    }

    /// The estimate, if all its figures have support.
    pub fn known(self) -> Option<Estimate> {
        self.estimate.filter(|_| self.shown == Shown::All)
    }

    fn bounds(self) -> Bounds {
        let Bounds { estimate, lower, upper } = self
            .estimate
            .map(|it| Estimate { lower: it.lower - self.rounding, upper: it.upper + self.rounding, ..it })
            .into();
        let (estimate, upper) =
            (estimate.filter(|_| self.shown == Shown::All), upper.filter(|_| self.shown != Shown::Lower));
        Bounds { estimate, lower, upper }
    }

    /// How far apart its bounds are.
    pub fn width(self) -> f64 {
        self.estimate.map_or(f64::INFINITY, |estimate| estimate.upper - estimate.lower)
    }

    pub fn method(self) -> Method {
        self.quality.method
    }

    pub fn is_exact(self) -> bool {
        self.quality.confidence.0 == 1.0 && (self.estimate.is_none() || self.width() == 0.0)
    }

    pub fn warn(self, context: &mut Context) {
        if self.estimate.is_none() && !self.is_exact() {
            let message = "where a figure is null there may be readings, but none was sampled; ask /aggregate with \
                           `error`, declare a zone, or raise the stream's `sample`";
            context.warn(WarningCode::FewSamples, message.to_owned());
        }
    }
}

impl Quality {
    pub fn certain(method: Method) -> Self {
        Self { confidence: Number(1.0), method }
    }

    /// Takes in one of an answer's many findings.
    pub fn note(&mut self, finding: Finding, context: &mut Context) -> Bounds {
        finding.warn(context);
        if self.method == Method::Exact || finding.quality.confidence.0 < self.confidence.0 {
            *self = finding.quality;
        }
        finding.bounds()
    }
}

impl Default for Quality {
    fn default() -> Self {
        Self::certain(Method::Exact)
    }
}

impl From<Finding> for Figure {
    fn from(finding: Finding) -> Self {
        Self { bounds: finding.bounds(), quality: finding.quality }
    }
}

impl Bounds {
    /// The estimate, the lower and the upper.
    pub(super) fn figures(&self) -> [Option<f64>; 3] {
        [self.estimate, self.lower, self.upper].map(|figure| figure.map(|Number(figure)| figure))
    }
}

impl<E: Into<Option<Estimate>>> From<E> for Bounds {
    fn from(estimate: E) -> Self {
        let figures =
            estimate.into().map(|it| [it.value, it.lower, it.upper].map(|figure| Some(Number(figure))));
        let [estimate, lower, upper] = figures.unwrap_or_default();
        Self { estimate, lower, upper }
    }
}

/// What an answer covers, and whatever weakens it.
#[derive(Clone, Serialize, JsonSchema)]
#[schemars(description = "")]
pub struct Context {
    /// The range that was asked for. `last` may be rounded outwards a little, and an open side ends with the events.
    from: Option<Rfc3339>,
    to: Option<Rfc3339>,
    /// Every node has delivered all it had read by then; null if one has yet to say.
    complete_until: Option<Rfc3339>,
    nodes: Nodes,
    /// Whatever weakens the answer.
    warnings: Vec<Warning>,
}

impl Context {
    /// `freshness` is that of all nodes concerned, and `unfed` are the streams that have none.
    pub fn new(from: Option<Moment>, to: Option<Moment>, freshness: Freshness, unfed: &[&Name]) -> Self {
        let Freshness { nodes, behind, faulty, missing, forked, lossy, complete_until } = freshness;
        let complete_until = complete_until.filter(|_| unfed.is_empty());
        let [from, to, complete] = [from, to, complete_until].map(|moment| moment.map(Rfc3339));
        let mut context =
            Self { from, to, complete_until: complete, nodes: freshness.into(), warnings: Vec::new() };
        for stream in unfed {
            context.warn(
                WarningCode::NoNodes,
                format!("no node feeds `{stream}` at present, so its events go uncounted"),
            );
        }
        // Whatever the time range: a node may be about to read old events.
        if behind > 0 {
            let since = complete_until.map(|complete| format!(" read since {complete}")).unwrap_or_default();
            let message =
                format!("nodes overdue: {behind} of {nodes}. Events{since} may be missing; see /v1/nodes");
            context.warn(WarningCode::NodesBehind, message);
        }
        if missing > 0 {
            let message = format!(
                "events that nodes have read, but that are set aside or lost: {missing}; see /v1/nodes"
            );
            context.warn(WarningCode::EventsMissing, message);
        }
        if lossy > 0 {
            let message = format!(
                "nodes with signs that events were lost before they read them: {lossy} of {nodes}; see /v1/nodes"
            );
            context.warn(WarningCode::PossibleLoss, message);
        }
        if forked > 0 {
            let message =
                format!("nodes that were copied or restored, and hold their events: {forked}; see /v1/nodes");
            context.warn(WarningCode::NodesForked, message);
        }
        if faulty > 0 {
            let message =
                format!("nodes with an input that they cannot read: {faulty} of {nodes}; see /v1/nodes");
            context.warn(WarningCode::SourceFault, message);
        }
        context
    }

    pub fn complete_until(&self) -> Option<Moment> {
        self.complete_until.map(|Rfc3339(moment)| moment)
    }

    pub fn warning_codes(&self) -> BTreeSet<WarningCode> {
        self.warnings.iter().map(|warning| warning.code).collect()
    }

    /// For an answer that is about no range of time.
    pub fn without_range(self) -> Self {
        Self { from: None, to: None, ..self }
    }

    pub fn warn_of_excess_deletions(&mut self, stream: &Name) {
        let message = format!(
            "somewhere, more was deleted from `{stream}` than was inserted. Counts stop at 0, but totals and joins are \
             off. The events may be yet to come; else check that each deletion repeats its event's fields, once"
        );
        self.warn(WarningCode::ExcessDeletions, message);
    }

    /// Adds a warning, unless it is there: both sides of a join may give the same.
    pub fn warn(&mut self, code: WarningCode, message: String) {
        let warning = Warning { code, message };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

#[derive(Clone, Serialize, JsonSchema)]
pub struct Nodes {
    current: u64,
    /// Those that are overdue.
    behind: u64,
}

impl From<Freshness> for Nodes {
    fn from(Freshness { nodes, behind, .. }: Freshness) -> Self {
        Self { current: nodes - behind, behind }
    }
}

#[derive(Clone, PartialEq, Serialize, JsonSchema)]
struct Warning {
    code: WarningCode,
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
