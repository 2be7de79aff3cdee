//! Capital for a year's total of claims.

use risk_bootstrap::annual::{AnnualAudit, AnnualEstimate, AnnualEstimator};
use risk_claims::{Claim, Experience};
use risk_dist::{ClaimCount, Gpd, Law, Layer, LogNormal, Stream, TailProb};
use risk_fit::{Frequency, GpdFit};
use risk_measures::{Tail, Target};

#[path = "../../../risk-dist/tests/it/panjer.rs"]
mod panjer;

const GPD: AnnualEstimator = AnnualEstimator::gpd(Tail::gpd(GpdFit::ZhangStephens));

fn alpha(alpha: f64) -> TailProb {
    TailProb::new(alpha).unwrap()
}

/// Minus `count` claims at evenly spaced quantiles.
fn evenly(claim: &dyn Law, count: usize) -> Vec<f64> {
    let share = |rank| risk_dist::Prob::nearest((rank as f64 + 0.5) / count as f64);
    (0..count).map(|rank| -claim.quantile(share(rank))).collect()
}

/// The coarse estimate for these claims of ten years.
fn coarsely(pnl: &[f64]) -> AnnualEstimate {
    let claims = pnl.iter().map(|value| Claim::new(-value, 0)).collect();
    GPD.estimate_coarsely(&Experience::new(claims, vec![1.0]).over_years(10.0).restate().unwrap())
        .unwrap()
}

fn gpd(shape: f64) -> Gpd {
    Gpd::new(1.0, 1.0, shape).unwrap()
}

#[test]
fn the_plug_in_agrees_with_panjers_recursion() {
    let pnl = evenly(&gpd(0.5), 600);
    let frequency = Frequency::by_year(&[(150, 1.0), (260, 1.0), (190, 1.0)]).unwrap();
    for retention in [0.0, 2.0] {
        let estimator = GPD.with_layer(Layer::new(retention, None).unwrap());
        let estimate = estimator.estimate(&pnl, &frequency).unwrap();
        let (ours, tail) =
            (estimate.plug_in_capital(alpha(0.005)).unwrap().var, estimate.severity().tail());
        let cdf = |paid: f64| {
            let body = pnl[..540].partition_point(|&value| -value <= retention + paid);
            (body as f64 + 60.0 * tail.unwrap().losses().cdf(retention + paid)) / 600.0
        };
        let theirs = panjer::quantile(200.0, 3100.0, cdf, ours / 10_000.0, 0.005);
        assert!((ours / theirs - 1.0).abs() < 1e-3, "{ours} against {theirs}");
    }
}

/// The quadrature against a plain simulation of the same posterior, by weighting a grid.
#[test]
fn the_predictive_law_is_that_of_a_simulation() {
    const YEARS: usize = 200_000;
    let pnl = evenly(&gpd(0.3), 60);
    let estimator = AnnualEstimator::gpd(Tail::gpd(GpdFit::Mle).with_threshold(1.0).unwrap());
    let estimate = estimator.estimate(&pnl, &Frequency::of_total(60, 10.0).unwrap()).unwrap();

    let (mut laws, mut cumulative) = (Vec::new(), vec![0.0]);
    for (row, column) in (0..200).flat_map(|row| (0..120).map(move |column| (row, column))) {
        let (shape, log_scale) = (-0.495 + 0.01 * f64::from(row), -1.2 + 0.02 * f64::from(column));
        let law = Gpd::new(1.0, log_scale.exp(), shape).unwrap();
        let logs = pnl.iter().map(|value| (shape / law.scale() * (-value - 1.0)).ln_1p());
        let prior = 1.0 / (1.0 + logs.sum::<f64>() / 60.0).max(0.5);
        let likelihood: f64 = pnl.iter().map(|value| law.pdf(-value)).product();
        cumulative.push(cumulative[laws.len()] + prior * likelihood);
        laws.push(law);
    }
    let count = ClaimCount::negative_binomial(6.05, 6.05 * 1.1).unwrap();
    let stream = &mut Stream::new(1, "predictive", 0);
    let mut year = || {
        let mass = stream.uniform() * cumulative[laws.len()];
        let law = laws[cumulative.partition_point(|&below| below < mass) - 1];
        (0..count.sample(stream)).map(|_| law.sample(stream)).sum::<f64>()
    };
    let totals: Vec<f64> = (0..YEARS).map(|_| year()).collect();
    for size in [20.0, 50.0, 100.0] {
        let share = totals.iter().filter(|&&total| total > size).count() as f64 / YEARS as f64;
        let noise = 4.0 * (share * (1.0 - share) / YEARS as f64).sqrt();
        assert!((estimate.predictive().unwrap().sf(size) - share).abs() < noise, "{size}: {share}");
        assert!((estimate.plug_in().sf(size) - share).abs() > noise, "{size}: {share}");
    }
}

#[test]
fn only_the_corrected_var_delivers_its_level() {
    let audit = AnnualAudit::new(ClaimCount::poisson(10.0).unwrap(), 10).with_samples(1500);
    let targets = [Target::var(alpha(0.005))];
    let lognormal = Box::new(LogNormal::new(0.0, 1.0).unwrap()) as Box<dyn Law>;
    for (estimator, claim) in
        [(GPD, Box::new(gpd(0.5)) as _), (AnnualEstimator::lognormal(), lognormal)]
    {
        let claim: std::sync::Arc<dyn Law> = claim.into();
        let [ours, plug_in] = [estimator, estimator.plug_in()]
            .map(|estimator| audit.run(&estimator, claim.clone(), &targets).unwrap()[0]);
        assert!(!ours.is_off_by(0.1), "{ours:?}");
        assert!(plug_in.is_short_by(0.3), "{plug_in:?}");
    }
}

#[test]
fn two_families_need_far_less_capital_on_lognormal_claims() {
    let audit = AnnualAudit::new(ClaimCount::poisson(10.0).unwrap(), 10).with_samples(300);
    let both = AnnualEstimator::gpd_or_lognormal(Tail::gpd(GpdFit::ZhangStephens));
    let [both, one] = [both, GPD].map(|estimator| {
        audit
            .run(&estimator, LogNormal::new(0.0, 2.0).unwrap(), &[Target::var(alpha(0.005))])
            .unwrap()[0]
    });
    assert!(!both.is_off_by(0.4) && both.capital_ratio.unwrap() < 4.0, "{both:?}");
    assert!(one.is_off_by(0.4) && one.capital_ratio.unwrap() > 8.0, "{one:?}");
}

#[test]
fn the_level_holds_when_the_number_and_the_size_of_claims_grow() {
    let audit = AnnualAudit::new(ClaimCount::poisson(50.0).unwrap(), 15)
        .with_growth(0.07, 0.07)
        .with_samples(500);
    let [ours, plug_in] = [GPD, GPD.plug_in()]
        .map(|estimator| audit.run(&estimator, gpd(0.1), &[Target::var(alpha(0.005))]).unwrap()[0]);
    assert!(!ours.is_off_by(0.25), "{ours:?}");
    assert!(plug_in.is_short_by(0.5), "{plug_in:?}");
}

#[test]
fn the_audit_computes_nearly_the_capital_of_an_estimate() {
    for (shape, claims) in [(0.0, 100), (0.3, 100), (0.8, 100), (0.1, 2000), (0.5, 2000)] {
        let (pnl, frequency) =
            (evenly(&gpd(shape), claims), Frequency::of_total(claims, 10.0).unwrap());
        let fine = GPD.estimate(&pnl, &frequency).unwrap();
        let coarse = coarsely(&pnl).capital(alpha(0.005)).unwrap();
        let ratio =
            fine.predictive().unwrap().sf(coarse.var) / fine.capital(alpha(0.005)).unwrap().read_at;
        assert!((ratio - 1.0).abs() < 0.02, "shape {shape}, {claims} claims: {ratio}");
    }
}

#[test]
fn the_capital_rises_with_the_level() {
    for (shape, claims) in [(-0.2, 40), (0.0, 100), (0.15, 100), (0.3, 600), (0.7, 100)] {
        let estimate = coarsely(&evenly(&gpd(shape), claims));
        let levels = (0..40).map(|step| alpha(0.5 * 0.78_f64.powi(step)));
        let capitals: Vec<_> = levels.map(|level| estimate.capital(level).unwrap()).collect();
        assert!(
            capitals.is_sorted_by(|a, b| a.var < b.var && a.es <= b.es),
            "{shape}: {capitals:?}"
        );
    }
}

#[test]
fn an_es_without_a_cover_says_what_it_rests_on() {
    let es = |shape, claims, cover| {
        let estimator = GPD.with_layer(Layer::new(0.0, cover).unwrap());
        let frequency = Frequency::of_total(claims, 10.0).unwrap();
        let estimate = estimator.estimate(&evenly(&gpd(shape), claims), &frequency).unwrap();
        let capital = estimate.capital(alpha(0.005)).unwrap();
        (capital.es.is_finite(), capital.es_rests_on_prior)
    };
    assert_eq!(es(0.2, 3000, None), (true, false));
    assert_eq!(es(0.4, 200, None), (true, true));
    assert_eq!(es(0.85, 200, None), (false, false));
    assert_eq!(es(1.3, 200, Some(100.0)), (true, false));
}

#[test]
fn bad_input_is_refused() {
    let (mut pnl, frequency) = (evenly(&gpd(0.3), 100), Frequency::of_total(100, 10.0).unwrap());
    let refusal = |estimator: AnnualEstimator, pnl: &[f64]| {
        estimator.estimate(pnl, &frequency).unwrap_err().to_string()
    };
    assert!(refusal(GPD, &pnl[1..]).contains("the same claims"));
    assert!(refusal(AnnualEstimator::gpd(Tail::pareto()), &pnl).contains("generalised Pareto"));
    assert!(refusal(GPD, &[-1.0; 100]).contains("constant"));
    assert!(GPD.estimate(&pnl, &frequency).unwrap().capital(alpha(1e-6)).is_err());
    for (value, mention) in [(2.0, "cannot be a gain"), (f64::NAN, "NaN")] {
        pnl[3] = value;
        assert!(refusal(GPD, &pnl).contains(mention));
        assert!(refusal(AnnualEstimator::lognormal(), &pnl).contains(mention));
    }
}
