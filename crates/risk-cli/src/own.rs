//! From a table to the user's own forecasts, or to those that `risk forecast` wrote.

use std::borrow::Cow;
use std::mem::take;

use risk_engine::results::Status;
use risk_engine::{Options, OwnForecasts, Share};
use risk_io::{Kind, Role, Table, unescape_formula};

use crate::args::{Own, Source};
use crate::failure::{Failure, Result};
use crate::group::grouped;
use crate::input::File;

/// The keys of `--model` that name columns, which are also columns of the tidy form.
const FORECASTS: [&str; 5] = ["var", "es", "sigma", "pit", "evar"];
const TIDY: [&str; 5] = ["series", "method", "alpha", "pnl", "var"];

/// One model's columns, in the order of [`FORECASTS`].
pub(crate) struct Model {
    name: String,
    /// `None` if no level was given.
    alpha: Option<f64>,
    columns: [Option<String>; 5],
}

fn usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Failure::Usage(message.into()))
}

fn alphas(options: &Options) -> Result<Vec<f64>> {
    let levels = options.level.iter().map(Share::as_level);
    levels.chain(options.alpha.iter().map(Share::as_alpha)).map(|alpha| Ok(alpha?.get())).collect()
}

/// The models that the flags describe; `None` without `--pnl`.
pub(crate) fn models(own: &Own, options: &Options) -> Result<Option<Vec<Model>>> {
    if own.pnl.is_none() {
        return Ok(None);
    }
    let alpha = match alphas(options)?[..] {
        [] => None,
        [alpha] => Some(alpha),
        _ => {
            return usage(
                "a column of VaR has one level; for several, repeat --model NAME:var=COLUMN,level=99%",
            );
        }
    };
    let columns = [&own.var, &own.es, &own.sigma, &own.pit, &own.evar].map(Clone::clone);
    let plain = own.var.clone().or(own.evar.clone()).map(|name| Ok(Model { name, alpha, columns }));
    let named = own.model.iter().map(|text| model(text, alpha, own.sigma.as_ref()));
    let models = plain.into_iter().chain(named).collect::<Result<Vec<_>>>()?;
    if models.is_empty() {
        return usage("--pnl needs forecasts to judge: --var COLUMN, or --model NAME:var=COLUMN");
    }
    Ok(Some(models))
}

/// Parses `NAME:key=value,...`. The level and `sigma` default to those of the plain flags.
fn model(text: &str, alpha: Option<f64>, sigma: Option<&String>) -> Result<Model> {
    let refuse = |problem: &str| usage(format!("--model {text}: {problem}"));
    let Some((name, keys)) = text.split_once(':').filter(|(name, _)| !name.trim().is_empty())
    else {
        return refuse("write it as NAME:var=COLUMN,es=COLUMN");
    };
    let mut model =
        Model { name: name.trim().to_owned(), alpha: None, columns: Default::default() };
    for pair in keys.split(',') {
        let (key, value) = pair.split_once('=').unwrap_or(("", ""));
        let (key, value) = (key.trim(), value.trim());
        let repeated = match (key, FORECASTS.iter().position(|&known| known == key)) {
            (_, Some(at)) => model.columns[at].replace(value.to_owned()).is_some(),
            ("level", _) => model.alpha.replace(Share::from(value).as_level()?.get()).is_some(),
            ("alpha", _) => model.alpha.replace(Share::from(value).as_alpha()?.get()).is_some(),
            _ => {
                return refuse(
                    "its keys are var, es, sigma, pit, evar, level and alpha, as key=value",
                );
            }
        };
        if repeated {
            return refuse(&format!("{key} is given twice"));
        }
    }
    let [var, es, own_sigma, _, evar] = &mut model.columns;
    if var.is_none() && (evar.is_none() || es.is_some()) {
        return refuse("it needs var=COLUMN");
    }
    *own_sigma = own_sigma.take().or(sigma.cloned());
    Ok(Model { alpha: model.alpha.or(alpha), ..model })
}

/// The P&L and one model's forecasts, in every row of a table.
struct Columns<'a> {
    table: &'a Table,
    pnl: Vec<Option<f64>>,
    forecasts: Vec<Vec<Option<f64>>>,
}

impl<'a> Columns<'a> {
    fn read(table: &'a Table, pnl: &str, names: [Option<&str>; 5]) -> Result<Self> {
        let read = |name: &Option<&str>| name.map_or(Ok(Vec::new()), |name| table.numbers(name));
        let forecasts = names.iter().map(read).collect::<Result<_, _>>()?;
        Ok(Self { table, pnl: table.numbers(pnl)?, forecasts })
    }

    /// Gives `own` the days in `rows`. A forecast that is missing in all of them is left out.
    fn fill(&self, mut own: OwnForecasts, rows: &[usize]) -> Result<OwnForecasts> {
        if let Some(dates) = self.table.dates() {
            let date = |&row: &usize| dates[row].ok_or_else(|| self.lacks(row, "date"));
            own.dates = rows.iter().map(date).collect::<Result<_>>()?;
        }
        let pick = |column: &[Option<f64>]| {
            rows.iter().map(|&row| column[row].unwrap_or(f64::NAN)).collect()
        };
        own.pnl = pick(&self.pnl);
        let slots = [&mut own.var, &mut own.es, &mut own.sigma, &mut own.pit, &mut own.evar];
        for (slot, column) in slots.into_iter().zip(&self.forecasts) {
            if !column.is_empty() && rows.iter().any(|&row| column[row].is_some()) {
                *slot = pick(column);
            }
        }
        Ok(own)
    }

    fn lacks(&self, row: usize, what: &str) -> Failure {
        Failure::data(format!(
            "line {} has no {what}; add it, or remove the row",
            self.table.lines()[row]
        ))
    }
}

/// Forecasts that stand in columns beside the P&L.
pub(crate) fn wide(
    file: &mut File,
    own: &Own,
    source: &Source,
    models: &[Model],
) -> Result<Vec<OwnForecasts>> {
    let File { table, kind, provenance } = file;
    if *kind == Some(Kind::Prices) {
        return usage("--pnl takes P&L, returns or losses, not prices");
    }
    provenance.record(own);
    let pnl = table.column(own.pnl.as_deref().unwrap_or_default())?.name();
    let losses = *kind == Some(Kind::Losses);
    let meaning = if losses { "losses, turned into negative P&L" } else { "P&L, profits positive" };
    provenance.input.notes.push(format!("read {pnl} as {meaning}"));
    if models.iter().any(|model| model.alpha.is_none()) {
        provenance
            .warnings
            .push("the forecasts are taken to be at 99%; --level gives their level".into());
    }
    if table.dates().is_none() && source.date_column.is_none() {
        provenance.input.notes.push("the rows have no dates, and are taken as oldest first".into());
    }
    let desks = match &own.by {
        Some(by) => table.texts(by)?,
        None => vec![Cow::Borrowed(pnl); table.rows()],
    };
    let (groups, mut forecasts) = (grouped(0..table.rows(), |&row| &desks[row]), Vec::new());
    for model in models {
        for name in model.columns.iter().flatten() {
            if table.column(name)?.name() == pnl {
                return usage(format!(
                    "{pnl} is both the P&L and a forecast of it; name the column of the forecast"
                ));
            }
        }
        let columns = Columns::read(table, pnl, model.columns.each_ref().map(Option::as_deref))?;
        for rows in &groups {
            if desks[rows[0]].is_empty() {
                return Err(columns.lacks(rows[0], "value in the column of --by"));
            }
            let blank =
                OwnForecasts::new(desks[rows[0]].clone(), &model.name, model.alpha.unwrap_or(0.01));
            let mut own = columns.fill(blank, rows)?;
            let kept = [&own.var, &own.es, &own.sigma, &own.pit, &own.evar];
            for (name, _) in model.columns.iter().zip(kept).filter(|(_, days)| days.is_empty()) {
                provenance.warnings.extend(name.iter().map(|name| {
                    format!(
                        "{}, {}: the column {name} is empty, and not judged",
                        own.series, own.model
                    )
                }));
            }
            own.pnl.iter_mut().filter(|_| losses).for_each(|loss| *loss = -*loss);
            forecasts.push(own);
        }
    }
    Ok(forecasts)
}

fn has(table: &Table, name: &str) -> bool {
    table.columns().iter().any(|column| column.name().eq_ignore_ascii_case(name))
}

/// Whether the table has the columns of `risk forecast`.
pub(crate) fn is_tidy(file: &File) -> bool {
    TIDY.iter().all(|name| has(&file.table, name))
}

/// The output of `risk forecast`. `--column`, `--method` and the levels choose among its rows.
pub(crate) fn tidy(
    file: &mut File,
    source: &Source,
    options: &mut Options,
) -> Result<Vec<OwnForecasts>> {
    let File { table, kind, provenance } = file;
    if source.weights.is_some() || matches!(kind, Some(Kind::Prices | Kind::Losses)) {
        return usage(
            "the file holds forecasts and their P&L, so --weights and --kind do not apply",
        );
    }
    provenance.input.notes.push("read as the output of risk forecast".into());
    let (wanted_methods, wanted_alphas) = (take(&mut options.method), alphas(options)?);
    provenance.record(&serde_json::json!({ "method": wanted_methods, "alpha": wanted_alphas }));
    let (series, methods, alphas) =
        (table.texts("series")?, table.texts("method")?, table.numbers("alpha")?);
    let statuses = if has(table, "status") { table.texts("status")? } else { Vec::new() };
    let columns =
        Columns::read(table, "pnl", FORECASTS.map(|name| has(table, name).then_some(name)))?;
    let status = |&row: &usize| {
        let known = [Status::Ok, Status::Fallback, Status::InfiniteEs, Status::Gap];
        let status = known.into_iter().find(|status| status.as_str() == statuses[row]);
        status.ok_or_else(|| columns.lacks(row, "status of ok, fallback, infinite_es or gap"))
    };
    let key = |&row: &usize| (&series[row], &methods[row], alphas[row].map(f64::to_bits));
    let (mut forecasts, mut found) = (Vec::new(), Vec::new());
    for rows in grouped(0..table.rows(), key) {
        let [name, method] = [&series, &methods].map(|texts| unescape_formula(&texts[rows[0]]));
        let alpha = alphas[rows[0]].ok_or_else(|| columns.lacks(rows[0], "alpha"))?;
        let asks = |list: &[String], text: &str| {
            list.iter().any(|item| item.to_lowercase() == text.to_lowercase())
        };
        if (source.column.is_empty() || asks(&source.column, name))
            && (wanted_methods.is_empty() || asks(&wanted_methods, method))
            && (wanted_alphas.is_empty() || wanted_alphas.contains(&alpha))
        {
            let mut own = columns.fill(OwnForecasts::new(name, method, alpha), &rows)?;
            if !statuses.is_empty() {
                (own.status, own.events) = (rows.iter().map(status).collect::<Result<_>>()?, true);
            }
            found.extend([name.to_lowercase(), method.to_lowercase(), alpha.to_string()]);
            forecasts.push(own);
        }
    }
    let names = source.column.iter().chain(&wanted_methods).map(|name| name.to_lowercase());
    match names.chain(wanted_alphas.iter().map(f64::to_string)).find(|name| !found.contains(name)) {
        None => Ok(forecasts),
        Some(name) => Err(Failure::data(format!(
            "the file has no forecasts for {name} among those chosen; here --column, --method and \
             --level choose among its rows"
        ))),
    }
}

/// A column of VaR would pass for a series of prices.
pub(crate) fn warn_of_forecast_columns(file: &mut File, source: &Source) {
    let is_var = |column: &&risk_io::Column| {
        let name = column.name().to_lowercase();
        column.role() == Role::Numbers
            && name.split(|c: char| !c.is_alphabetic()).any(|word| word == "var")
    };
    if let Some(column) =
        file.table.columns().iter().find(is_var).filter(|_| source.column.is_empty())
    {
        file.provenance.warnings.push(format!(
            "column {0} is backtested as a series; if it holds forecasts, use --pnl COLUMN --var {0}",
            column.name()
        ));
    }
}
