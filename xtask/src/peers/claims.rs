//! The time of a year of claims: the whole command, and the plug-in beside the Python package `aggregate`.

use std::fmt::Write;

use anyhow::Context;
use risk_claims::{AnnualEstimator, Frequency};
use risk_dist::{Gpd, Law, LogNormal, Stream, TailProb};
use serde_json::json;

use super::Section;
use super::binary::Risk;
use super::rival::Rival;
use super::timing::{in_turns, least, seconds, shown, times};
use crate::docs::row;
use crate::shell;

const MOST_SECONDS: f64 = 3.0;

pub(super) fn measure() -> anyhow::Result<Vec<(&'static str, Section)>> {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    Ok(vec![("claims", whole_command()?), ("aggregate", one_thread.install(plug_in)?)])
}

fn whole_command() -> anyhow::Result<Section> {
    let (stream, mut listing) = (&mut Stream::new(1, "claims", 0), "year,line,claim\n".to_owned());
    for claim in 0..10_000 {
        let (line, law) = (claim % 5, Gpd::new(1.0, 1.0, 0.3 + 0.05 * f64::from(claim % 5))?);
        writeln!(listing, "{},line {line},{}", 2015 + stream.below(10), law.sample(stream))?;
    }
    let (file, risk) = (shell::target().join("claims.csv"), Risk(shell::risk()?));
    std::fs::write(&file, listing)?;
    let words = "estimate --per year --level 99.5% --group line --layer 40xs10 --layer 100xs50 --reinstatements 20@100% \
                 --reinstatements 2@100% --return-periods 10,100,200";
    let time = least(3, || risk.time(words, &file, 1))?;
    let mut section = Section::new(row!["Run", "Measured", "Target"]);
    let name =
        "10,000 claims of ten years in five lines, with two layers, return periods and an interval";
    section.push(row![name, shown(time), format!("{MOST_SECONDS} s")], time < MOST_SECONDS);
    Ok(section)
}

fn plug_in() -> anyhow::Result<Section> {
    let (mut peers, alpha) = (Rival::python()?, TailProb::new(0.005)?);
    let mut section = Section::without_target(row![
        "Claims a year",
        "Ours",
        "`aggregate`",
        "Ratio",
        "Our VaR",
        "Its VaR"
    ]);
    for rate in [20, 1_000] {
        let (stream, law) = (&mut Stream::new(1, "plug-in", 0), LogNormal::new(0.5, 1.5)?);
        let pnl: Vec<f64> = (0..10 * rate).map(|_| -law.sample(stream)).collect();
        let estimate = || {
            anyhow::Ok(
                AnnualEstimator::lognormal()
                    .plug_in()
                    .estimate(&pnl, &Frequency::of_total(pnl.len(), 10.0)?)?,
            )
        };
        let fitted = estimate()?.families(alpha)?.swap_remove(0);
        let request = json!({"job": "compound", "claims": rate, "location": fitted.parameters[0].1, "scale": fitted.parameters[1].1});
        let [ours, theirs] = in_turns(5, || {
            Ok([seconds(|| Ok(estimate()?.plug_in_capital(alpha)?))?, peers.ask(&request)?.0])
        })?;
        let their_var = peers.ask(&request)?.1.as_f64().context("no VaR from aggregate")?;
        section.rows.push(row![
            rate,
            shown(ours),
            shown(theirs),
            times(theirs / ours),
            format!("{:.1}", fitted.var),
            format!("{their_var:.1}")
        ]);
    }
    Ok(section)
}
