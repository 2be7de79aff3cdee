//! Measures at levels, and which of them an estimator can serve.

use risk_measures::{Risk, TailProb, Target};

use crate::error::Answered;
use crate::results::{ByMeasure, Unavailable};

pub(crate) const fn field(risk: Risk) -> &'static str {
    match risk {
        Risk::Var => "var",
        Risk::Es => "es",
        _ => "evar",
    }
}

/// The name in a sentence.
pub(crate) const fn label(risk: Risk) -> &'static str {
    match risk {
        Risk::Var => "VaR",
        Risk::Es => "ES",
        _ => "expectile VaR",
    }
}

pub(crate) const RISKS: [Risk; 3] = [Risk::Var, Risk::Es, Risk::Expectile];

impl<T> ByMeasure<T> {
    pub(crate) const fn get(&self, risk: Risk) -> Option<&T> {
        match risk {
            Risk::Var => self.var.as_ref(),
            Risk::Es => self.es.as_ref(),
            _ => self.evar.as_ref(),
        }
    }

    pub(crate) fn set(&mut self, risk: Risk, value: impl Into<Option<T>>) {
        *match risk {
            Risk::Var => &mut self.var,
            Risk::Es => &mut self.es,
            _ => &mut self.evar,
        } = value.into();
    }
}

/// Something that is ready for as many of the targets as it can serve.
pub(crate) struct Served<T> {
    pub(crate) ready: T,
    pub(crate) targets: Vec<Target>,
    refused: Vec<(Target, Unavailable)>,
}

impl<T> Served<T> {
    /// Fails only if no target can be served.
    pub(crate) fn new(
        wanted: &[Target],
        prepare: impl Fn(&[Target]) -> risk_measures::Result<T>,
    ) -> Answered<Self> {
        let refusal = match prepare(wanted) {
            Ok(ready) => return Ok(Self { ready, targets: wanted.to_vec(), refused: Vec::new() }),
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
        Ok(Self { ready: prepare(&targets).map_err(Unavailable::failed)?, targets, refused })
    }

    /// The position of a target among those served.
    pub(crate) fn position(&self, risk: Risk, alpha: TailProb) -> Answered<usize> {
        let wanted = Target::new(risk, alpha);
        self.targets.iter().position(|&target| target == wanted).ok_or_else(|| {
            let refusal = self.refused.iter().find(|(target, _)| *target == wanted);
            refusal.map_or_else(
                || Unavailable::not_applicable("not asked for"),
                |(_, why)| why.clone(),
            )
        })
    }

    /// Why nothing at this level is served, if so.
    pub(crate) fn check_level(&self, alpha: TailProb) -> Answered<()> {
        if self.targets.iter().any(|target| target.alpha == alpha) {
            return Ok(());
        }
        self.position(Risk::Var, alpha).map(drop)
    }
}
