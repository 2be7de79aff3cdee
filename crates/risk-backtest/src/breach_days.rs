//! Draws which days are breaches, at a cost that grows with the breaches and not with the days.

use risk_dist::Stream;

use crate::sample::Sample;

/// Draws the positions of the breaches, ascending, under a null hypothesis.
pub(crate) struct BreachDays {
    days: usize,
    null: NullHypothesis,
    /// The latest draw.
    drawn: Vec<usize>,
}

enum NullHypothesis {
    /// `mean_wait` is `−1/ln(1 − α)`.
    Independent {
        mean_wait: f64,
    },
    Shuffled {
        /// Empty between draws.
        taken: DaySet,
    },
    Observed,
}

/// A bit for each day.
struct DaySet(Vec<u64>);

impl DaySet {
    fn contains(&self, day: usize) -> bool {
        self.0[day / 64] & (1 << (day % 64)) != 0
    }

    fn insert(&mut self, day: usize) {
        self.0[day / 64] |= 1 << (day % 64);
    }

    /// Moves the days into `days`, which has as many places, in ascending order.
    ///
    /// The processor cannot foresee how many bits a word has. So the first few are written whether they
    /// are set or not, and the next day overwrites one that was not.
    fn drain_into(&mut self, days: &mut Vec<usize>) {
        const UNASKED: usize = 3;
        let (count, mut written) = (days.len(), 0);
        days.push(0);
        for (number, word) in self.0.iter_mut().enumerate() {
            let mut bits = std::mem::take(word);
            let mut write_lowest = |bits: &mut u64| {
                days[written] = 64 * number + bits.trailing_zeros() as usize;
                written += usize::from(*bits != 0);
                *bits &= bits.wrapping_sub(1);
            };
            (0..UNASKED).for_each(|_| write_lowest(&mut bits));
            while bits != 0 {
                write_lowest(&mut bits);
            }
        }
        days.truncate(count);
    }
}

impl BreachDays {
    /// Each day is a breach with probability `alpha`, whatever the others are.
    pub(crate) fn independent(days: usize, alpha: f64) -> Self {
        let mean_wait = -(-alpha).ln_1p().recip();
        Self { days, null: NullHypothesis::Independent { mean_wait }, drawn: Vec::new() }
    }

    /// The observed number of breaches, on days chosen at random.
    pub(crate) fn shuffled(sample: &Sample) -> Self {
        let taken = DaySet(vec![0; sample.len().div_ceil(64)]);
        Self { null: NullHypothesis::Shuffled { taken }, ..Self::observed(sample) }
    }

    /// Always the observed days.
    pub(crate) fn observed(sample: &Sample) -> Self {
        Self { days: sample.len(), null: NullHypothesis::Observed, drawn: sample.breaches.clone() }
    }

    pub(crate) fn draw(&mut self, stream: &mut Stream) -> &[usize] {
        match &mut self.null {
            NullHypothesis::Observed => {}
            NullHypothesis::Independent { mean_wait } => {
                // The whole part of an exponential wait is the geometric number of quiet days.
                // The processor converts to a signed number much faster.
                let mut quiet = || (stream.exponential() * *mean_wait) as i64 as usize;
                self.drawn.clear();
                let mut day = quiet();
                while day < self.days {
                    self.drawn.push(day);
                    day = (day + 1).saturating_add(quiet());
                }
            }
            NullHypothesis::Shuffled { taken } => {
                // Floyd's sampling into a bit set, which reads back sorted.
                for last in self.days - self.drawn.len()..self.days {
                    let choice = stream.below(last + 1);
                    let day = if taken.contains(choice) { last } else { choice };
                    taken.insert(day);
                }
                taken.drain_into(&mut self.drawn);
            }
        }
        &self.drawn
    }
}
