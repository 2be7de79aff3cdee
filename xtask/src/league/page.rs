//! The tables of the league. In each list of entrants the baseline comes first.

use rayon::prelude::*;

use super::data::Market;
use super::record::{ALPHAS, Entrant, Figures, Record};
use crate::docs::{self, row};
use crate::mean::mean;

const SCORE_COLUMNS: [&str; 5] = ["Pinball", "FZ0", "Better FZ0", "VaR level", "ES level"];

/// The figures of each series.
fn figures(entrant: &Entrant, baseline: &Entrant) -> anyhow::Result<Vec<Figures>> {
    entrant.records.iter().zip(&baseline.records).map(|(own, base)| own.figures(base)).collect()
}

/// The figures of every second series, from `first` on.
fn half(entrant: &Entrant, baseline: &Entrant, first: usize) -> anyhow::Result<Vec<Figures>> {
    Ok(figures(entrant, baseline)?.into_iter().skip(first).step_by(2).collect())
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// The cells under [`SCORE_COLUMNS`].
fn score_cells(all: &[Figures]) -> Vec<String> {
    let average = |figure: fn(&Figures) -> f64| mean(all.iter().map(figure));
    let is_baseline = all.iter().all(|one| one.fz0_difference == 0.0);
    let better = average(|one| f64::from(u8::from(one.fz0_difference < 0.0)));
    row![
        format!("{:.3}", average(|one| one.pinball_ratio)),
        format!("{:+.3}", average(|one| one.fz0_difference))
            .replace('-', "−")
            .replace("+0.000", "0"),
        if is_baseline { String::new() } else { percent(better) },
        format!("{:.3}", average(|one| one.var_level)),
        format!("{:.3}", average(|one| one.es_level)),
    ]
}

/// Scores, levels, verdicts, steadiness and time, best FZ0 first.
pub(super) fn in_full(market: &Market, entrants: &[Entrant]) -> anyhow::Result<String> {
    let steps: usize = entrants[0].records.iter().map(|record| record.0[0].pnl.len()).sum();
    let mut ranked = Vec::new();
    for entrant in entrants {
        eprintln!("judging {}", entrant.label);
        let all = figures(entrant, &entrants[0])?;
        let passes = entrant.records.par_iter().map(Record::passes);
        let passes = passes.collect::<anyhow::Result<Vec<_>>>()?;
        let passed =
            |part: usize| percent(mean(passes.iter().map(|p| f64::from(u8::from(p[part])))));
        let rest = row![
            [0, 1, 2].map(passed).join(", "),
            format!("{:.2}", mean(all.iter().map(|one| one.es_ratio))),
            format!("{:.1}%", 100.0 * mean(all.iter().map(|one| one.es_change))),
            format!("{:.1}", 1e6 * entrant.seconds / steps as f64),
        ];
        let fz0 = mean(all.iter().map(|one| one.fz0_difference));
        ranked.push((fz0, [row![entrant.label], score_cells(&all), rest].concat()));
    }
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rest = ["Pass level, timing, ES", "Mean ES", "Change of ES", "µs"];
    let header = [&["Method"], &SCORE_COLUMNS[..], &rest].concat();
    let mut rows = vec![header.into_iter().map(String::from).collect()];
    rows.extend(ranked.into_iter().map(|(_, row)| row));
    Ok(format!("{} series, {steps} forecasts:\n\n{}", market.assets.len(), docs::table(&rows)))
}

pub(super) fn short_header() -> Vec<String> {
    [&["Series", "Method"], &SCORE_COLUMNS[..]].concat().into_iter().map(String::from).collect()
}

fn short_row(title: &str, entrant: &Entrant, all: &[Figures]) -> Vec<String> {
    [row![format!("{title} ({})", all.len()), entrant.label], score_cells(all)].concat()
}

/// A row of scores and levels for each entrant.
pub(super) fn short_rows(
    market: &Market,
    entrants: &[Entrant],
) -> anyhow::Result<Vec<Vec<String>>> {
    let row = |entrant| Ok(short_row(&market.title, entrant, &figures(entrant, &entrants[0])?));
    entrants.iter().map(row).collect()
}

/// The same row for the half of the series that nothing was tuned on.
pub(super) fn untuned_row(
    market: &Market,
    baseline: &Entrant,
    entrant: &Entrant,
) -> anyhow::Result<Vec<String>> {
    Ok(short_row(&format!("{}, not tuned on", market.title), entrant, &half(entrant, baseline, 1)?))
}

/// The entrants on the half of the series that constants were tuned on, and on the other half.
pub(super) fn by_half(market: &Market, entrants: &[Entrant]) -> anyhow::Result<String> {
    let (baseline, mut rows) = (&entrants[0], vec![short_header()]);
    for entrant in &entrants[1..] {
        let tuned_on = format!("{}, tuned on", market.title);
        rows.push(short_row(&tuned_on, entrant, &half(entrant, baseline, 0)?));
        rows.push(untuned_row(market, baseline, entrant)?);
    }
    Ok(docs::table(&rows))
}

/// The level of the 1% VaR in each state, over the days of all series together.
pub(super) fn by_state(market: &Market, entrants: &[Entrant]) -> anyhow::Result<String> {
    let (mut rows, mut header) = (Vec::new(), row!["Method"]);
    for entrant in entrants {
        let all = entrant.records.iter().zip(&market.assets);
        let all = all.map(|(record, asset)| record.states(&asset.returns));
        let (all, mut row) = (all.collect::<anyhow::Result<Vec<_>>>()?, row![entrant.label]);
        for (state, name) in ["Calm", "Stormy", "After a jump"].into_iter().enumerate() {
            let days: usize = all.iter().map(|counts| counts[state].days).sum();
            let breaches: usize = all.iter().map(|counts| counts[state].breaches).sum();
            row.push(format!("{:.2}", breaches as f64 / (ALPHAS[0] * days.max(1) as f64)));
            header.extend(rows.is_empty().then(|| format!("{name} ({days} days)")));
        }
        rows.push(row);
    }
    Ok(docs::table(&[vec![header], rows].concat()))
}
