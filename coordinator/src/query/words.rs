//! The words in answers that programs match on. The OpenAPI document lists them, and none may be renamed.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

/// What an answer was made from. A later version may add more.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Exact,
    Asp,
    Ams,
    Sample,
    #[serde(rename = "sample+sketch")]
    SampleAndSketch,
    Hll,
    Venn,
}

/// What weakens an answer. A later version may add more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum WarningCode {
    CoarseCells,
    CoarseSteps,
    DeletedExtreme,
    DeletedReports,
    DeletedSamples,
    ErrorNotReached,
    EventsMissing,
    ExcessDeletions,
    Expired,
    FewSamples,
    FutureEvents,
    MissingKeys,
    NoNodes,
    NoObjects,
    NodesAway,
    NodesBehind,
    NodesForked,
    NodesSlow,
    NotCovered,
    ObjectsStale,
    PartialCoverage,
    PartialSteps,
    PossibleLoss,
    ReadingsDiffer,
    ReadingsEvicted,
    ReducedResolution,
    RoundedWeights,
    SmallShare,
    SourceFault,
    TooManyObjects,
    Truncated,
    WideInterval,
}

impl fmt::Display for WarningCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
