//! The day of each close, and how far ahead the next ones lie. Day 0 is 1 January 1970, a Thursday.

/// The first steps of a market show how it is spaced. Later ones must not change an earlier forecast.
const SAMPLE: usize = 60;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Days {
    all: Vec<i32>,
    /// The usual days in a step.
    spacing: i32,
    /// Whether a step is a day from Monday to Friday.
    skips_weekends: bool,
}

fn is_weekday(day: i32) -> bool {
    !matches!(day.rem_euclid(7), 2 | 3)
}

impl Days {
    /// There are two days or more.
    pub(super) fn new(all: Vec<i32>) -> Self {
        let first = &all[..all.len().min(SAMPLE)];
        let mut steps: Vec<i32> = first.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_unstable();
        let spacing = steps[(steps.len() - 1) / 2];
        let weekends = first.iter().filter(|&&day| !is_weekday(day)).count();
        Self { spacing, skips_weekends: spacing == 1 && 10 * weekends < first.len(), all }
    }

    pub(super) fn of(&self, close: usize) -> i32 {
        self.all[close.min(self.all.len() - 1)]
    }

    pub(super) fn after(&self, day: i32, steps: usize) -> i32 {
        match steps.checked_sub(1).filter(|_| self.skips_weekends) {
            Some(before) => (day + 1..).filter(|&day| is_weekday(day)).nth(before).unwrap_or(day),
            None => day.saturating_add(self.spacing.saturating_mul(steps as i32)),
        }
    }

    /// The days after `first` and up to `last` on which prices move.
    pub(super) fn trading_days(&self, first: i32, last: i32) -> i32 {
        (first + 1..=last).filter(|&day| !self.skips_weekends || is_weekday(day)).count() as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_a_weekday_unless_the_market_is_spaced_otherwise() {
        // Day 1 is a Friday.
        let daily = Days::new((0..30).filter(|&day| is_weekday(day)).collect());
        assert_eq!([1, 5, 10].map(|steps| daily.after(1, steps)), [4, 8, 15]);
        assert_eq!(daily.trading_days(1, 3), 0);
        assert_eq!(Days::new((0..30).collect()).after(1, 2), 3);
        assert_eq!(Days::new(vec![1, 8, 15]).after(15, 2), 29);
    }
}
