//! Draws which days are breaches, at a cost that grows with the breaches and not with the days.

use fearless_simd::{Level, dispatch};
use risk_dist::Stream;

use crate::sample::Sample;
use crate::shared_draws::NullLaw;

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
    /// are set or not, and the next word overwrites those that were not.
    #[inline(always)]
    fn drain_into(&mut self, days: &mut Vec<usize>) {
        const UNASKED: usize = 4;
        let (count, mut written) = (days.len(), 0);
        days.resize(count + UNASKED, 0);
        for (number, word) in self.0.iter_mut().enumerate() {
            let mut bits = std::mem::take(word);
            let end = written + bits.count_ones() as usize;
            let mut write_lowest = |day: &mut usize| {
                *day = 64 * number + bits.trailing_zeros() as usize;
                bits &= bits.wrapping_sub(1);
            };
            days[written..written + UNASKED].iter_mut().for_each(&mut write_lowest);
            if end > written + UNASKED {
                days[written + UNASKED..end].iter_mut().for_each(write_lowest);
            }
            written = end;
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

    /// The law of these days with depths from one end of the cautious tail, if they are independent.
    pub(crate) fn with_depths(&self, is_heavy: bool) -> Option<NullLaw> {
        let NullHypothesis::Independent { mean_wait } = self.null else { return None };
        Some(NullLaw::WithDepths { days: self.days, mean_wait: mean_wait.to_bits(), is_heavy })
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
                // A copy of the stream stays in registers.
                let mut copy = stream.clone();
                for last in self.days - self.drawn.len()..self.days {
                    let choice = copy.below(last + 1);
                    taken.insert(if taken.contains(choice) { last } else { choice });
                }
                *stream = copy;
                // Processors with wide vectors also count bits in one instruction.
                dispatch!(Level::new(), _simd => taken.drain_into(&mut self.drawn));
            }
        }
        &self.drawn
    }
}
