//! The two families of tails, and the figures that are read from their weighted law.

use risk_claims::dist::{Law, LogNormal, Stream, TailProb};
use risk_claims::measures::Estimator;
use risk_claims::{AnnualEstimator, Claim, ClaimCount, Compound, Layer, OneClaim};

use crate::{BOTH, TAIL, alpha, assert_near, evenly, of_ten_years, pareto, whole};

fn lognormal(scale: f64) -> LogNormal {
    LogNormal::new(0.0, scale).unwrap()
}

#[test]
fn the_family_that_fits_has_the_weight_and_the_capital_lies_between_the_two() {
    let mut spliced = evenly(&lognormal(1.0), 1000);
    let threshold = spliced[899];
    spliced.splice(900.., evenly(&pareto(0.8), 100).into_iter().map(|amount| threshold * amount));
    for (amounts, is_pareto) in [
        (evenly(&pareto(0.5), 1000), true),
        (evenly(&lognormal(2.0), 1000), false),
        (spliced, true),
    ] {
        let estimate = of_ten_years(BOTH, whole(&amounts));
        let (families, var) = (estimate.families(alpha()).unwrap(), estimate.var(alpha()).unwrap());
        assert!(families[usize::from(!is_pareto)].weight > 0.8, "{families:?}");
        assert!(
            families[1].var <= var && var <= 1.000_001 * families[0].var,
            "{var}: {families:?}"
        );
    }
}

#[test]
fn a_cover_never_raises_a_figure() {
    for amounts in
        [evenly(&pareto(0.0), 100), evenly(&pareto(0.4), 300), evenly(&lognormal(1.5), 300)]
    {
        let capital = |cover| {
            let estimate =
                of_ten_years(BOTH.with_layer(Layer::new(0.0, cover).unwrap()), whole(&amounts));
            let [ours, plug_in] =
                [estimate.capital(alpha()).unwrap(), estimate.plug_in_capital(alpha()).unwrap()];
            [ours.var, ours.es, plug_in.var, plug_in.es]
        };
        let uncovered = capital(None);
        for cover in [10.0, 300.0, 1e9] {
            assert!(
                capital(Some(cover)).iter().zip(&uncovered).all(|(with, without)| with <= without),
                "{cover}"
            );
        }
    }
}

#[test]
fn one_claim_and_the_largest_of_a_year_have_one_law() {
    let amounts = evenly(&lognormal(2.0), 200);
    let (year, pnl): (_, Vec<f64>) =
        (of_ten_years(BOTH, whole(&amounts)), amounts.iter().map(|amount| -amount).collect());
    let (largest, capital) =
        (year.largest_payment(alpha()).unwrap(), year.capital(alpha()).unwrap());
    let one = OneClaim::predictive(TAIL)
        .var(&pnl, TailProb::new(capital.read_at / 20.0).unwrap())
        .unwrap();
    // They differ since a heavy law of the posterior can bring several such claims in one year.
    assert_near(largest, one, 0.1);
    assert!(largest < capital.var);
    assert!(
        OneClaim::plug_in(TAIL).var(&pnl, TailProb::new(capital.read_at / 20.0).unwrap()).unwrap()
            < 0.7 * one
    );
}

#[test]
fn the_largest_claim_of_a_plug_in_has_its_closed_form() {
    let estimate =
        of_ten_years(AnnualEstimator::lognormal().plug_in(), whole(&evenly(&lognormal(1.0), 200)));
    let parameters = estimate.families(alpha()).unwrap().swap_remove(0).parameters;
    let beyond = LogNormal::new(parameters[0].1, parameters[1].1)
        .unwrap()
        .sf(estimate.largest_payment(alpha()).unwrap());
    assert_near(-(-20.0 * beyond).exp_m1(), 0.005, 1e-9);
}

#[test]
fn the_interval_covers_the_true_var() {
    const HISTORIES: u64 = 120;
    let truth = Compound::new(ClaimCount::poisson(15.0).unwrap(), pareto(0.4), Layer::WHOLE)
        .quantile(risk_claims::dist::Prob::nearest(0.995));
    let misses = |confidence: f64| {
        let is_missed = |&index: &u64| {
            let stream = &mut Stream::new(1, "interval", index);
            let claims: Vec<_> = (0..stream.poisson(150.0))
                .map(|_| Claim::new(pareto(0.4).sample(stream), 0))
                .collect();
            let [lower, upper] =
                of_ten_years(BOTH, claims).var_intervals(&[alpha()], confidence).unwrap()[0];
            !(lower..=upper).contains(&truth)
        };
        (0..HISTORIES).filter(is_missed).count() as f64 / HISTORIES as f64
    };
    let most = 0.1 + 3.0 * (0.09 / HISTORIES as f64).sqrt();
    assert!(misses(0.9) < most && misses(0.5) > most);
}
