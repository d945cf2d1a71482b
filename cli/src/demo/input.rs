//! The flags that say how to read the user's files, and which columns are readings.

use quadrat_common::stream::Name;
use quadrat_node::InputFlags;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Input {
    /// A column of readings, to show their average and median. May be repeated
    #[arg(long = "value", value_name = "NAME", requires = "files")]
    values: Vec<Name>,
    #[command(flatten)]
    pub flags: InputFlags,
}

#[derive(Clone, Debug)]
pub struct Value {
    pub name: Name,
    /// With these, a scan has the readings as its only column of values.
    pub flags: InputFlags,
}

impl Input {
    /// Each once.
    pub fn values(&self) -> Vec<Value> {
        let mut names = self.values.clone();
        names.sort_by_key(|name| name.as_str().to_ascii_lowercase());
        names.dedup_by_key(|name| name.as_str().to_ascii_lowercase());
        names.into_iter().map(|name| Value::new(name, &self.flags)).collect()
    }
}

impl Value {
    pub fn new(name: Name, flags: &InputFlags) -> Self {
        Self { flags: flags.clone().with_only_value(&name), name }
    }
}
