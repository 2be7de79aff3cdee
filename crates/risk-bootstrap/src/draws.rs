//! Runs the replications of a simulation in parallel. Each has its own random stream and results
//! keep their order, so the number of threads changes nothing.

use rayon::prelude::*;
use risk_dist::progress::Progress;
use risk_dist::{DEFAULT_SEED, NextDay, Process, Stream};
use risk_measures::{Error, Result};

/// Replications that share a buffer and a thread.
const CHUNK: usize = 128;

/// How many windows to simulate, and from which seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SimulationPlan {
    pub(crate) samples: usize,
    pub(crate) seed: u64,
}

/// The replications that could be fitted, in order.
pub(crate) struct Draws<T> {
    pub(crate) kept: Vec<T>,
    /// The number of the others.
    pub(crate) failed: usize,
}

impl SimulationPlan {
    pub(crate) const fn new(samples: usize) -> Self {
        Self { samples, seed: DEFAULT_SEED }
    }

    /// Runs `replicate` on each replication's stream and a buffer of `window` values. `purpose`
    /// keys the streams, so changing it changes every result.
    ///
    /// It is an error if more than half fail, since the rest would say little.
    pub(crate) fn run<T: Send>(
        &self,
        purpose: &str,
        window: usize,
        progress: &Progress<'_>,
        replicate: impl Fn(&mut Stream, &mut [f64]) -> Result<T> + Sync,
    ) -> Result<Draws<T>> {
        if !(20..=100_000_000).contains(&self.samples) {
            let allowed = "from 20 to 100,000,000";
            return Err(Error::Option {
                name: "the number of samples",
                value: self.samples as f64,
                allowed,
            });
        }
        if window > 1_000_000_000 {
            return Err(Error::Option {
                name: "the window",
                value: window as f64,
                allowed: "at most 1e9 values",
            });
        }
        let chunk = |number: usize| {
            let (mut buffer, mut kept, mut error) =
                (vec![0.0; window], Vec::with_capacity(CHUNK), None);
            let mut reporter = progress.reporter();
            for index in number * CHUNK..self.samples.min((number + 1) * CHUNK) {
                match replicate(&mut Stream::new(self.seed, purpose, index as u64), &mut buffer) {
                    Ok(value) => kept.push(value),
                    Err(Error::Cancelled) => progress.cancel(),
                    Err(failure) => _ = error.get_or_insert(failure),
                }
                if !reporter.advance(1) {
                    break;
                }
            }
            if reporter.finish() { Ok((kept, error)) } else { Err(Error::Cancelled) }
        };
        let chunks = (0..self.samples.div_ceil(CHUNK))
            .into_par_iter()
            .map(chunk)
            .collect::<Result<Vec<_>>>()?;
        let (mut kept, mut first_error) = (Vec::with_capacity(self.samples), None);
        let mut reporter = progress.reporter();
        for (chunk, error) in chunks {
            kept.extend(chunk);
            first_error = first_error.or(error);
            if !reporter.advance(0) {
                return Err(Error::Cancelled);
            }
        }
        let failed = self.samples - kept.len();
        match first_error {
            Some(error) if failed > kept.len() => Err(Error::Other(format!(
                "{failed} of {} simulated windows could not be fitted: {error}",
                self.samples
            ))),
            _ => Ok(Draws { kept, failed }),
        }
    }

    /// Runs `read` on windows simulated from a process, each with the true location and scale of
    /// the value that follows it.
    pub(crate) fn simulate<T: Send>(
        &self,
        purpose: &str,
        process: &dyn Process,
        window: usize,
        read: impl Fn(&[f64], NextDay) -> Result<T> + Sync,
    ) -> Result<Draws<T>> {
        self.simulate_observed(purpose, process, window, &Progress::new(&|_| true), read)
    }

    /// The same, reporting each finished window to `progress`.
    pub(crate) fn simulate_observed<T: Send>(
        &self,
        purpose: &str,
        process: &dyn Process,
        window: usize,
        progress: &Progress<'_>,
        read: impl Fn(&[f64], NextDay) -> Result<T> + Sync,
    ) -> Result<Draws<T>> {
        self.run(purpose, window, progress, |stream, buffer| {
            let next = process.simulate(stream, buffer);
            read(buffer, next)
        })
    }
}
