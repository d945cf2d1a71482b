//! A fuzz target for times. The system tests have one for whole requests.

use quadrat_fuzz::Fuzz;

use super::moment;

#[test]
fn a_moment_reads_back_as_it_is_shown() {
    let examples = "2014-04-13T02:00:00 02:00|20140413|20140413000000|13.4.2014|April 13th, 2014 12:00 AM|\
        Sun, 13 Apr 2014 00:00:00 GMT|2014-04-12 8:00 pm -0400|2014-04-13 12am|1397347200.0004|1397347200000000";
    Fuzz::new("moment").text(examples.split('|'), |text| {
        moment(text).map(|read| assert_eq!(moment(&read.to_string()), Ok(read))).is_ok()
    });
}
