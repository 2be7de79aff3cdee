//! The integration tests of `risk-claims`.

mod experience;
mod families;
mod parts;

use risk_claims::dist::{Gpd, Law, Prob, TailProb};
use risk_claims::fit::GpdFit;
use risk_claims::measures::Tail;
use risk_claims::{AnnualEstimate, AnnualEstimator, Claim, Experience};

const TAIL: Tail = Tail::gpd(GpdFit::ZhangStephens);
const BOTH: AnnualEstimator = AnnualEstimator::gpd_or_lognormal(TAIL);

fn alpha() -> TailProb {
    TailProb::new(0.005).unwrap()
}

fn pareto(shape: f64) -> Gpd {
    Gpd::new(1.0, 1.0, shape).unwrap()
}

/// So many amounts at evenly spaced quantiles, smallest first.
fn evenly(law: &dyn Law, count: usize) -> Vec<f64> {
    (0..count).map(|rank| law.quantile(Prob::nearest((rank as f64 + 0.5) / count as f64))).collect()
}

/// The fit to claims that are spread over ten years.
fn of_ten_years(
    estimator: AnnualEstimator,
    claims: impl IntoIterator<Item = Claim>,
) -> AnnualEstimate {
    estimator
        .estimate_from(
            &Experience::new(claims.into_iter().collect(), vec![1.0])
                .over_years(10.0)
                .restate()
                .unwrap(),
        )
        .unwrap()
}

fn whole(amounts: &[f64]) -> impl Iterator<Item = Claim> {
    amounts.iter().map(|&amount| Claim::new(amount, 0))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} against {expected}");
}
