//! Questions about how many pairs there are.

use super::{Period, Scope, name};

parameters! {
    /// The sum of the squared counts of the keys
    pub struct SelfJoin {
        ..scope: Scope,
    }

    /// The number of pairs that a declared join makes
    pub struct DeclaredJoin {
        pub name: String,
        ..periods: JoinPeriods,
    }

    /// The number of pairs that any two streams make; with no parameters, the declared joins
    pub struct Join {
        /// The left stream
        #[arg(value_parser = name)]
        pub left: Option<String>,
        /// The right stream, which may be the same
        #[arg(value_parser = name)]
        pub right: Option<String>,
        /// What pairs an event on the left with one on the right; a distance implies `distance`
        #[arg(long, value_name = "WHAT")]
        #[schemars(with = "String", extend("enum" = ["key", "distance"]))]
        pub on: Option<String>,
        /// Pair the points that are at most this far apart, such as 200m, or a number in flat streams' units
        #[arg(long, value_name = "LENGTH")]
        pub distance: Option<String>,
        ..periods: JoinPeriods,
    }

    pub struct JoinPeriods {
        ..both: Period,
        ..sides: SidePeriods,
    }

    #[command(next_help_heading = "Time range of one side")]
    pub struct SidePeriods {
        /// Overrides `from` on the left
        #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
        pub left_from: Option<String>,
        /// Overrides `to` on the left
        #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
        pub left_to: Option<String>,
        /// Overrides `last` on the left
        #[arg(long, value_name = "DURATION", conflicts_with = "left_from")]
        pub left_last: Option<String>,
        /// Overrides `from` on the right
        #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
        pub right_from: Option<String>,
        /// Overrides `to` on the right
        #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
        pub right_to: Option<String>,
        /// Overrides `last` on the right
        #[arg(long, value_name = "DURATION", conflicts_with = "right_from")]
        pub right_last: Option<String>,
    }
}
