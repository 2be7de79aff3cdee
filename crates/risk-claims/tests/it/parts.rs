//! Reinsurance and lines of business.

use risk_claims::dist::{Law, LogNormal};
use risk_claims::{
    AnnualEstimate, AnnualEstimator, ExcessLayer, Experience, Layer, Lines, Reinsured, Restated,
    Treaty,
};

use crate::{BOTH, alpha, assert_near, evenly, of_ten_years, pareto, whole};

/// About four times the error of a simulated VaR or ES.
const SIMULATED: f64 = 0.02;

/// The plug-in for 20 claims a year whose logarithms have the mean 0.5 and the standard deviation 1.5.
fn known() -> AnnualEstimate {
    let logs: Vec<f64> =
        evenly(&LogNormal::new(0.0, 1.0).unwrap(), 200).into_iter().map(f64::ln).collect();
    let spread = (logs.iter().map(|log| log * log).sum::<f64>() / 200.0).sqrt();
    let amounts: Vec<f64> = logs.iter().map(|log| (0.5 + 1.5 * log / spread).exp()).collect();
    of_ten_years(AnnualEstimator::lognormal().plug_in(), whole(&amounts))
}

fn layer(cover: Option<f64>, retention: f64) -> ExcessLayer {
    ExcessLayer::new(Layer::new(retention, cover).unwrap())
}

fn under(estimate: &AnnualEstimate, layers: Vec<ExcessLayer>, quota: f64) -> Reinsured {
    let parts = estimate
        .parts(&Treaty::new(layers, quota).unwrap(), &Lines::default(), alpha(), 1)
        .unwrap();
    parts.at(alpha()).unwrap().reinsured.unwrap()
}

/// The constants are from the Python package `aggregate` 0.30.1, on 2^18 buckets of 1/32.
#[test]
fn gross_ceded_and_net_are_those_of_aggregate() {
    let estimate = known();
    let (gross, Reinsured { ceded, net, .. }) =
        (estimate.capital(alpha()).unwrap(), under(&estimate, vec![layer(Some(40.0), 10.0)], 0.0));
    assert_near(gross.var, 423.156, 1e-3);
    assert_near(ceded.mean, 28.9386, 1e-4);
    assert_near(net.mean, 72.629, 1e-3);
    // Its lattice ends at 8,192, which takes about 1% off an ES that keeps the tail.
    for (ours, theirs) in [
        (gross.es, 600.05),
        (ceded.var, 124.94),
        (ceded.es, 141.64),
        (net.var, 341.41),
        (net.es, 520.63),
    ] {
        assert_near(ours, theirs, SIMULATED);
    }
    assert!(gross.var - ceded.var < 0.9 * net.var);
}

/// The layer's constants are from `gemact` 1.3.0, and the others from 10 million years simulated in NumPy.
#[test]
fn annual_terms_are_those_of_gemact_and_of_a_simulation() {
    let terms = layer(Some(40.0), 10.0)
        .with_reinstatements(Some(2), 1.0)
        .unwrap()
        .with_aggregate_deductible(15.0)
        .unwrap();
    let Reinsured { ceded, net, layers, .. } = under(&known(), vec![terms], 0.3);
    assert_near(layers[0].recovered.mean, 17.8454, 1e-3);
    assert_near(layers[0].premium, 12.4304, 1e-3);
    assert_near(layers[0].chance_of_exhaustion, 0.002773, 0.1);
    assert_near(net.mean, 64.04, 2e-3);
    assert_near(ceded.mean, 37.56, 2e-3);
    for (ours, theirs) in [
        (layers[0].recovered.var, 109.94),
        (net.var, 267.71),
        (net.es, 394.19),
        (ceded.var, 162.06),
        (ceded.es, 212.76),
    ] {
        assert_near(ours, theirs, SIMULATED);
    }
}

#[test]
fn a_quota_share_keeps_its_share_of_every_figure() {
    let estimate = of_ten_years(BOTH, whole(&evenly(&pareto(0.5), 300)));
    let (gross, net) = (estimate.capital(alpha()).unwrap(), under(&estimate, Vec::new(), 0.3).net);
    assert_near(net.var, 0.7 * gross.var, 1e-3);
    assert_near(net.es, 0.7 * gross.es, 1e-3);
}

/// Under an unlimited layer the net total is that of claims with a cover, whose predictive law is known exactly.
#[test]
fn the_simulated_years_have_the_predictive_law() {
    for shape in [0.4, 1.3] {
        let amounts = evenly(&pareto(shape), 300);
        let Reinsured { net, ceded, .. } =
            under(&of_ten_years(BOTH, whole(&amounts)), vec![layer(None, 20.0)], 0.0);
        let covered =
            of_ten_years(BOTH.with_layer(Layer::new(0.0, Some(20.0)).unwrap()), whole(&amounts));
        let level =
            of_ten_years(BOTH, whole(&amounts)).capital(alpha()).unwrap().read_at.min(0.005);
        assert_near(covered.predictive().unwrap().sf(net.var), level, 0.15);
        assert!(covered.plug_in().sf(net.var) < 0.8 * level);
        assert_near(net.mean, covered.plug_in().mean().unwrap(), 1e-9);
        assert!(net.es.is_finite() && ceded.es.is_finite() == (shape < 1.0));
    }
}

#[test]
fn lines_add_up_and_the_claims_of_one_event_stay_together() {
    let amounts = evenly(&pareto(0.4), 400);
    let estimate = of_ten_years(BOTH, whole(&amounts));
    let (gross, mean) = (estimate.capital(alpha()).unwrap(), estimate.plug_in().mean().unwrap());
    let lines = |of_claim: &dyn Fn(usize) -> Vec<(usize, f64)>| {
        let lines = Lines::new(2, (0..400).map(of_claim).collect()).unwrap();
        let lines = estimate
            .parts(&Treaty::default(), &lines, alpha(), 1)
            .unwrap()
            .at(alpha())
            .unwrap()
            .lines;
        assert_near(lines[0].var + lines[1].var, gross.var, 1e-9);
        assert_near(lines[0].es + lines[1].es, gross.es, 1e-6);
        assert_near(lines[0].alone.mean + lines[1].alone.mean, mean, 1e-9);
        lines
    };
    let shared = lines(&|_| vec![(0, 1.0), (1, 3.0)]);
    assert_near(shared[0].alone.var, 0.25 * gross.var, 1e-3);
    let apart = lines(&|claim| vec![(claim % 2, 1.0)]);
    assert!(
        apart[0].alone.var + apart[1].alone.var > 1.05 * gross.var
            && apart[0].alone.var < gross.var,
        "{apart:?} {gross:?}"
    );
    // A line of small claims gets none of the tail.
    let by_size = lines(&|claim| vec![(usize::from(claim >= 300), 1.0)]);
    assert!(by_size[0].alone.es < 2.0 * by_size[0].alone.mean);
}

#[test]
fn more_cover_never_raises_a_net_figure() {
    for shape in [0.05, 0.45] {
        let estimate = of_ten_years(BOTH, whole(&evenly(&pareto(shape), 300)));
        let gross = estimate.capital(alpha()).unwrap();
        let layers = [
            layer(None, 1e12),
            layer(Some(20.0), 5.0),
            layer(Some(1e4), 5.0),
            layer(Some(1e12), 5.0),
            layer(None, 5.0),
        ];
        let nets = layers.map(|layer| under(&estimate, vec![layer], 0.3).net);
        assert_near(nets[0].var, 0.7 * gross.var, 1e-3);
        assert!(
            nets.is_sorted_by(|a, b| 1.001 * a.var >= b.var && 1.01 * a.es >= b.es),
            "{nets:?}"
        );
        assert!(nets[3].es > 1.01 * nets[3].var, "{nets:?}");
    }
}

#[test]
fn a_line_of_many_middling_claims_does_not_lighten_the_tail_of_another() {
    let (motor, storms) =
        (evenly(&LogNormal::new(0.9, 0.4).unwrap(), 900), evenly(&pareto(0.6), 120));
    let lines =
        Lines::new(2, (0..1020).map(|claim| vec![(usize::from(claim >= 900), 1.0)]).collect())
            .unwrap();
    let mut restated = Experience::new(whole(&motor).chain(whole(&storms)).collect(), vec![1.0])
        .over_years(10.0)
        .restate()
        .unwrap();
    let storms_among = |restated: &Restated| {
        let estimate = BOTH.plug_in().estimate_from(restated).unwrap();
        estimate.parts(&Treaty::default(), &lines, alpha(), 1).unwrap().at(alpha()).unwrap().lines
            [1]
        .alone
        .var
    };
    let (alone, pooled) = (
        of_ten_years(BOTH.plug_in(), whole(&storms)).var(alpha()).unwrap(),
        storms_among(&restated),
    );
    assert_eq!(restated.set_light_lines_apart(&lines).unwrap(), [0]);
    assert_near(storms_among(&restated), alone, SIMULATED);
    assert!((pooled / alone - 1.0).abs() > 0.1, "{pooled} against {alone}");
}

#[test]
fn bad_terms_are_refused() {
    let paid = layer(Some(40.0), 10.0).with_reinstatements(Some(1), 1.0).unwrap();
    assert!(
        Treaty::new(vec![paid, layer(None, 49.0)], 0.0)
            .unwrap_err()
            .to_string()
            .contains("overlap")
    );
    assert!(Treaty::new(vec![layer(Some(0.2), 0.1), layer(None, 0.3)], 0.0).is_ok());
    assert!(paid.with_premium(41.0).is_err() && paid.with_aggregate_deductible(-1.0).is_err());
    assert!(
        layer(None, 1.0).with_reinstatements(Some(1), 0.0).is_err()
            && Treaty::new(Vec::new(), 1.5).is_err()
    );
    assert!(Lines::new(1, vec![vec![(1, 1.0)]]).is_err());
}
