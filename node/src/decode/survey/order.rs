//! Reads ahead until a date shows whether the day or the month comes first, and whether the clock was set.

use super::lookahead::Lookahead;
use crate::decode::error::LayoutError;
use crate::decode::event::rejection::Flaw;
use crate::decode::options::Options;
use crate::decode::rows::{Cells, Rows};
use crate::decode::time::{Evidence, FirstTimes, Order, TimeReader, suggest_pattern};

/// After so many rows with no time that can be read, the decoder is left to reject them and say why.
const UNREADABLE_ROWS_MAX: u64 = 1000;

/// What the times so far have shown. The first that tells decides, so more rows never reverse a decision.
#[derive(Debug)]
enum OrderInference {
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

impl OrderInference {
    fn observe(&mut self, evidence: Evidence, example: impl Fn() -> String, line: u64) {
        let open = |matters| Self::Open { example: example(), line, matters };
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

/// Tells `times` the order of day and month in the rows ahead, unless it has a pattern, and how they begin.
pub(super) fn settle(
    input: &mut Lookahead,
    rows: &mut Rows,
    times: &mut TimeReader,
    options: &Options,
) -> Result<(), LayoutError> {
    let has_pattern = options.time_format.is_some();
    let (mut first, mut first_times) = (None, FirstTimes::default());
    let (mut order_so_far, mut dots) =
        (OrderInference::Unread { rows: 0 }, OrderInference::Unread { rows: 0 });
    loop {
        // All rows at hand are weighed, needed or not: a column may change its spelling further down.
        input.pass_rows(rows, |line, row| match row {
            Ok(&Cells { time, clock, zone, .. }) => {
                if first.is_none() && !time.is_empty() {
                    first = Some((line, [time, clock, zone].map(<[u8]>::to_vec)));
                }
                // A message is recent, whatever else it holds.
                if !options.is_message
                    && let Some(millis) = times.approximate(time, clock)
                {
                    first_times.observe(millis);
                }
                order_so_far.observe(times.evidence(time, clock), || times.example(time, clock), line);
                if let Some(evidence) = times.dot_evidence(time, clock) {
                    dots.observe(evidence, String::new, line);
                }
            }
            // However many there are, they say nothing of the rows that count.
            Err(Flaw::Filtered) if matches!(order_so_far, OrderInference::Unread { .. }) => {}
            Err(_) => order_so_far.observe(Evidence::Nothing, String::new, line),
        });
        let order_is_open = match dots {
            OrderInference::Open { .. } => true,
            OrderInference::Settled(_) => matches!(order_so_far, OrderInference::Open { .. }),
            _ => order_so_far.needs_more(),
        };
        let needs_more =
            (order_is_open && !has_pattern) || (first_times.needs_more() && !options.keep_unset_clock);
        if !(needs_more && input.read_more()?) {
            break;
        }
    }
    times.set_first_times(first_times);
    match dots {
        OrderInference::Settled(order) => times.set_dot_order(Some(order)),
        // The countries that write dots put the day first.
        OrderInference::Open { .. } => times.set_dot_order(Some(Order::DayFirst)),
        _ => {}
    }
    match order_so_far {
        _ if has_pattern => {}
        OrderInference::Settled(order) => times.set_order(Some(order)),
        // An input that is still growing will reach a day on which it matters.
        OrderInference::Open { example, line, matters } if matters || !input.is_complete() => {
            return Err(LayoutError::DayOrMonth {
                day_first: suggest_pattern(&example, Order::DayFirst),
                month_first: suggest_pattern(&example, Order::MonthFirst),
                value: example,
                line,
            });
        }
        _ => {}
    }
    if let Some((line, [time, clock, zone])) = first {
        times.set_first(&time, &clock, &zone).map_err(|fault| LayoutError::Time {
            line,
            fault,
            cells: [time, clock, zone],
        })?;
    }
    Ok(())
}
