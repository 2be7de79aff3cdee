//! Exposure, inflation, trends, thresholds and caps.

use risk_claims::dist::{Law, LogNormal, Stream};
use risk_claims::{AnnualEstimator, Claim, Experience, Frequency};

use crate::{BOTH, TAIL, alpha, assert_near, evenly, of_ten_years, pareto, whole};

/// Fifteen years up to one with 200 claims of shape 0.3, in which their number and size grew by these factors.
fn grown(of_count: f64, of_size: f64) -> Experience {
    let stream = &mut Stream::new(1, "grown", 0);
    let mut claims = Vec::new();
    for (year, age) in (0..15).zip((1..=15).rev()) {
        for _ in 0..stream.poisson(200.0 / of_count.powi(age)) {
            claims.push(Claim::new(pareto(0.3).sample(stream) / of_size.powi(age), year));
        }
    }
    Experience::new(claims, vec![1.0; 15])
}

#[test]
fn a_trend_is_followed_and_is_not_taken_for_spread() {
    let (followed, ignored) = (
        grown(1.07, 1.07).restate().unwrap(),
        grown(1.07, 1.07).without_trends().restate().unwrap(),
    );
    let (count, size) = (followed.frequency(), followed.size_trend().unwrap());
    let error = (count.trend_variance() + (count.claims() as f64).recip()).sqrt();
    assert_near(count.law().mean(), 200.0, 3.0 * error);
    assert!(
        (size.growth - 0.07).abs() < 3.0 * size.standard_error && size.standard_error < 0.015,
        "{size:?}"
    );
    assert!(count.excess_dispersion().is_none());
    assert!(
        ignored.frequency().law().mean() < 130.0
            && ignored.frequency().excess_dispersion().is_some()
    );
    assert!(!ignored.follows_size_trend());
}

#[test]
fn a_followed_trend_costs_more_than_the_same_growth_when_it_is_known() {
    let followed = grown(1.07, 1.07).restate().unwrap();
    let exposure = (1..=15)
        .rev()
        .map(|age| followed.frequency().rate_before(age) / followed.frequency().law().mean());
    let known = grown(1.07, 1.07)
        .with_exposure(exposure.collect())
        .with_inflation(followed.factors().to_vec())
        .restate()
        .unwrap();
    let [followed, known] =
        [followed, known].map(|restated| BOTH.estimate_from(&restated).unwrap());
    assert_near(followed.plug_in().mean().unwrap(), known.plug_in().mean().unwrap(), 1e-6);
    assert!(followed.var(alpha()).unwrap() > 1.02 * known.var(alpha()).unwrap());
}

#[test]
fn counts_on_a_straight_line_are_not_taken_for_steady_growth() {
    let counts = (1..=20).map(|year| risk_claims::fit::YearCount::new(40 * year, 1.0, 1.0));
    assert_near(
        Frequency::following_trend(&counts.collect::<Vec<_>>()).unwrap().law().mean(),
        840.0,
        1e-9,
    );
}

#[test]
fn steady_claims_seldom_show_a_trend() {
    const HISTORIES: u64 = 400;
    let has_trend = |&index: &u64| {
        let stream = &mut Stream::new(1, "steady", index);
        let claims = (0..200).map(|_| Claim::new(pareto(0.5).sample(stream), stream.below(10)));
        Experience::new(claims.collect(), vec![1.0; 10]).restate().unwrap().follows_size_trend()
    };
    let (found, size) = ((0..HISTORIES).filter(has_trend).count() as f64 / HISTORIES as f64, 0.026);
    assert!(found < size + 3.0 * (size / HISTORIES as f64).sqrt(), "{found}");
}

#[test]
fn capped_claims_give_the_tail_of_whole_ones() {
    let amounts = evenly(&pareto(0.5), 2000);
    let (estimator, cap) = (AnnualEstimator::gpd(TAIL).plug_in(), amounts[1970]);
    let var = |claim: &dyn Fn(f64) -> Claim| {
        of_ten_years(estimator, amounts.iter().map(|&amount| claim(amount))).var(alpha()).unwrap()
    };
    let truth = var(&|amount| Claim::new(amount, 0));
    assert_near(
        var(&|amount| {
            if amount > cap { Claim::new(cap, 0).capped() } else { Claim::new(amount, 0) }
        }),
        truth,
        0.05,
    );
    assert!(var(&|amount| Claim::new(amount.min(cap), 0)) < 0.7 * truth);
}

#[test]
fn a_low_cap_lowers_the_threshold_and_a_cap_on_most_claims_is_refused() {
    let amounts = evenly(&pareto(0.5), 400);
    let var = |whole: usize| {
        let claims = amounts.iter().map(|&amount| {
            if amount > amounts[whole - 1] {
                Claim::new(amounts[whole], 0).capped()
            } else {
                Claim::new(amount, 0)
            }
        });
        let restated = Experience::new(claims.collect(), vec![1.0]).over_years(10.0).restate()?;
        AnnualEstimator::gpd(TAIL).plug_in().estimate_from(&restated)?.var(alpha())
    };
    assert_near(var(300).unwrap(), var(400).unwrap(), 0.25);
    assert!(var(20).unwrap_err().to_string().contains("most claims are capped"));
}

#[test]
fn a_truncated_lognormal_sample_gives_the_whole_law() {
    let amounts = evenly(&LogNormal::new(9.0, 2.0).unwrap(), 10_000).split_off(7_000);
    let claims = whole(&amounts).map(|claim| claim.reported_above(0.9999 * amounts[0]));
    let parameters = |claims: Vec<Claim>| {
        of_ten_years(AnnualEstimator::lognormal(), claims).families(alpha()).unwrap()[0]
            .parameters
            .clone()
    };
    let (fitted, naive) = (parameters(claims.collect()), parameters(whole(&amounts).collect()));
    assert_near(fitted[0].1, 9.0, 0.005);
    assert_near(fitted[1].1, 2.0, 0.01);
    assert!(naive[1].1 < 1.1);
}

#[test]
fn a_threshold_that_was_raised_hides_no_claims() {
    // Each year has the same 400 losses, but from the sixth on only those above 2 are reported.
    let year = |year: usize| {
        let threshold = if year < 5 { 1.0 } else { 2.0 };
        let reported =
            evenly(&pareto(0.3), 400).into_iter().filter(move |&amount| amount >= threshold);
        reported.map(move |amount| Claim::new(amount, year).reported_above(threshold))
    };
    let restated =
        Experience::new((0..10).flat_map(year).collect(), vec![1.0; 10]).restate().unwrap();
    assert_near(restated.frequency().law().mean(), 400.0, 1e-9);
    assert!(restated.frequency().growth().is_none() && restated.size_trend().is_none());
    assert_near(
        BOTH.estimate_from(&restated).unwrap().plug_in().mean().unwrap(),
        400.0 * pareto(0.3).mean().unwrap(),
        0.02,
    );
}

#[test]
fn bad_experience_is_refused() {
    let refusal = |claim: Claim, inflation: f64| {
        Experience::new(vec![claim], vec![1.0])
            .with_inflation(vec![inflation])
            .restate()
            .unwrap_err()
            .to_string()
    };
    assert!(
        refusal(Claim::new(1.0, 0).reported_above(2.0), 1.0)
            .contains("below its reporting threshold")
    );
    assert!(refusal(Claim::new(1.0, 1), 1.0).contains("one of the years"));
    assert!(refusal(Claim::new(1.0, 0), 0.0).contains("a positive one"));
}
