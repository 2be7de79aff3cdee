//! The user's own forecasts, in columns beside the P&L.

use std::borrow::Cow;
use std::cmp::Reverse;

use risk_engine::{Options, OwnForecasts, grouped};
use risk_io::{Kind, Table, name_key};

use super::models::{self, ModelColumns};
use super::repeats;
use super::rows::ForecastRows;
use crate::error::usage;
use crate::{Error, Input, OwnColumns, Provenance, Result};

/// The level of forecasts for which none was given.
const DEFAULT_ALPHA: f64 = 0.01;

/// The rows of one desk.
struct Desk {
    name: String,
    rows: Vec<usize>,
}

/// The forecasts of each model for each desk.
pub(crate) fn beside_the_pnl(
    input: &mut Input,
    own: &OwnColumns,
    options: &Options,
) -> Result<Vec<OwnForecasts>> {
    let Input { table, kind, provenance, options: reading, .. } = input;
    let models = models::resolve(own, options)?;
    if !reading.column.is_empty() || reading.weights.is_some() {
        return usage("with your own forecasts use --pnl, and neither --column nor --weights");
    } else if let Some(kind @ (Kind::Prices | Kind::Levels | Kind::LogReturns)) = kind {
        return usage(format!(
            "--pnl takes P&L, returns or losses in the unit of the forecasts, not {kind}"
        ));
    }
    provenance.record(own);
    let pnl = table.column(own.pnl.as_deref().unwrap_or_default())?.name();
    let are_losses = *kind == Some(Kind::Losses);
    let meaning =
        if are_losses { "losses, turned into negative P&L" } else { "P&L, profits positive" };
    provenance.note(format!("read {pnl} as {meaning}"));
    if models.iter().any(|model| model.alpha.is_none()) {
        provenance.warn("the forecasts are taken to be at 99%; --level gives their level");
    }
    if table.dates().is_none() && reading.date_column.is_none() {
        provenance.note("the rows have no dates, and are taken as oldest first");
    }
    let desks = match &own.by {
        Some(by) => desks(&table.texts(by)?, provenance),
        None => {
            check_one_desk(table, provenance)?;
            vec![Desk { name: pnl.to_owned(), rows: (0..table.rows()).collect() }]
        }
    };

    let mut forecasts = Vec::new();
    for model in &models {
        for name in model.columns.iter().flatten() {
            if table.column(name)?.name() == pnl {
                return usage(format!(
                    "{pnl} is both the P&L and a forecast of it; name the column of the forecast"
                ));
            }
        }
        let rows = ForecastRows::read(table, pnl, model.columns.each_ref().map(Option::as_deref))?;
        for desk in &desks {
            let filled: Vec<_> =
                desk.rows.iter().copied().filter(|&row| !rows.is_void(row)).collect();
            match filled.first() {
                None if desk.name.is_empty() => continue,
                Some(&row) if desk.name.is_empty() => {
                    return Err(rows.lacks(row, "value in the column of --by"));
                }
                _ => {}
            }
            let blank =
                OwnForecasts::new(&desk.name, &model.name, model.alpha.unwrap_or(DEFAULT_ALPHA));
            let mut own = rows.fill(blank, &filled)?;
            remark_on(&own, model, provenance);
            if are_losses {
                own.pnl.iter_mut().for_each(|loss| *loss = -*loss);
            }
            forecasts.push(own);
        }
    }
    Ok(forecasts)
}

/// Desks that are stamped at different hours, or undated, would pass for one long series.
fn check_one_desk(table: &Table, provenance: &mut Provenance) -> Result<()> {
    // The engine refuses repeated dates that have no times.
    if table.dates().is_some() && table.times().is_none() {
        return Ok(());
    }
    let Some(names) = table.likely_name_column() else { return Ok(()) };
    let advice = format!("name the column of the desks with --by {names}");
    if table.dates().is_some() {
        return Err(Error::Data(format!("dates are repeated under several names; {advice}")));
    }
    provenance.warn(format!("the rows of several names are judged as one series; {advice}"));
    Ok(())
}

/// Groups the rows by their desk. Names that differ only in letter case, spacing or Unicode form are
/// one desk, since splitting its breaches in two could hide a red light.
fn desks(names: &[Cow<'_, str>], provenance: &mut Provenance) -> Vec<Desk> {
    let spellings = grouped(0..names.len(), |&row| &names[row]);
    let desk = |mut spellings: Vec<Vec<usize>>| {
        spellings.sort_by_key(|rows| (Reverse(rows.len()), &names[rows[0]]));
        let written: Vec<_> = spellings.iter().map(|rows| &*names[rows[0]]).collect();
        if let [usual, others @ ..] = &written[..]
            && !others.is_empty()
        {
            provenance.warn(format!(
                "{usual}: the rows of {} are counted with it, as the names differ only in letter \
                 case, spacing or Unicode form",
                others.join(" and ")
            ));
        }
        let mut rows = spellings.concat();
        rows.sort_unstable();
        Desk { name: written[0].to_owned(), rows }
    };
    grouped(spellings, |rows| name_key(&names[rows[0]])).into_iter().map(desk).collect()
}

fn remark_on(own: &OwnForecasts, model: &ModelColumns, provenance: &mut Provenance) {
    let subject = format!("{}, {}", own.series, own.model);
    let read = [&own.var, &own.es, &own.sigma, &own.pit, &own.evar];
    for (name, values) in model.columns.iter().zip(read) {
        if let Some(name) = name.as_ref().filter(|_| values.is_empty()) {
            provenance.warn(format!("{subject}: the column {name} is empty, and not judged"));
        }
    }
    // The engine refuses a repeated date. Without dates, a copy can only be suspected.
    if own.dates.is_empty() && repeats::is_pasted_twice(own) {
        provenance.warn(format!(
            "{subject}: the second half of the rows repeats the first; if they were pasted twice, \
             every test counts them twice"
        ));
    }
}
