//! The methods of a command: those that were named, or else those that suit each series.

use std::mem::take;

use risk_bootstrap::Bootstrap;
use risk_measures::Proxy;

use super::{Method, MethodParts};
use crate::context::Context;
use crate::error::{Result, usage};
use crate::meter::Meter;
use crate::options::Options;
use crate::signals;

pub(crate) const RECOMMENDED: &str = "blend";
/// The model for claims, one at a time or as a year's total.
pub(crate) const FOR_CLAIMS: &str = "gpd-lognormal";
/// Plain historical simulation.
const BASELINE: &str = "historical:quantile=7";
/// A shorter window cannot support a filter and a tail, so by default it gets no filter.
pub(crate) const SHORTEST_FILTERED_WINDOW: usize = 100;

/// The methods that a command runs if none is named.
#[derive(Clone, Copy)]
pub(crate) struct DefaultMethods {
    pub(crate) usual: &'static [&'static str],
    /// For claims and short windows, where a filter makes no sense.
    pub(crate) unfiltered: &'static [&'static str],
    /// For a listing of claims, if those are not the unfiltered ones.
    pub(crate) of_claims: &'static [&'static str],
}

impl DefaultMethods {
    /// Those of a stressed estimate, which the rules define by historical simulation.
    pub(crate) const STRESSED: Self = {
        let methods = &["historical", "gpd", "normal", BASELINE];
        Self { usual: methods, unfiltered: methods, of_claims: &[] }
    };

    /// Those of `backtest`: the recommended method first, and the baseline last.
    pub(crate) const WITH_RIVALS: Self = Self {
        usual: &[RECOMMENDED, "gpd", "normal", BASELINE],
        unfiltered: &["gpd", "historical", "normal", BASELINE],
        of_claims: &[],
    };

    /// Those of `estimate`, where one claim has the model of a year's total.
    pub(crate) const OF_ESTIMATE: Self = Self {
        of_claims: &[FOR_CLAIMS, "gpd", "historical", "normal", BASELINE],
        ..Self::WITH_RIVALS
    };

    pub(crate) const ALONE: Self =
        Self { usual: &[RECOMMENDED], unfiltered: &["gpd"], of_claims: &[] };
}

/// The options that say which methods run, and how each is built.
#[derive(Clone, Default)]
pub(crate) struct MethodOptions {
    pub(crate) names: Vec<String>,
    pub(crate) resamples: Option<usize>,
    pub(crate) signals: Vec<Proxy>,
    pub(crate) expanding: bool,
}

impl MethodOptions {
    /// Takes only the names.
    pub(crate) fn take_names(given: &mut Options) -> Self {
        Self { names: take(&mut given.method), ..Self::default() }
    }

    /// Takes all but the signals.
    pub(crate) fn take_without_signals(given: &mut Options) -> Self {
        let (resamples, expanding) = (given.resamples.take(), take(&mut given.expanding));
        Self { resamples, expanding, ..Self::take_names(given) }
    }

    pub(crate) fn take(given: &mut Options) -> Self {
        Self { signals: signals::take(given), ..Self::take_without_signals(given) }
    }

    /// Each of these methods once. One that is corrected by a bootstrap reports its resamples to `meter`.
    pub(crate) fn build(
        &self,
        names: &[impl AsRef<str>],
        context: &Context,
        meter: &Meter,
    ) -> Result<Vec<Method>> {
        let bootstrap = Bootstrap::new().with_seed(context.seed);
        let bootstrap = self.resamples.into_iter().fold(bootstrap, Bootstrap::with_samples);
        let parts =
            MethodParts { custom: &context.custom, bootstrap, meter, signals: &self.signals };
        let mut methods: Vec<Method> = Vec::new();
        for name in names {
            let method = Method::parse(name.as_ref(), &parts)?;
            if methods.iter().all(|other| other.name != method.name) {
                methods.push(if self.expanding { method.expanding() } else { method });
            }
        }
        Ok(methods)
    }

    /// Those that were named, or else the `defaults`. Some method must read the signals.
    pub(crate) fn named_or(
        &self,
        defaults: &[&str],
        context: &Context,
        meter: &Meter,
    ) -> Result<Vec<Method>> {
        let methods = match self.names.as_slice() {
            [] => self.build(defaults, context, meter)?,
            names => self.build(names, context, meter)?,
        };
        match self.signals.first() {
            Some(signal) if methods.iter().all(|method| method.signals().is_empty()) => {
                usage(format!(
                    "--{} is read by ensemble, garch, gjr and blend, and no method here has one of them; \
                 add --method blend, or leave it out",
                    signal.name()
                ))
            }
            _ => Ok(methods),
        }
    }

    /// The one method, or else `default`. `subject` is what can have only one, for the message.
    pub(crate) fn only(
        &self,
        subject: &str,
        default: &str,
        context: &Context,
        meter: &Meter,
    ) -> Result<Method> {
        if self.names.len() > 1 {
            return usage(format!("{subject} has one method; make one for each"));
        }
        Ok(self.named_or(&[default], context, meter)?.swap_remove(0))
    }
}

/// What a series holds, as far as its default methods depend on it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Values {
    /// Claims, none of which is zero or a gain.
    Claims,
    /// Any other losses.
    Losses,
    Other,
}

/// The methods of a job, of which each series gets those that suit it.
pub(crate) struct MethodChoice {
    usual: Vec<Method>,
    /// The default methods for claims and short windows; none if methods were given.
    unfiltered: Vec<Method>,
    of_claims: Vec<Method>,
}

impl MethodChoice {
    pub(crate) fn new(
        options: &MethodOptions,
        defaults: DefaultMethods,
        context: &Context,
        meter: &Meter,
    ) -> Result<Self> {
        let build = |names| {
            options.build(
                if options.names.is_empty() { names } else { &[] as &[&str] },
                context,
                meter,
            )
        };
        Ok(Self {
            usual: options.named_or(defaults.usual, context, meter)?,
            unfiltered: build(defaults.unfiltered)?,
            of_claims: build(defaults.of_claims)?,
        })
    }

    /// The same choice among changed methods.
    pub(crate) fn map(&self, change: impl Fn(&Method) -> Result<Method>) -> Result<Self> {
        let changed = |methods: &[Method]| methods.iter().map(&change).collect::<Result<_>>();
        Ok(Self {
            usual: changed(&self.usual)?,
            unfiltered: changed(&self.unfiltered)?,
            of_claims: changed(&self.of_claims)?,
        })
    }

    /// Those for a series with this first window, if it has one.
    pub(crate) fn methods(&self, window: Option<usize>, values: Values) -> &[Method] {
        if !self.of_claims.is_empty() && values == Values::Claims {
            return &self.of_claims;
        }
        let wants_no_filter =
            values != Values::Other || window.is_some_and(|n| n < SHORTEST_FILTERED_WINDOW);
        if wants_no_filter && !self.unfiltered.is_empty() { &self.unfiltered } else { &self.usual }
    }
}
