//! Steps that take far longer than the others of their series.

use super::days_between;
use super::jumps::usual_move;
use crate::statistics::median;
use crate::{Date, Note};

/// No market closes for more calendar days than this, short of a crisis.
const LONGEST_CLOSURE: i64 = 14;
/// A gap is also this many times as long as the median step.
const LEAST_STEPS: f64 = 10.0;
/// The standard deviations of a random walk over the gap that its length explains.
const EXPLAINED: f64 = 4.0;

/// A step that takes far longer than the others, so that its move is not that of one period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LongGap {
    /// Its position among the steps: it runs from `dates[step]` to `dates[step + 1]`.
    pub step: usize,
    /// Its length over that of the median step.
    periods: f64,
}

impl LongGap {
    /// The long gaps between these sorted dates.
    pub fn among(dates: &[Date]) -> Vec<Self> {
        let days = || dates.windows(2).map(days_between);
        if days().all(|days| days <= LONGEST_CLOSURE) {
            return Vec::new();
        }
        let usual = median(days().map(|days| days as f64).collect()).unwrap_or(1.0).max(1.0);
        let long = days().enumerate().filter(|&(_, days)| days > LONGEST_CLOSURE);
        let gaps = long.map(|(step, days)| Self { step, periods: days as f64 / usual });
        gaps.filter(|gap| gap.periods > LEAST_STEPS).collect()
    }

    /// The settled doubt that says that the move between these dates is left out.
    pub fn left_out(from: Date, to: Date) -> Note {
        let remark =
            format!("no value lies between {from} and {to}, so the move over that gap is left out");
        Note::settled("gap", remark)
    }

    /// Whether ordinary days add up to the move over this gap, which then says nothing about one
    /// period. A larger move is news, as when a suspended stock reopens. `moves` has one for each step.
    pub fn explains(&self, moves: &[f64]) -> bool {
        let usual = usual_move(moves, self.step..self.step + 1).unwrap_or(0.0);
        moves[self.step].abs() <= EXPLAINED * usual * self.periods.sqrt()
    }
}

/// An open doubt for each stretch in which these sorted dates lie much further apart than elsewhere, as
/// when weekly prices follow daily ones. It is placed by positions among the dates.
pub fn doubts_of_spacing(dates: &[Date]) -> Vec<Note> {
    /// So many long steps in a row are no holidays, and so many steps show the latest spacing.
    const LEAST_RUN: usize = 8;
    const LATEST: usize = 20;

    let days: Vec<f64> = dates.windows(2).map(|pair| days_between(pair) as f64).collect();
    let spacings = [0, days.len().saturating_sub(LATEST)].map(|from| median(days[from..].to_vec()));
    let usual = spacings.into_iter().flatten().fold(f64::INFINITY, f64::min).max(1.0);
    let is_long = |days: &f64| *days >= 4.0 * usual;
    let (mut doubts, mut end) = (Vec::new(), 0);
    for run in days.chunk_by(|a, b| is_long(a) == is_long(b)) {
        let start = end;
        end += run.len();
        if is_long(&run[0]) && run.len() >= LEAST_RUN {
            let remark = format!(
                "from {} to {} the values lie about {:.0} days apart, and elsewhere {usual:.0}; fill \
                 in the rest, or keep to one spacing with --from or --to",
                dates[start],
                dates[end],
                run.iter().sum::<f64>() / run.len() as f64
            );
            doubts.push(Note::open("dates", remark).at(start + 1..end + 1));
        }
    }
    doubts
}
