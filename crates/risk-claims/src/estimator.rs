//! Capital for next year's total of claims.

use risk_dist::Layer;
use risk_fit::Frequency;
use risk_measures::{Result, Tail};

use crate::Restated;
use crate::estimate::AnnualEstimate;
use crate::nodes::Resolution;
use crate::predictive::Model;
use crate::severity::Severity;

/// Unless its share or threshold is given, a tail holds at least this many claims, or else half of them.
pub(crate) const LEAST_IN_TAIL: usize = 50;

/// Estimates VaR and ES of next year's total from past claims.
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
    /// 50 and at most half.
    pub const fn gpd(tail: Tail) -> Self {
        let tail = tail.by_default_at_least(LEAST_IN_TAIL);
        Self { severity: Severity::Gpd(tail), layer: Layer::WHOLE, is_corrected: true }
    }

    /// The same, but a lognormal law is also fitted above that threshold, and the two are weighed by how
    /// well they fit. This is the estimator to use unless the family is known.
    pub const fn gpd_or_lognormal(tail: Tail) -> Self {
        Self {
            severity: Severity::Both(tail.by_default_at_least(LEAST_IN_TAIL)),
            ..Self::gpd(tail)
        }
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

    /// Where its tail starts; `None` if one law models all claims.
    pub const fn tail(&self) -> Option<Tail> {
        match self.severity {
            Severity::Gpd(tail) | Severity::Both(tail) => Some(tail),
            Severity::LogNormal => None,
        }
    }

    /// The textbook estimator of the same model.
    #[must_use]
    pub const fn plug_in(self) -> Self {
        Self { is_corrected: false, ..self }
    }

    /// For claims that need no restating: `pnl` holds minus each, and `frequency` was fitted to them.
    ///
    /// # Errors
    /// If a claim is negative, the two differ in their number of claims, or the claims cannot be
    /// fitted.
    pub fn estimate(&self, pnl: &[f64], frequency: &Frequency) -> Result<AnnualEstimate> {
        self.estimate_from(&Restated::of_pnl(pnl, *frequency)?)
    }

    /// For the claims of an [`Experience`](crate::Experience).
    ///
    /// # Errors
    /// If the claims cannot be fitted.
    pub fn estimate_from(&self, restated: &Restated) -> Result<AnnualEstimate> {
        self.estimate_at(restated, Resolution::Fine)
    }

    /// The same on a coarser lattice and with fewer quadrature nodes, as an audit needs for speed.
    ///
    /// # Errors
    /// As [`Self::estimate_from`].
    pub fn estimate_coarsely(&self, restated: &Restated) -> Result<AnnualEstimate> {
        self.estimate_at(restated, Resolution::Coarse)
    }

    fn estimate_at(&self, restated: &Restated, resolution: Resolution) -> Result<AnnualEstimate> {
        let Self { layer, is_corrected, .. } = *self;
        let severity = self.severity.fit_beside(
            &restated.sample,
            &restated.is_light,
            is_corrected.then_some(resolution),
        )?;
        let size_variance = restated.size_variance.unwrap_or(0.0);
        let model = Model {
            severity,
            frequency: restated.frequency,
            size_variance,
            resolution,
            is_corrected,
        };
        let uncovered = layer.cover().map(|_| model.totals(Layer::new(layer.retention(), None)?));
        Ok(AnnualEstimate {
            totals: model.totals(layer)?,
            uncovered: uncovered.transpose()?,
            is_plain: restated.is_plain(),
            model,
        })
    }
}
