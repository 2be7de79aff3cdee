//! Processes to simulate windows from.

use std::sync::Arc;

use crate::checks::{check, positive};
use crate::error::Result;
use crate::law::short_type_name;
use crate::{Garch, GarchState, Law, Stream};

/// The most values that a GARCH path discards before its window.
const LONGEST_BURN_IN: usize = 2000;

/// A source of simulated windows, for which the law of the value after the window is known.
///
/// Every [`Law`] is a process of independent draws.
pub trait Process: Send + Sync {
    /// Fills `window`. The next value is `location + scale * Z`, with `Z` from [`Self::innovations`].
    fn simulate(&self, stream: &mut Stream, window: &mut [f64]) -> NextDay;

    /// The law of `Z`.
    fn innovations(&self) -> &dyn Law;

    /// The process's name in messages. By default it is the name of the type; a law gives
    /// [`Law::describe`].
    fn describe(&self) -> String {
        short_type_name::<Self>()
    }

    /// The recursion by which the process goes on from the [`NextDay`] after a window, if it has one.
    /// The audit of a horizon then simulates many paths after each window, and otherwise one.
    fn dynamics(&self) -> Option<Garch> {
        None
    }
}

/// Where the innovation of the next value is placed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NextDay {
    /// The shift.
    pub location: f64,
    /// The factor; positive.
    pub scale: f64,
}

impl<L: Law> Process for L {
    fn simulate(&self, stream: &mut Stream, window: &mut [f64]) -> NextDay {
        window.fill_with(|| self.sample(stream));
        NextDay { location: 0.0, scale: 1.0 }
    }

    fn innovations(&self) -> &dyn Law {
        self
    }

    fn describe(&self) -> String {
        Law::describe(self)
    }

    fn dynamics(&self) -> Option<Garch> {
        Garch::new(1.0, 0.0, 0.0).ok()
    }
}

/// [`Garch`] dynamics driven by independent innovations, which should have mean 0 and variance 1.
#[derive(Clone)]
pub struct GarchProcess {
    model: Garch,
    innovations: Arc<dyn Law>,
    start: GarchState,
    burn_in: usize,
}

impl GarchProcess {
    /// The stationary process. A path starts at the long-run variance, and runs until that start
    /// has lost 99% of its weight (2,000 days at most) before its window begins.
    ///
    /// Both allow for skewed innovations, under which the persistence is
    /// `alpha + gamma E[z²; z < 0] + beta`. Where only the skew lifts it to 1, the variance has no
    /// long-run mean: a path then starts as for symmetric innovations, and runs in for 2,000 days.
    ///
    /// # Errors
    /// If `omega` is zero, or neither that persistence nor `alpha + gamma/2 + beta` is below 1.
    pub fn new(model: Garch, innovations: impl Law + 'static) -> Result<Self> {
        let persistence = model.persistence_under(&innovations);
        if persistence < 1.0 {
            return Self::with_persistence(model, innovations, persistence);
        }
        let process = Self::with_persistence(model, innovations, model.persistence())?;
        Ok(Self { burn_in: LONGEST_BURN_IN, ..process })
    }

    /// Like [`Self::new`], with the start and the burn-in that belong to a given persistence.
    #[doc(hidden)]
    pub fn with_persistence(
        model: Garch,
        innovations: impl Law + 'static,
        persistence: f64,
    ) -> Result<Self> {
        check("alpha + gamma/2 + beta", persistence, persistence < 1.0, "below 1")?;
        let variance = positive("omega", model.omega())? / (1.0 - persistence);
        let burn_in = ((0.01_f64.ln() / persistence.ln()) as usize).min(LONGEST_BURN_IN);
        Ok(Self { burn_in, ..Self::starting_at(model, innovations, model.state_at(variance))? })
    }

    /// The process from a given state on. It need not be stationary.
    ///
    /// # Errors
    /// If the variance of `start` is not positive.
    pub fn starting_at(
        model: Garch,
        innovations: impl Law + 'static,
        start: GarchState,
    ) -> Result<Self> {
        positive("the starting variance", start.variance)?;
        Ok(Self { model, innovations: Arc::new(innovations), start, burn_in: 0 })
    }
}

impl std::fmt::Debug for GarchProcess {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GarchProcess").field("model", &self.model).finish_non_exhaustive()
    }
}

impl Process for GarchProcess {
    fn simulate(&self, stream: &mut Stream, window: &mut [f64]) -> NextDay {
        let mut state = self.start;
        let mut next = || {
            let x = state.mean + state.variance.sqrt() * self.innovations.sample(stream);
            state = self.model.advance(state, x);
            x
        };
        for _ in 0..self.burn_in {
            next();
        }
        window.fill_with(next);
        NextDay { location: state.mean, scale: state.variance.sqrt() }
    }

    fn innovations(&self) -> &dyn Law {
        &*self.innovations
    }

    fn dynamics(&self) -> Option<Garch> {
        Some(self.model)
    }

    fn describe(&self) -> String {
        let model = &self.model;
        let mut text =
            format!("garch:omega={},alpha={},beta={}", model.omega(), model.alpha(), model.beta());
        for (name, value) in [("gamma", model.gamma()), ("mu", model.mu()), ("phi", model.phi())] {
            if value != 0.0 {
                text += &format!(",{name}={value}");
            }
        }
        format!("{text} with innovations {}", Law::describe(&self.innovations))
    }
}
