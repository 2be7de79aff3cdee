//! The stored values of a Parquet column as numbers or text.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, DataType, Int96};
use parquet::schema::types::ColumnDescriptor;

use super::damaged;
use super::periods::{DAY, Frequency};
use crate::limits::{self, check};
use crate::{Cells, Result, Time};

/// What the integers or bytes of a column stand for.
pub(super) enum Meaning {
    /// Themselves.
    Plain,
    Unsigned,
    /// A count of pandas periods.
    Period(Frequency),
    Decimal {
        scale: i32,
    },
    /// A count of `unit` nanoseconds since midnight.
    TimeOfDay {
        unit: i128,
    },
    /// A count of `unit` nanoseconds since 1970. With a zone it is an instant, else a local time.
    Timestamp {
        unit: i128,
        zone: Option<TimeZone>,
    },
}

impl Meaning {
    /// `None` for a column that is not read, such as one of lists. The type INT96 does not say
    /// whether it holds instants or local times; `is_int96_local` does.
    pub(super) fn of(column: &ColumnDescriptor, is_int96_local: bool) -> Option<Self> {
        use ConvertedType as Converted;
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        let timestamp =
            |unit, is_utc: bool| Self::Timestamp { unit, zone: is_utc.then_some(TimeZone::UTC) };
        if column.max_rep_level() > 0 {
            return None;
        }
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stored)), _) => {
                timestamp(nanoseconds(&stored.unit), stored.is_adjusted_to_u_t_c)
            }
            (Some(LogicalType::Time(stored)), _) => {
                Self::TimeOfDay { unit: nanoseconds(&stored.unit) }
            }
            (_, Converted::TIMESTAMP_MILLIS) => timestamp(1_000_000, true),
            (_, Converted::TIMESTAMP_MICROS) => timestamp(1_000, true),
            (_, Converted::TIME_MILLIS) => Self::TimeOfDay { unit: 1_000_000 },
            (_, Converted::TIME_MICROS) => Self::TimeOfDay { unit: 1_000 },
            (_, Converted::DATE) => timestamp(DAY, false),
            (_, Converted::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, Converted::UINT_32 | Converted::UINT_64) => Self::Unsigned,
            _ => match column.physical_type() {
                Type::INT96 => timestamp(1, !is_int96_local),
                Type::FIXED_LEN_BYTE_ARRAY => return None,
                _ => Self::Plain,
            },
        })
    }

    fn integers(&self, integers: Vec<Option<i128>>) -> Cells {
        let texts = |spell: &dyn Fn(i128) -> Option<String>| {
            // A value that is out of range stays a number, to be refused with its place.
            let spell = |count: i128| spell(count).unwrap_or_else(|| count.to_string());
            Cells::Texts(
                integers.iter().map(|count| count.map(spell).unwrap_or_default()).collect(),
            )
        };
        match self {
            Self::Plain | Self::Unsigned => texts(&|count| Some(count.to_string())),
            Self::Period(frequency) => {
                texts(&|count| spell_timestamp(frequency.start(count)?, None))
            }
            Self::Decimal { scale } => {
                let number = |digits: &Option<i128>| digits.map_or(f64::NAN, |n| scaled(n, *scale));
                Cells::Numbers(integers.iter().map(number).collect())
            }
            Self::TimeOfDay { unit } => texts(&|count| {
                let span = SignedDuration::from_nanos(count.checked_mul(*unit)?.try_into().ok()?);
                Some(Time::MIN.checked_add(span).ok()?.to_string())
            }),
            Self::Timestamp { unit, zone } => {
                texts(&|count| spell_timestamp(count.checked_mul(*unit)?, zone.as_ref()))
            }
        }
    }
}

/// The instant that lies so many nanoseconds after 1970, if it is in range.
pub(super) fn instant(nanoseconds: i128) -> Option<Timestamp> {
    let seconds = nanoseconds.div_euclid(1_000_000_000).try_into().ok()?;
    Timestamp::new(seconds, nanoseconds.rem_euclid(1_000_000_000) as i32).ok()
}

/// The local date and time, with the offset if there is a zone.
fn spell_timestamp(nanoseconds: i128, zone: Option<&TimeZone>) -> Option<String> {
    let instant = instant(nanoseconds)?;
    let Some(zone) = zone else {
        let local = TimeZone::UTC.to_datetime(instant);
        let is_midnight = local.time() == Time::MIN;
        return Some(if is_midnight { local.date().to_string() } else { local.to_string() });
    };
    Some(instant.display_with_offset(zone.to_offset(instant)).to_string())
}

/// The next rows of a row group, read one column after another.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) rows: usize,
    /// The text of the file so far. A dictionary can repeat a long text in every row.
    text_bytes: usize,
}

impl Batch {
    /// `filled_level` is the definition level of a value that is not null.
    pub(super) fn read(
        &mut self,
        reader: &mut ColumnReader,
        meaning: &Meaning,
        filled_level: i16,
    ) -> Result<Cells> {
        let is_unsigned = matches!(meaning, Meaning::Unsigned);
        Ok(match reader {
            ColumnReader::DoubleColumnReader(reader) => {
                Cells::Numbers(self.values(reader, filled_level, |x| x.unwrap_or(f64::NAN))?)
            }
            ColumnReader::FloatColumnReader(reader) => {
                Cells::Singles(self.values(reader, filled_level, |x| x.unwrap_or(f32::NAN))?)
            }
            ColumnReader::BoolColumnReader(reader) => {
                let spell = |truth: Option<bool>| truth.map(|t| t.to_string()).unwrap_or_default();
                Cells::Texts(self.values(reader, filled_level, spell)?)
            }
            ColumnReader::Int32ColumnReader(reader) => {
                let widen = |n: i32| if is_unsigned { n.cast_unsigned().into() } else { n.into() };
                meaning.integers(self.values(reader, filled_level, |n| n.map(widen))?)
            }
            ColumnReader::Int64ColumnReader(reader) => {
                let widen = |n: i64| if is_unsigned { n.cast_unsigned().into() } else { n.into() };
                meaning.integers(self.values(reader, filled_level, |n| n.map(widen))?)
            }
            ColumnReader::Int96ColumnReader(reader) => {
                meaning.integers(self.values(reader, filled_level, |n| n.map(int96_nanoseconds))?)
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.bytes(reader, meaning, filled_level)?
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.bytes(reader, meaning, filled_level)?
            }
        })
    }

    /// One item for each row, made from its value or its null.
    fn values<T: DataType, Item>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        filled_level: i16,
        convert: impl Fn(Option<T::T>) -> Item,
    ) -> Result<Vec<Item>> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) = reader
            .read_records(self.rows, Some(&mut levels), None, &mut values)
            .map_err(damaged)?;
        if rows != self.rows {
            return Err(damaged("a column has fewer rows than the file declares"));
        }
        // A column that allows no nulls has no levels.
        levels.resize(rows, filled_level);
        let mut values = values.into_iter();
        let value = |level: i16| if level == filled_level { values.next() } else { None };
        Ok(levels.into_iter().map(value).map(convert).collect())
    }

    fn bytes<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        meaning: &Meaning,
        filled_level: i16,
    ) -> Result<Cells> {
        let values = self.values(reader, filled_level, |value| value)?;
        let cells = || values.iter().map(|value| value.as_ref().map(AsBytes::as_bytes));
        if let Meaning::Decimal { scale } = *meaning {
            let number = |bytes: Option<&[u8]>| bytes.map_or(f64::NAN, |b| wide_decimal(b, scale));
            return Ok(Cells::Numbers(cells().map(number).collect()));
        }
        self.text_bytes += cells().flatten().map(<[u8]>::len).sum::<usize>();
        check(self.text_bytes, limits::UNPACKED_BYTES, "bytes in an unpacked file")?;
        let text = |bytes: Option<&[u8]>| String::from_utf8_lossy(bytes.unwrap_or_default()).into();
        Ok(Cells::Texts(cells().map(text).collect()))
    }
}

/// An INT96 is the nanoseconds since midnight, in two words, and a Julian day.
fn int96_nanoseconds(value: Int96) -> i128 {
    const JULIAN_DAY_OF_1970: i128 = 2_440_588;
    let word = |at: usize| i128::from(value.data()[at]);
    (word(2) - JULIAN_DAY_OF_1970) * DAY + (word(1) << 32) + word(0)
}

/// The float nearest to `digits` divided by ten to the power of `scale`.
fn scaled(digits: impl std::fmt::Display, scale: i32) -> f64 {
    format!("{digits}e{}", -i64::from(scale)).parse().unwrap_or(f64::NAN)
}

/// A decimal whose digits are a two's complement integer, most significant byte first. One of over
/// 300 digits is infinite, to be refused with its place if its column is used.
fn wide_decimal(bytes: &[u8], scale: i32) -> f64 {
    const MOST_BYTES: usize = 128;
    const BASE: u64 = 10_u64.pow(16);
    if bytes.len() > MOST_BYTES {
        return f64::INFINITY;
    }
    // The magnitude in groups of 16 digits, lowest first.
    let mut groups = vec![0];
    let mut multiply_add = |factor: u64, mut carry: u64| {
        for group in &mut groups {
            let sum = *group * factor + carry;
            (*group, carry) = (sum % BASE, sum / BASE);
        }
        groups.extend((carry > 0).then_some(carry));
    };
    let is_negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
    for &byte in bytes {
        multiply_add(256, u64::from(if is_negative { !byte } else { byte }));
    }
    multiply_add(1, u64::from(is_negative));
    let digits: String = groups.iter().rev().map(|group| format!("{group:016}")).collect();
    if is_negative { -scaled(digits, scale) } else { scaled(digits, scale) }
}
