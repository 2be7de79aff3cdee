//! Our time against each peer's, on one thread each.

use anyhow::Context;
use risk_bootstrap::calibrated;
use risk_dist::{DEFAULT_SEED, Gpd, Normal, Process, Stream, TailProb};
use risk_fit::{Fit, GarchFit, GpdFit};
use risk_measures::{
    Estimator, Family, Filter, Filtered, Historical, Parametric, Rolling, Tail, Target,
};
use serde_json::json;

use super::python::Peers;
use super::{Section, least, seconds};
use crate::docs::row;

/// Seconds for each forecast day of all series, preparation included.
fn per_day(estimator: &dyn Estimator, window: usize, all: &[Vec<f64>]) -> anyhow::Result<f64> {
    let targets = [Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)];
    let time = seconds(|| {
        let rolling = Rolling::new(estimator, window, &targets)?;
        Ok(all.iter().map(|series| rolling.run(series)).collect::<Result<Vec<_>, _>>()?)
    })?;
    Ok(time / all.iter().map(|series| series.len() - window).sum::<usize>() as f64)
}

fn draws(law: &dyn Process, index: u64, count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    law.simulate(&mut Stream::new(DEFAULT_SEED, "peers", index), &mut values);
    values
}

fn shown(seconds: f64) -> String {
    match seconds {
        s if s >= 1e-3 => format!("{:.1} ms", s * 1e3),
        s if s >= 1e-6 => format!("{:.1} µs", s * 1e6),
        s => format!("{:.0} ns", s * 1e9),
    }
}

pub(super) fn measure(peers: &mut Peers, real: &[Vec<f64>]) -> anyhow::Result<Section> {
    let mut section =
        Section::new(row!["Work", "Ours", "Against", "Its time", "Ratio", "Target", "Aim"]);
    let mut faster = |work: &str, ours: f64, peer: &str, theirs: f64, [must, aim]: [u32; 2]| {
        let ratio = theirs / ours;
        let cells = row![
            work,
            shown(ours),
            peer,
            shown(theirs),
            format!("{ratio:.digits$}×", digits = usize::from(ratio < 100.0)),
            format!("{must}×"),
            format!("{aim}×")
        ];
        section.push(cells, ratio >= f64::from(must));
    };

    for (work, family, dist, targets) in [
        ("Rolling GARCH(1,1), window 1000, a day", Family::Normal, "normal", [500, 2000]),
        ("The same with t innovations", Family::StudentT, "t", [300, 1500]),
    ] {
        let filter = Filter::garch(GarchFit::garch().with_likelihood(family.likelihood()));
        let estimator = calibrated::parametric(Parametric::new(filter, family));
        let mut theirs = 0.0;
        for (index, values) in real.iter().enumerate() {
            // Forty days in a row, from another year of each series.
            let firsts: Vec<usize> =
                (0..40).map(|day| (index * 1300) % (values.len() - 1040) + day).collect();
            let request = json!({"job": "garch", "values": values, "window": 1000, "dist": dist, "firsts": firsts});
            theirs += least(2, || Ok(peers.ask(&request)?.0))? / (40 * real.len()) as f64;
        }
        faster(
            work,
            least(3, || per_day(&estimator, 1000, real))?,
            "`arch`, warm-started",
            theirs,
            targets,
        );
    }

    let law = Gpd::new(0.0, 1.0, 0.2)?;
    let samples: Vec<Vec<f64>> = (0..200).map(|index| draws(&law, index, 50)).collect();
    let ours = least(200, || {
        seconds(|| Ok(samples.iter().map(|s| GpdFit::Mle.fit(s)).collect::<Result<Vec<_>, _>>()?))
    })?;
    let theirs = least(3, || Ok(peers.ask(&json!({"job": "gpd", "samples": samples}))?.0))?;
    faster(
        "GPD likelihood, 50 values",
        ours / 200.0,
        "`scipy.stats.genpareto.fit`",
        theirs / 200.0,
        [1000, 3000],
    );

    let long = [draws(&Normal::STANDARD, 0, 1_000_000)];
    let request = json!({"job": "rolling_quantile", "days": 1_000_000, "window": 1000});
    let theirs = least(5, || peers.ask(&request)?.1.as_f64().context("no time"))? / 1e6;
    let ours = least(5, || per_day(&Historical::unbiased(), 1000, &long))?;
    faster(
        "Rolling historical VaR and ES, 10⁶ days, window 1000, a day",
        ours,
        "the faster quantile of pandas and Polars",
        theirs,
        [3, 10],
    );

    let (gjr, tail) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let (mut ours, mut plain) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..5 {
        ours = ours.min(per_day(&calibrated::filtered(gjr, calibrated::gpd(tail)), 500, real)?);
        plain = plain.min(per_day(&Filtered::new(gjr, tail), 500, real)?);
    }
    let ratio = format!("{:.2} of its time", ours / plain);
    section.push(
        row![
            "`gjr+gpd`, window 500, a day",
            shown(ours),
            "its own plug-in",
            shown(plain),
            ratio,
            "1.3",
            "1.05"
        ],
        ours <= 1.3 * plain,
    );
    Ok(section)
}
