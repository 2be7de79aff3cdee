//! A live forecaster, which takes one value at a time.

mod saved;
mod state;

pub use state::OnlineState;

use crate::error::{check_finite, check_window};
use crate::held::HeldFit;
use crate::{Error, Estimate, Estimator, Prepared, Result, Signal, Target, Window};

type BoxedPrepared<'a> = Box<dyn Prepared + 'a>;

self_cell::self_cell!(
    /// An estimator together with its prepared form, which borrows from it.
    struct OwnedEstimator {
        owner: Box<dyn Estimator>,
        #[covariant]
        dependent: BoxedPrepared,
    }
);

/// Takes one value at a time, and gives the capital for the next, by any estimator.
///
/// Its forecasts are those of [`Rolling`](crate::Rolling) on the same values. Each fit starts cold, so
/// nothing depends on where a run was saved and resumed. A rolling GARCH fit starts warm instead. The
/// two agree within the solver's tolerance, except on rare windows where the likelihood has several
/// maxima of nearly equal height and they pick different ones.
///
/// It keeps only the values since the start of the last fit's window, unless the estimator
/// [reads its history](Prepared::reads_history).
///
/// ```
/// use risk_measures::{Gaussian, Online, TailProb, Target};
///
/// let start = || Online::new(Gaussian::unbiased(), 3, &[Target::var(TailProb::new(0.05)?)]);
/// let mut live = start()?;
/// live.extend(&[-0.01, 0.0])?;
/// assert_eq!(live.capital(0), None);
///
/// let mut live = start()?.resume(&live.state())?;
/// live.push(0.01)?;
/// assert!((live.capital(0).unwrap() - 0.033_717).abs() < 1e-6);
/// # Ok::<(), risk_measures::Error>(())
/// ```
pub struct Online {
    estimator: OwnedEstimator,
    targets: Vec<Target>,
    /// The settings and the values that are still needed: all that is saved.
    state: OnlineState,
    /// The last fit, and the number of values that it has been moved up to.
    held: Option<(Result<HeldFit>, usize)>,
    /// For the next value. Like `held`, it is `None` until the first window is full.
    estimate: Option<Result<Estimate>>,
}

impl Online {
    /// A forecaster that refits at each step, on windows of this length.
    ///
    /// # Errors
    /// If the estimator cannot be prepared for them.
    pub fn new(
        estimator: impl Estimator + 'static,
        window: usize,
        targets: &[Target],
    ) -> Result<Self> {
        check_window("a live forecaster", window, 1)?;
        let estimator = OwnedEstimator::try_new(Box::new(estimator), |estimator| {
            estimator.prepare(window, targets)
        })?;
        let state = OnlineState::empty(window, targets);
        Ok(Self { estimator, targets: targets.to_vec(), state, held: None, estimate: None })
    }

    /// Fits once the window is full, and then every `steps`, at least 1; see
    /// [`Rolling::with_refit`](crate::Rolling::with_refit).
    ///
    /// # Errors
    /// If it has taken values already.
    pub fn with_refit(mut self, steps: usize) -> Result<Self> {
        self.check_unused()?;
        self.state.refit = steps.max(1);
        Ok(self)
    }

    /// Names the signals that come with each value, in the order of [`Self::push_with_signals`].
    ///
    /// # Errors
    /// If it has taken values already, or a name is given twice.
    pub fn with_signals(mut self, names: &[&str]) -> Result<Self> {
        self.check_unused()?;
        if let Some(at) = (1..names.len()).find(|&at| names[..at].contains(&names[at])) {
            let name = names[at];
            return Err(Error::Other(format!("the signal {name} is named twice; name it once")));
        }
        self.state.signals = names.iter().map(|&name| (name.to_owned(), Vec::new())).collect();
        Ok(self)
    }

    /// Sets a text, such as the name of the estimator, that is saved with the state. Only a forecaster
    /// with the same text resumes it.
    #[must_use]
    pub fn with_description(mut self, description: &str) -> Self {
        description.clone_into(&mut self.state.description);
        self
    }

    fn check_unused(&self) -> Result<()> {
        match self.state.seen {
            0 => Ok(()),
            _ => Err(Error::Other("set up a live forecaster before its first value".into())),
        }
    }

    /// Takes the next value. Any signals count as missing.
    ///
    /// # Errors
    /// If it is not finite; the forecaster then stays as it was. A window that cannot be fitted is no
    /// error here: [`Self::estimate`] gives its reason, and the next value is taken as usual.
    pub fn push(&mut self, pnl: f64) -> Result<()> {
        self.extend(&[pnl])
    }

    /// Takes several values, and makes only the fit that the next forecast needs.
    ///
    /// # Errors
    /// As [`Self::push`]; none of the values is then taken.
    pub fn extend(&mut self, pnl: &[f64]) -> Result<()> {
        check_finite(pnl)?;
        self.state.append(pnl, &[]);
        self.forecast();
        Ok(())
    }

    /// Takes the next value, with that row's signals. NaN marks a missing one.
    ///
    /// # Errors
    /// As [`Self::push`], and unless there is a value for each name of [`Self::with_signals`].
    pub fn push_with_signals(&mut self, pnl: f64, signals: &[f64]) -> Result<()> {
        self.extend_with_signals(&[pnl], &signals.chunks(1).collect::<Vec<_>>())
    }

    /// Takes several values, with a column for each signal, and makes only the fit that the next
    /// forecast needs.
    ///
    /// # Errors
    /// As [`Self::push_with_signals`], and unless each column is as long as `pnl`.
    pub fn extend_with_signals(&mut self, pnl: &[f64], signals: &[&[f64]]) -> Result<()> {
        check_finite(pnl)?;
        let (named, given) = (self.state.signals.len(), signals.len());
        if given != named || signals.iter().any(|column| column.len() != pnl.len()) {
            let given =
                if given == named { "columns of other lengths".into() } else { given.to_string() };
            return Err(Error::Other(format!(
                "the forecaster takes {named} signals with each value, got {given}; give one for \
                 each name, and NaN for a missing one"
            )));
        }
        self.state.append(pnl, signals);
        self.forecast();
        Ok(())
    }

    /// Each signal's name, with its value in the last row.
    #[doc(hidden)]
    pub fn last_signals(&self) -> impl Iterator<Item = (&str, f64)> {
        self.state.signals.iter().filter_map(|(name, values)| Some((&**name, *values.last()?)))
    }

    /// The estimate for the next value, or why its window could not be fitted; `None` until the
    /// first window is full.
    pub fn estimate(&self) -> Option<Result<&Estimate>> {
        Some(self.estimate.as_ref()?.as_ref().map_err(Clone::clone))
    }

    /// The capital for the target at `index`, if there is an estimate.
    pub fn capital(&self, index: usize) -> Option<f64> {
        Some(self.estimate()?.ok()?.capitals().nth(index)?.value)
    }

    /// The number of values that it has taken.
    pub const fn observations(&self) -> usize {
        self.state.seen
    }

    /// The values that the estimate was made from.
    #[doc(hidden)]
    pub fn window(&self) -> &[f64] {
        let values = &self.state.values;
        match self.estimate() {
            Some(Ok(estimate)) if estimate.saw_all_history => values,
            _ => &values[values.len().saturating_sub(self.state.window)..],
        }
    }

    /// All that is needed to go on later, in a form that serde can write.
    pub fn state(&self) -> OnlineState {
        self.state.clone()
    }

    /// Goes on from a saved state, with its refit interval and signals. The estimator is not part of
    /// a state, so this forecaster must have been made with the same one; a
    /// [description](Self::with_description) guards that.
    ///
    /// # Errors
    /// If the state has another window, description or targets, or other signals than this
    /// forecaster has named; or if it lacks history that this estimator reads.
    pub fn resume(mut self, saved: &OnlineState) -> Result<Self> {
        saved.check_resumable_by(&self.state, self.estimator.borrow_dependent().reads_history())?;
        (self.state, self.held, self.estimate) = (saved.clone(), None, None);
        self.forecast();
        Ok(self)
    }

    /// Brings the estimate up to the last value, and forgets the values that are no longer needed.
    fn forecast(&mut self) {
        let Some(seen_at_fit) = self.state.seen_at_last_fit() else { return };
        let (state, prepared) = (&self.state, self.estimator.borrow_dependent());
        let signals: Vec<_> =
            state.signals.iter().map(|(name, values)| Signal::new(name, values)).collect();
        // The window as it stood when `seen` values had been taken.
        let window_after = |seen: usize| {
            let kept = state.values.len() - (state.seen - seen);
            Window::last(&state.values[..kept], state.window)?.with_signals(&signals)
        };
        // Go on with the held fit, unless a later one has fallen due. Then move it over the values
        // that have come since, which after a resume repeats the steps of the saved run.
        let (mut held, seen_by_held) = match self.held.take() {
            Some((held, seen)) if seen >= seen_at_fit => (held, seen),
            _ => {
                let fit = window_after(seen_at_fit).and_then(|window| prepared.estimate_in(window));
                let fit = fit.and_then(|fit| fit.checked(&self.targets));
                self.estimate = Some(fit.clone());
                (fit.map(HeldFit::new), seen_at_fit)
            }
        };
        if let Ok(held) = &mut held {
            for seen in seen_by_held + 1..=state.seen {
                let estimate = window_after(seen).and_then(|window| held.step(window));
                self.estimate = Some(estimate.and_then(|estimate| estimate.checked(&self.targets)));
            }
        }
        self.held = Some((held, state.seen));
        if !prepared.reads_history() {
            self.state.forget_before_last_fit();
        }
    }
}

impl std::fmt::Debug for Online {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Online")
            .field("window", &self.state.window)
            .field("observations", &self.state.seen)
            .field("estimate", &self.estimate)
            .finish_non_exhaustive()
    }
}
