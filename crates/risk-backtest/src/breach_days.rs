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
        /// A bit for each day; all clear between draws.
        taken: Vec<u64>,
    },
    Observed,
}

impl BreachDays {
    /// Each day is a breach with probability `alpha`, whatever the others are.
    pub(crate) fn independent(days: usize, alpha: f64) -> Self {
        let mean_wait = -(-alpha).ln_1p().recip();
        Self { days, null: NullHypothesis::Independent { mean_wait }, drawn: Vec::new() }
    }

    /// The observed number of breaches, on days chosen at random.
    pub(crate) fn shuffled(sample: &Sample) -> Self {
        let taken = vec![0; sample.len().div_ceil(64)];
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
                let mut quiet = || (stream.exponential() * *mean_wait) as usize;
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
                    let is_free = taken[choice / 64] & (1 << (choice % 64)) == 0;
                    let day = if is_free { choice } else { last };
                    taken[day / 64] |= 1 << (day % 64);
                }
                self.drawn.clear();
                for (block, bits) in taken.iter_mut().enumerate() {
                    while *bits != 0 {
                        self.drawn.push(block * 64 + bits.trailing_zeros() as usize);
                        *bits &= *bits - 1;
                    }
                }
            }
        }
        &self.drawn
    }
}
