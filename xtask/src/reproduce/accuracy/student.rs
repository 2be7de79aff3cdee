//! Tables 2 and 3: the sampling law of historical VaR and ES.

use anyhow::Result;
use risk_bootstrap::accuracy::{HistoricalLaw, Spread};
use risk_dist::{Law, Prob, StudentT};

use crate::reproduce::measured::Measured;
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, level};

const PRINTED_SAMPLES: f64 = 2e7;
/// The probability beyond each printed bound.
const SIDE: f64 = 0.005;

/// A spread, with the errors of the paper's simulation and ours.
struct Figures {
    mean: Measured,
    se: Measured,
    lower: Measured,
    upper: Measured,
}

impl Figures {
    /// `tail_moment` is what rare outliers add to the fourth moment of a normal law.
    fn new(spread: &Spread, tail_moment: f64, [lower_error, upper_error]: [f64; 2]) -> Self {
        let square_variance = 2.0 * spread.sd.powi(4) + tail_moment;
        let se_error = (square_variance / PRINTED_SAMPLES).sqrt() / (2.0 * spread.sd);
        Self {
            mean: Measured::from(spread.mean).with_error(spread.sd / PRINTED_SAMPLES.sqrt()),
            se: Measured::from(spread.sd).with_error(se_error),
            lower: Measured::from(spread.lower).with_error(lower_error),
            upper: Measured::from(spread.upper).with_error(upper_error),
        }
    }

    fn of_var(law: &StudentT, window: usize, alpha: f64) -> Result<Self> {
        let sample = HistoricalLaw::new(law, window, level(alpha))?;
        let spread = sample.var()?;
        // The paper's bound is the exact one at a probability that is off by a binomial error.
        let slip = (SIDE * (1.0 - SIDE) / PRINTED_SAMPLES).sqrt();
        let moved = sample.with_confidence(1.0 - 2.0 * (SIDE + slip))?.var()?;
        Ok(Self::new(&spread, 0.0, [moved.lower - spread.lower, spread.upper - moved.upper]))
    }

    fn of_es(settings: &Settings, law: &StudentT, window: usize, alpha: f64) -> Result<Self> {
        let sample = HistoricalLaw::new(law, window, level(alpha))?;
        let samples = (settings.size(100_000_000, 15_000_000) / sample.rank()).min(10_000_000);
        let spread = sample.with_samples(samples)?.es()?;
        let both = (1.0 + samples as f64 / PRINTED_SAMPLES).sqrt();
        // ES may have no fourth moment, but a simulation only sees losses up to its largest.
        let (n, step) = (window as f64, 0.1);
        let depths = (0..).map(|i| n.ln() + step * f64::from(i));
        let outliers =
            depths.take_while(|&depth| depth < (n * PRINTED_SAMPLES).ln()).map(|depth| {
                let p = (-depth).exp();
                n * p * step * (law.quantile(Prob::nearest(p)) / (n * alpha)).powi(4)
            });
        let errors = [both * spread.lower_error, both * spread.upper_error];
        Ok(Self::new(&spread, outliers.sum(), errors))
    }

    fn check(&self, sheet: &mut Sheet, row: &str, name: &str, unit: f64, with_mean: bool) {
        let all =
            [("mean", self.mean), ("se", self.se), ("lower", self.lower), ("upper", self.upper)];
        for (figure, measured) in all.into_iter().skip(usize::from(!with_mean)) {
            sheet.check(row, &format!("{name} {figure}"), measured.times(unit.recip()));
        }
    }
}

pub(super) fn table_2(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    for window in [300, 1000, 12_500] {
        for df in [2.5, 5.0] {
            let law = StudentT::new(0.0, 1.0, df)?;
            for alpha in [0.01, 0.1] {
                let row = format!("n={window} nu={df} alpha={alpha}");
                let (var, es) = (law.var(level(alpha)), law.es(level(alpha))?);
                Figures::of_var(&law, window, alpha)?.check(sheet, &row, "VaR", var, false);
                Figures::of_es(settings, &law, window, alpha)?.check(sheet, &row, "ES", es, false);
            }
        }
    }
    let law = StudentT::new(0.0, 1.0, 2.5)?;
    let next = HistoricalLaw::new(&law, 300, level(4.0 / 300.0))?.var()?;
    let next = next.relative_to(law.var(level(0.01)))?;
    sheet.remark(format!(
        "Erratum: the text defines VaR as the (k+1)-th worst loss, but the tables use the k-th. \
         The (k+1)-th would give {:.2}, {:.2} and {:.2} in the first three cells.",
        next.sd, next.lower, next.upper
    ));
    Ok(())
}

pub(super) fn table_3(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    for df in [2.5, 3.0, 4.0, 5.0] {
        let law = StudentT::new(0.0, 1.0, df)?;
        let truth = law.var(level(0.01));
        for window in [300, 1000, 2500] {
            let row = format!("n={window} nu={df}");
            Figures::of_var(&law, window, 0.01)?.check(sheet, &row, "VaR", truth, true);
            let es = Figures::of_es(settings, &law, window, 0.1)?;
            es.check(sheet, &row, "shifted", truth / 1.5, true);
        }
    }
    Ok(())
}
