//! Reads ahead until a date shows whether the day or the month comes first.

use super::lookahead::Lookahead;
use crate::decode::error::LayoutError;
use crate::decode::rejection::Flaw;
use crate::decode::rows::{Cells, Rows};
use crate::decode::time::{Evidence, Order, TimeReader, suggest_pattern};

/// After so many rows with no time that can be read, the decoder is left to reject them and say why.
const UNREADABLE_ROWS_MAX: u64 = 1000;

/// What the times so far have shown. The first that tells decides, so more rows never reverse a decision.
#[derive(Debug)]
enum Search {
    /// None could be read.
    Unread {
        rows: u64,
    },
    /// The first was in a spelling that has no such doubt.
    NotNeeded,
    /// All fit either order. The example is one for which the order `matters`, if there is any.
    Open {
        example: String,
        line: u64,
        matters: bool,
    },
    Settled(Order),
}

impl Search {
    fn weigh(&mut self, evidence: Evidence, cells: &Cells, line: u64) {
        let open = |matters| {
            let example =
                String::from_utf8_lossy([cells.time, cells.clock].join(&b' ').trim_ascii()).into_owned();
            Self::Open { example, line, matters }
        };
        *self = match (&*self, evidence) {
            (Self::Settled(_), _) => return,
            (_, Evidence::Shows(order)) => Self::Settled(order),
            (Self::Unread { rows }, Evidence::Nothing) => Self::Unread { rows: rows + 1 },
            (Self::Unread { .. }, Evidence::NoNeed) => Self::NotNeeded,
            (Self::Unread { .. }, Evidence::SameEitherWay) => open(false),
            (Self::Unread { .. } | Self::Open { matters: false, .. }, Evidence::Ambiguous) => open(true),
            _ => return,
        };
    }

    fn needs_more(&self) -> bool {
        matches!(self, Self::Unread { rows: ..UNREADABLE_ROWS_MAX } | Self::Open { .. })
    }
}

/// Tells `times` the order of day and month in the rows ahead, unless it `has_pattern`, and the first time.
pub(super) fn settle(
    input: &mut Lookahead,
    rows: &mut Rows,
    times: &mut TimeReader,
    has_pattern: bool,
) -> Result<(), LayoutError> {
    let mut first = None;
    let mut search = Search::Unread { rows: 0 };
    loop {
        // All rows at hand are weighed, needed or not: a column may change its spelling further down.
        input.pass_rows(rows, |line, row| match row {
            Ok(cells) => {
                if first.is_none() && !cells.time.is_empty() {
                    first = Some([cells.time.to_vec(), cells.clock.to_vec()]);
                }
                search.weigh(times.evidence(cells.time, cells.clock), cells, line);
            }
            // However many there are, they say nothing of the rows that count.
            Err(Flaw::Filtered) if matches!(search, Search::Unread { .. }) => {}
            Err(_) => search.weigh(Evidence::Nothing, &Cells::default(), line),
        });
        if has_pattern || !(search.needs_more() && input.read_more()?) {
            break;
        }
    }
    match search {
        _ if has_pattern => {}
        Search::Settled(order) => times.set_order(Some(order)),
        // An input that is still growing will reach a day on which it matters.
        Search::Open { example, line, matters } if matters || !input.is_complete() => {
            return Err(LayoutError::DayOrMonth {
                day_first: suggest_pattern(&example, Order::DayFirst),
                month_first: suggest_pattern(&example, Order::MonthFirst),
                value: example,
                line,
            });
        }
        _ => {}
    }
    if let Some([time, clock]) = first {
        times.set_first(&time, &clock);
    }
    Ok(())
}
