//! Schmidt and Pitera's slides, "Unbiased estimation of risk measures".

mod blocks;
mod tables;

use anyhow::Result;
use risk_dist::{Law, Normal};
use risk_measures::{Gaussian, Target};
use risk_report::chart::{Axis, Chart, Series};

use super::sheet::Sheet;
use super::{Exhibit, Paper, Settings, level};

pub(super) const PAPER: Paper = Paper {
    name: "unbiased-slides",
    citation: "Schmidt, with Pitera, \"Unbiased estimation of risk measures\" (slides, Vienna and \
               Lugano 2017).",
    notes: "Each estimate comes from a block of 50 days and is held through the next block. The \
            estimators are the type 7 sample quantile (`emp`), the normal plug-in (`norm`), \
            Cornish-Fisher (`CF`), a GPD fitted by probability-weighted moments below the 30% \
            quantile (`GPD`), and the unbiased normal estimator (`u`).\n\n\
            Erratum: the slides define the variance with divisor n − 1, but their tables divide by \
            n; the rows marked `n-1` show the difference. The library divides by n − 1. The slides' \
            formulas (19) and (20) for ES have wrong signs; the textbook ones are used here.",
    exhibits: &[
        Exhibit {
            name: "table-1",
            title: "Breaches of the plug-in VaR",
            setup: "5% VaR on 4,000 returns. The slides give no dates for the NASDAQ-100. Simple \
                    returns from 1999-01-05 were found by trying variants, so that match is weak \
                    evidence. The printed simulated row is one draw, and ours the mean of many.",
            run: tables::table_1,
        },
        Exhibit {
            name: "table-2",
            title: "Breach rates of five estimators",
            setup: "5% VaR on 2,500 days from 2005-01-27, for 25 portfolios, and for normal draws \
                    in their place. Each printed simulated row is one draw, or the mean of 25; ours \
                    is the mean of many.",
            run: tables::table_2,
        },
        Exhibit {
            name: "table-3",
            title: "10,000 simulated series",
            setup: "ER is the breach rate, RD its excess over that of `u`, and OR the share of \
                    series in which it lies further from 5% than that of `u`.",
            run: tables::table_3,
        },
        Exhibit {
            name: "table-4",
            title: "Acerbi and Székely's test 2",
            setup: "Z for the 10% ES, on the data of Table 2. Below zero there is too little \
                    capital. The simulated returns have a mean of 0.02 standard deviations.",
            run: tables::table_4,
        },
        Exhibit {
            name: "figure",
            title: "The capital that removes the bias",
            setup: "The unbiased normal VaR over the plug-in, less one, for a sample mean of zero.",
            run: figure,
        },
    ],
};

fn figure(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let mut chart = Chart::new("Additional capital of the unbiased normal VaR")
        .x(Axis::log("Window"))
        .y(Axis::linear("Additional capital").percent());
    for alpha in [0.05, 0.01] {
        let extra = |window: usize| -> Result<f64> {
            let unbiased = Gaussian::unbiased().factor(window, Target::var(level(alpha)))?;
            Ok(unbiased / Normal::STANDARD.var(level(alpha)) - 1.0)
        };
        let points = (5..=250).map(|n| Ok((n as f64, extra(n)?))).collect::<Result<Vec<_>>>()?;
        chart = chart.with(Series::line(&format!("{}% VaR", 100.0 * alpha), points));
        for window in [10, 50, 250] {
            sheet.show(&format!("alpha={alpha}"), &format!("n={window}"), extra(window)?);
        }
    }
    sheet.draw("", chart.standalone());
    Ok(())
}
