//! Measures at levels, and which of them an estimator can serve.

use risk_measures::{Risk, TailProb, Target};

use crate::error::OrReason;
use crate::results::{ByMeasure, Unavailable};

/// A measure as results know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MeasureKey<'a> {
    /// Value-at-Risk.
    Var,
    /// Expected Shortfall.
    Es,
    /// Expectile VaR.
    Expectile,
    /// One of the user's, by its name.
    Own(&'a str),
}

impl<'a> MeasureKey<'a> {
    pub(crate) fn of(target: Target) -> Self {
        let built_in =
            [(Risk::Var, Self::Var), (Risk::Es, Self::Es), (Risk::Expectile, Self::Expectile)];
        let found = built_in.into_iter().find(|&(risk, _)| risk == target.risk);
        found.map_or(Self::Own(target.name()), |(_, key)| key)
    }

    /// Its path in a result, or under a field such as `plugin`.
    pub fn field(self) -> String {
        match self {
            Self::Var => "var".into(),
            Self::Es => "es".into(),
            Self::Expectile => "evar".into(),
            Self::Own(name) => format!("own.{name}"),
        }
    }

    /// Its name in a sentence.
    pub(crate) const fn label(self) -> &'a str {
        match self {
            Self::Var => "VaR",
            Self::Es => "ES",
            Self::Expectile => "expectile VaR",
            Self::Own(name) => name,
        }
    }
}

impl<T> ByMeasure<T> {
    /// The value for one measure.
    #[doc(hidden)]
    pub fn get(&self, measure: MeasureKey<'_>) -> Option<&T> {
        match measure {
            MeasureKey::Var => self.var.as_ref(),
            MeasureKey::Es => self.es.as_ref(),
            MeasureKey::Expectile => self.evar.as_ref(),
            MeasureKey::Own(name) => self.own.get(name),
        }
    }

    pub(crate) fn set(&mut self, measure: MeasureKey<'_>, value: impl Into<Option<T>>) {
        match measure {
            MeasureKey::Var => self.var = value.into(),
            MeasureKey::Es => self.es = value.into(),
            MeasureKey::Expectile => self.evar = value.into(),
            MeasureKey::Own(name) => self.own.extend(value.into().map(|v| (name.to_owned(), v))),
        }
    }
}

/// Something that is prepared for as many of the wanted targets as it can serve. Historical
/// simulation, for one, may reach 97.5% but not 99.9%.
pub(crate) struct ServedTargets<T> {
    pub(crate) prepared: T,
    /// Those that are served, in the order of an estimate's capitals.
    pub(crate) targets: Vec<Target>,
    refused: Vec<(Target, Unavailable)>,
}

impl<T> ServedTargets<T> {
    /// Fails only if no target can be served.
    pub(crate) fn new(
        wanted: &[Target],
        prepare: impl Fn(&[Target]) -> risk_measures::Result<T>,
    ) -> OrReason<Self> {
        let refusal = match prepare(wanted) {
            Ok(prepared) => {
                return Ok(Self { prepared, targets: wanted.to_vec(), refused: Vec::new() });
            }
            Err(error) => Unavailable::failed(error),
        };
        let (mut targets, mut refused) = (Vec::new(), Vec::new());
        for &target in wanted {
            match prepare(&[target]) {
                Ok(_) => targets.push(target),
                Err(error) => refused.push((target, Unavailable::failed(error))),
            }
        }
        if targets.is_empty() {
            return Err(refusal);
        }
        Ok(Self { prepared: prepare(&targets).map_err(Unavailable::failed)?, targets, refused })
    }

    /// The position of a target among those served.
    pub(crate) fn position(&self, measure: MeasureKey<'_>, alpha: TailProb) -> OrReason<usize> {
        let is_wanted =
            |target: &Target| (MeasureKey::of(*target), target.alpha) == (measure, alpha);
        self.targets.iter().position(is_wanted).ok_or_else(|| {
            match self.refused.iter().find(|(target, _)| is_wanted(target)) {
                Some((_, reason)) => reason.clone(),
                None => Unavailable::not_applicable("not asked for"),
            }
        })
    }

    /// Why nothing at this level is served, if so.
    pub(crate) fn check_level(&self, alpha: TailProb) -> OrReason<()> {
        if self.targets.iter().any(|target| target.alpha == alpha) {
            return Ok(());
        }
        self.position(MeasureKey::Var, alpha).map(drop)
    }
}
