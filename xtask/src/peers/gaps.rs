//! How far two runs of daily VaR lie apart.

use anyhow::Context;

use crate::docs::row;

/// For each day, the difference as a share of the second run's VaR.
#[derive(Default)]
pub(super) struct Gaps(Vec<f64>);

impl Gaps {
    pub(super) fn header() -> Vec<String> {
        row!["Days", "Median difference", "99th percentile", "Days over 0.5%", "Largest"]
    }

    pub(super) fn add(
        &mut self,
        first: &[Option<f64>],
        second: &[Option<f64>],
    ) -> anyhow::Result<()> {
        for (first, second) in first.iter().zip(second) {
            let (first, second) = first.zip(*second).context("a day has no VaR")?;
            self.0.push((first / second - 1.0).abs());
        }
        Ok(())
    }

    /// The cells under [`Self::header`].
    pub(super) fn cells(mut self) -> Vec<String> {
        self.0.sort_by(f64::total_cmp);
        let percentile = |rank: usize| {
            let percent = 100.0 * self.0[(self.0.len() - 1) * rank / 100];
            let digits = (-percent.log10().floor()).clamp(0.0, 12.0) as usize;
            format!("{percent:.digits$}%")
        };
        let beyond = self.0.iter().filter(|&&share| share > 0.005).count();
        row![self.0.len(), percentile(50), percentile(99), beyond, percentile(100)]
    }
}
