//! Draws that are kept, so that other forecasts need not make them again.
//!
//! Much of what a test simulates depends on little but the length of the sample. Every series draws
//! from the same stream, so those of equal length would repeat each other's work. A kept draw is the
//! very one that would have been made, and no result depends on what ran before.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use risk_dist::Stream;

use crate::sample::Sample;

/// The most attempts that are kept for one law.
const MOST_ATTEMPTS: usize = 2000;
/// A store is emptied before it grows past this many bytes.
const MOST_BYTES: usize = 32 << 20;

/// What one attempt of a simulation gives.
pub(crate) trait Draw: Clone {
    fn bytes(&self) -> usize;
}

/// A statistic, if the test applies.
impl Draw for Option<f64> {
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

/// The days of the breaches, each with its depth in units of the mean.
pub(crate) type Breaches = Arc<[(usize, f64)]>;

impl Draw for Breaches {
    fn bytes(&self) -> usize {
        2 * size_of::<Self>() + size_of_val(&**self)
    }
}

/// All that a test's draws depend on, beside the test itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NullLaw {
    /// Independent breaches on so many days, at the rate with these bits.
    Independent { days: usize, alpha: u64, lags: usize },
    /// Independent breaches, with depths from the heavy or else the light end of the cautious reference tail.
    WithDepths { days: usize, mean_wait: u64, is_heavy: bool },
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
pub(crate) struct Attempts<T> {
    draws: Vec<T>,
    bytes: usize,
    stream: Stream,
    /// False if they are not shared, or have become too many.
    are_kept: bool,
}

impl<T: Draw> Attempts<T> {
    /// The draw of an attempt. They must be asked for in order.
    pub(crate) fn get(&mut self, number: usize, draw: impl FnOnce(&mut Stream) -> T) -> T {
        if let Some(known) = self.draws.get(number) {
            return known.clone();
        }
        let drawn = draw(&mut self.stream);
        self.bytes = self.bytes.saturating_add(drawn.bytes());
        self.are_kept &= number < MOST_ATTEMPTS && self.bytes <= MOST_BYTES / 4;
        if self.are_kept {
            self.draws.push(drawn.clone());
        }
        drawn
    }
}

/// The seed, the test and the law.
type Key = (u64, String, NullLaw);

/// What the copies of one [`Simulation`](crate::Simulation) have drawn.
#[derive(Clone)]
pub(crate) struct SharedDraws<T>(Arc<Mutex<HashMap<Key, Attempts<T>>>>);

impl<T: Draw> SharedDraws<T> {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    /// Runs `simulate` on the attempts of the stream of `seed` and `purpose`. With a `law`, they start
    /// with those that are kept for it, and new ones are kept in turn.
    pub(crate) fn with_attempts<R>(
        &self,
        (seed, purpose): (u64, &str),
        law: Option<NullLaw>,
        simulate: impl FnOnce(&mut Attempts<T>) -> R,
    ) -> R {
        let store = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = law.map(|law| (seed, purpose.to_owned(), law));
        let mut attempts =
            key.as_ref().and_then(|key| store().get(key).cloned()).unwrap_or_else(|| {
                let stream = Stream::new(seed, purpose, 0);
                Attempts { draws: Vec::new(), bytes: 0, stream, are_kept: key.is_some() }
            });
        let known = attempts.draws.len();
        let result = simulate(&mut attempts);
        if let Some(key) = key.filter(|_| attempts.are_kept && attempts.draws.len() > known) {
            let mut store = store();
            store.remove(&key);
            if attempts.bytes + store.values().map(|kept| kept.bytes).sum::<usize>() > MOST_BYTES {
                store.clear();
            }
            store.insert(key, attempts);
        }
        result
    }
}

impl<T> fmt::Debug for SharedDraws<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedDraws").finish_non_exhaustive()
    }
}
