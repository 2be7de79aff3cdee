//! Peaks over a threshold.

use risk_dist::{Exponential, Gpd};
use risk_fit::{Fit, Fitted, GpdFit, Hill};

use super::TailLaw;
use super::prepared_tail::PreparedTail;
use super::sample::Sample;
use crate::error::{check_option, check_window};
use crate::{Error, Estimator, Prepared, Result, Target};

/// A law fitted to the `k` losses strictly above a threshold `u`; see [`TailLaw`].
///
/// With shape `ξ`, scale `β` and `p = α n / k` below 1, the plug-in is
///
/// ```text
/// VaR = u + β (p^−ξ − 1) / ξ,    ES = (VaR + β − ξ u) / (1 − ξ)
/// ```
///
/// and ES is infinite for `ξ ≥ 1` (McNeil and Frey, 2000). By default the tail is the worst 10% of
/// the window, at least 20 values and at most half, and `u` is the next loss. Ties with `u` are
/// left out. Near ties, such as the residuals of days without a move, pass for an enormous shape:
/// one above 2.5 is refused unless the threshold is fixed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tail {
    pub(super) family: TailFamily,
    cut: Cut,
    /// Whether the VaR takes the exactly unbiased formula, which the GPD does not have.
    pub(super) exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TailFamily {
    Gpd(GpdFit),
    Pareto,
    Exponential,
}

/// Where the tail begins.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Cut {
    /// After the worst 10% of the window, but at least `least` values, and at most half or `most`.
    Usual { least: usize, most: usize },
    /// After this share of the window.
    Share(f64),
    /// At this loss.
    Threshold(f64),
}

impl Tail {
    /// The fewest exceedances that are fitted.
    pub const MIN_EXCEEDANCES: usize = 5;

    /// About twice the 1.19 of operational losses (Moscadelli, 2004), the heaviest tail in the papers.
    pub(super) const LARGEST_SHAPE: f64 = 2.5;

    const fn of(family: TailFamily, exact: bool) -> Self {
        Self { family, cut: Cut::Usual { least: 20, most: usize::MAX }, exact }
    }

    /// The generalised Pareto plug-in. `risk-bootstrap` has its correction.
    pub const fn gpd(fit: GpdFit) -> Self {
        Self::of(TailFamily::Gpd(fit), false)
    }

    /// The Pareto plug-in with Hill's shape, which is the GPD with `β = ξ u`. It needs `u > 0`.
    pub const fn pareto() -> Self {
        Self::of(TailFamily::Pareto, false)
    }

    /// The exponential plug-in, which is the GPD with `ξ = 0`.
    pub const fn exponential() -> Self {
        Self::of(TailFamily::Exponential, false)
    }

    /// [`Tail::pareto`] with an exactly unbiased VaR; see [`Tail::unbiased_exponential`].
    pub const fn unbiased_pareto() -> Self {
        Self::of(TailFamily::Pareto, true)
    }

    /// [`Tail::exponential`] with an exactly unbiased VaR: with `p = α (n + 1) / (k + 1)`, the
    /// fitted quantile at `exp(−k (p^(−1/k) − 1))` (Pitera and Schmidt, 2018).
    pub const fn unbiased_exponential() -> Self {
        Self::of(TailFamily::Exponential, true)
    }

    /// Fits this share of the window.
    ///
    /// # Errors
    /// If `share` is not in `(0, 1)`.
    pub fn with_share(self, share: f64) -> Result<Self> {
        check_option("tail", share, share > 0.0 && share < 1.0, "a share in (0, 1), such as 0.1")?;
        Ok(Self { cut: Cut::Share(share), ..self })
    }

    /// The tail for the many residuals of the [`Ensemble`](crate::Ensemble): unless a share or a
    /// threshold is set, it holds at most 100 values. So it follows the far tail ever more closely as
    /// the sample grows past 1,000.
    #[must_use]
    pub const fn for_ensemble(self) -> Self {
        match self.cut {
            Cut::Usual { least, .. } => Self { cut: Cut::Usual { least, most: 100 }, ..self },
            _ => self,
        }
    }

    /// Fits the losses above a fixed loss.
    ///
    /// # Errors
    /// If `loss` is not finite, or not positive for a Pareto tail.
    pub fn with_threshold(self, loss: f64) -> Result<Self> {
        check_option("threshold", loss, true, "a finite loss")?;
        check_option(
            "threshold",
            loss,
            loss > 0.0 || self.family != TailFamily::Pareto,
            "positive for a Pareto tail",
        )?;
        Ok(Self { cut: Cut::Threshold(loss), ..self })
    }

    /// Whether it starts at a [fixed loss](Self::with_threshold).
    pub const fn has_fixed_threshold(&self) -> bool {
        matches!(self.cut, Cut::Threshold(_))
    }

    /// Unless a share or a threshold was chosen, fits at least `count` values in place of 20.
    #[doc(hidden)]
    #[must_use]
    pub const fn by_default_at_least(self, count: usize) -> Self {
        match self.cut {
            Cut::Usual { most, .. } => Self { cut: Cut::Usual { least: count, most }, ..self },
            _ => self,
        }
    }

    /// Unless a share or a threshold was chosen, fits at least `count` of `n` values, but at most 95% of them.
    #[doc(hidden)]
    #[must_use]
    pub fn by_default_holding(self, count: usize, n: usize) -> Self {
        match (self.cut, self.count(n)) {
            (Cut::Usual { .. }, Ok(Some(usual))) if usual < count => {
                Self { cut: Cut::Share((count as f64 / n as f64).min(0.95)), ..self }
            }
            _ => self,
        }
    }

    /// How many values the tail is meant to hold; `None` under a fixed threshold.
    fn count(&self, n: usize) -> Result<Option<usize>> {
        let (least, worst) =
            (Self::MIN_EXCEEDANCES, |share: f64| (share * n as f64).round() as usize);
        let (needed, count) = match self.cut {
            Cut::Threshold(_) => (least, None),
            Cut::Usual { least: wanted, most } => {
                (2 * least, Some(worst(0.1).max(wanted).min(n / 2).min(most)))
            }
            Cut::Share(share) => {
                let needed = (((least as f64 - 0.5) / share).ceil() as usize).max(least + 1);
                (needed, Some(worst(share).max(least).min(n.saturating_sub(1))))
            }
        };
        check_window("this tail model", n, needed).map(|()| count)
    }

    /// How many of the lowest values a fit needs: those of the tail, and its threshold unless that is fixed.
    pub(super) fn lowest_len(&self, window: &[f64], count: Option<usize>) -> usize {
        match self.cut {
            Cut::Threshold(loss) => window.iter().filter(|&&x| -x > loss).count(),
            _ => count.unwrap_or(0) + 1,
        }
    }

    /// Fits the losses beyond the threshold, in a sample that has [its lowest values](Self::lowest_len)
    /// at hand. The second result reports on that fit; if it is `known`, it is not made again.
    pub(super) fn fit(
        &self,
        sample: Sample,
        known: Option<Fitted<Gpd>>,
    ) -> Result<(TailLaw, Fitted<Gpd>)> {
        let (threshold, is_fixed) = match self.cut {
            Cut::Threshold(loss) => (loss, true),
            _ => (-sample.at(sample.lowest().len() as f64), false),
        };
        // Returns of equal price moves differ by rounding, and are ties all the same.
        let tie_width = if is_fixed { 0.0 } else { 1e-10 * (-sample.at(1.0) - threshold) };
        let got = sample.lowest().partition_point(|x| -x - threshold > tie_width);
        if got < Self::MIN_EXCEEDANCES {
            return Err(Error::FewExceedances {
                threshold: threshold + 0.0,
                got,
                needed: Self::MIN_EXCEEDANCES,
            });
        }
        // The losses of the tail in ascending order, measured from `origin`.
        let beyond = |origin: f64| {
            sample.lowest()[..got].iter().rev().map(|x| -x - origin).collect::<Vec<_>>()
        };
        let fitted = match (known, self.family) {
            (Some(fitted), _) => fitted,
            (_, TailFamily::Gpd(fit)) => fit.fit(&beyond(threshold))?,
            (_, TailFamily::Pareto) => {
                check_option(
                    "the threshold of a Pareto tail",
                    threshold,
                    threshold > 0.0,
                    "a positive loss; use gpd or a smaller tail share",
                )?;
                Hill::above(threshold)?.fit(&beyond(0.0))?.map(|&law| law.into())
            }
            (_, TailFamily::Exponential) => {
                let scale = beyond(threshold).iter().sum::<f64>() / got as f64;
                let fitted = Fitted::new(Exponential::new(scale)?.into());
                fitted.with_log_likelihood(-(got as f64) * (scale.ln() + 1.0))
            }
        };
        if !is_fixed && fitted.model().shape() > Self::LARGEST_SHAPE {
            return Err(Error::ClusteredThreshold { shape: fitted.model().shape() });
        }
        let losses = Gpd::new(threshold, fitted.model().scale(), fitted.model().shape())?;
        let highest_replaced = sample.lowest()[got - 1];
        let family = self.family;
        Ok((TailLaw { sample, losses, exceedances: got, highest_replaced, family }, fitted))
    }
}

impl Estimator for Tail {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let (count, targets) = (self.count(window)?, targets.to_vec());
        Ok(Box::new(PreparedTail { tail: *self, window_len: window, count, targets }))
    }
}
