//! Pitera and Schmidt, "Estimating and backtesting risk under heavy tails".

mod curves;
mod figures;
mod gpd;
mod maps;
mod tables;

use anyhow::{Context, Result};
use risk_backtest::{Forecasts, dual_level_es, dual_level_expectile, dual_level_var};
use risk_measures::{Estimator, Historical, Risk, Rolling, Target};

use super::{Exhibit, Paper, level};

/// The length of each of the paper's runs.
const DAYS: usize = 100_000;

pub(super) const PAPER: Paper = Paper {
    name: "heavy-tails",
    citation: "Pitera and Schmidt, \"Estimating and backtesting risk under heavy tails\".",
    notes: "T, G and H are the levels that a VaR, an ES and an expectile VaR really delivered. The \
            figures print no numbers; the text gives the limits of some curves, and a caption that \
            says a curve meets its nominal level is checked as that level.\n\n\
            The paper's hidden choices are followed here, and are not the library's defaults: `emp` \
            is the type 7 sample quantile, and the GPD plug-in uses probability-weighted moments \
            with Hosking and Wallis's plotting positions. The rows and curves named `ours` are not \
            in the paper: they are this library's calibrated estimator for the same model.",
    exhibits: &[
        Exhibit {
            name: "figure-1",
            title: "Normal data, 1% VaR",
            setup: "A window of 250, refitted on each of 100,000 days. In the tables of Figures 1, \
                    2 and 5, our T is the mean of each day's true breach probability, which is \
                    steadier than the count that is drawn. S is the mean pinball score, relative \
                    to that of the true VaR, and MR the mean capital, relative to the true one.",
            run: figures::figure_1,
        },
        Exhibit {
            name: "figure-2",
            title: "GPD losses, 5% VaR",
            setup: "Losses above 1 with shape 0.05 and scale 0.7, and a window of 50. The caption's \
                    250 days and 1% are the unconditional values.",
            run: figures::figure_2,
        },
        Exhibit {
            name: "figure-3",
            title: "Expected Shortfall",
            setup: "Figure 1's data at 2.5%, and Figure 2's at 12.5%. For normal data the paper's \
                    unbiased ES has an approximate constant, and ours the exact one.",
            run: figures::figure_3,
        },
        Exhibit {
            name: "figure-4",
            title: "Expectile VaR",
            setup: "Normal and Student data with 5 degrees of freedom, at 0.145% and a window of 250.",
            run: figures::figure_4,
        },
        Exhibit {
            name: "figure-5",
            title: "GARCH data, 1% VaR",
            setup: "ω = 0.0001, α = 0.1, β = 0.8, normal innovations and a window of 250. The paper \
                    does not define its \"quasi-least squares\". `plug-in` is Gaussian \
                    quasi-likelihood, and `least squares` the literal reading.",
            run: figures::figure_5,
        },
        Exhibit {
            name: "figure-7",
            title: "Multipliers of Algorithm 1",
            setup: "The multiplier on the scale for the 5% VaR from 50 values. Every cell has its \
                    own 50,000 samples.",
            run: maps::figure_7,
        },
        Exhibit {
            name: "figure-8",
            title: "Multipliers for VaR and ES",
            setup: "The multipliers at 7.5%, over the pairs that are estimated in 100,000 days of \
                    set 2 of the tables.",
            run: maps::figure_8,
        },
        Exhibit {
            name: "table-1",
            title: "Bias correction of VaR under the GPD",
            setup: "Threshold, shape, scale, level and window are (0.978, 0.212, 0.869, 5%, 50) in \
                    set 1, (2.2, 0.388, 0.545, 7.5%, 50) in set 2 and (0.40028, 1.19, 0.774, 10%, \
                    42) in set 3. The print is one run of 100,000 days, and ours the mean of 12. \
                    `b-true` takes its multiplier from the true law, less a bias of a tenth of the \
                    standard error, or in set 3 of the true VaR. `b` takes it from each day's fit, through a table over the \
                    shape, and drops it on the run's highest tenth of estimates: a look-ahead that \
                    the library does not have. S is the pinball score, NGZ the share of 50-day \
                    windows that are not green, and MR and SD describe the capital. DM is positive \
                    where a row scores better than `b-true`, and p is its p-value. In set 3 the \
                    loss has no mean, so only T and NGZ converge and are judged; the rest \
                    is from our first run. Elsewhere `ours` is measured \
                    by its difference from `b-true` on two of the runs.",
            run: tables::table_1,
        },
        Exhibit {
            name: "table-2",
            title: "Bias correction of ES under the GPD",
            setup: "Sets 1 and 2, as in Table 1. The paper describes the bias allowance of `b-true` \
                    under VaR only. With it, set 1 misses the printed G and MR, so it is left out \
                    here. The paper has no score for ES. The column FZ0 is the \
                    0-homogeneous score of each row's ES together with its VaR; lower is better.",
            run: tables::table_2,
        },
    ],
};

/// The capital for each day after the first window.
fn roll(rolling: &Rolling, series: &[f64]) -> Result<Vec<f64>> {
    let capitals: Option<Vec<f64>> = rolling.run(series)?.capitals(0).collect();
    capitals.context("a window could not be fitted")
}

fn daily(
    estimator: &dyn Estimator,
    series: &[f64],
    window: usize,
    target: Target,
) -> Result<Vec<f64>> {
    roll(&Rolling::new(estimator, window, &[target])?, series)
}

/// The paper's `emp`. Its ES is the mean of the values at or beyond the type 7 quantile.
fn empirical(series: &[f64], window: usize, mut target: Target) -> Result<Vec<f64>> {
    if target.risk == Risk::Es {
        let n = window as f64;
        target.alpha = level((target.alpha.get() * (n - 1.0) + 1.0).floor() / n);
    }
    daily(&Historical::plug_in(), series, window, target)
}

/// T, G or H.
fn dual_level(pnl: &[f64], capital: &[f64], target: Target) -> Result<f64> {
    let forecasts = Forecasts::new(pnl, capital, target.alpha)?;
    Ok(match target.risk {
        Risk::Var => dual_level_var(&forecasts),
        Risk::Es => dual_level_es(&forecasts.with_es(capital)?)?,
        _ => dual_level_expectile(&forecasts.with_expectile(capital)?)?,
    })
}
