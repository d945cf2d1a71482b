//! Dates a log's fixes, and makes one event of the sentences about each.

use serde::{Deserialize, Serialize};

use super::fields::TimeOfDay;
use super::frame::Frame;
use super::gps::{self, Sentence};
use super::gps_clock::GpsClock;
use super::{Fault, Fix, Time, ais};

/// How long other sentences go on without an RMC before they take its place.
const RMC_WAIT_MILLIS: i64 = 5000;

/// How many own-ship AIS reports come without a GPS fix before they take its place.
const GPS_WAIT_REPORTS: u8 = 10;

/// In degrees. Sentences further apart than the first are about different fixes. Beyond the second, which no vehicle
/// travels while an RMC is awaited, they are from different receivers.
const SAME_FIX: f64 = 0.002;
const SAME_RECEIVER: f64 = 0.05;
const UNITS_PER_DEGREE: f64 = 1e5;

/// How many lines [`Log::primed`] looks at: several fixes of a talkative receiver.
const PRIMING_LINES: usize = 200;

/// All that is remembered between lines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Log {
    time: GpsClock,
    /// The last fix handed back, with its full time if known.
    last_fix: Option<(TimeOfDay, Option<i64>)>,
    /// The longitude and latitude of the last fix.
    last_place: Option<[i32; 2]>,
    last_void: Option<TimeOfDay>,
    rmc: Rmc,
    /// How many more own-ship reports are taken to repeat the GPS.
    own_reports_to_skip: u8,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Rmc {
    #[default]
    Absent,
    Current,
    /// Only other sentences have come since this time of day.
    Awaited(TimeOfDay),
    /// The wait is over, unless RMC comes for the fix at this time of day.
    Lapsing(TimeOfDay),
}

impl Log {
    /// The state in which to start an input that begins with `front`.
    ///
    /// It knows the first date and whether RMC is sent, so a log that opens with GGA or AIS is dated from its
    /// first line.
    pub fn primed(front: &[u8]) -> Self {
        let (mut ahead, mut primed) = (Self::default(), Self::default());
        for line in super::lines(front).take(PRIMING_LINES) {
            let _ = ahead.read(line);
            primed.time.prime(&ahead.time);
            primed.own_reports_to_skip = primed.own_reports_to_skip.max(ahead.own_reports_to_skip);
            if ahead.rmc == Rmc::Current {
                primed.rmc = Rmc::Current;
                break;
            }
        }
        primed
    }

    /// Call on refusing a [`Time::OfDay`], so that a dated sentence about the same fix may still count.
    pub fn forget_fix(&mut self) {
        self.last_fix = None;
    }

    /// Call on a [`Time::Stalled`], to go on as in a log without times.
    pub fn forget_time(&mut self) {
        self.time.forget();
    }

    /// Reads a line. `None` is neither an event nor a mistake.
    pub fn read<'a>(&mut self, line: &'a [u8]) -> Result<Option<Fix<'a>>, Fault> {
        let line = line.trim_ascii();
        if line.is_empty() || line.starts_with(b"#") {
            return Ok(None);
        }
        let frame = Frame::of(line)?;
        match frame.kind {
            b"VDO" if self.own_reports_to_skip > 0 => {
                self.own_reports_to_skip -= 1;
                Ok(None)
            }
            b"VDM" | b"VDO" => {
                let Some((fix, second)) = ais::read(frame.fields)? else { return Ok(None) };
                self.time.take_report(second);
                self.stamped(fix, &frame).map(Some)
            }
            _ => self.read_gps(&frame),
        }
    }

    fn read_gps<'a>(&mut self, frame: &Frame<'a>) -> Result<Option<Fix<'a>>, Fault> {
        match gps::read(frame)? {
            Sentence::Other => Ok(None),
            Sentence::Now(now) => {
                self.time.take_date(now);
                Ok(None)
            }
            Sentence::Void(clock) => {
                let last = std::mem::replace(&mut self.last_void, clock);
                let repeats = last.zip(clock).is_some_and(|(last, clock)| last.is_same(clock));
                self.time.take_void(clock.filter(|_| !repeats));
                if repeats { Ok(None) } else { Err(Fault::NoFix) }
            }
            // With no time to tell fixes apart, it counts only where nothing better is sent.
            Sentence::Position { fix, clock: None, .. } => {
                if self.last_fix.is_some() || self.rmc != Rmc::Absent {
                    return Ok(None);
                }
                self.own_reports_to_skip = GPS_WAIT_REPORTS;
                self.stamped(fix, frame).map(Some)
            }
            Sentence::Position { fix, clock: Some(clock), midnight, is_rmc } => {
                self.own_reports_to_skip = GPS_WAIT_REPORTS;
                self.time.take_fix(clock, midnight);
                let place = [fix.lon, fix.lat].map(|degrees| (degrees * UNITS_PER_DEGREE) as i32);
                if (self.yields_to_rmc(clock, is_rmc) && self.is_near_last(place, SAME_RECEIVER))
                    || (self.repeats_last_fix(clock) && self.is_near_last(place, SAME_FIX))
                {
                    return Ok(None);
                }
                let time = match self.now() {
                    Some(now) => Time::Utc(now),
                    None => frame.stamp()?.map_or(Time::OfDay(clock.millis), Time::Logged),
                };
                (self.last_fix, self.last_place) = (Some((clock, self.now())), Some(place));
                Ok(Some(Fix { time, ..fix }))
            }
        }
    }

    fn stamped<'a>(&self, fix: Fix<'a>, frame: &Frame<'a>) -> Result<Fix<'a>, Fault> {
        Ok(Fix { time: frame.stamp()?.map_or(self.time.time(), Time::Logged), ..fix })
    }

    /// The wait starts at the first other sentence, so a pause in the log is not taken for the end of RMC.
    fn yields_to_rmc(&mut self, clock: TimeOfDay, is_rmc: bool) -> bool {
        self.rmc = match self.rmc {
            _ if is_rmc => Rmc::Current,
            Rmc::Current => Rmc::Awaited(clock),
            Rmc::Awaited(since) if clock.since(since.millis).abs() < RMC_WAIT_MILLIS => self.rmc,
            // The sentence that ends the wait may open a fix whose RMC is next, as after a pause.
            Rmc::Awaited(_) => {
                self.rmc = Rmc::Lapsing(clock);
                return true;
            }
            Rmc::Lapsing(at) if at.is_same(clock) => return true,
            Rmc::Lapsing(_) | Rmc::Absent => Rmc::Absent,
        };
        matches!(self.rmc, Rmc::Awaited(_))
    }

    fn is_near_last(&self, [lon, lat]: [i32; 2], degrees: f64) -> bool {
        self.last_place.is_none_or(|[x, y]| {
            f64::from(lon.abs_diff(x).max(lat.abs_diff(y))) <= degrees * UNITS_PER_DEGREE
        })
    }

    /// The latest GPS time, in milliseconds since 1970.
    pub fn now(&self) -> Option<i64> {
        self.time.now()
    }

    fn repeats_last_fix(&self, clock: TimeOfDay) -> bool {
        self.last_fix.is_some_and(|(last, time)| {
            last.is_same(clock) && time.zip(self.now()).is_none_or(|(time, now)| time.abs_diff(now) < 1000)
        })
    }
}
