//! `[streams.NAME]`

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use quadrat_common::daemon::settings::{Section, suggestion, time_zone, time_zone_name};
use quadrat_common::stream::{
    Dimensions, History, Name, Shape, Space, Tier, ValidRange, ValidRangeError, WeightUnit,
};
use quadrat_common::summary::Places;
use quadrat_common::time::Step;
use quadrat_common::units;
use quadrat_summaries::Budget;

use super::repairs::Repairs;
use super::zones::{self, Zone, four_numbers};
use super::{summary_size, tracks};

/// Within these limits, the largest tree still fits one frame.
const EPSILONS: RangeInclusive<f64> = 0.0001..=0.5;
const SUMMARY_SIZES: RangeInclusive<u64> = 64..=1_000_000;
const SAMPLES: RangeInclusive<u32> = 16..=4_096;
const SAMPLE_USUAL: u32 = 256;
const VALUES_MAX: usize = 16;
const GROUPS: RangeInclusive<u32> = 1..=10_000;
/// What `by` takes beside the dimensions.
const RESERVED: [&str; 3] = ["hour", "weekday", "month"];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StreamSettings {
    pub history: Option<History>,
    pub space: Space,
    pub weight_unit: Option<WeightUnit>,
    pub places: Places,
    pub is_size_per_minute: bool,
    pub retained: bool,
    pub keyed: bool,
    pub zones: BTreeMap<String, Zone>,
    pub repairs: Repairs,
    pub values: Vec<Name>,
    pub valid: BTreeMap<Name, ValidRange>,
    pub dimensions: Dimensions,
    pub time_zone: Option<String>,
    /// The events in a shipped sample, if it has one.
    pub sample: Option<u32>,
    /// `None` unless it is of tracks.
    pub expire: Option<Duration>,
}

impl StreamSettings {
    pub(super) fn read(stream: &mut Section<'_>) -> Self {
        let mut settings = Self::read_without_zones(stream);
        (settings.zones, settings.repairs) = zones::read(stream, settings.space, settings.expire.is_some());
        settings
    }

    /// Reads no file, whatever the keys say.
    pub(super) fn read_without_zones(stream: &mut Section<'_>) -> Self {
        let default = Self::default().places.budget();
        let shape = |text: &str| {
            if text == "tracks" { Ok((Shape::Points, true)) } else { text.parse().map(|it| (it, false)) }
        };
        let (shape, is_tracked) = stream.with("shape", shape).unwrap_or_default();
        let fixed_size = summary_size(stream, SUMMARY_SIZES);
        let size = fixed_size.unwrap_or(default.bytes());
        let budget = stream.with("epsilon", |text| {
            let epsilon = text.parse().ok().filter(|epsilon| EPSILONS.contains(epsilon));
            let budget = epsilon.and_then(|epsilon| Budget::new(epsilon, size).ok());
            budget.ok_or("write a share of the events from 0.0001 to 0.5, such as 0.01 for 1%")
        });
        let bounds = four_numbers(stream, "bounds", "[least x, least y, greatest x, greatest y]");
        let space =
            Space::try_from(bounds).map_err(|error| stream.mistake("bounds", error)).unwrap_or_default();
        let (values, sample) = readings(stream, shape);
        let settings = Self {
            expire: tracks::expire(stream, is_tracked),
            valid: valid(stream, &values),
            dimensions: dimensions(stream, &values),
            time_zone: stream.with("time_zone", time_zone).as_ref().and_then(time_zone_name),
            values,
            sample,
            history: history(stream),
            space,
            weight_unit: weight_unit(stream),
            places: Places::new(shape, budget.unwrap_or(default.with_bytes(size))),
            is_size_per_minute: fixed_size.is_none(),
            retained: !stream.has("retained") || stream.flag("retained"),
            keyed: stream.flag("keyed"),
            ..Self::default()
        };
        if is_tracked && settings.history.is_none() {
            stream.mistake("timeless", "tracks need the times of their reports; remove it");
        }
        settings
    }
}

fn history(stream: &mut Section<'_>) -> Option<History> {
    let (timeless, is_set) = (stream.flag("timeless"), stream.has("history"));
    let tiers = stream.tables("history", r#"[{ step = "1h" }]"#, |tier| {
        let step = |text: &str| Step::new(units::duration(text)?).map_err(Box::<dyn Error>::from);
        let step = tier.require("step", "a length such as \"1h\"").with("step", step);
        let keep = |text: &str| {
            let keep = units::duration(text)?;
            match step.filter(|step| keep < step.length()) {
                Some(step) => Err(Box::<dyn Error>::from(format!(
                    "must be at least the tier's step of {step}; `m` means minutes. Leave it out to keep events for good"
                ))),
                None => Ok(keep),
            }
        };
        let (has_keep, keep) = (tier.has("keep"), tier.with("keep", keep));
        Some(Tier { step: step?, keep }).filter(|_| has_keep == keep.is_some())
    });
    if timeless && is_set {
        stream.mistake("history", "a timeless stream has no history; remove one of the two settings");
    }
    let tiers = tiers.into_iter().collect::<Option<Vec<_>>>().filter(|_| is_set && !timeless);
    let history = tiers
        .and_then(|tiers| History::try_from(tiers).map_err(|error| stream.mistake("history", error)).ok());
    (!timeless).then(|| history.unwrap_or_default())
}

fn weight_unit(stream: &mut Section<'_>) -> Option<WeightUnit> {
    let (weighted, unit) = (stream.flag("weighted"), stream.get("weight_unit"));
    if unit.is_some() && !weighted {
        stream.mistake("weight_unit", "only a stream with `weighted = true` has one");
    }
    weighted.then(|| unit.unwrap_or(WeightUnit::THOUSANDTH))
}

fn readings(stream: &mut Section<'_>, shape: Shape) -> (Vec<Name>, Option<u32>) {
    let values = stream.list("values", |text| {
        text.parse::<Name>().map_err(|error| format!("{error}; a node's `fields` can map it to any column"))
    });
    let sample = stream.with("sample", |text| {
        let size = text.parse().ok().filter(|size| SAMPLES.contains(size));
        size.ok_or(format!("write a number of events from {} to {}", SAMPLES.start(), SAMPLES.end()))
    });
    if let Some(name) = repeated(&values) {
        stream.mistake("values", format!("`{name}` is there twice; remove one"));
    }
    if values.len() > VALUES_MAX {
        stream.mistake("values", format!("a stream may have {VALUES_MAX}; declare another for the rest"));
    }
    let sample = sample.or((!values.is_empty()).then_some(SAMPLE_USUAL));
    if shape == Shape::Boxes && sample.is_some() {
        let key = if values.is_empty() { "sample" } else { "values" };
        stream.mistake(
            key,
            "boxes have no readings; sum one with `weighted = true`, or declare a stream of points",
        );
    }
    (values, sample)
}

fn dimensions(stream: &mut Section<'_>, values: &[Name]) -> Dimensions {
    let mut listed = stream.list("dimensions", |text| {
        let is_node = text.trim().eq_ignore_ascii_case("$node");
        let name = if is_node { Dimensions::NODE } else { text }.parse::<Name>();
        let name = name.map_err(|error| format!("{error}; write `$node`, or a name that a node's `fields` can map to any column"))?;
        match RESERVED.into_iter().chain(values.iter().map(Name::as_str)).any(|it| it.eq_ignore_ascii_case(name.as_str())) {
            true => Err(format!("`{name}` already means something else; choose another name, which a node's `fields` can map to that column")),
            false => Ok((is_node, name)),
        }
    });
    listed.sort_by_key(|&(is_node, _)| is_node);
    let (has_node, names) = (listed.iter().any(|it| it.0), Vec::from_iter(listed.into_iter().map(|it| it.1)));
    if let Some(name) = repeated(&names) {
        stream.mistake("dimensions", format!("`{name}` is there twice; remove one"));
    }
    if names.len() > Dimensions::MAX {
        stream.mistake("dimensions", format!("a stream may have {}; remove some", Dimensions::MAX));
    }
    let groups_max = stream.with("groups_max", |text| {
        let most = text.parse().ok().filter(|most| GROUPS.contains(most));
        most.ok_or(format!("write a number from {} to {}", GROUPS.start(), GROUPS.end()))
    });
    Dimensions { names, has_node, groups_max: groups_max.unwrap_or(Dimensions::default().groups_max) }
}

fn repeated(names: &[Name]) -> Option<&Name> {
    let is_repeat = |&(index, name): &(usize, &Name)| {
        names[..index].iter().any(|earlier| earlier.as_str().eq_ignore_ascii_case(name.as_str()))
    };
    names.iter().enumerate().find(is_repeat).map(|(_, name)| name)
}

fn valid(stream: &mut Section<'_>, values: &[Name]) -> BTreeMap<Name, ValidRange> {
    let range = |valid: &mut Section<'_>, key: &str| {
        let ends: Vec<f64> = valid.numbers(key, "the least and the greatest reading, such as [0, 500]")?;
        let range = <[f64; 2]>::try_from(ends).map_err(|_| ValidRangeError).and_then(ValidRange::try_from);
        range.map_err(|error| valid.mistake(key, error)).ok()
    };
    stream.table("valid", |valid| {
        let mut ranges = BTreeMap::new();
        for key in valid.keys() {
            let range = range(valid, &key);
            match values.iter().find(|name| name.as_str().eq_ignore_ascii_case(&key)) {
                Some(name) => ranges.extend(range.map(|range| (name.clone(), range))),
                None if values.is_empty() => valid.mistake(&key, "the stream has no `values`; list it there"),
                None => {
                    let help = suggestion(&key, values.iter().map(Name::as_str));
                    valid.mistake(&key, format!("not among the stream's `values`; {help}"));
                }
            }
        }
        ranges
    })
}

impl Default for StreamSettings {
    fn default() -> Self {
        let places = Places::new(Shape::Points, Budget::new(0.01, 4_000).expect("1% is an epsilon"));
        let (space, weight_unit, keyed, zones, repairs, values, valid, sample, expire) = Default::default();
        Self {
            history: Some(History::default()),
            space,
            weight_unit,
            places,
            is_size_per_minute: true,
            retained: true,
            keyed,
            zones,
            repairs,
            values,
            valid,
            dimensions: Dimensions::default(),
            time_zone: None,
            sample,
            expire,
        }
    }
}

impl fmt::Display for StreamSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { history, space, weight_unit, places, keyed, zones, values, valid, sample, expire, .. } =
            self;
        let value = |name: &Name| valid.get(name).map_or(name.to_string(), |range| format!("{name} {range}"));
        let budget = places.budget();
        let traits = [
            (places.shape() == Shape::Boxes).then(|| "boxes".to_owned()),
            expire.map(|expire| format!("tracks that expire after {}", units::show_duration(expire))),
            Option::<[f64; 4]>::from(*space).map(|bounds| format!("flat within {bounds:?}")),
            Some(history.as_ref().map_or("timeless".to_owned(), |history| format!("steps of {history}"))),
            Some(format!(
                "epsilon {}, trees of {}{}",
                budget.epsilon(),
                units::show_bytes(budget.bytes() as u64),
                if self.is_size_per_minute && history.is_some() { " a minute" } else { "" }
            )),
            keyed.then(|| "keyed".to_owned()),
            (!self.retained).then(|| "not retained".to_owned()),
            weight_unit.map(|unit| format!("weighted in units of {unit}")),
            (!zones.is_empty()).then(|| format!("zones: {}", zones.len())),
            (!values.is_empty())
                .then(|| format!("values: {}", values.iter().map(value).collect::<Vec<_>>().join(" "))),
            sample.map(|size| format!("samples of {size}")),
            (!self.dimensions.names.is_empty()).then(|| {
                let names = Vec::from_iter(self.dimensions.names.iter().map(Name::as_str)).join(" ");
                format!("dimensions: {names}, in up to {} groups", self.dimensions.groups_max)
            }),
            self.time_zone.as_ref().map(|zone| format!("by the calendar of {zone}")),
        ];
        f.write_str(&traits.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
