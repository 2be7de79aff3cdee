//! Simulated statistics that are kept, so that other forecasts need not draw them again.
//!
//! Some tests simulate a law that depends on little but the length of the sample. Every series draws
//! from the same stream, so those of equal length would repeat each other's work. A kept statistic is
//! the very one that would have been drawn, and no result depends on what ran before.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use risk_dist::Stream;

use crate::sample::Sample;

/// The most attempts that are kept for one law, and the most laws: together at most 32 MiB.
const MOST_ATTEMPTS: usize = 2000;
const MOST_LAWS: usize = 1000;

/// All that the law of a test's statistic depends on, beside the test itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NullLaw {
    /// Independent breaches on so many days, at the rate with these bits.
    Independent { days: usize, alpha: u64, lags: usize },
    /// So many breaches, shuffled over so many days.
    Shuffled { days: usize, breaches: usize },
}

impl NullLaw {
    /// `None` for a sample with gaps, on which the statistics depend too.
    pub(crate) fn independent(sample: &Sample, lags: usize) -> Option<Self> {
        let (days, alpha) = (sample.len(), sample.alpha.to_bits());
        sample.has_no_gaps().then_some(Self::Independent { days, alpha, lags })
    }

    /// Likewise.
    pub(crate) fn shuffled(sample: &Sample) -> Option<Self> {
        let (days, breaches) = (sample.len(), sample.breaches.len());
        sample.has_no_gaps().then_some(Self::Shuffled { days, breaches })
    }
}

/// The first attempts of a simulation, and its stream after them.
#[derive(Clone)]
pub(crate) struct Attempts {
    statistics: Vec<Option<f64>>,
    stream: Stream,
}

impl Attempts {
    pub(crate) const fn none(stream: Stream) -> Self {
        Self { statistics: Vec::new(), stream }
    }

    /// The statistic of an attempt. They must be asked for in order.
    pub(crate) fn get(
        &mut self,
        number: usize,
        draw: impl FnOnce(&mut Stream) -> Option<f64>,
    ) -> Option<f64> {
        if let Some(&known) = self.statistics.get(number) {
            return known;
        }
        let drawn = draw(&mut self.stream);
        // One more than can be kept marks a list that has fallen behind its stream.
        if self.statistics.len() <= MOST_ATTEMPTS {
            self.statistics.push(drawn);
        }
        drawn
    }
}

/// The seed, the test and the law.
pub(crate) type Key = (u64, String, NullLaw);

/// What the copies of one [`Simulation`](crate::Simulation) have drawn.
#[derive(Clone, Default)]
pub(crate) struct SharedDraws(Arc<Mutex<HashMap<Key, Attempts>>>);

impl SharedDraws {
    pub(crate) fn find(&self, key: &Key) -> Option<Attempts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
    }

    pub(crate) fn keep(&self, key: Key, attempts: Attempts) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.get(&key).map_or(0, |kept| kept.statistics.len());
        if (known + 1..=MOST_ATTEMPTS).contains(&attempts.statistics.len()) {
            if all.len() >= MOST_LAWS {
                all.clear();
            }
            all.insert(key, attempts);
        }
    }
}

impl fmt::Debug for SharedDraws {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedDraws").finish_non_exhaustive()
    }
}
