//! `where.` and `by`.

use quadrat_common::daemon::settings::suggestion;
use quadrat_common::stream::{Dimensions, Name};

use crate::catalog::Stream;
use crate::query::QueryError;
use quadrat_common::stream::Filter;

const AXES_MAX: usize = 3;

/// What `by` tells events apart by.
#[derive(Debug, Clone, PartialEq)]
pub enum Axis {
    Dimension(Name),
    Hour,
    Weekday,
    Month,
}

impl Axis {
    pub const OF_TIME: [Self; 3] = [Self::Hour, Self::Weekday, Self::Month];

    pub fn name(&self) -> &str {
        match self {
            Self::Dimension(name) => name.as_str(),
            Self::Hour => "hour",
            Self::Weekday => "weekday",
            Self::Month => "month",
        }
    }
}

/// The one of `axes` that is called `name`.
fn find(name: &str, axes: &[Axis], stream: &Stream) -> Result<Axis, String> {
    let name = name.trim().trim_start_matches('$');
    axes.iter().find(|axis| axis.name().eq_ignore_ascii_case(name)).cloned().ok_or_else(|| {
        let (own, help) = (stream.name(), suggestion(name, axes.iter().map(Axis::name)));
        match stream.definition.dimensions.names.is_empty() && !help.ends_with('?') {
            true => format!(
                "stream `{own}` has no dimension `{name}`; add it to `dimensions` under [streams.{own}], \
                 or with `quadrat streams set` if that declared it"
            ),
            false => format!("stream `{own}` has no dimension `{name}`; {help}"),
        }
    })
}

fn dimensions(stream: &Stream) -> Vec<Axis> {
    stream.definition.dimensions.names.iter().cloned().map(Axis::Dimension).collect()
}

/// Each of `conditions` is a dimension, `=`, and a value.
pub fn filter(parameter: &str, conditions: &[String], stream: &Stream) -> Result<Filter, QueryError> {
    let mut filter = Filter::default();
    for condition in conditions {
        let invalid = |cause: String| QueryError::Invalid(format!("`{parameter}.{condition}`: {cause}"));
        let (name, value) =
            condition.split_once('=').ok_or_else(|| invalid(format!("write {parameter}.DIMENSION=VALUE")))?;
        if value.trim().len() > Dimensions::VALUE_BYTES_MAX {
            return Err(invalid(format!("a value has at most {} bytes", Dimensions::VALUE_BYTES_MAX)));
        }
        if let Axis::Dimension(name) = find(name, &dimensions(stream), stream).map_err(invalid)? {
            filter.0.entry(name).or_default().insert(value.trim().to_owned());
        }
    }
    Ok(filter)
}

pub fn axes(by: &Option<String>, stream: &Stream) -> Result<Vec<Axis>, QueryError> {
    let choices = [dimensions(stream), Axis::OF_TIME.into()].concat();
    let axes = super::read("by", by, |text| {
        let axes = text.split(',').map(|name| find(name, &choices, stream)).collect::<Result<Vec<_>, _>>()?;
        if axes.len() > AXES_MAX || (1..axes.len()).any(|index| axes[..index].contains(&axes[index])) {
            return Err(format!("write up to {AXES_MAX} different names, with commas between them"));
        }
        Ok(axes)
    });
    Ok(axes?.unwrap_or_default())
}
