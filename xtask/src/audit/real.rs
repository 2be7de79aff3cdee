//! The methods on real currencies and stocks.

use anyhow::ensure;
use risk_backtest::{Forecasts, Pinball, dual_level_es, dual_level_var, kupiec, mean_score};
use risk_bootstrap::calibrated;
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{
    Estimator, Family, Filter, Filtered, Gaussian, Historical, Parametric, Rolling, Tail, TailProb,
    Target,
};

use crate::docs::{self, row};
use crate::series;

const WINDOW: usize = 500;

/// For each series: the VaR and ES levels over alpha, the pinball score, the mean VaR, and 1 if
/// Kupiec's test passes.
fn judge(estimator: &dyn Estimator, all: &[Vec<f64>]) -> anyhow::Result<Vec<[f64; 5]>> {
    let (far, near) = (TailProb::new(0.01)?, TailProb::new(0.025)?);
    let rolling =
        Rolling::new(estimator, WINDOW, &[Target::var(far), Target::var(near), Target::es(near)])?;
    let figures = |series: &Vec<f64>| {
        let run = rolling.run(series)?;
        let column = |k| {
            run.capitals(k)
                .map(|c| c.filter(|c| c.is_finite()).unwrap_or(f64::NAN))
                .collect::<Vec<_>>()
        };
        let ([var, mild, es], pnl) = ([0, 1, 2].map(column), &series[WINDOW..]);
        let model = Forecasts::new(pnl, &var, far)?;
        Ok([
            dual_level_var(&model) / far.get(),
            dual_level_es(&Forecasts::new(pnl, &mild, near)?.with_es(&es)?)? / near.get(),
            mean_score(&Pinball, &model)?,
            run.capitals(0).flatten().sum::<f64>() / model.observations() as f64,
            f64::from(u8::from(kupiec(&model)?.p_value > 0.05)),
        ])
    };
    all.iter().map(figures).collect()
}

pub(super) fn run(stocks: &str) -> anyhow::Result<()> {
    let all = [series::currencies()?, series::stocks(stocks)?].concat();
    let (garch, gjr) = (Filter::garch(GarchFit::garch()), Filter::garch(GarchFit::gjr()));
    let (tail, ranks) = (Tail::gpd(GpdFit::default()), Historical::unbiased());
    let methods: [(&str, &dyn Estimator); 9] = [
        ("`historical:quantile=7`", &Historical::plug_in()),
        ("`historical`", &ranks),
        ("`normal:correction=none`", &Gaussian::plug_in()),
        ("`gjr+normal`", &calibrated::parametric(Parametric::new(gjr, Family::Normal))),
        ("`garch+historical`, without the filter's share", &Filtered::new(garch, ranks)),
        ("`garch+historical`", &calibrated::filtered(garch, ranks)),
        ("`gjr+gpd:correction=none`", &Filtered::new(gjr, tail)),
        ("`gjr+gpd`, without the filter's share", &Filtered::new(gjr, calibrated::gpd(tail))),
        ("**`gjr+gpd`**", &calibrated::filtered(gjr, calibrated::gpd(tail))),
    ];
    let baseline = judge(methods[0].1, &all)?;
    let mut rows = vec![row![
        "Method",
        "VaR 1%: level / α",
        "ES 2.5%: level / α",
        "Pinball score",
        "Mean VaR",
        "Pass Kupiec's test"
    ]];
    let mut last = [0.0; 5];
    for (name, estimator) in methods {
        let found = judge(estimator, &all)?;
        last = std::array::from_fn(|k| {
            let relative = found
                .iter()
                .zip(&baseline)
                .map(|(own, base)| if matches!(k, 2 | 3) { own[k] / base[k] } else { own[k] });
            relative.sum::<f64>() / all.len() as f64
        });
        let cells = last[..4].iter().map(|figure| format!("{figure:.3}"));
        let passed = format!("{:.0} of {}", last[4] * all.len() as f64, all.len());
        rows.push([name.into()].into_iter().chain(cells).chain([passed]).collect());
    }
    docs::replace("audit.md", "real", &docs::table(&rows))?;
    ensure!(
        (0.9..=1.1).contains(&last[0]) && last[2] <= 0.9,
        "gjr+gpd must deliver 0.9% to 1.1%, at a score 10% below the baseline's"
    );
    Ok(())
}
