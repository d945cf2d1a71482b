//! The flags that say how to read the user's files, and which columns are readings.

use clap::{ArgMatches, Args, Command, FromArgMatches};
use quadrat_common::stream::Name;
use quadrat_node::InputFlags;

/// The id of `--field`.
const FIELDS: &str = "fields";

pub struct Input {
    pub flags: InputFlags,
    pub values: Vec<Value>,
}

#[derive(Clone, Debug)]
pub struct Value {
    pub name: Name,
    /// With these, a scan has the readings as its first column of values.
    pub flags: InputFlags,
}

#[derive(Args)]
struct Flags {
    /// A column of readings, to show their average and median. May be repeated
    #[arg(long = "value", value_name = "NAME", requires = "files")]
    values: Vec<Name>,
    #[command(flatten)]
    flags: InputFlags,
}

impl Value {
    /// `fields` are those of `--field`, which may map `name` to another column.
    pub fn new(name: Name, fields: &[String]) -> Result<Self, clap::Error> {
        let mapped = fields.iter().filter_map(|field| field.split_once('='));
        let mut mapped = mapped.filter(|(field, _)| field.eq_ignore_ascii_case(name.as_str()));
        let column = mapped.next_back().map_or(name.as_str(), |(_, column)| column);
        // A scan takes unknown fields for values, in the order of their names. This name is unknown, and first.
        let words = fields.iter().cloned().chain([format!("0={column}")]).map(|it| format!("--field={it}"));
        let parser = InputFlags::augment_args(Command::new("demo").no_binary_name(true));
        Ok(Self { flags: InputFlags::from_arg_matches(&parser.try_get_matches_from(words)?)?, name })
    }
}

impl FromArgMatches for Input {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Flags { mut values, flags } = Flags::from_arg_matches(matches)?;
        let fields = matches.get_raw(FIELDS).into_iter().flatten();
        let fields: Vec<_> = fields.map(|field| field.to_string_lossy().into_owned()).collect();
        let mut others = matches.clone();
        let _ = others.try_clear_id(FIELDS);
        let value = |name| {
            let mut value = Value::new(name, &fields)?;
            value.flags.update_from_arg_matches(&others).map(|()| value)
        };
        values.sort_by_key(|name| name.as_str().to_ascii_lowercase());
        values.dedup_by_key(|name| name.as_str().to_ascii_lowercase());
        Ok(Self { flags, values: values.into_iter().map(value).collect::<Result<_, _>>()? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|input| *self = input)
    }
}

impl Args for Input {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}
