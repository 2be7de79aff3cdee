//! Our prices of options and bonds, against QuantLib's.

use anyhow::{Context, ensure};
use risk_book::{Bond, Exercise, Factor, Instrument, Market, Right, VanillaOption};
use serde_json::Value;

use crate::docs::{self, row};
use crate::mean::mean;
use crate::shell;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

fn list(value: &Value) -> anyhow::Result<&Vec<Value>> {
    value.as_array().context("QuantLib's prices lack a list")
}

pub(super) fn run() -> anyhow::Result<()> {
    let python = shell::venv("quantlib", &["QuantLib"], false)?;
    let theirs: Value = serde_json::from_str(&shell::output(&mut shell::command(
        python,
        "xtask/src/books/prices.py",
    ))?)?;
    let market = Market::new(vec![Factor::of_prices(vec![1.0; 2])])?;

    let errors = |exercise: Exercise, key: &str, is_chosen: &dyn Fn(&Value) -> bool| {
        let error = |case: &Value| {
            let [price, days, vol, rate, dividend] =
                ["price", "days", "vol", "rate", "dividend"].map(|key| number(&case[key]));
            let right = if case["right"] == "call" { Right::Call } else { Right::Put };
            let option = VanillaOption::new(right, price, 100.0, days as i32, vol)
                .with_rates(rate, dividend);
            (option.with_exercise(exercise).value(market.at(0)) - number(&case[key])).abs()
        };
        anyhow::Ok(
            list(&theirs["options"])?
                .iter()
                .filter(|case| is_chosen(case))
                .map(error)
                .collect::<Vec<_>>(),
        )
    };
    let american = |days: std::ops::RangeInclusive<f64>, is_negative: bool| {
        let has_negative =
            |case: &Value| number(&case["rate"]).min(number(&case["dividend"])) < 0.0;
        errors(Exercise::American, "american", &|case| {
            days.contains(&number(&case["days"])) && has_negative(case) == is_negative
        })
    };
    let of_bond = |case: &Value| {
        let payments =
            list(&case["payments"])?.iter().map(|one| (number(&one[0]) as i32, number(&one[1])));
        let curve =
            list(&case["curve"])?.iter().map(|one| (number(&one[0]), number(&one[1]).into()));
        let bond =
            Bond::new(payments.collect(), curve.collect())?.with_spread(number(&case["spread"]));
        Ok((bond.value(market.at(0)) - number(&case["value"])).abs())
    };
    // Each with the largest error that is allowed.
    let groups = [
        ("European options", errors(Exercise::European, "european", &|_| true)?, 1e-10),
        ("American, 1 to 30 days", american(1.0..=30.0, false)?, 0.02),
        ("American, half a year and a year", american(31.0..=365.0, false)?, 0.3),
        ("American, three years", american(366.0..=1095.0, false)?, 0.6),
        ("American with a negative rate or yield, up to a year", american(1.0..=365.0, true)?, 0.3),
        ("The same, three years", american(366.0..=1095.0, true)?, 0.6),
        (
            "Bonds",
            list(&theirs["bonds"])?.iter().map(of_bond).collect::<anyhow::Result<_>>()?,
            1e-10,
        ),
    ];
    let version = theirs["version"].as_str().unwrap_or_default();
    let (mut rows, mut met) =
        (vec![row![format!("Against QuantLib {version}"), "Cases", "Mean error", "Largest"]], true);
    for (name, errors, allowed) in groups {
        let shown =
            |error: f64| if error < 1e-6 { format!("{error:.0e}") } else { format!("{error:.4}") };
        met &= errors.iter().all(|&error| error <= allowed);
        rows.push(row![
            name,
            errors.len(),
            shown(mean(errors.iter().copied())),
            shown(errors.iter().copied().fold(0.0, f64::max))
        ]);
    }
    docs::replace("books.md", "prices", &docs::table(&rows))?;
    ensure!(met, "an error is larger than it may be");
    Ok(())
}
