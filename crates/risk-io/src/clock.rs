//! One time of day as people write it, with its offset from UTC.

use jiff::SignedDuration;

use crate::Time;
use crate::number::is_digits;

/// The words for morning and afternoon that Korean, Chinese and Japanese put before a time.
pub(crate) const MORNING: [&str; 3] = ["오전", "上午", "午前"];
pub(crate) const AFTERNOON: [&str; 3] = ["오후", "下午", "午後"];

/// Hours east of UTC of the zones that tell the repeated hour of a clock change apart.
const ZONES: [(&str, i32); 20] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("bst", 1),
    ("cet", 1),
    ("cest", 2),
    ("mez", 1),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("aest", 10),
    ("aedt", 11),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

/// A time of day as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    pub(crate) time: Time,
    /// Seconds east of UTC, if the text says.
    pub(crate) offset: Option<i32>,
}

impl From<Time> for Clock {
    fn from(time: Time) -> Self {
        Self { time, offset: None }
    }
}

/// Reads `9:30`, `09:30:00.250+01:00`, `4:00 PM EST` or `4 pm`. Bare digits are no time.
pub(crate) fn scan(text: &str) -> Option<Clock> {
    let is_marked = text.contains(':') || text.ends_with(['m', 'M']);
    if is_marked && text.len() <= 64 { parse(text) } else { None }
}

/// As [`scan`], for text that is known to be a time, so that `093000` is one too.
pub(crate) fn parse(text: &str) -> Option<Clock> {
    let mut is_afternoon = None;
    let mut text = text.trim();
    for (words, meaning) in [(MORNING, false), (AFTERNOON, true)] {
        if let Some(rest) = words.iter().find_map(|word| text.strip_prefix(word)) {
            (text, is_afternoon) = (rest.trim_start(), Some(meaning));
        }
    }
    let is_in_digits = |c: char| c.is_ascii_digit() || matches!(c, ':' | '.');
    let (digits, suffix) = text.split_at(text.find(|c| !is_in_digits(c)).unwrap_or(text.len()));
    let (mut hour, minute, second, nanosecond) = fields(digits)?;

    let suffix = suffix.trim().to_ascii_lowercase().replace('.', "");
    let mut zone = suffix.as_str();
    for (word, meaning) in [("am", false), ("pm", true)] {
        if let Some(rest) = zone.strip_prefix(word).filter(|r| !r.starts_with(char::is_alphabetic))
        {
            (zone, is_afternoon) = (rest.trim_start(), Some(meaning));
        }
    }
    if zone.ends_with('m') && !digits.contains(':') {
        return None;
    }
    if let Some(is_afternoon) = is_afternoon.filter(|_| hour <= 12) {
        hour = hour % 12 + if is_afternoon { 12 } else { 0 };
    }
    Some(Clock { time: time(hour, minute, second, nanosecond)?, offset: offset(zone) })
}

/// Hour, minute, second and nanosecond of `9:30:00.25`, `093000`, `0930` or `9`.
fn fields(digits: &str) -> Option<(i8, i8, i8, i32)> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut parts: Vec<&str> = whole.split(':').collect();
    if let [packed] = parts[..]
        && matches!(packed.len(), 4 | 6)
    {
        parts = (0..packed.len()).step_by(2).map(|at| &packed[at..at + 2]).collect();
    }
    let (hour, minute, second, fraction) = match parts[..] {
        [hour] if fraction.is_empty() => (hour, "0", "0", ""),
        [hour, minute] if fraction.is_empty() => (hour, minute, "0", ""),
        [hour, minute, second] => (hour, minute, second, fraction),
        [hour, minute, second, milliseconds] => (hour, minute, second, milliseconds),
        _ => return None,
    };
    if !is_digits(fraction) {
        return None;
    }
    let nine_digits = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    let nanosecond = nine_digits.fold(0, |sum, digit| 10 * sum + i32::from(digit - b'0'));
    Some((hour.parse().ok()?, minute.parse().ok()?, second.parse().ok()?, nanosecond))
}

/// `24:00` is the last instant of its day, so that the date stays as written.
pub(crate) fn time(hour: i8, minute: i8, second: i8, nanosecond: i32) -> Option<Time> {
    match (hour, minute, second, nanosecond) {
        (24, 0, 0, 0) => Some(Time::MAX),
        _ => Time::new(hour, minute, second, nanosecond).ok(),
    }
}

/// The seconds east of UTC that `+01:00`, `-0500`, `gmt+2` or `cest` stand for.
fn offset(zone: &str) -> Option<i32> {
    let zone = zone.trim_start_matches('(');
    let name_length = zone.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(zone.len());
    let (name, rest) = (&zone[..name_length], zone[name_length..].trim_start());
    let sign = match rest.chars().next() {
        Some('+') => 1,
        Some('-') => -1,
        _ => return ZONES.iter().find(|(known, _)| *known == name).map(|(_, hours)| 3600 * hours),
    };
    let digits = rest[1..].split(|c: char| !c.is_ascii_digit() && c != ':').next()?;
    let (hours, minutes, ..) = fields(digits)?;
    Some(sign * (3600 * i32::from(hours) + 60 * i32::from(minutes)))
}

/// The time that the fraction of a spreadsheet's day number, such as `45382.75`, stands for.
pub(crate) fn from_day_fraction(text: &str) -> Option<Time> {
    let fraction =
        text.parse::<f64>().ok().filter(|days| days.is_finite() && *days >= 0.0)?.fract();
    // Eight decimals of a day cannot resolve a millisecond.
    let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let unit = if decimals > 8 { 1.0 } else { 1000.0 };
    let milliseconds = (fraction * 86_400_000.0 / unit).round() * unit;
    Some(Time::MIN.saturating_add(SignedDuration::from_millis(milliseconds as i64)))
}
