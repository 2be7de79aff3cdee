//! How many passes over a window a rolling fit makes.

use risk_fit::{GarchFit, Likelihood};

use super::Section;
use crate::docs::row;

/// The fits of one block of a rolling run, which starts cold.
const BLOCK: usize = 512;

pub(super) fn count(real: &[Vec<f64>]) -> anyhow::Result<Section> {
    let header = row![
        "Fit",
        "Searching",
        "Single, gradient",
        "Single, Hessian",
        "Double, gradient",
        "Double, Hessian"
    ];
    let mut section = Section::without_target(header);
    for (name, fit, window) in [
        ("GARCH", GarchFit::garch(), 1000),
        ("GARCH with t innovations", GarchFit::garch().with_likelihood(Likelihood::StudentT), 1000),
        ("GJR", GarchFit::gjr(), 500),
    ] {
        let (mut totals, mut windows) = ([0; 5], 0);
        for series in real {
            for first in (0..series.len() - window).step_by(BLOCK) {
                let block = &series[first..(first + BLOCK + window).min(series.len()) - 1];
                let mut rolling = fit.rolling(window, 1)?;
                rolling.run(block, 0, risk_fit::Residuals::Skip, &mut |_, _, _| true);
                let passes = rolling.passes();
                let passes = [&[passes.searching][..], &passes.single, &passes.double].concat();
                totals = std::array::from_fn(|kind| totals[kind] + passes[kind]);
                windows += block.len() + 1 - window;
            }
        }
        // A pass serves eight lanes, and so counts for eight windows.
        let counts = totals.map(|total| format!("{:.2}", 8.0 * total as f64 / windows as f64));
        section.rows.push([row![format!("{name}, window {window}")], counts.to_vec()].concat());
    }
    Ok(section)
}
