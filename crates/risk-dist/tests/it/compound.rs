//! The total of a random number of claims, against Panjer's recursion and closed forms.

use risk_dist::{
    Affine, ClaimCount, Compound, Exponential, Gpd, Law, Layer, LogNormal, Prob, Stream, TailProb,
};

use crate::panjer;

fn exceeded_with(total: &Compound, probability: f64) -> f64 {
    total.quantile(Prob::new(probability).unwrap().complement())
}

#[test]
fn quantiles_agree_with_panjers_recursion() {
    let gpd = |shape| Box::new(Gpd::new(1.0, 1.0, shape).unwrap()) as Box<dyn Law>;
    let cases = [
        (10.0, 10.0, gpd(0.0), Layer::WHOLE),
        (200.0, 200.0, gpd(0.5), Layer::WHOLE),
        (1.5, 1.5, gpd(1.2), Layer::WHOLE),
        (30.0, 120.0, gpd(-0.3), Layer::WHOLE),
        (30.0, 90.0, gpd(0.6), Layer::new(5.0, Some(20.0)).unwrap()),
        (25.0, 25.0, Box::new(LogNormal::new(0.0, 1.5).unwrap()), Layer::new(3.0, None).unwrap()),
    ];
    for (mean, variance, claim, layer) in cases {
        let claim: std::sync::Arc<dyn Law> = claim.into();
        let count = ClaimCount::negative_binomial(mean, variance).unwrap();
        let total = Compound::new(count, claim.clone(), layer);
        let is_full = |paid| layer.cover().is_some_and(|cover| paid >= cover);
        let cdf = |paid| if is_full(paid) { 1.0 } else { claim.cdf(layer.retention() + paid) };
        for alpha in [0.1, 0.005, 0.001] {
            let ours = exceeded_with(&total, alpha);
            let theirs = panjer::quantile(mean, variance, cdf, ours / 6000.0, alpha);
            assert!((ours / theirs - 1.0).abs() < 1e-3, "{total:?} at {alpha}: {ours}, {theirs}");
        }
    }
}

#[test]
fn a_geometric_count_of_exponential_claims_has_an_exponential_tail() {
    let count = ClaimCount::negative_binomial(4.0, 20.0).unwrap();
    for unit in [1e-9, 1.0, 1e12] {
        let total = Compound::new(count, Exponential::new(unit).unwrap(), Layer::WHOLE);
        for alpha in [0.5, 0.005, 1e-5] {
            let var = 5.0 * unit * f64::ln(0.8 / alpha);
            let (pnl, alpha) = (Affine::negated(&total), TailProb::new(alpha).unwrap());
            assert!((pnl.var(alpha) / var - 1.0).abs() < 1e-5);
            assert!((pnl.es(alpha).unwrap() / (var + 5.0 * unit) - 1.0).abs() < 1e-4);
        }
        assert!((total.cdf(0.0) - 0.2).abs() < 1e-6);
        assert_eq!((exceeded_with(&total, 0.9), total.sf(f64::INFINITY)), (0.0, 0.0));
    }
}

#[test]
fn claims_that_exhaust_the_cover_give_exact_multiples_of_it() {
    // Every claim pays 7, so the total is 7 times a Poisson count.
    let (claim, layer) = (Gpd::new(100.0, 1.0, 2.0).unwrap(), Layer::new(3.0, Some(7.0)).unwrap());
    let total = Compound::new(ClaimCount::poisson(2.0).unwrap(), claim, layer);
    assert_eq!([0.5, 0.1, 0.005].map(|alpha| exceeded_with(&total, alpha)), [14.0, 28.0, 42.0]);
    assert!((total.cdf(14.0) - 5.0 * f64::exp(-2.0)).abs() < 1e-5);
    assert!((total.cdf(13.99) - 3.0 * f64::exp(-2.0)).abs() < 1e-5);
    assert!((total.mean().unwrap() - 14.0).abs() < 1e-9);
}

#[test]
fn a_layer_that_no_claim_reaches_pays_nothing() {
    let (claim, layer) = (Gpd::new(0.0, 1.0, -0.5).unwrap(), Layer::new(3.0, None).unwrap());
    let total = Compound::new(ClaimCount::poisson(50.0).unwrap(), claim, layer);
    assert_eq!((exceeded_with(&total, 1e-5), total.mean(), total.sf(0.0)), (0.0, Some(0.0), 0.0));
}

#[test]
fn the_largest_count_keeps_its_margin_over_the_mean() {
    let count = ClaimCount::poisson(ClaimCount::LARGEST_MEAN).unwrap();
    let total = Compound::new(count, Exponential::new(1.0).unwrap(), Layer::WHOLE);
    let normal = count.mean() + 2.5758 * (2.0 * count.mean()).sqrt();
    assert!((exceeded_with(&total, 0.005) / normal - 1.0).abs() < 1e-3);
    assert!(ClaimCount::poisson(2.0 * count.mean()).is_err());
}

#[test]
fn counts_are_drawn_with_their_variance() {
    const DRAWS: f64 = 40_000.0;
    let count = ClaimCount::negative_binomial(10.0, 30.0).unwrap();
    let stream = &mut Stream::new(1, "counts", 0);
    let squares = (0..DRAWS as usize).map(|_| (count.sample(stream) as f64 - 10.0).powi(2));
    // The kurtosis of this law is 4.23.
    assert!((squares.sum::<f64>() / DRAWS / 30.0 - 1.0).abs() < 4.0 * (3.23 / DRAWS).sqrt());
    assert!(ClaimCount::negative_binomial(10.0, 9.0).is_err() && Layer::new(-1.0, None).is_err());
}
