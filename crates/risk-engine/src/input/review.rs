//! Which doubts reach the figures of a run.

use std::ops::Range;

use risk_measures::Ensemble;

use crate::doubt::{Doubt, stop};
use crate::error::OrReason;
use crate::method::Method;
use crate::results::{DoubtResult, Outcome};

/// The values of a series that a run reads.
pub(crate) struct Reach {
    /// The closes after which a figure is made. Close `t` comes just before value `t`.
    pub(crate) closes: Range<usize>,
    /// The values that each figure reads before its close.
    pub(crate) memory: usize,
    /// The first value that may be read, and the end of the last outcome.
    pub(crate) within: Range<usize>,
}

impl Reach {
    /// All of these values.
    pub(crate) const fn all(rows: Range<usize>) -> Self {
        Self { closes: rows.end..rows.end + 1, memory: usize::MAX, within: rows }
    }

    /// The values that a figure by any of these methods rests on.
    pub(crate) fn memory_of(methods: &[Method], window: usize) -> usize {
        if methods.iter().any(|method| method.is_expanding) {
            usize::MAX
        } else if methods.iter().any(Method::reads_history) {
            window.max(Ensemble::RESIDUALS)
        } else {
            window
        }
    }

    fn first_read(&self, close: usize) -> usize {
        close.saturating_sub(self.memory).max(self.within.start)
    }
}

/// How the doubts about one series end in one run.
#[derive(Default)]
pub(crate) struct Review {
    /// Those that reach its figures.
    pub(crate) doubts: Vec<DoubtResult>,
    /// The first value after every open doubt that lies before the run. A filter's history starts
    /// there, so that such a doubt has no bearing at all.
    pub(crate) history_start: usize,
}

impl Review {
    /// Takes a doubt that would end as `result`, and that matters at these closes of the run.
    pub(super) fn add(
        &mut self,
        doubt: &Doubt,
        result: DoubtResult,
        closes: Range<usize>,
        reach: &Reach,
    ) {
        let outcome_steps = (reach.within.end + 1).saturating_sub(reach.closes.end);
        let used = reach.first_read(closes.start)..closes.end - 1 + outcome_steps;
        match doubt.rows() {
            Some(rows) if rows.end <= used.start || used.end <= rows.start => {
                if result.outcome == Outcome::Stopped
                    && rows.end <= reach.first_read(reach.closes.start)
                {
                    self.history_start = self.history_start.max(rows.end);
                }
            }
            _ => self.doubts.push(result),
        }
    }

    pub(crate) fn stop(&self) -> OrReason<()> {
        stop(&self.doubts)
    }
}
