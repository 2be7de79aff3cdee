//! Hill's estimator of a power tail.

use risk_dist::Pareto;
use serde::{Deserialize, Serialize};

use crate::checks::{check_above, check_length};
use crate::{Fit, Fitted, Result};

/// Hill's (1975) estimator: the Pareto law of losses above a threshold, with
/// `shape = mean ln(loss / threshold)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hill {
    #[serde(deserialize_with = "crate::stored::hill_threshold")]
    threshold: f64,
}

impl Hill {
    /// The fit of losses above this threshold.
    ///
    /// # Errors
    /// If the threshold is not positive.
    pub fn above(threshold: f64) -> Result<Self> {
        Ok(Self { threshold: Pareto::new(threshold, 1.0)?.threshold() })
    }
}

impl Fit for Hill {
    type Law = Pareto;

    fn fit(&self, losses: &[f64]) -> Result<Fitted<Pareto>> {
        check_length("Hill's estimator", losses.len(), 1)?;
        check_above(losses, self.threshold, "losses must be finite and above the threshold")?;
        let n = losses.len() as f64;
        let shape = losses.iter().map(|x| (x / self.threshold).ln()).sum::<f64>() / n;
        let log_likelihood = -n * ((shape * self.threshold).ln() + shape + 1.0);
        Ok(Fitted::new(Pareto::new(self.threshold, shape)?).with_log_likelihood(log_likelihood))
    }
}
