//! Capital for next year's total of claims.

use risk_dist::{ClaimMixture, Layer};
use risk_fit::Frequency;
use risk_measures::{Error, Result, Tail};

use crate::estimate::AnnualEstimate;
use crate::nodes::Resolution;
use crate::predictive::Predictive;
use crate::severity::Severity;

/// Estimates VaR and ES of next year's total from past claims and their [`Frequency`].
///
/// The plug-in compounds the fitted count with the fitted claim, and is breached too often. The
/// corrected capital is read from the predictive law, which averages such totals over the posterior
/// of the rate and of the claim's parameters. Under a GPD tail it is read at a level that was
/// calibrated by simulation. The crate's front page has an example.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnnualEstimator {
    severity: Severity,
    layer: Layer,
    is_corrected: bool,
}

impl AnnualEstimator {
    /// Claims follow `tail`, a [`Tail::gpd`], above its threshold, and the observed ones below it.
    ///
    /// Unless `tail` has a share or a threshold, it takes the largest 10% of the claims, but at least
    /// 50 and at most half. That is more than for one claim, since a year's level lies further out.
    pub const fn gpd(tail: Tail) -> Self {
        let tail = tail.by_default_at_least(50);
        Self { severity: Severity::Gpd(tail), layer: Layer::WHOLE, is_corrected: true }
    }

    /// Claims are lognormal.
    pub const fn lognormal() -> Self {
        Self { severity: Severity::LogNormal, layer: Layer::WHOLE, is_corrected: true }
    }

    /// Totals only this part of each claim. The model is still fitted to the whole claims.
    #[must_use]
    pub const fn with_layer(self, layer: Layer) -> Self {
        Self { layer, ..self }
    }

    /// The part of each claim that it totals.
    pub const fn layer(&self) -> Layer {
        self.layer
    }

    /// The textbook estimator of the same model.
    #[must_use]
    pub const fn plug_in(self) -> Self {
        Self { is_corrected: false, ..self }
    }

    /// `pnl` holds minus each claim, and `frequency` was fitted to the same claims.
    ///
    /// # Errors
    /// If a claim is negative, the two differ in their number of claims, or the claims cannot be
    /// fitted.
    pub fn estimate(&self, pnl: &[f64], frequency: &Frequency) -> Result<AnnualEstimate> {
        self.estimate_at(pnl, frequency, Resolution::Fine)
    }

    /// The same on a coarser lattice and with fewer quadrature nodes, as an audit needs for speed.
    ///
    /// # Errors
    /// As [`Self::estimate`].
    pub fn estimate_coarsely(&self, pnl: &[f64], frequency: &Frequency) -> Result<AnnualEstimate> {
        self.estimate_at(pnl, frequency, Resolution::Coarse)
    }

    fn estimate_at(
        &self,
        pnl: &[f64],
        frequency: &Frequency,
        resolution: Resolution,
    ) -> Result<AnnualEstimate> {
        if let Some(index) = pnl.iter().position(|&value| value > 0.0) {
            let needs = "a claim cannot be a gain; net each recovery against its claim";
            return Err(risk_fit::Error::Support { index, value: pnl[index], needs }.into());
        } else if pnl.len() != frequency.claims() {
            return Err(Error::Other(format!(
                "the frequency counts {} claims, but there are {}; fit both to the same claims",
                frequency.claims(),
                pnl.len()
            )));
        }
        let severity = self.severity.fit(pnl)?;
        let model = ClaimMixture {
            counts: vec![(1.0, frequency.law())],
            laws: vec![(1.0, severity.law.shared())],
            observed: severity.body.clone(),
            law_share: severity.modelled.len() as f64 / pnl.len() as f64,
            layer: self.layer,
        };
        let predictive =
            self.is_corrected.then(|| Predictive::new(&model, &severity, frequency, resolution));
        Ok(AnnualEstimate {
            plug_in: resolution.total(model.clone()),
            predictive: predictive.transpose()?,
            years: frequency.years(),
            model,
            severity,
        })
    }
}
