//! Reads one input's times, by its settings and by what its first rows showed.

use std::fmt;

use jiff::tz::TimeZone;
use quadrat_common::time::Moment;

use super::date::{Date, Order};
use super::pattern::TimeFormat;
use super::rfc3339::Rfc3339;
use super::spelling::Spelled;
use super::zone::Zone;
use super::{Horizon, TimeFault, Written};
use crate::decode::layout::Column;
use crate::decode::options::Options;

/// What one time says about the order of day and month in its input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum Evidence {
    /// It is no time.
    Nothing,
    /// Its spelling leaves no doubt, as that of `2014-04-01`.
    NoNeed,
    /// It is the same day in either order, as `4/4/2014`.
    SameEitherWay,
    /// It is another day in each order, as `4/1/2014`.
    Ambiguous,
    /// It is a date in one order only, as `4/13/2014`.
    Shows(Order),
}

/// Turns time cells into moments.
#[derive(Debug)]
pub(in crate::decode) struct TimeReader {
    pattern: Option<TimeFormat>,
    /// For a single column with no pattern.
    short_cut: Option<Rfc3339>,
    order: Option<Order>,
    zone: Zone,
    /// Whether the time of day has a column of its own.
    has_clock: bool,
    /// Whether that is NASA's `acq_time`, the one known to hold `HHMM` with no leading zeros.
    unpadded_clock: bool,
    /// Date and time of day, joined for the pattern.
    joined: Vec<u8>,
    rollover: Rollover,
}

/// When a time that looks rolled over is refused. A long history passes through such times innocently.
#[derive(Debug, Clone, Copy)]
enum Rollover {
    Never,
    Always,
    /// If the input's first time looks so too.
    LikeFirst(Option<i64>),
}

impl TimeReader {
    /// `clock` is the column of the time of day, if that is apart from the date.
    pub fn new(options: &Options, clock: Option<&Column>) -> Self {
        Self {
            pattern: options.time_format.clone(),
            short_cut: (options.time_format.is_none() && clock.is_none()).then(Rfc3339::new),
            order: None,
            zone: Zone::new(options.time_zone.clone().unwrap_or(TimeZone::UTC)),
            has_clock: clock.is_some(),
            unpadded_clock: clock.is_some_and(|column| column.stem() == "acqtime"),
            joined: Vec::new(),
            rollover: match options {
                Options { keep_gps_rollover: true, .. } => Rollover::Never,
                Options { is_message: true, .. } => Rollover::Always,
                _ => Rollover::LikeFirst(None),
            },
        }
    }

    /// Takes note of the input's first time.
    pub fn set_first(&mut self, time: &[u8], clock: &[u8]) {
        if let (Rollover::LikeFirst(_), Ok(written)) = (self.rollover, self.written(time, clock)) {
            self.rollover = Rollover::LikeFirst(Some(written.local));
        }
    }

    /// Whether it goes by an order of day and month that its input showed.
    pub fn has_order(&self) -> bool {
        self.order.is_some()
    }

    #[cold]
    fn distrusts_rollover(&self, now: &Horizon) -> bool {
        match self.rollover {
            Rollover::Never => false,
            Rollover::Always => true,
            Rollover::LikeFirst(first) => first.is_some_and(|first| now.looks_rolled_over(first)),
        }
    }

    /// Reads dates such as `4/1/2014` in this order from now on.
    pub fn set_order(&mut self, order: Option<Order>) {
        self.order = order;
    }

    /// The time in a cell, or in the cells of a date and a time of day.
    #[inline]
    pub fn read(&mut self, time: &[u8], clock: &[u8], now: &Horizon) -> Result<Moment, TimeFault> {
        if let Some((moment, [])) = self.take(time, now) {
            return Ok(moment);
        }
        let written = self.written(time, clock)?;
        self.moment(written, now)
    }

    /// Takes a sound time from the front of `text`, if it has the commonest spelling. It is what
    /// [`read`](Self::read) gives, provided that the cell ends there.
    #[inline(always)]
    pub fn take<'a>(&mut self, text: &'a [u8], now: &Horizon) -> Option<(Moment, &'a [u8])> {
        let (written, rest) = self.short_cut.as_mut()?.take(text)?;
        Some((self.moment(written, now).ok()?, rest))
    }

    #[inline(always)]
    fn moment(&mut self, Written { local, offset }: Written, now: &Horizon) -> Result<Moment, TimeFault> {
        let millis = local - offset.or_else(|| self.zone.offset_at(local)).ok_or(TimeFault::Unreadable)?;
        if millis > now.latest.millis() {
            return Err(TimeFault::Future);
        }
        if now.looks_rolled_over(millis) && self.distrusts_rollover(now) {
            return Err(TimeFault::Rollover);
        }
        let moment = Moment::try_from(millis).map_err(|_| TimeFault::Unreadable)?;
        if moment < now.earliest { Err(TimeFault::TooOld(now.earliest)) } else { Ok(moment) }
    }

    /// What these cells, read with no pattern, say about the order of day and month.
    pub fn evidence(&self, time: &[u8], clock: &[u8]) -> Evidence {
        let Ok(spelled) = self.spelled(time, clock) else { return Evidence::Nothing };
        let is_unordered = matches!(spelled, Spelled::Calendar(Date::Unordered { .. }, _));
        match (spelled.resolve(Some(Order::DayFirst)), spelled.resolve(Some(Order::MonthFirst))) {
            (Err(_), Err(_)) => Evidence::Nothing,
            _ if !is_unordered => Evidence::NoNeed,
            (Ok(_), Err(_)) => Evidence::Shows(Order::DayFirst),
            (Err(_), Ok(_)) => Evidence::Shows(Order::MonthFirst),
            (Ok(a), Ok(b)) if a == b => Evidence::SameEitherWay,
            (Ok(_), Ok(_)) => Evidence::Ambiguous,
        }
    }

    fn written(&mut self, time: &[u8], clock: &[u8]) -> Result<Written, TimeFault> {
        let Some(pattern) = &self.pattern else { return self.spelled(time, clock)?.resolve(self.order) };
        if time.is_empty() || (self.has_clock && clock.is_empty()) {
            return Err(TimeFault::Missing);
        }
        let written = if self.has_clock {
            self.joined.clear();
            self.joined.extend([time, b" ", clock].into_iter().flatten());
            pattern.read(&self.joined)
        } else {
            pattern.read(time)
        };
        written.ok_or(TimeFault::Mismatch)
    }

    #[inline]
    fn spelled(&self, time: &[u8], clock: &[u8]) -> Result<Spelled, TimeFault> {
        if self.has_clock {
            Spelled::read_apart(time, clock, self.unpadded_clock)
        } else {
            Spelled::read(time)
        }
    }
}

/// The assumptions that it makes, such as `month first, UTC`.
impl fmt::Display for TimeReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.pattern, self.order) {
            (Some(pattern), _) => write!(f, "{pattern}, {}", self.zone),
            (None, Some(order)) => write!(f, "{order}, {}", self.zone),
            (None, None) => self.zone.fmt(f),
        }
    }
}
