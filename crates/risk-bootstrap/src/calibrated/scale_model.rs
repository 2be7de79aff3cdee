//! The models whose scale or volatility is corrected, and what their multipliers depend on.

use risk_fit::GarchFit;
use risk_measures::{Estimate, Family, Filter, Parametric};

use super::basis::{MAX_TERMS, Spline, Terms, ridge};
use super::table::DepthGrid;

/// The spline in `1 / df` of the Student laws. Its terms come first, and those of the skew next.
const DF_SPLINE: Spline = Spline { count: 6, low: 0.0, high: 0.6 };
const SKEW_TERM: usize = DF_SPLINE.count;

fn parameter(estimate: &Estimate, name: &str) -> Option<f64> {
    estimate.parameters()?.model().iter().find(|p| p.0 == name).map(|p| p.1)
}

/// A model whose scale is corrected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ScaleModel {
    /// Independent values from Student's t.
    StudentT,
    /// Independent values from the skewed t.
    SkewT,
    /// A filter with a parametric law of its innovations.
    Parametric(Parametric),
    /// The filter's own share of the bias: the one factor that makes the calibrated GPD's 1% VaR
    /// unbiased behind it.
    Filter(GarchFit),
}

impl ScaleModel {
    /// The models with a committed table, each with the name of that table.
    pub(super) fn tabulated() -> impl Iterator<Item = (&'static str, Self)> {
        let parametric = |fit: GarchFit, family: Family| {
            Self::Parametric(Parametric::new(
                Filter::garch(fit.with_likelihood(family.likelihood())),
                family,
            ))
        };
        let (garch, gjr) = (GarchFit::garch(), GarchFit::gjr());
        [
            ("student-t", Self::StudentT),
            ("skew-t", Self::SkewT),
            ("garch-normal", parametric(garch, Family::Normal)),
            ("gjr-normal", parametric(gjr, Family::Normal)),
            ("garch-student-t", parametric(garch, Family::StudentT)),
            ("gjr-student-t", parametric(gjr, Family::StudentT)),
            ("garch-skew-t", parametric(garch, Family::SkewT)),
            ("gjr-skew-t", parametric(gjr, Family::SkewT)),
            ("garch-filter", Self::Filter(garch)),
            ("gjr-filter", Self::Filter(gjr)),
        ]
        .into_iter()
    }

    /// The fit of the dynamics, if the model has GARCH or GJR dynamics.
    pub(super) fn garch(&self) -> Option<GarchFit> {
        match self {
            Self::StudentT | Self::SkewT => None,
            Self::Parametric(estimator) => estimator.filter().fit(),
            Self::Filter(fit) => Some(*fit),
        }
    }

    /// The levels at which coefficients are solved: from 25% down to 0.006%, or 1% alone for a
    /// filter's share.
    pub(super) fn depths(&self) -> DepthGrid {
        match self {
            Self::Filter(_) => DepthGrid { first: 100_f64.ln(), step: 1.0, count: 1 },
            _ => DepthGrid { first: 1.4, step: 1.2, count: 8 },
        }
    }

    /// The terms of an estimate, in which its log multiplier is linear. Each is clamped to the range
    /// of the design, so that nothing is extrapolated.
    pub(super) fn terms(&self, estimate: &Estimate) -> Terms {
        let inverse_df = parameter(estimate, "df").map_or(0.0, f64::recip);
        let log_skew = parameter(estimate, "skew").map_or(0.0, |skew| skew.ln().clamp(-0.5, 0.5));
        let mut terms = [0.0; MAX_TERMS];
        match (self, estimate.volatility()) {
            (Self::Filter(_), _) => terms[0] = 1.0,
            (_, None) => {
                terms = DF_SPLINE.at(inverse_df);
                (terms[SKEW_TERM], terms[SKEW_TERM + 1]) = (log_skew, log_skew * log_skew);
            }
            (_, Some(volatility)) => {
                // Each term is centred on a typical fit and scaled to a range of about 1, so that
                // one ridge penalty suits them all.
                let dynamics = volatility.dynamics.model();
                let response = dynamics.alpha() + 0.5 * dynamics.gamma();
                let memory = dynamics.persistence().powi(8);
                let tail = if inverse_df > 0.0 { 4.0 * (inverse_df.min(0.4) - 0.15) } else { 0.0 };
                terms[..5].copy_from_slice(&[
                    1.0,
                    5.0 * (response.min(0.3) - 0.1),
                    memory - 0.5,
                    tail,
                    log_skew,
                ]);
            }
        }
        terms
    }

    /// The rows that keep the spline smooth, and pull other coefficients but the constant to zero.
    pub(super) fn penalties(&self) -> Vec<Terms> {
        match self {
            Self::StudentT | Self::SkewT => {
                [DF_SPLINE.roughness(0.7), vec![ridge(SKEW_TERM, 0.1), ridge(SKEW_TERM + 1, 0.3)]]
                    .concat()
            }
            _ => (1..5).map(|j| ridge(j, 1.0)).collect(),
        }
    }
}
