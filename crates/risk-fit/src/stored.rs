//! What serde cannot derive: the stored form of [`Fitted`], and the checks of what is read back.

use risk_dist::{SkewT, StudentT};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Bound, Fitted, Hill};

/// A [`Fitted`] with its bounds by name, so that the stored form does not depend on their bits.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Fitted", deny_unknown_fields)]
struct StoredFit<M> {
    model: M,
    log_likelihood: Option<f64>,
    converged: bool,
    bounds: Vec<Bound>,
    /// Those of `bounds` that decided the estimate. For `omega` and `df`, this tells which of their
    /// two limits was met.
    cut_off_by: Vec<Bound>,
}

impl<M: Serialize> Serialize for Fitted<M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { model, log_likelihood, converged, .. } = self;
        let stored = StoredFit {
            model,
            log_likelihood: *log_likelihood,
            converged: *converged,
            bounds: self.bounds(),
            cut_off_by: self.bounds().into_iter().filter(|&b| self.is_cut_off_by(b)).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, M: Deserialize<'de>> Deserialize<'de> for Fitted<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { model, log_likelihood, converged, bounds, cut_off_by } =
            StoredFit::deserialize(deserializer)?;
        if log_likelihood.is_some_and(|value| !value.is_finite()) {
            return Err(D::Error::custom("the log-likelihood must be finite"));
        } else if !cut_off_by.iter().all(|bound| bounds.contains(bound)) {
            return Err(D::Error::custom(
                "`cut_off_by` must name only bounds that are in `bounds`",
            ));
        }
        let bits = bounds.iter().map(|b| b.bit()).chain(cut_off_by.iter().map(|b| b.cut_off_bit()));
        Ok(Self { model, log_likelihood, converged, bounds: bits.fold(0, |all, bit| all | bit) })
    }
}

/// Passes `law` on if its mean is 0 and its variance 1, as innovations require.
fn standard<L, E: serde::de::Error>(law: L, mean: f64, variance: f64) -> Result<L, E> {
    if mean == 0.0 && (variance - 1.0).abs() < 1e-9 {
        return Ok(law);
    }
    Err(E::custom(format!(
        "innovations must have mean 0 and variance 1, got {mean} and {variance}"
    )))
}

pub(crate) fn standard_student_t<'de, D: Deserializer<'de>>(from: D) -> Result<StudentT, D::Error> {
    let law = StudentT::deserialize(from)?;
    let unit = StudentT::standardised(law.df()).map_err(D::Error::custom)?;
    standard(law, law.location(), (law.scale() / unit.scale()).powi(2))
}

pub(crate) fn standard_skew_t<'de, D: Deserializer<'de>>(from: D) -> Result<SkewT, D::Error> {
    let law = SkewT::deserialize(from)?;
    standard(law, law.location(), law.scale().powi(2))
}

pub(crate) fn hill_threshold<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    let threshold = f64::deserialize(from)?;
    Hill::above(threshold).map(|_| threshold).map_err(D::Error::custom)
}
