//! What the nodes read, rejected and shipped.

use std::fmt;

use quadrat_api::answer::Fleet;
use quadrat_common::stream::Name;
use quadrat_node::Outcome;

use super::plan::Plan;
use crate::report::troubles;
use crate::text::Column::{Left, Right};
use crate::text::{Table, bytes, count, indent};

/// Above this share of the bytes read, summaries are not doing what they are for, and the report says why.
const SHARE_WORTH_EXPLAINING: f64 = 0.1;

pub struct Traffic {
    outcomes: Vec<(Name, Outcome)>,
    /// The nodes as the coordinator knows them.
    fleet: Fleet,
    bytes_on_disk: u64,
}

impl Traffic {
    pub fn new(plan: &Plan, outcomes: Vec<(Name, Outcome)>, fleet: Fleet) -> Self {
        Self { outcomes, fleet, bytes_on_disk: plan.feeds.iter().map(|feed| feed.file.bytes_on_disk()).sum() }
    }

    fn summary(&self) -> String {
        let total = |size: fn(&Outcome) -> u64| self.outcomes.iter().map(|(_, outcome)| size(outcome)).sum();
        let (read, shipped) = (total(|outcome| outcome.bytes_read), total(|outcome| outcome.bytes_shipped));
        let share = shipped as f64 / read as f64;
        let packed = if self.bytes_on_disk < read {
            format!(" ({} gzipped)", bytes(self.bytes_on_disk))
        } else {
            String::new()
        };
        let percent = if share < 0.001 { "under 0.1%".to_owned() } else { format!("{:.1}%", 100.0 * share) };
        let (shipped, read) = (bytes(shipped), bytes(read));
        let mut summary = format!("Shipped {shipped} of summaries for {read} read{packed}: {percent}.");
        if share > SHARE_WORTH_EXPLAINING {
            summary +=
                "\nEach step here holds few events. A summary's size is capped, so busier streams save more.";
        }
        summary
    }
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = [Left("node"), Right("events"), Right("rejected"), Right("read"), Right("shipped")];
        let rows = self.outcomes.iter().map(|(name, Outcome { tally, bytes_read, bytes_shipped, .. })| {
            let (events, rejected) = (count(tally.accepted), count(tally.rejected_count()));
            [name.to_string(), events, rejected, bytes(*bytes_read), bytes(*bytes_shipped)]
        });
        writeln!(f, "Traffic\n{}\n", indent(Table::new(columns, rows)))?;
        self.fleet.nodes.iter().flat_map(troubles::all).try_for_each(|trouble| writeln!(f, "{trouble}\n"))?;
        f.write_str(&self.summary())
    }
}
