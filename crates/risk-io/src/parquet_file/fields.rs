//! Which columns of a Parquet file are read, in which order and under which names.

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::file::reader::FileReader;

use super::local_days::{self, Days};
use super::pandas::{Pandas, RangeIndex};
use super::periods::Frequency;
use super::values::{self, Meaning};
use super::{read_batches, zones};
use crate::output::{listed, quoted};
use crate::{Cells, Error, Note, Result, header};

/// The entries in which Spark and Hive name the time zone that they were set to.
const WRITER_ZONE_KEYS: [&str; 2] = ["org.apache.spark.timeZone", "writer.time.zone"];

/// A column that is read.
pub(super) struct Field {
    pub(super) origin: Origin,
    /// Its names from the top header row down. There are none for an unnamed pandas index.
    pub(super) names: Vec<String>,
    pub(super) meaning: Meaning,
    /// The level of the pandas index that it holds.
    pub(super) index_level: Option<usize>,
    /// Whether it holds instants that lie on one day in UTC and on the next where they were taken.
    pub(super) has_ambiguous_days: bool,
}

/// Where the values of a field come from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The column of the file at this position.
    Column(usize),
    Range {
        start: i128,
        step: i128,
    },
}

impl Field {
    fn new(origin: Origin, meaning: Meaning) -> Self {
        Self { origin, names: Vec::new(), meaning, index_level: None, has_ambiguous_days: false }
    }
}

/// The columns that can be read, with a pandas index first.
pub(super) fn find(
    file: &impl FileReader,
    rows: usize,
    notes: &mut Vec<Note>,
) -> Result<Vec<Field>> {
    let metadata = file.metadata().file_metadata();
    let entries = metadata.key_value_metadata().into_iter().flatten();
    let entries: HashMap<&str, &str> =
        entries.filter_map(|entry| Some((entry.key.as_str(), entry.value.as_deref()?))).collect();
    let pandas = Pandas::parse(entries.get("pandas").copied());
    let zones = zones::by_column(entries.get("ARROW:schema").copied(), &pandas);
    let writer_zone = WRITER_ZONE_KEYS.iter().find_map(|key| zones::find(entries.get(key)?));
    // These writers would name a zone if a column had one, whatever its stored type.
    let names_zones = entries.contains_key("pandas") || entries.contains_key("ARROW:schema");
    let frequencies = pandas.frequencies();

    let (mut fields, mut skipped) = (Vec::new(), Vec::new());
    for (position, column) in metadata.schema_descr().columns().iter().enumerate() {
        let name = column.path().parts().join(".");
        let meaning = match frequencies.get(name.as_str()) {
            Some(frequency) => Frequency::parse(frequency).map(Meaning::Period),
            None => Meaning::of(column, names_zones),
        };
        let index_level = pandas.index_level(&name);
        let Some(meaning) = meaning else {
            // Without its index, a table that is newest first would be read backwards.
            if index_level.is_some() && frequencies.contains_key(name.as_str()) {
                let what = "a Parquet file indexed by periods of an unknown frequency";
                return Err(Error::Unsupported { what, cure: "save them with to_timestamp()" });
            }
            skipped.push(name);
            continue;
        };
        let mut field = Field { index_level, ..Field::new(Origin::Column(position), meaning) };
        if header::is_index_placeholder(&name) {
            field.index_level.get_or_insert(position);
        } else {
            field.names = pandas.names(&name);
        }
        if let Meaning::Timestamp { unit, zone } = &mut field.meaning {
            if let Some(named) = zones.get(&name).and_then(|written| zones::find(written)) {
                *zone = Some(named);
            } else if zone.is_some() || zones.contains_key(&name) {
                let days = possible_midnights(file, field.origin, *unit)?
                    .map_or(Days::TimesOfDay, |all| local_days::find(&all, writer_zone.as_ref()));
                field.has_ambiguous_days = matches!(days, Days::Ambiguous) && writer_zone.is_none();
                *zone = Some(choose_zone(days, writer_zone.as_ref(), &name, notes));
            }
        }
        fields.push(field);
    }
    if fields.is_empty() {
        let cure = "save the table with one number, date or text in each cell";
        return Err(Error::Unsupported { what: "a Parquet file without plain columns", cure });
    }
    if !skipped.is_empty() {
        let message =
            format!("skipped columns of lists or other unread types: {}", listed(&skipped));
        notes.push(Note::warning("skipped_columns", message));
    }
    fields.sort_by_key(|field| field.index_level.unwrap_or(usize::MAX));
    if let Some(range) = pandas.range_index(rows).and_then(|range| range_field(range, &fields)) {
        fields.insert(0, range);
    }
    Ok(fields)
}

/// A range as a field. Row numbers say nothing, unless they fall: the rows may then be newest first.
fn range_field(range: RangeIndex, stored: &[Field]) -> Option<Field> {
    let RangeIndex { name, start, step } = range;
    // A column keeps its name, by which the user may choose it.
    let name = name.filter(|name| stored.iter().all(|field| field.names != [name.as_str()]));
    (name.is_some() || step < 0).then(|| Field {
        names: name.into_iter().collect(),
        index_level: Some(0),
        ..Field::new(Origin::Range { start, step }, Meaning::Plain)
    })
}

/// The distinct instants of a column in order. `None` as soon as one is no midnight anywhere.
fn possible_midnights(
    file: &impl FileReader,
    origin: Origin,
    unit: i128,
) -> Result<Option<Vec<Timestamp>>> {
    let (mut instants, mut are_possible) = (Vec::new(), true);
    read_batches(file, &[Field::new(origin, Meaning::Plain)], |columns, _| {
        if let [Cells::Texts(counts)] = columns {
            let instant = |count: &String| values::instant(count.parse::<i128>().ok()? * unit);
            let known = instants.len();
            instants.extend(counts.iter().filter_map(instant));
            are_possible = instants[known..].iter().all(|&at| local_days::can_be_midnight(at));
        }
        Ok(are_possible)
    })?;
    instants.sort_unstable();
    instants.dedup();
    Ok(are_possible.then_some(instants))
}

/// The zone for a column that names none, with a note on why.
fn choose_zone(
    days: Days,
    writer_zone: Option<&TimeZone>,
    column: &str,
    notes: &mut Vec<Note>,
) -> TimeZone {
    let says = |remark: &str| format!("column {}: names no time zone; {remark}", quoted(column));
    let (zone, remark) = match (days, writer_zone) {
        (Days::Midnights(zone), _) if zone == TimeZone::UTC => return zone,
        (Days::Midnights(zone), _) => {
            (zone, "its times are all midnight in one zone, so its days are those of that zone")
        }
        (Days::WorkingDaysInUtc, _) => {
            (TimeZone::UTC, "its days are those of UTC, where they are working days")
        }
        (_, Some(zone)) => (zone.clone(), "its days are those of the zone the file was written in"),
        (Days::TimesOfDay, None) => {
            notes.push(Note::warning("utc_days", says("its days are those of UTC")));
            return TimeZone::UTC;
        }
        // The table is refused if this column dates its rows.
        (Days::Ambiguous, None) => return TimeZone::UTC,
    };
    notes.push(Note::info("time_zone", says(remark)));
    zone
}
