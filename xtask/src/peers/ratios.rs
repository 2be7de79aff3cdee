//! Our time against each Python peer's, on one thread each.

use anyhow::Context;
use risk_dist::{DEFAULT_SEED, Gpd, Normal, Process, Stream};
use risk_fit::{Fit, GarchFit, GpdFit};
use risk_measures::{Filter, Filtered, Historical, Tail};
use serde_json::json;

use super::rival::Rival;
use super::timing::{in_turns, least, per_day, seconds, shown, times};
use super::{Section, rolls};
use crate::docs::row;

const GARCH_WINDOW: usize = 1000;
/// A peer fits this many days in a row of each series.
const PEER_DAYS: usize = 20;

fn draws(law: &dyn Process, index: u64, count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    law.simulate(&mut Stream::new(DEFAULT_SEED, "peers", index), &mut values);
    values
}

/// Adds the row of a peer, which we must beat by the first of `goals`, and aim to by the second.
fn push(section: &mut Section, [work, peer]: [&str; 2], [ours, theirs]: [f64; 2], goals: &[u32]) {
    let ratio = theirs / ours;
    let goal = |at: usize| goals.get(at).map(|goal| format!("{goal}×")).unwrap_or_default();
    let cells = row![work, shown(ours), peer, shown(theirs), times(ratio), goal(0), goal(1)];
    match goals.first() {
        Some(&target) => section.push(cells, ratio >= f64::from(target)),
        None => section.rows.push([cells, row![""]].concat()),
    }
}

/// The seconds for a day of our `garch+dist`, of `arch`, and of `scivol` from cold and warm starts.
fn garch(peers: &mut Rival, dist: &str, real: &[Vec<f64>]) -> anyhow::Result<[f64; 4]> {
    let estimator = rolls::estimator(&format!("garch+{dist}"))?;
    per_day(real, GARCH_WINDOW, 3, |series| {
        let days = series.len() - GARCH_WINDOW;
        // Another year for each series, and the same in each round.
        let first = series.iter().sum::<f64>().to_bits() as usize % (days - PEER_DAYS);
        let firsts: Vec<usize> = (first..first + PEER_DAYS).collect();
        let mut peer = |job: &str, warm: bool| -> anyhow::Result<f64> {
            let request = json!({
                "job": job, "values": series, "window": GARCH_WINDOW, "dist": dist,
                "firsts": firsts, "warm": warm,
            });
            Ok(peers.ask(&request)?.0 * days as f64 / PEER_DAYS as f64)
        };
        let ours = rolls::time(&*estimator, GARCH_WINDOW, series)?;
        Ok([
            ours,
            peer("arch_fits", true)?,
            peer("scivol_fits", false)?,
            peer("scivol_fits", true)?,
        ])
    })
}

pub(super) fn measure(peers: &mut Rival, real: &[Vec<f64>]) -> anyhow::Result<Section> {
    let mut section =
        Section::new(row!["Work", "Ours", "Against", "Its time", "Ratio", "Target", "Aim"]);
    for (work, dist, goals) in [
        ("Rolling GARCH(1,1), window 1000, a day", "normal", [500, 2000]),
        ("The same with t innovations", "t", [300, 1500]),
    ] {
        let [ours, arch, cold, warm] = garch(peers, dist, real)?;
        push(&mut section, [work, "`arch`, warm-started"], [ours, arch], &goals);
        push(&mut section, ["", "`scivol`, cold"], [ours, cold], &[]);
        push(&mut section, ["", "`scivol`, warm-started"], [ours, warm], &[]);
    }

    let law = Gpd::new(0.0, 1.0, 0.2)?;
    let samples: Vec<Vec<f64>> = (0..200).map(|index| draws(&law, index, 50)).collect();
    let fit_all =
        || Ok(samples.iter().map(|s| GpdFit::Mle.fit(s)).collect::<Result<Vec<_>, _>>()?);
    let race = in_turns(3, || {
        Ok([
            least(50, || seconds(fit_all))?,
            peers.ask(&json!({"job": "gpd", "samples": samples}))?.0,
        ])
    })?;
    let names = ["GPD likelihood, 50 values", "`scipy.stats.genpareto.fit`"];
    push(&mut section, names, race.map(|time| time / samples.len() as f64), &[1000, 3000]);

    let request = json!({"job": "rolling_quantile", "days": 1_000_000, "window": 1000});
    let race = per_day(&[draws(&Normal::STANDARD, 0, 1_000_000)], 1000, 5, |series| {
        let theirs = peers.ask(&request)?.1.as_f64().context("no time")?;
        Ok([rolls::time(&Historical::with_quantile(6)?, 1000, series)?, theirs])
    })?;
    let work = "Rolling historical VaR and uncorrected ES, 10⁶ days, window 1000, a day";
    push(&mut section, [work, "the faster quantile of pandas and Polars"], race, &[3, 10]);

    let corrected = rolls::estimator("gjr+gpd")?;
    let plug_in = Filtered::new(Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let [ours, plain] = per_day(real, 500, 3, |series| {
        Ok([rolls::time(&*corrected, 500, series)?, rolls::time(&plug_in, 500, series)?])
    })?;
    let (work, ratio) =
        ("`gjr+gpd`, window 500, a day", format!("{:.2} of its time", ours / plain));
    let cells = row![work, shown(ours), "its own plug-in", shown(plain), ratio, "1.3", "1.05"];
    section.push(cells, ours <= 1.3 * plain);

    let blend = risk_bootstrap::calibrated::blend()?;
    let race = per_day(real, 500, 3, |series| {
        Ok([rolls::time(&blend, 500, series)?, rolls::time(&*corrected, 500, series)?])
    })?;
    push(&mut section, ["`blend`, window 500, a day", "`gjr+gpd`"], race, &[4, 8]);
    Ok(section)
}
