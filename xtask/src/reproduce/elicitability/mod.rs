//! Ziegel and Nolde's slides, "Elicitability and backtesting".

mod models;
mod stored;

use anyhow::{Context, Result};
use rayon::prelude::*;
use risk_backtest::{LogPinball, ScoreTable};
use risk_dist::{Law, StudentT};

use super::measured::{Measured, mean};
use super::sheet::Sheet;
use super::{Exhibit, Paper, Settings, level};
use models::{MODELS, Panel, Path, StudentEs, WINDOW, slipped_es};

pub(super) const PAPER: Paper = Paper {
    name: "elicitability",
    citation: "Ziegel, with Nolde, \"Elicitability and backtesting\" (slides, Vienna, November 2017).",
    notes: "The data are AR(1)-GARCH(1,1) with skewed t innovations. A model is a likelihood (`n` \
            normal, `t` Student, `st` skewed t), fitted daily to 500 days, and a tail: the fitted \
            law (`FP`), the residuals (`FHS`), or a GPD on their worst 12% (`EVT`). `opt` knows \
            the truth. The slides number no tables; the numbers here follow their order.",
    exhibits: &[
        Exhibit {
            name: "table-1",
            title: "Calibration tests of VaR and ES",
            setup: "Asymptotic two-sided p-values on the authors' stored forecasts for 5,000 days. \
                    The `refit` rows are our own daily fits on their path. Another optimiser gives \
                    other forecasts, so those are not judged.",
            run: stored::table_1,
        },
        Exhibit {
            name: "table-2",
            title: "Ranks by the 0-homogeneous score",
            setup: "The same forecasts. The score is undefined for an ES of zero or less, which \
                    occurs at 0.246. The authors count such a day as 0, and so does this table; the \
                    library refuses it.",
            run: stored::table_2,
        },
        Exhibit {
            name: "table-3",
            title: "Rankings in short samples",
            setup: "The percentage of samples in which one model has a lower mean score than \
                    another. The slide labels it as VaR and ES at 2.5%, and gives no set-up. The \
                    authors' `Rcode_sim_SmallSizeEffect.R` has 1,000 paths of 250 days, in four \
                    batches. In merging them it takes the 0-homogeneous score of the 1% VaR for \
                    three, and that of VaR and ES, with the t-FP slip shown below, for one. The \
                    judged rows follow the script. The rows `as labelled` score VaR and the right \
                    ES on every path. All refit daily.",
            run: table_3,
        },
        Exhibit {
            name: "figure",
            title: "The three-zone comparison",
            setup: "Is the internal model's score better or worse than the standard one's? \
                    One-sided Diebold-Mariano tests at 5% on the stored forecasts, with Parzen's \
                    variance. The slide prints no numbers.",
            run: stored::figure,
        },
        Exhibit {
            name: "student-es",
            title: "The ES behind t-FP",
            setup: "The ES of the standardised Student law with 4.7853801 degrees of freedom, which \
                    the stored t-FP forecasts use on every day. The first number is theirs.",
            run: student_es,
        },
    ],
};

/// Each model's mean score on one short path: as the slide labels it, and as the script computes it.
fn short_sample(index: usize) -> Result<[Vec<f64>; 2]> {
    let path = Path::simulate(WINDOW + 250, index)?;
    let labelled = Panel::fitted(&path, level(0.025), StudentEs::Right)?.scores()?;
    let scripted = if index.is_multiple_of(4) {
        Panel::fitted(&path, level(0.025), StudentEs::Slipped)?.scores()?
    } else {
        let panel = Panel::fitted(&path, level(0.01), StudentEs::Right)?;
        ScoreTable::new(&LogPinball, &panel.forecasts()?)?
    };
    Ok([labelled, scripted].map(|table| table.means().to_vec()))
}

fn table_3(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    const PRINTED_PATHS: f64 = 1000.0;
    let paths = (0..settings.size(1000, 120)).into_par_iter();
    let samples = paths.map(short_sample).collect::<Result<Vec<_>>>()?;
    let (mut labelled_gaps, mut scripted_gaps) = (Vec::new(), Vec::new());
    let mut as_labelled = Vec::new();
    for (row, loser) in MODELS.iter().enumerate() {
        for (column, winner) in MODELS.iter().enumerate() {
            let [labelled, scripted] = [0, 1].map(|way| {
                let wins = samples.iter().filter(|s| s[way][column] < s[way][row]).count();
                Measured::percent_of(wins, samples.len(), PRINTED_PATHS)
            });
            let share = if row == column { scripted.value.into() } else { scripted };
            let name = format!("beaten by {winner}");
            let printed = sheet.check(loser, &name, share).printed.context("no print")?.value;
            if row != column {
                as_labelled.push((format!("{loser} as labelled"), name, labelled.value));
                labelled_gaps.push((labelled.value - printed).abs());
                scripted_gaps.push((scripted.value - printed).abs());
            }
        }
    }
    for (row, column, share) in as_labelled {
        sheet.show(&row, &column, share);
    }
    let [labelled, scripted] = [labelled_gaps, scripted_gaps].map(|gaps| {
        let largest = gaps.iter().fold(0.0, |a: f64, &b| a.max(b));
        format!("{:.1} points on average and {largest:.1} at most", mean(&gaps))
    });
    sheet.remark(format!(
        "Probable erratum: the print is off by {scripted} from the script's mixture, and by \
         {labelled} from what its label says. The script does not build this table itself, so that \
         the table rests on the mixture is inferred."
    ));
    Ok(())
}

fn student_es(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    const DF: f64 = 4.785_380_1;
    let law = StudentT::standardised(DF)?;
    for alpha in [0.246, 0.025] {
        let slip = slipped_es(&law, level(alpha))?;
        let cell = sheet.check(&format!("alpha={alpha}"), "", law.es(level(alpha))?);
        let stored = cell.printed.context("no stored value")?;
        cell.or_erratum(
            (slip - stored.value).abs() <= stored.rounding,
            "Starting the tail integral of the unit-scale law at the standardised quantile gives \
             the stored value. The t-FP rows of Tables 1 and 2 inherit the slip.",
        );
    }
    Ok(())
}
