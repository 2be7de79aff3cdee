//! A fitted EWMA, GARCH or GJR filter.

use risk_dist::{Garch, GarchState, NextDay};
use risk_fit::{Fitted, GarchFit, StandardError};

use super::{PathSimulator, Tracker, garch_paths};
use crate::{Parameters, Result, Window};

/// A built-in filter, as it stands after a window.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Volatility {
    /// The dynamics, with the report of their fit.
    pub dynamics: Fitted<Garch>,
    /// The forecast for the next day.
    pub next: GarchState,
    /// The fit that found the dynamics; `None` for EWMA and for the fallback.
    pub fit: Option<GarchFit>,
}

/// A mean and a variance as the location and scale of the next value.
pub(crate) fn placement(state: GarchState) -> NextDay {
    NextDay { location: state.mean, scale: state.variance.max(f64::MIN_POSITIVE).sqrt() }
}

impl Tracker for Volatility {
    fn paths(&self, _: usize) -> PathSimulator {
        garch_paths(*self.dynamics.model(), self.next)
    }

    fn next(&self) -> NextDay {
        placement(self.next)
    }

    fn observe(&mut self, pnl: f64, _signals: &[f64]) {
        self.next = self.dynamics.model().advance(self.next, pnl);
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        Box::new(*self)
    }

    fn restarted(&self, variance: f64) -> Box<dyn Tracker> {
        Box::new(Self { next: self.dynamics.model().state_at(variance), ..*self })
    }

    fn parameters(&self) -> Parameters {
        self.dynamics.map(|garch| {
            vec![
                ("mu", garch.mu()),
                ("phi", garch.phi()),
                ("omega", garch.omega()),
                ("alpha", garch.alpha()),
                ("beta", garch.beta()),
                ("gamma", garch.gamma()),
            ]
        })
    }

    fn standard_errors(&self, window: Window<'_>) -> Result<Vec<StandardError>> {
        let Some(fit) = self.fit else { return Ok(Vec::new()) };
        Ok(fit.standard_errors(&fit.fit(window.values())?, window.values())?)
    }
}
