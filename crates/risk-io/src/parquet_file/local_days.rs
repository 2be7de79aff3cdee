//! The days of instants that are stored without their time zone.
//!
//! Spark and its kin store a date as the instant of its local midnight. East of Greenwich, that
//! instant lies on the day before in UTC.
//!
//! The first case that fits decides. Instants that are all midnight in the writer's zone, in UTC,
//! or only in zones to the west have the days of that zone. If they are all midnight in a zone to
//! the east, that zone or UTC wins if it puts under a quarter as many on weekends as the other, and
//! the zone wins if they follow a change of its clocks. Failing that, the writer's zone is used if
//! the file names it. Otherwise eastern midnights are refused if they date the rows, and any other
//! instants have the days of UTC, with a warning.

use jiff::Timestamp;
use jiff::civil::Weekday;
use jiff::tz::{self, TimeZone};

use crate::Time;

/// What a column of instants shows about its days.
pub(super) enum Days {
    /// The instants are the midnights of this zone.
    Midnights(TimeZone),
    /// They could be midnights, but only the days of UTC are working days.
    WorkingDaysInUtc,
    /// They are midnights of a zone to the east, or as likely times of the day before in UTC.
    Ambiguous,
    /// They are not all midnights in any zone.
    TimesOfDay,
}

/// Whether the instant is a midnight in some zone. Zones differ by whole quarters of an hour.
pub(super) fn can_be_midnight(instant: Timestamp) -> bool {
    instant.as_second() % 900 == 0 && instant.subsec_nanosecond() == 0
}

/// `writer_zone` is the zone that the writing program was set to, if the file names it.
pub(super) fn find(instants: &[Timestamp], writer_zone: Option<&TimeZone>) -> Days {
    let has_midnights =
        |zone: &TimeZone| instants.iter().all(|&at| zone.to_datetime(at).time() == Time::MIN);
    if let Some(zone) = writer_zone.into_iter().cloned().chain([TimeZone::UTC]).find(has_midnights)
    {
        return Days::Midnights(zone);
    }
    let zones = tz::db().available().filter_map(|name| tz::db().get(name.as_str()).ok());
    let is_east = |zone: &TimeZone| instants.iter().any(|&at| zone.to_offset(at).is_positive());
    let (east, west): (Vec<_>, Vec<_>) = zones.filter(has_midnights).partition(is_east);
    // All zones on one side that have these midnights agree on the days.
    let Some(zone) = east.into_iter().next() else {
        return west.into_iter().next().map_or(Days::TimesOfDay, Days::Midnights);
    };

    let weekend_days = |zone: &TimeZone| {
        let days = instants.iter().map(|&at| zone.to_datetime(at).weekday());
        days.filter(|day| matches!(day, Weekday::Saturday | Weekday::Sunday)).count()
    };
    // Monthly dates fall on weekends by chance, so only a wide margin counts.
    let (local, utc) = (weekend_days(&zone), weekend_days(&TimeZone::UTC));
    let follows_clock_changes =
        instants.windows(2).any(|pair| zone.to_offset(pair[0]) != zone.to_offset(pair[1]));
    if 4 * utc < local {
        Days::WorkingDaysInUtc
    } else if 4 * local < utc || follows_clock_changes {
        Days::Midnights(zone)
    } else {
        Days::Ambiguous
    }
}
