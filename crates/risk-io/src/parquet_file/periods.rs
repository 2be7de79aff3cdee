//! pandas periods, which are stored as a count of periods since 1970.
//!
//! Each is dated at its start, so a week that ends on Friday has the Saturday before.

const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

/// Lengths of time in nanoseconds.
const SECOND: i128 = 1_000_000_000;
pub(super) const DAY: i128 = 86_400 * SECOND;

/// How long a period is, and where period 0 starts, counted from 1970-01-01.
#[derive(Clone, Copy)]
pub(super) enum Frequency {
    Months { length: i128, first: i128 },
    Nanoseconds { length: i128, first: i128 },
    BusinessDays,
}

impl Frequency {
    /// Reads a name such as `M`, `Q-MAR`, `W-FRI` or `5min`, in the spellings of pandas 1 to 3.
    pub(super) fn parse(name: &str) -> Option<Self> {
        // A multiple lengthens each period, but the count stays one of single periods.
        let name = name.trim_start_matches(|c: char| c.is_ascii_digit());
        let (unit, end) = name.split_once('-').unwrap_or((name, ""));
        let end_among = |names: &[&str]| Some(names.iter().position(|&name| name == end)? as i128);
        // A fiscal year goes by the calendar year in which it ends.
        let fiscal = |length| Some(Self::Months { length, first: end_among(&MONTHS)? - 11 });
        let fixed = |length| Some(Self::Nanoseconds { length, first: 0 });
        match unit {
            "Y" | "A" => fiscal(12),
            "Q" => fiscal(3),
            "M" => Some(Self::Months { length: 1, first: 0 }),
            // Week 0 of those that end on a Sunday starts on 1969-12-22.
            "W" => Some(Self::Nanoseconds {
                length: 7 * DAY,
                first: (end_among(&WEEKDAYS)? - 10) * DAY,
            }),
            "B" => Some(Self::BusinessDays),
            "D" => fixed(DAY),
            "h" | "H" => fixed(3600 * SECOND),
            "min" | "T" => fixed(60 * SECOND),
            "s" | "S" => fixed(SECOND),
            "ms" | "L" => fixed(1_000_000),
            "us" | "U" => fixed(1_000),
            "ns" | "N" => fixed(1),
            _ => None,
        }
    }

    /// The start of a period, in nanoseconds since 1970. `None` if it is out of range.
    pub(super) fn start(self, count: i128) -> Option<i128> {
        match self {
            Self::Months { length, first } => {
                let months = count * length + first;
                let year = (1970 + months.div_euclid(12)).try_into().ok()?;
                let day = crate::Date::new(year, 1 + months.rem_euclid(12) as i8, 1).ok()?;
                Some(day.duration_since(jiff::civil::date(1970, 1, 1)).as_nanos())
            }
            Self::Nanoseconds { length, first } => count.checked_mul(length)?.checked_add(first),
            Self::BusinessDays => {
                // 1970 started on a Thursday, three days after a Monday.
                let since_monday = count + 3;
                (7 * since_monday.div_euclid(5) + since_monday.rem_euclid(5) - 3).checked_mul(DAY)
            }
        }
    }
}
