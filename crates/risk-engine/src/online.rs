//! A live forecaster for a method by name.

use risk_measures::{Note, OnlineState, RunawayGuard, TailProb};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{OrExplain, usage};
use crate::forecast::INFINITE_ES;
use crate::job::{DEFAULT_WINDOW, RECOMMENDED};
use crate::meter::Meter;
use crate::results::{NextForecast, Status, Unavailable, WHOLE};
use crate::targets::MeasureKey;
use crate::{Error, Job, Options, Result, Results, Share, signals};

const OPTIONS: &[&str] =
    &["method", "expectile", "window", "expanding", "refit", "value", "resamples"];

/// Takes one P&L value at a time, and gives the capital for the next, as `estimate` would.
///
/// That agrees with `forecast` within the solver's tolerance, except in the rare windows whose
/// likelihood has several maxima; see [`risk_measures::Online`].
///
/// It can be sent between threads. Serde writes it whole, as an [`OnlineState`] that holds its
/// options, and reads it back. One that uses parts of your own is read back by [`Job::resume`].
///
/// ```
/// use risk_engine::{Job, Online};
///
/// let options = serde_json::from_str(r#"{"method": "historical", "level": "75%", "window": 3}"#)?;
/// let mut live = Job::new(options)?.online()?;
/// live.extend(&[-2.0, 1.0])?;
/// assert!(live.next().is_empty());
///
/// let mut live: Online = serde_json::from_str(&serde_json::to_string(&live)?)?;
/// live.push(0.5)?;
/// assert_eq!(live.next()[0].var, Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Online {
    forecaster: risk_measures::Online,
    alphas: Vec<TailProb>,
    /// The factor from the units of the values to those of the capital.
    value: f64,
    can_run_away: bool,
    has_built_in_signals: bool,
}

impl Job {
    /// A live forecaster for the job's one method, by default the recommended one.
    ///
    /// # Errors
    /// If an option is wrong, or the method cannot serve a level with this window.
    pub fn online(&self) -> Result<Online> {
        self.blank("a live forecaster", &[OPTIONS, signals::OPTIONS], Results::default())?;
        let method = self.only_method("a live forecaster", RECOMMENDED, &Meter::default())?;
        let window = self.options.window.unwrap_or(DEFAULT_WINDOW);
        // With every default spelled out, a saved forecaster does not depend on any.
        let options = Options {
            method: vec![method.resolved.clone()],
            level: Vec::new(),
            alpha: self.alphas.iter().map(|alpha| Share::from(alpha.get())).collect(),
            window: Some(window),
            seed: Some(self.seed),
            threads: None,
            ..self.options.clone()
        };
        let description = serde_json::Value::from_iter(options.given()).to_string();
        let (name, signals) = (&method.name, method.signals());
        let forecaster =
            risk_measures::Online::new(method.estimator.clone(), window, &self.targets())
                .and_then(|live| {
                    live.with_refit(self.options.refit.unwrap_or(1))?.with_signals(&signals)
                })
                .or_else(|error| usage(format!("--method {name}: {error}")))?;
        Ok(Online {
            forecaster: forecaster.with_description(&description),
            alphas: self.alphas.clone(),
            value: self.value(),
            can_run_away: method.model.can_run_away,
            has_built_in_signals: !self.options.signals().is_empty(),
        })
    }

    /// Goes on from a saved forecaster, with its options and this job's own parts.
    ///
    /// # Errors
    /// If the state was not saved by an [`Online`] of this crate, or names a part that this job lacks.
    pub fn resume(&self, saved: &OnlineState) -> Result<Online> {
        let options = serde_json::from_str(saved.description()).map_err(|error| {
            Error::Data(format!("the saved state has no valid options: {error}"))
        })?;
        let mut job = Self::new(options)?;
        job.own.clone_from(&self.own);
        let fresh = job.online()?;
        let forecaster = fresh.forecaster.with_description(saved.description()).resume(saved);
        Ok(Online { forecaster: forecaster.map_err(bad_data)?, ..fresh })
    }
}

fn bad_data(error: risk_measures::Error) -> Error {
    Error::Data(error.to_string())
}

impl Online {
    /// Takes the next value of P&L, profits positive.
    ///
    /// # Errors
    /// If it is not finite; the forecaster then stays as it was.
    pub fn push(&mut self, pnl: f64) -> Result<()> {
        self.extend(&[pnl])
    }

    /// Takes several values, and makes only the fit that the next forecast needs.
    ///
    /// # Errors
    /// As [`Self::push`]; none of the values is then taken.
    pub fn extend(&mut self, pnl: &[f64]) -> Result<()> {
        self.forecaster.extend(pnl).map_err(bad_data)
    }

    /// Takes the next value with its signals, in the order in which the filter names them.
    ///
    /// # Errors
    /// As [`Self::push`], and unless there is one for each name.
    pub fn push_with_signals(&mut self, pnl: f64, signals: &[f64]) -> Result<()> {
        self.extend_with_signals(&[pnl], &signals.chunks(1).collect::<Vec<_>>())
    }

    /// Takes several values, with a column for each signal, and makes only the fit that the next
    /// forecast needs. The built-in signals come in the order range, realised, implied.
    ///
    /// # Errors
    /// As [`Self::extend`], and unless there is a column for each name, as long as `pnl`; and if a
    /// built-in signal is negative.
    pub fn extend_with_signals(&mut self, pnl: &[f64], signals: &[&[f64]]) -> Result<()> {
        if self.has_built_in_signals && signals.iter().copied().flatten().any(|&value| value < 0.0)
        {
            let message = "a range, a variance or a volatility cannot be negative; give NaN for a missing one";
            return Err(Error::Data(message.into()));
        }
        self.forecaster.extend_with_signals(pnl, signals).map_err(bad_data)
    }

    /// The number of values that it has taken.
    pub const fn observations(&self) -> usize {
        self.forecaster.observations()
    }

    /// The forecast for the next value at each level; none until the first window is full.
    pub fn next(&self) -> Vec<NextForecast> {
        self.alphas.iter().filter_map(|&alpha| self.next_at(alpha)).collect()
    }

    fn next_at(&self, alpha: TailProb) -> Option<NextForecast> {
        let mut next = NextForecast { alpha: alpha.get(), ..NextForecast::default() };
        let estimate =
            self.forecaster.estimate()?.map_err(Unavailable::failed).and_then(|estimate| {
                let var =
                    estimate.capitals().find(|c| c.target == risk_measures::Target::var(alpha));
                let window = self.forecaster.window();
                let has_run_away = |var: f64| RunawayGuard::refuses(window, alpha.get(), var);
                match self.can_run_away && var.is_some_and(|var| has_run_away(var.value)) {
                    true => Err(Unavailable::failed(RunawayGuard::REASON)),
                    false => Ok(estimate),
                }
            });
        let Some(estimate) = estimate.or_explain(&mut next.unavailable, WHOLE) else {
            return Some(next);
        };
        for capital in estimate.capitals().filter(|capital| capital.target.alpha == alpha) {
            let measure = MeasureKey::of(capital.target);
            let amount = Some(capital.value * self.value).filter(|amount| amount.is_finite());
            let amount = amount.ok_or_else(|| Unavailable::infinite(INFINITE_ES));
            let amount = amount.or_explain(&mut next.unavailable, &measure.field());
            match measure {
                MeasureKey::Var => next.var = amount,
                MeasureKey::Es => next.es = amount,
                MeasureKey::Expectile => next.evar = amount,
                MeasureKey::Own(name) => next.own.extend(amount.map(|a| (name.to_owned(), a))),
            }
        }
        next.status = match (next.var, next.es) {
            (None, _) => Status::Gap,
            _ if estimate.notes().any(|note| note == Note::Fallback) => Status::Fallback,
            (_, None) => Status::InfiniteEs,
            _ => Status::Ok,
        };
        next.notes = estimate.notes().map(|note| note.to_string()).collect();
        let missing =
            self.forecaster.last_signals().filter(|&(name, v)| signals::is_missing(name, v));
        next.notes.extend(missing.map(|(name, _)| signals::missing_caution(name)));
        if next.var.is_some_and(|var| var < 0.0) {
            next.notes
                .push("the capital is negative; push P&L or returns, not prices or losses".into());
        }
        Some(next)
    }
}

impl Serialize for Online {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.forecaster.state().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Online {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = OnlineState::deserialize(deserializer)?;
        let resumed = Job::new(Options::default()).and_then(|job| job.resume(&saved));
        resumed.map_err(serde::de::Error::custom)
    }
}
