//! The numbers of the text, and Figures 1 to 5: the room for under-reporting.

use anyhow::{Context, Result};
use risk_bootstrap::accuracy::{
    BreachLimit, HistoricalLaw, asymptotic_variance, pareto_shifting_factor, pareto_variance,
    simulation_size,
};
use risk_dist::{Affine, Binomial, Law, Normal, Pareto, Prob};
use risk_measures::Target;
use risk_report::chart::{Axis, Chart, Series};

use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, bisect, level};

const INDICES: [f64; 2] = [2.0, 7.0];

fn basel(breaches: usize) -> Result<BreachLimit> {
    Ok(BreachLimit::new(250, level(0.01), breaches)?)
}

fn pareto(index: f64) -> Result<impl Law> {
    Ok(Affine::negated(Pareto::new(1.0, index.recip())?))
}

/// The limit of Figure 3's caption: the 90% quantile of the breach count.
fn caption_limit(days: usize) -> Result<usize> {
    let count = Binomial::new(days, 0.01)?;
    (0..days).find(|&limit| count.cdf(limit) >= 0.9).context("no 90% quantile")
}

/// The paper's formula written out, in percent: the second calculation behind the errata.
fn plain_room(days: usize, limit: usize, index: f64, pass: f64) -> Result<f64> {
    let (z, next) = (Normal::STANDARD.quantile(Prob::new(pass)?), limit as f64 + 1.0);
    let log_ratio = (0.01 * days as f64 / next).ln() / index + (z / index / next.sqrt()).ln_1p();
    Ok(-100.0 * log_ratio.exp_m1())
}

pub(super) fn text(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let [green, not_red] = [basel(4)?, basel(9)?].map(|limit| limit.honest_pass_probability());
    let milder = BreachLimit::new(250, level(0.1), 30)?.honest_pass_probability();
    let sample = HistoricalLaw::new(&Normal::STANDARD, 1000, level(0.01))?.with_confidence(0.95)?;
    let shift = |index| pareto_shifting_factor(index, level(0.1), level(0.01));
    let (es, var, point) = (Target::es(level(0.025)), Target::var(level(0.01)), level(0.005));
    let es_is_noisier = |index| Ok(pareto_variance(index, es)? > pareto_variance(index, var)?);
    for (name, ours) in [
        ("green zone probability", green),
        ("yellow zone probability", not_red - green),
        ("red zone probability", 1.0 - not_red),
        ("green zone probability alpha=0.1 l=30", milder),
        ("breach probability ratio k=10", sample.approximate_worst_breach_ratio()),
        ("breach probability ratio k=10, exact", sample.worst_breach_ratio()?),
        ("break-even tail index", bisect([2.1, 100.0], es_is_noisier)?),
        ("h(2.5)", shift(2.5)?),
        ("h(5)", shift(5.0)?),
        ("appendix variance", asymptotic_variance(&Normal::STANDARD, Target::var(point))?),
        ("appendix minimum simulations", simulation_size(point, 0.001, 0.95)? as f64),
    ] {
        sheet.check(name, "", ours);
    }

    let room = 100.0 * basel(4)?.approximate_room(4.0, green)?;
    sheet.check("underreporting nu=4 tau=0.8922 (percent)", "", room).or_erratum(
        (room - plain_room(250, 4, 4.0, green)?).abs() < 1e-9,
        "The text says \"at least 5%\". Its own formula, evaluated in two ways, gives less.",
    );
    for (days, guess) in [(250, 4), (1000, 14)] {
        let limit = caption_limit(days)?;
        let room =
            100.0 * BreachLimit::new(days, level(0.01), limit)?.approximate_room(3.0, 0.9)?;
        let other = BreachLimit::new(days, level(0.01), guess)?;
        let evidence = format!(
            "Figure 3's caption sets l = {limit} and tau = 0.9, which gives ours in two ways. The \
             print fits l = {guess} with the honest bank's tau, which gives {:.1}.",
            100.0 * other.approximate_room(3.0, other.honest_pass_probability())?
        );
        sheet
            .check(&format!("underreporting nu=3 W={days} (percent)"), "", room)
            .or_erratum((room - plain_room(days, limit, 3.0, 0.9)?).abs() < 1e-9, evidence);
    }
    Ok(())
}

fn curve(name: &str, [from, to]: [f64; 2], y: impl Fn(f64) -> Result<f64>) -> Result<Series> {
    let xs = (0..=100).map(|i| from + (to - from) * f64::from(i) / 100.0);
    Ok(Series::line(name, xs.map(|x| Ok((x, y(x)?))).collect::<Result<Vec<_>>>()?))
}

fn chart(title: &str, x: Axis) -> Chart {
    let y = Axis::linear("Reported / true VaR");
    Chart::new(title).x(x).y(y).with(Series::horizontal("", 1.0))
}

/// A curve against the tail index for each chance of passing.
fn by_chance(
    title: &str,
    chances: &[f64],
    room: impl Fn(f64, f64) -> Result<f64>,
) -> Result<String> {
    let mut chart = chart(title, Axis::linear("Tail index"));
    for &pass in chances {
        let name = format!("τ = {:.2}%", 100.0 * pass);
        chart = chart.with(curve(&name, INDICES, |index| Ok(1.0 - room(index, pass)?))?);
    }
    Ok(chart.standalone())
}

pub(super) fn figure_1(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let green = basel(4)?;
    let honest = green.honest_pass_probability();
    let chances = [0.95, honest, 0.85, 0.8];
    let approximate = |index, pass| Ok(green.approximate_room(index, pass)?);
    let exact = |index, pass| Ok(green.exact_room(&pareto(index)?, pass)?);
    sheet.draw("", by_chance("Under-reporting: the paper's formula", &chances, approximate)?);
    sheet.draw("exact", by_chance("Under-reporting: exact, for a Pareto tail", &chances, exact)?);
    for index in [2.0, 4.0, 7.0] {
        let (row, room) = (format!("nu={index} tau=0.8922"), approximate(index, honest)?);
        sheet.show(&row, "UR", 1.0 - room);
        sheet.show(&row, "exact UR", 1.0 - exact(index, honest)?);
        sheet.show(
            &row,
            "real chance of green at UR",
            green.pass_probability(&pareto(index)?, room)?,
        );
    }
    sheet.remark(
        "Erratum: the room of a bank that aims at the regulator's own chance of green is an artefact \
         of the normal approximation. A bank that used it would be green less often.",
    );
    Ok(())
}

pub(super) fn figure_2(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let green = basel(4)?;
    let mut chart =
        chart("Under-reporting in the green zone", Axis::linear("Chance of green, τ").percent());
    for index in [2.0, 4.0, 7.0] {
        let ratio = |pass| Ok(1.0 - green.approximate_room(index, pass)?);
        chart = chart.with(curve(&format!("tail index {index}"), [0.8, 0.95], ratio)?);
        sheet.show("UR at tau=0.9", &format!("nu={index}"), ratio(0.9)?);
    }
    sheet.draw("", chart.standalone());
    Ok(())
}

pub(super) fn figure_3(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let mut chart = chart("Under-reporting by the length of the test", Axis::linear("Tail index"));
    for days in [250, 500, 1000] {
        let breaches = caption_limit(days)?;
        let limit = BreachLimit::new(days, level(0.01), breaches)?;
        let ratio = |index| Ok(1.0 - limit.approximate_room(index, 0.9)?);
        chart = chart.with(curve(&format!("{days} days, {breaches} breaches"), INDICES, ratio)?);
        sheet.show("UR at nu=4", &format!("W={days}"), ratio(4.0)?);
    }
    sheet.draw("", chart.standalone());
    Ok(())
}

pub(super) fn figure_4(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let not_red = basel(9)?;
    let honest = not_red.honest_pass_probability();
    let mut chart = Chart::new("The largest tail index that hides under-reporting")
        .x(Axis::linear("Chance of avoiding red, τ").percent())
        .y(Axis::linear("Tail index"));
    for share in [0.9, 0.85, 0.8] {
        let index = |pass| not_red.largest_tail_index(1.0 - share, pass)?.context("no such tail");
        chart = chart.with(curve(&format!("f = {share}"), [0.9, honest], index)?);
        sheet.show("largest nu at the honest bank's tau", &format!("f={share}"), index(honest)?);
    }
    sheet.draw("", chart.with(Series::vertical("honest bank", honest)).standalone());
    Ok(())
}

pub(super) fn figure_5(_: &Settings, sheet: &mut Sheet) -> Result<()> {
    let limit = BreachLimit::new(250, level(0.1), 30)?;
    let room = |index, pass| Ok(limit.approximate_room(index, pass)?);
    let chances = [limit.honest_pass_probability(), 0.85, 0.8];
    sheet.draw("", by_chance("Under-reporting of the 10% VaR", &chances, room)?);
    for index in [2.0, 4.0, 7.0] {
        sheet.show("UR at tau=0.8753", &format!("nu={index}"), 1.0 - room(index, chances[0])?);
    }
    Ok(())
}
