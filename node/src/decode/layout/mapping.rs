//! All that must be known of a record's columns to make an event of it.

use quadrat_common::stream::{Shape, Space};

use super::axis::{self, Axis};
use super::names::{lacks, named, single};
use super::place::{self, Place};
use super::roles::Layout;
use super::{edges, motion, position, time, time_parts};
use crate::decode::error::LayoutError;
use crate::decode::options::filter::Allowed;
use crate::decode::options::{ARRIVAL, Field, Needs, Options};
use crate::decode::records::Column;
use crate::decode::senders::{Sender, Test};
use crate::decode::text::pair::AxisOrder;
use crate::decode::text::speed_unit::SpeedUnit;
use crate::decode::time::{TimeKind, TimeParts};

#[derive(Debug, Clone, Default)]
pub struct Mapping {
    pub sender: Option<&'static Sender>,
    /// The record's own, and then those that it lacks or that are `outside` it.
    pub columns: Vec<Column>,
    pub outside: Vec<(usize, Outside)>,
    pub layout: Layout,
    pub parts: Parts,
    /// Whether those are any, which is asked for each row.
    pub has_parts: bool,
    pub notation: Notation,
    /// What is added to the time, and the milliseconds in its unit.
    pub shift: Option<(usize, f64)>,
    /// The path to the GeoJSON geometry, if that gives the place.
    pub geometry: Option<Vec<String>>,
    pub conditions: Vec<Condition>,
    /// The column of each of the stream's values.
    pub values: Vec<Option<usize>>,
    /// The columns of `unique`.
    pub unique: Vec<usize>,
}

/// What surrounds a record, and serves as a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outside {
    /// Its message's topic, or one level of that.
    Topic(Option<usize>),
    /// The time at the start of its line, or that of its list.
    Time,
}

/// What a position and a time have outside the cells of their [`Layout`]. Most inputs have nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Parts {
    /// The longitude's, then the latitude's.
    pub axes: [Axis; 2],
    pub time: TimeParts,
}

/// How the numbers in a record's cells are meant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Notation {
    /// Whether the cell of `lon` has both coordinates, and their order where its spelling leaves that open.
    pub pair: Option<Option<AxisOrder>>,
    /// How many of a coordinate's units make a degree.
    pub per_degree: f64,
    /// The unit of speeds, and how many of the numbers make one.
    pub speed: (SpeedUnit, f64),
    pub course_per_degree: f64,
    /// Whether speeds and courses have the codes of AIS for "not available".
    pub is_ais: bool,
    /// As the [sender's](Sender::repeats).
    pub repeats: Option<u64>,
}

impl Default for Notation {
    fn default() -> Self {
        let speed = (SpeedUnit::default(), 1.0);
        Self { pair: None, per_degree: 1.0, speed, course_per_degree: 1.0, is_ais: false, repeats: None }
    }
}

/// What a cell must pass for its record to count. Without a column, the cell is empty.
#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    pub column: Option<usize>,
    pub check: Check,
    pub otherwise: Verdict,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Check {
    Test(Test),
    Where(Allowed),
    /// It holds no time.
    Undated,
}

impl Check {
    #[inline]
    pub fn passes(&self, cell: &[u8]) -> bool {
        match self {
            Self::Test(test) => test.passes(cell),
            Self::Where(allowed) => allowed.admits(cell),
            Self::Undated => TimeKind::of(cell).is_none(),
        }
    }
}

/// What a record is, if it is no event.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Filtered,
    /// Its sender has other things to report too.
    NotAFix,
    /// Its sender disowns it.
    NoFix,
    NoPosition,
    /// A line or a polygon.
    NotAPoint,
    /// A box as an array of more than four values.
    LongBox,
    NestedDelete,
    /// It lacks a column of `unique`.
    NoUnique,
    /// A GPX point without a time.
    Undated,
    /// It has a time that is laid out otherwise than the first record's, or the first had none.
    OtherTime,
    /// It lacks a field, or has several choices for one.
    OtherLayout,
}

impl Mapping {
    /// Finds the columns of the place, and of whatever else the stream `needs`. `units` are the cells of a row of units.
    pub fn new(
        columns: Vec<Column>,
        units: &[String],
        sender: Option<&'static Sender>,
        options: &Options,
        needs: Needs,
    ) -> Result<Self, LayoutError> {
        let mut mapping = Self::of_sender(columns, sender.filter(|_| needs.takes_senders()));
        for name in options.column_names().filter(|_| options.is_message) {
            mapping.add_topic(name);
        }
        match mapping.sender {
            None => mapping.choose(&mapping.columns.clone(), options, needs)?,
            Some(sender) => {
                let (columns, implied) = mapping.as_sent_by(sender, options);
                mapping.choose(
                    &columns,
                    &implied,
                    Needs { motion: needs.motion || sender.repeats.is_some(), ..needs },
                )?;
            }
        }
        for (name, allowed) in &options.filter {
            let (column, check) =
                (Some(named(&mapping.columns, "where", name)?), Check::Where(allowed.clone()));
            mapping.conditions.push(Condition { column, check, otherwise: Verdict::Filtered });
        }
        let (columns, layout) = (&mapping.columns, mapping.layout);
        let unique = options.unique.names().iter().map(|name| named(columns, "unique", name));
        mapping.unique = unique.collect::<Result<_, _>>()?;
        let has_axes = needs.space == Space::Globe && layout.lon != layout.lat;
        let axes = if has_axes { axis::axes(columns, layout, units)? } else { Default::default() };
        mapping.parts = Parts { axes, time: time_parts::parts(columns, layout) };
        mapping.has_parts = mapping.parts != Parts::default();
        mapping.values = options.values.iter().map(|value| value.find(columns).ok().flatten()).collect();
        mapping.set_notation(units, options);
        Ok(mapping)
    }

    /// Maps no field, and only tells which of the sender's records are fixes.
    pub fn of_sender(columns: Vec<Column>, sender: Option<&'static Sender>) -> Self {
        let mut mapping = Self { sender, columns, ..Self::default() };
        if let Some(sender) = sender {
            mapping.conditions = mapping.tests(sender.fixes, Verdict::NotAFix);
            mapping.conditions.extend(mapping.tests(sender.valid, Verdict::NoFix));
        }
        mapping
    }

    /// The conditions for `tests` of its sender, but for those that cannot fail.
    pub fn tests(&self, tests: &[Test], otherwise: Verdict) -> Vec<Condition> {
        let columns =
            tests.iter().map(|test| (self.sender.and_then(|it| it.find(test.path, &self.columns)), *test));
        let open = columns.filter(|(column, test)| column.is_some() || !test.passes(&[]));
        open.map(|(column, test)| Condition { column, check: Check::Test(test), otherwise }).collect()
    }

    /// Gives this verdict on every record that passes the conditions so far.
    pub fn refuse(&mut self, otherwise: Verdict) {
        self.conditions.push(Condition { column: None, check: Check::Test(Test::has("")), otherwise });
    }

    /// The column that marks deletions. By its name alone it counts only at the top or beside the position:
    /// `permissions.delete` takes nothing back.
    pub fn find_delete(&self, options: &Options) -> Result<Option<usize>, LayoutError> {
        let is_beside = |column: &Column| match self.geometry {
            Some(_) => column.parents() == ["properties"],
            None => self.layout.lon.is_some_and(|lon| self.columns[lon].parents() == column.parents()),
        };
        single(&self.columns, options, Field::Delete, |column| column.depth() == 0 || is_beside(column))
    }

    /// Takes the time from around the record, if it has none of its own.
    pub fn fall_back_on_outer_time(&mut self, name: &str, options: &Options, needs: Needs) {
        if needs.time && self.layout.time.is_none() && !options.names_time() {
            self.layout.time = Some(self.add(Column::from_cell(name.as_bytes())));
            self.outside.extend(self.layout.time.map(|at| (at, Outside::Time)));
        }
    }

    /// This mapping for a later record, of whose own columns `found` may matter. Its fields stay where they are.
    pub fn for_later(&self, found: &[Column], options: &Options, needs: Needs) -> Self {
        let mut later =
            Self { values: Vec::new(), layout: Layout { delete: None, ..self.layout }, ..self.clone() };
        later.conditions.retain(|condition| condition.otherwise != Verdict::NestedDelete);
        let kept: Vec<_> = later.used().collect();
        for (_, column) in later.columns.iter_mut().enumerate().filter(|(at, _)| !kept.contains(at)) {
            *column = Column::default();
        }
        for column in found {
            let at = later.add(column.clone());
            if needs.time
                && self.layout.time.is_none()
                && !options.names_time()
                && time::has_time(&later.columns[at..=at])
            {
                later.conditions.push(Condition {
                    column: Some(at),
                    check: Check::Undated,
                    otherwise: Verdict::OtherTime,
                });
            }
        }
        // A sequence may mix features with bare geometries.
        if let (Some(_), Ok(Some(path))) = (&self.geometry, place::geometry(found)) {
            later.set_geometry(path, needs.shape);
        }
        later
    }

    /// Whether its cells read as they stand, as a fast path takes them.
    pub fn is_plain(&self) -> bool {
        (self.notation.pair, self.notation.per_degree, self.shift) == (None, 1.0, None)
            && !self.has_parts
            && self.outside.is_empty()
            && self.unique.is_empty()
    }

    /// The columns that it reads.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        let of_axes =
            self.parts.axes.into_iter().flat_map(|axis| [axis.hemisphere, axis.minutes, axis.seconds]);
        let others =
            self.conditions.iter().map(|condition| condition.column).chain(self.values.iter().copied());
        let shift = self.shift.map(|(column, _)| column);
        self.layout
            .all()
            .into_iter()
            .chain(of_axes)
            .chain(others)
            .flatten()
            .chain(shift)
            .chain(self.unique.iter().copied())
            .chain(self.parts.time.columns())
    }

    fn choose(&mut self, columns: &[Column], options: &Options, needs: Needs) -> Result<(), LayoutError> {
        match place::place(columns, options, needs)? {
            Place::Point(lon, lat) => (self.layout.lon, self.layout.lat) = (Some(lon), Some(lat)),
            Place::Pair(at) => {
                (self.layout.lon, self.layout.lat) = (Some(at), Some(at));
                self.notation.pair = Some(options.position_order.or_else(|| position::order(&columns[at])));
            }
            Place::Edges(edges) => self.set_edges(edges),
            Place::Geometry(path) => self.set_geometry(path, needs.shape),
            Place::Listed => {}
        }
        let (layout, top) = (&mut self.layout, Column::default());
        if needs.time
            && let Some(choice) =
                time::time(columns, layout.lon.map_or(&top, |lon| &self.columns[lon]), options)?
        {
            (layout.time, layout.clock, layout.zone) =
                (Some(choice.time), choice.clock, time_parts::zone(columns, choice));
        }
        let required = |field, name| {
            single(&self.columns, options, field, |column| !column.is_in_array_or_aside())?
                .ok_or_else(|| lacks(name, columns))
        };
        layout.key = needs.key.then(|| required(Field::Key, &["key"])).transpose()?;
        layout.weight = needs.weight.map(|_| required(Field::Weight, &["weight"])).transpose()?;
        if needs.motion || (options.positions.is_some() && needs.shape == Shape::Points) {
            layout.id = motion::find(columns, options, Field::Id)?;
        }
        if needs.motion {
            layout.speed = motion::find(columns, options, Field::Speed)?;
            layout.course = motion::find(columns, options, Field::Course)?;
        }
        Ok(())
    }

    /// The columns with all but the sender's payload set aside, and `options` with the fields that it settles.
    fn as_sent_by(&mut self, sender: &Sender, options: &Options) -> (Vec<Column>, Options) {
        // A topic of one level is a path that all senders share.
        if options.has_device_topics && sender.id.contains(&"$topic") {
            self.add_topic("$topic");
        }
        let (mut columns, mut options) = (self.columns.clone(), options.clone());
        for column in &mut columns {
            // In a device's payload, x and y are an accelerometer's.
            let is_reading = sender.payload != Some("") && position::is_cartesian(column);
            column.is_aside = !sender.has_in_payload(column) || is_reading;
        }
        let name = |path: &&str| sender.find(path, &columns).map(|at| columns[at].to_string());
        if !options.names_position() && !place::is_found(&place::point(&columns, &options, Space::Globe)) {
            match sender.position.iter().find_map(|[lon, lat]| name(lon).zip(name(lat))) {
                Some((lon, lat)) if lon == lat => {
                    options.fields.insert(Field::Position, lon);
                    options.position_order = Some(AxisOrder::LatFirst);
                }
                Some((lon, lat)) => options.fields.extend([(Field::Lon, lon), (Field::Lat, lat)]),
                None => {}
            }
        }
        // Whatever passes a record on may add a time. A lesser one under a usual name is a second of the minute or an ETA.
        let is_stamp = |column: &&Column| {
            (column.depth() == 0 || sender.has_in_payload(column))
                && matches!(TimeKind::of(column.sample()), Some(TimeKind::Whole | TimeKind::Number))
                && time::has_time(std::slice::from_ref(column))
        };
        let added = || self.columns.iter().find(is_stamp).map_or(ARRIVAL.to_owned(), Column::to_string);
        let time = sender.time.iter().find_map(name).or((!sender.time.is_empty()).then(added));
        let [id, speed, course] =
            [sender.id, sender.speed, sender.course].map(|paths| paths.iter().find_map(name));
        for (field, column) in
            [(Field::Time, time), (Field::Id, id), (Field::Speed, speed), (Field::Course, course)]
        {
            if let Some(column) = column {
                options.fields.entry(field).or_insert(column);
            }
        }
        (columns, options)
    }

    /// The sender's units apply to the sender's columns, whoever chose them.
    fn set_notation(&mut self, units: &[String], options: &Options) {
        let (columns, layout) = (&self.columns, self.layout);
        let sender_of = |column: Option<usize>, paths: fn(&Sender) -> Vec<&'static str>| {
            let is_own =
                |sender: &&Sender| paths(sender).iter().any(|path| sender.find(path, columns) == column);
            self.sender.filter(|_| column.is_some()).filter(is_own)
        };
        let per_degree = (options.position_scale.map(|scale| scale.per_degree()))
            .or(sender_of(layout.lon, |it| it.position.iter().map(|[lon, _]| *lon).collect())
                .map(|it| it.per_degree))
            .or(layout.lon.and_then(|lon| position::per_degree(&columns[lon])));
        let stated = options.speed_unit.or_else(|| units.get(layout.speed?)?.parse().ok());
        let speed = (stated.map(|unit| (unit, 1.0)))
            .or(sender_of(layout.speed, |it| it.speed.to_vec()).map(|it| it.speed_unit))
            .or(layout.speed.and_then(|at| motion::unit(&columns[at])).map(|unit| (unit, 1.0)));
        self.notation = Notation {
            pair: self.notation.pair,
            per_degree: per_degree.unwrap_or(1.0),
            speed: speed.unwrap_or(self.notation.speed),
            course_per_degree: sender_of(layout.course, |it| it.course.to_vec())
                .map_or(1.0, |it| it.course_per_degree),
            is_ais: columns.iter().any(|column| column.stem() == "mmsi"),
            repeats: self.sender.and_then(|sender| sender.repeats),
        };
        self.shift = (self.sender.filter(|_| !options.names_time())).and_then(|sender| {
            sender.shift.and_then(|(path, unit)| Some((sender.find(path, columns)?, unit)))
        });
    }

    fn set_edges(&mut self, edges: [usize; 4]) {
        [self.layout.lon, self.layout.lat, self.layout.east, self.layout.north] = edges.map(Some);
        let array = self.columns[edges[3]].parents().to_vec();
        // Heights in a later record would shift its edges.
        if self.columns[edges[3]].name() == "3" && !edges::has_fifth_element(&self.columns, &array) {
            self.require(&array, "4", Test::lacks(""), Verdict::LongBox);
        }
    }

    fn set_geometry(&mut self, path: Vec<String>, shape: Shape) {
        let coordinates = Column::geometry(&path);
        if shape == Shape::Boxes {
            let whole = self.add(coordinates);
            self.set_edges([whole; 4]);
        } else {
            [self.layout.lon, self.layout.lat] =
                ["0", "1"].map(|index| Some(self.add(Column::at(coordinates.path(), index))));
            self.conditions.retain(|condition| condition.otherwise != Verdict::NotAPoint);
            self.require(&path, "type", Test::is("", &["Point", ""]), Verdict::NotAPoint);
        }
        self.geometry = Some(path);
    }

    fn require(&mut self, object: &[String], member: &str, test: Test, otherwise: Verdict) {
        let column = Some(self.add(Column::at(object, member)));
        self.conditions.push(Condition { column, check: Check::Test(test), otherwise });
    }

    /// Adds `$topic` or `$topic.N` as a column, if that is what `name` is.
    fn add_topic(&mut self, name: &str) {
        let level = name.strip_prefix("$topic.").and_then(|level| level.parse().ok());
        if level.is_some() || name == "$topic" {
            let at = self.add(Column::from_cell(name.as_bytes()));
            self.outside.push((at, Outside::Topic(level)));
        }
    }

    /// The index of the column with that path, which is added if there is none.
    fn add(&mut self, column: Column) -> usize {
        self.columns.iter().position(|known| known.path() == column.path()).unwrap_or_else(|| {
            self.columns.push(column);
            self.columns.len() - 1
        })
    }
}
