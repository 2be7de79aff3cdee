//! The exhibits that rest on the authors' own path and forecasts.

use anyhow::{Context, Result, ensure};
use risk_backtest::{
    Alternative, Functional, Simulation, TestFunctions, Variance, Zone, calibration,
};
use risk_dist::GarchState;
use risk_io::Table;
use risk_report::chart::{Axis, Chart, Ink, Marker, Series};

use super::models::{Columns, MODELS, Panel, Path, StudentEs, WINDOW};
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{FEWEST_DRAWS, Settings, data, level};

const TESTED: usize = 5000;
/// Each level, and its suffix in the file.
const LEVELS: [(f64, &str); 2] = [(0.246, "246"), (0.025, "025")];

/// The last `days` numbers of a column.
fn last(table: &Table, name: &str, days: usize) -> Result<Vec<f64>> {
    let numbers: Option<Vec<f64>> = table.numbers(name)?.into_iter().collect();
    let mut numbers = numbers.with_context(|| format!("column {name} has a missing value"))?;
    ensure!(numbers.len() >= days, "column {name} needs {days} values, got {}", numbers.len());
    Ok(numbers.split_off(numbers.len() - days))
}

/// The path and the stored forecasts at each level, if the files are there.
fn read(settings: &Settings, sheet: &mut Sheet) -> Result<Option<(Path, Vec<Panel>)>> {
    let directory = settings.data.as_deref();
    let Some(table) = data::PATH.read(directory, sheet, "")? else { return Ok(None) };
    let Some(stored) = data::FORECASTS.read(directory, sheet, "")? else { return Ok(None) };
    let column = |name| last(&table, name, WINDOW + TESTED);
    let states = column("true_mean")?.into_iter().zip(column("true_sigma")?);
    let truth = states.map(|(mean, sigma)| GarchState { mean, variance: sigma * sigma }).collect();
    let path = Path { pnl: column("pnl")?, truth };

    let mut panels = Vec::new();
    for (alpha, suffix) in LEVELS {
        let model = |name: &str| match name.split_once('-') {
            Some((filter, _)) => Ok(Columns {
                var: last(&stored, &format!("{name}_var_{suffix}"), TESTED)?,
                es: last(&stored, &format!("{name}_es_{suffix}"), TESTED)?,
                sigma: last(&stored, &format!("{filter}_sigma"), TESTED)?,
            }),
            None => path.optimal(level(alpha)),
        };
        let models = MODELS.into_iter().map(model).collect::<Result<_>>()?;
        panels.push(Panel { pnl: path.pnl[WINDOW..].to_vec(), alpha: level(alpha), models });
    }
    Ok(Some((path, panels)))
}

/// Fills a table from the stored forecasts, and then from our own fits on the same path.
fn stored_and_refitted(
    settings: &Settings,
    sheet: &mut Sheet,
    columns: impl Fn(&Panel) -> Result<Vec<(&'static str, Vec<f64>)>>,
) -> Result<()> {
    let Some((path, stored)) = read(settings, sheet)? else { return Ok(()) };
    let refitted = stored.iter().map(|panel| Panel::fitted(&path, panel.alpha, StudentEs::Right));
    let refitted = refitted.collect::<Result<Vec<_>>>()?;
    for (panels, suffix) in [(stored, ""), (refitted, " refit")] {
        for panel in panels {
            for (name, values) in columns(&panel)? {
                let column = format!("alpha={} {name}", panel.alpha.get());
                for (model, value) in MODELS.iter().zip(values) {
                    sheet.check(&format!("{model}{suffix}"), &column, value);
                }
            }
        }
    }
    Ok(())
}

pub(super) fn table_1(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let fewest = Simulation::default().with_samples(FEWEST_DRAWS)?;
    stored_and_refitted(settings, sheet, |panel| {
        let p_values = |functions| -> Result<Vec<f64>> {
            let p_value = |forecasts| {
                calibration(
                    &forecasts,
                    Functional::VarEs,
                    functions,
                    Alternative::TwoSided,
                    &fewest,
                )?
                .asymptotic_p_value
                .context("no asymptotic p-value")
            };
            panel.forecasts()?.into_iter().map(p_value).collect()
        };
        Ok(vec![
            ("simple p-value", p_values(TestFunctions::Simple)?),
            ("general p-value", p_values(TestFunctions::General)?),
        ])
    })
}

pub(super) fn table_2(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    stored_and_refitted(settings, sheet, |panel| {
        Ok(vec![("L0 rank", panel.scores()?.ranks().into_iter().map(|r| r as f64).collect())])
    })
}

pub(super) fn figure(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let Some((_, panels)) = read(settings, sheet)? else { return Ok(()) };
    // Rows run downwards, as in a matrix.
    let axis = |label, sign: f64| {
        let ticks = (0..).zip(MODELS).map(|(i, name)| (sign * f64::from(i), name));
        Axis::linear(label).range(4.5 * sign - 5.0, 4.5 * sign + 5.0).ticks(ticks)
    };
    for (panel, (alpha, suffix)) in panels.iter().zip(LEVELS) {
        let matrix = panel.scores()?.comparisons(Variance::Parzen);
        let mut chart = Chart::new(&format!("Comparative backtests at {:.1}%", 100.0 * alpha))
            .x(axis("Internal model", 1.0))
            .y(axis("Standard model", -1.0));
        for (zone, meaning, ink, marker) in [
            (Zone::Green, "better", Ink::Green, Marker::Circle),
            (Zone::Yellow, "undecided", Ink::Amber, Marker::Triangle),
            (Zone::Red, "worse", Ink::Red, Marker::Square),
        ] {
            let pairs = (0..MODELS.len()).flat_map(|row| (0..MODELS.len()).map(move |c| (row, c)));
            let points: Vec<_> = pairs
                .filter(|&(row, column)| matrix[row][column].as_ref().is_ok_and(|c| c.zone == zone))
                .map(|(row, column)| (column as f64, -(row as f64)))
                .collect();
            let colour = zone.as_str();
            sheet.show(&format!("alpha={alpha}"), &format!("{colour} cells"), points.len() as f64);
            let name = format!("{colour}: {meaning}");
            chart = chart.with(Series::points(&name, points).ink(ink).marker(marker));
        }
        sheet.draw(suffix, chart.standalone());
    }
    Ok(())
}
