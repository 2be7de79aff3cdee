//! Figures 1 to 5: the dual levels of rolling estimators as the backtest grows.

use anyhow::Result;
use risk_bootstrap::calibrated;
use risk_dist::{Affine, Binomial, Garch, Law, Normal, Secured, StudentT};
use risk_fit::{GarchFit, Likelihood, Moments, StudentTFit};
use risk_measures::{
    Family, Filter, Gaussian, Historical, Parametric, PlugIn, Risk, Rolling, Target, from_fn,
};

use super::curves::Run;
use super::gpd::World;
use super::{DAYS, daily, roll};
use crate::reproduce::measured::Measured;
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, draws, level};

const WINDOW: usize = 250;
const VAR: Target = Target::var(level(0.01));
const GPD: World = World { threshold: 1.0, shape: 0.05, scale: 0.7, alpha: 0.05, window: 50 };

fn normal_run(target: Target) -> Result<Run<'static>> {
    Run::independent(&Normal::STANDARD, WINDOW, target)?.with("plug-in", &Gaussian::plug_in())
}

fn gpd_figure(sheet: &mut Sheet, target: Target, panel: &'static str, title: &str) -> Result<()> {
    let law = GPD.law()?;
    let run = Run::independent(&law, GPD.window, target)?.with("plug-in", &GPD.plug_in()?)?;
    run.with("ours", &GPD.ours()?)?.report(sheet, panel, title)
}

pub(super) fn figure_1(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let run = normal_run(VAR)?.with("unbiased", &Gaussian::unbiased())?;
    run.report(sheet, "", "Normal data, 1% VaR, window 250")?;

    let n = WINDOW as f64;
    let reach = (n / (n + 1.0)).sqrt() * Gaussian::plug_in().factor(WINDOW, VAR)?;
    sheet.check("plug-in T by formula 4.6", "", StudentT::new(0.0, 1.0, n - 1.0)?.cdf(-reach));

    // At this window and level, type 1 is the third worst value.
    let third = daily(&Historical::with_quantile(1)?, &run.series, WINDOW, VAR)?;
    let (simulated, exact) = (run.breach_probability(&third), 3.0 / (n + 1.0));
    let confirmed = (simulated.value - exact).abs() <= sheet.allowance(simulated);
    let counting_error = (exact * (1.0 - exact) / DAYS as f64).sqrt();
    let ours = Measured::from(exact).with_error(counting_error);
    sheet.check("emp T by formula 4.4", "", ours).or_erratum(
        confirmed,
        format!(
            "The formula's order statistic is breached at exactly 3/251; this run gives {:.4}. The \
             print comes from quantile type 7, not from the formula or the footnote's type 9.",
            simulated.value
        ),
    );
    for (name, rate) in [("1%", 0.01), ("1.35%", 0.0135)] {
        let chance = Binomial::new(250, rate)?.at_least(5);
        sheet.check(&format!("chance of a non-green year at {name}"), "", chance);
    }
    Ok(())
}

pub(super) fn figure_2(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    gpd_figure(sheet, GPD.target(Risk::Var), "", "GPD losses, 5% VaR, window 50")
}

/// The ES of the position secured by `−mean + factor · sd`, by summing over the law of `sd`. It
/// shares no code with the library's constant.
fn secured_es(factor: f64, target: Target) -> Result<f64> {
    let (n, sds) = (WINDOW as f64, (500..1500).map(|i| f64::from(i) / 1000.0));
    let density = |s: f64| ((n - 2.0) * s.ln() - 0.5 * (n - 1.0) * (s * s - 1.0)).exp();
    let (capitals, weights): (Vec<_>, Vec<_>) = sds.map(|s| (factor * s, density(s))).unzip();
    let centred = Affine::new(Normal::STANDARD, 0.0, (1.0 + n.recip()).sqrt())?;
    Ok(target.of(&Secured::weighted(centred, capitals, &weights)?))
}

pub(super) fn figure_3(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    const PRINTED_CONSTANT: f64 = 1.0077;
    let es = Target::es(level(0.025));
    let (plug_in, exact) = (es.of(&Normal::STANDARD), Gaussian::unbiased().factor(WINDOW, es)?);
    let papers = from_fn(move |window, _| {
        Moments::of(window).map_or(f64::NAN, |m| PRINTED_CONSTANT * plug_in * m.sd() - m.mean())
    });
    let run = normal_run(es)?.with("unbiased", &papers)?.with("ours", &Gaussian::unbiased())?;
    run.report(sheet, "normal", "Normal data, 2.5% ES, window 250")?;
    gpd_figure(sheet, Target::es(level(0.125)), "GPD", "GPD losses, 12.5% ES, window 50")?;

    sheet.check("c(250)", "", exact / plug_in).or_erratum(
        secured_es(exact, es)?.abs() < 1e-7,
        format!(
            "The print is an approximation. By a separate quadrature it leaves an ES of {:.4} \
             standard deviations in the secured position, and ours less than 1e-7.",
            secured_es(PRINTED_CONSTANT * plug_in, es)?
        ),
    );
    Ok(())
}

pub(super) fn figure_4(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let target = Target::expectile(level(0.00145));
    normal_run(target)?.report(sheet, "normal", "Normal data, 0.145% expectile VaR, window 250")?;

    let (law, plug_in) = (StudentT::new(0.0, 1.0, 5.0)?, PlugIn::new(StudentTFit::new()));
    let run = Run::independent(&law, WINDOW, target)?;
    let rolling = Rolling::new(&plug_in, WINDOW, &[target])?.with_refit(settings.size(1, 10));
    let capitals = roll(&rolling, &run.series)?;
    let title = "Student data, 0.145% expectile VaR, window 250";
    run.with_capitals("plug-in", capitals).report(sheet, "Student", title)
}

pub(super) fn figure_5(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let dynamics = Garch::new(1e-4, 0.1, 0.8)?;
    let long_run = dynamics.omega() / (1.0 - dynamics.persistence());
    let mut state = dynamics.state_at(long_run);
    let step = |z: f64| {
        let sigma = state.variance.sqrt();
        state = dynamics.advance(state, sigma * z);
        (sigma * z, sigma)
    };
    let shocks = draws(&Normal::STANDARD, WINDOW + DAYS, "heavy tails", 0);
    let (series, mut sigmas): (Vec<f64>, Vec<_>) = shocks.into_iter().map(step).unzip();
    let variance = Moments::of(&series)?.sd().powi(2);

    let model = |fit| Parametric::new(Filter::garch(fit), Family::Normal);
    let plug_in = model(GarchFit::garch());
    let literal = model(GarchFit::garch().with_likelihood(Likelihood::LeastSquares));
    let literal = Rolling::new(&literal, WINDOW, &[VAR])?.with_refit(settings.size(1, 20));
    let literal = roll(&literal, &series)?;
    Run::new(series, sigmas.split_off(WINDOW), &Normal::STANDARD, VAR)?
        .with("plug-in", &plug_in)?
        .with_capitals("least squares", literal)
        .with("ours", &calibrated::parametric(plug_in))?
        .report(sheet, "", "GARCH data, 1% VaR, window 250")?;

    sheet.check("omega / (1 - alpha - beta)", "", long_run).or_erratum(
        (variance / long_run).ln().abs() < (variance / 0.01).ln().abs(),
        format!(
            "The paper starts the volatility at this ratio. It is the long-run variance, which is \
             {variance:.5} in this run."
        ),
    );
    Ok(())
}
