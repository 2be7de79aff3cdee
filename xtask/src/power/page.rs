//! The measurements as a Markdown page.

use super::scenario::Scenario;
use super::{Cell, DEFAULT_TRIALS, DRAWS, FEWER_FOR_POWER, LENGTHS, Tally, size_limit};

pub(super) fn render(cells: &[Cell], trials: usize) -> String {
    let mut sections = vec![introduction(cells, trials)];
    for group in cells.chunk_by(|a, b| a.alpha == b.alpha) {
        let at = format!("at α = {}%", 100.0 * group[0].alpha);
        let (right, wrong): (Vec<&Cell>, Vec<&Cell>) =
            group.iter().partition(|cell| cell.scenario.is_right());
        sections.push(format!("## Size {at}\n\n{}", table(&right, 1, |t| Some(t.rejected))));
        sections.push(format!("## Power {at}\n\n{}", table(&wrong, 0, |t| Some(t.rejected))));
        sections.push(format!(
            "## Size of the asymptotic p-values {at}\n\n\
             What the same tests would do if judged by `asymptotic_p_value`.\n\n{}",
            table(&right, 1, |tally| tally.rejected_by_limit)
        ));
    }
    sections.join("\n")
}

fn introduction(cells: &[Cell], trials: usize) -> String {
    let flag = if trials == DEFAULT_TRIALS { String::new() } else { format!(" --trials {trials}") };
    let power_trials = trials / FEWER_FOR_POWER;
    let error = |share: f64, trials: usize| 100.0 * (share * (1.0 - share) / trials as f64).sqrt();
    let sizes: Vec<(f64, String)> = cells.iter().flat_map(Cell::promised_sizes).collect();
    let largest = sizes.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or("none", |size| &size.1);
    let scenarios = Scenario::RIGHT.into_iter().chain(Scenario::WRONG);
    let scenarios: Vec<String> =
        scenarios.map(|s| format!("| {} | {} |\n", s.name(), s.description())).collect();
    format!(
        "How often each test rejects at 5%, in percent, over {short} and {long} days. *Size* is that rate for a
right model, *power* for a wrong one. [backtests.md](../reference/backtests.md) says what the tests are.
`cargo xtask power{flag}` writes these tables from a fixed seed. [The ES regression](#the-es-regression) has its own.

The largest of the {count} exact or simulated sizes is {largest}.
The command fails above {limit:.1}%, which is 6% plus two standard errors.

| Scenario | P&L | Model |
|---|---|---|
{scenarios}
- A size comes from {trials} backtests (standard error {size_error:.2} points at 5%), a power from
  {power_trials} (at most {power_error:.1} points). Each simulated p-value has {DRAWS} draws and the default
  reference tail.
- A test that cannot run counts as not rejecting.
- The comparisons use the pinball score. For size they get two equally noisy copies of the true VaR,
  and for power the true VaR and the model's. In *thin* those two are the same.
- The traffic lights cover all days of the backtest. They are rules, not 5% tests.
",
        short = LENGTHS[0],
        long = LENGTHS[1],
        count = sizes.len(),
        limit = 100.0 * size_limit(trials),
        scenarios = scenarios.concat(),
        size_error = error(0.05, trials),
        power_error = error(0.5, power_trials),
    )
}

/// A column for each cell, and a row for each procedure that has a `count` in all of them.
fn table(cells: &[&Cell], decimals: usize, count: impl Fn(&Tally) -> Option<usize>) -> String {
    let heads: Vec<String> =
        cells.iter().map(|cell| format!("{} {}", cell.scenario.name(), cell.days)).collect();
    let mut text = format!("| Test | Kind | {} |\n", heads.join(" | "));
    text += &format!("|---|---|{}\n", "--:|".repeat(cells.len()));
    for (row, tally) in cells[0].tallies.iter().enumerate() {
        let percent = |cell: &&Cell| {
            Some(format!("{:.decimals$}", 100.0 * cell.share(count(&cell.tallies[row])?)))
        };
        if let Some(figures) = cells.iter().map(percent).collect::<Option<Vec<String>>>() {
            let kind = tally.kind.map_or("rule", |kind| kind.as_str());
            text += &format!("| {} | {kind} | {} |\n", tally.name, figures.join(" | "));
        }
    }
    text
}
