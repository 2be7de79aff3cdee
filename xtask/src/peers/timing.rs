//! Clocks, and how their readings are shown.

use std::time::Instant;

/// The least of several timings, in seconds: noise only ever adds.
pub(super) fn least(
    rounds: usize,
    mut timing: impl FnMut() -> anyhow::Result<f64>,
) -> anyhow::Result<f64> {
    in_turns(rounds, || Ok([timing()?])).map(|[least]| least)
}

/// The least time of each of several rivals, which `round` times one after the other. A machine that
/// is slow for a while is then slow for all of them.
pub(super) fn in_turns<const RIVALS: usize>(
    rounds: usize,
    mut round: impl FnMut() -> anyhow::Result<[f64; RIVALS]>,
) -> anyhow::Result<[f64; RIVALS]> {
    (0..rounds).try_fold([f64::INFINITY; RIVALS], |least, _| {
        let times = round()?;
        Ok(std::array::from_fn(|rival| least[rival].min(times[rival])))
    })
}

/// Each rival's seconds for a forecast day: its least time on each series, summed, over all their days.
pub(super) fn per_day<const RIVALS: usize>(
    all: &[Vec<f64>],
    window: usize,
    rounds: usize,
    mut round: impl FnMut(&[f64]) -> anyhow::Result<[f64; RIVALS]>,
) -> anyhow::Result<[f64; RIVALS]> {
    let days = all.iter().map(|series| series.len() - window).sum::<usize>() as f64;
    all.iter().try_fold([0.0; RIVALS], |total, series| {
        let times = in_turns(rounds, || round(series))?;
        Ok(std::array::from_fn(|rival| total[rival] + times[rival] / days))
    })
}

pub(super) fn seconds<T>(work: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<f64> {
    let began = Instant::now();
    std::hint::black_box(work()?);
    Ok(began.elapsed().as_secs_f64())
}

/// A time in the unit that suits it.
pub(super) fn shown(seconds: f64) -> String {
    match seconds {
        s if s >= 0.05 => format!("{s:.2} s"),
        s if s >= 1e-3 => format!("{:.1} ms", s * 1e3),
        s if s >= 1e-6 => format!("{:.1} µs", s * 1e6),
        s => format!("{:.0} ns", s * 1e9),
    }
}

/// A ratio, as in `2.5×`.
pub(super) fn times(ratio: f64) -> String {
    format!("{ratio:.digits$}×", digits = usize::from(ratio < 100.0))
}
