//! What one step of a series is, told from its dates.

use jiff::civil::Weekday;

use crate::Date;
use crate::results::Period;

/// The calendar days that a step of each longer period may take, holidays included.
const LONGER_PERIODS: [(Period, std::ops::RangeInclusive<i64>); 4] = [
    (Period::Week, 5..=9),
    (Period::Month, 26..=35),
    (Period::Quarter, 85..=97),
    (Period::Year, 355..=375),
];
/// The share of steps that must have a period's length. The rest may be holidays and gaps.
const REGULAR_SHARE: f64 = 0.5;
/// Claims can fall on many days in a row by chance, so losses must be more regular than that.
const REGULAR_SHARE_OF_LOSSES: f64 = 0.85;
/// The calendar days for which a market may close: a week with both its weekends, and a day more.
const LONGEST_HOLIDAY: i64 = 10;

pub(crate) fn days_between(earlier: Date, later: Date) -> i64 {
    earlier.duration_until(later).as_hours() / 24
}

/// The most calendar days between neighbouring dates that their usual step and a holiday explain.
pub(crate) fn longest_ordinary_step(dates: &[Date]) -> i64 {
    let mut steps: Vec<_> = dates.windows(2).map(|pair| days_between(pair[0], pair[1])).collect();
    if steps.is_empty() {
        return LONGEST_HOLIDAY;
    }
    let middle = steps.len() / 2;
    LONGEST_HOLIDAY + *steps.select_nth_unstable(middle).1
}

/// So many days after the last of these sorted dates, on the weekdays that the recent ones have.
pub(crate) fn following_days(dates: &[Date], count: usize) -> Vec<Date> {
    let recent = &dates[dates.len().saturating_sub(30)..];
    let is_open = |date: &Date| recent.iter().any(|other| other.weekday() == date.weekday());
    let days = std::iter::successors(recent.last().copied(), |date| date.tomorrow().ok());
    days.skip(1).filter(is_open).take(count).collect()
}

impl Period {
    /// The period of values with these sorted dates, which are empty if the values are undated.
    pub(crate) fn of(dates: &[Date], are_losses: bool) -> Self {
        let (irregular, least_share) = match are_losses {
            true => (Self::Claim, REGULAR_SHARE_OF_LOSSES),
            false => (Self::Row, REGULAR_SHARE),
        };
        if dates.windows(2).any(|pair| pair[0] == pair[1]) {
            return if are_losses { Self::Claim } else { Self::Intraday };
        }
        let prevails = |is_one_step: &dyn Fn(Date, i64) -> bool| {
            let steps = dates.windows(2).map(|pair| (pair[0], days_between(pair[0], pair[1])));
            let regular = steps.clone().filter(|&(from, days)| is_one_step(from, days)).count();
            regular > 0 && regular as f64 >= least_share * steps.len() as f64
        };
        if prevails(&|from, days| days == 1 || days == 3 && from.weekday() == Weekday::Friday) {
            return Self::Day;
        }
        let mut longer = LONGER_PERIODS.into_iter();
        let found = longer.find(|(_, length)| prevails(&|_, days| length.contains(&days)));
        found.map_or(irregular, |(period, _)| period)
    }
}
