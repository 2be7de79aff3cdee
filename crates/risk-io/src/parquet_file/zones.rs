//! The time zones of timestamp columns.
//!
//! Parquet stores instants in UTC and has no place for a zone. Writers keep it in an Arrow schema
//! or in pandas' metadata, beside the data.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;

use super::pandas::Pandas;
use crate::limits;

/// The zone of each column that has one, as written.
pub(super) fn by_column(arrow_schema: Option<&str>, pandas: &Pandas) -> HashMap<String, String> {
    let in_pandas = pandas.zones().into_iter().map(|(name, zone)| (name.into(), zone.into()));
    let message = arrow_schema.and_then(|text| STANDARD.decode(text).ok());
    let in_schema = message.and_then(|message| in_arrow_schema(&message)).unwrap_or_default();
    in_pandas.chain(in_schema).collect()
}

/// The zone that a name such as `Asia/Tokyo` or an offset such as `+09:00` stands for.
pub(super) fn find(written: &str) -> Option<TimeZone> {
    DateTimeParser::new().parse_time_zone(written).ok()
}

/// Walks an Arrow IPC message to the zones of its fields. The Arrow libraries would do this too,
/// at several times the build time of the rest of this crate.
fn in_arrow_schema(message: &[u8]) -> Option<Vec<(String, String)>> {
    // The positions of fields in the tables of Arrow's `Message.fbs` and `Schema.fbs`.
    const MESSAGE_HEADER: usize = 2;
    const SCHEMA_FIELDS: usize = 1;
    const FIELD_NAME: usize = 0;
    const FIELD_TYPE_TAG: usize = 2;
    const FIELD_TYPE: usize = 3;
    const TIMESTAMP_ZONE: usize = 1;
    const TIMESTAMP_TAG: u8 = 10;

    // A marker, which old writers leave out, and the length come first.
    let buffer = FlatBuffer(message.strip_prefix(&[0xFF; 4]).unwrap_or(message).get(4..)?);
    let schema = buffer.child(buffer.follow(0)?, MESSAGE_HEADER)?;
    let fields = buffer.child(schema, SCHEMA_FIELDS)?;
    let zone_of = |position: usize| {
        let field = buffer.follow(fields + 4 + 4 * position)?;
        buffer.0.get(buffer.slot(field, FIELD_TYPE_TAG)?).filter(|&&tag| tag == TIMESTAMP_TAG)?;
        let zone = buffer.text(buffer.child(field, FIELD_TYPE)?, TIMESTAMP_ZONE)?;
        Some((buffer.text(field, FIELD_NAME)?, zone))
    };
    Some((0..buffer.length(fields)?.min(limits::COLUMNS)).filter_map(zone_of).collect())
}

/// Bytes in the FlatBuffers format. Every method gives `None` for a position outside them.
struct FlatBuffer<'a>(&'a [u8]);

impl FlatBuffer<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn length(&self, at: usize) -> Option<usize> {
        Some(u32::from_le_bytes(self.bytes(at)?) as usize)
    }

    /// The position that the offset at `at` points to.
    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.length(at)?)
    }

    /// The position of a table's field, if the table has it.
    fn slot(&self, table: usize, field: usize) -> Option<usize> {
        let back = i32::from_le_bytes(self.bytes(table)?) as isize;
        let directory = table.checked_add_signed(back.checked_neg()?)?;
        let entry = |at: usize| Some(usize::from(u16::from_le_bytes(self.bytes(directory + at)?)));
        let at = 4 + 2 * field;
        let offset =
            entry(at).filter(|&offset| offset > 0 && entry(0).is_some_and(|size| at < size))?;
        Some(table + offset)
    }

    fn child(&self, table: usize, field: usize) -> Option<usize> {
        self.follow(self.slot(table, field)?)
    }

    fn text(&self, table: usize, field: usize) -> Option<String> {
        const LONGEST: usize = 1000;
        let start = self.child(table, field)?;
        let length = self.length(start).filter(|&length| length <= LONGEST)?;
        Some(str::from_utf8(self.0.get(start + 4..)?.get(..length)?).ok()?.into())
    }
}
