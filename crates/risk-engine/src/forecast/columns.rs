//! From a table of forecasts to the columns of one level's result.

use std::ops::Range;

use jiff::civil::Date;
use risk_measures::{RollingForecasts, TailProb};

use crate::error::{OrExplain, OrReason};
use crate::panel::Served;
use crate::results::{
    ForecastResult, Gap, INFINITE_ES, MeasureKey, NoteCount, Status, Unavailable,
};
use crate::targets::Measures;

/// A larger capital cannot be squared, so it counts as infinite.
const LARGEST_CAPITAL: f64 = 1e100;
const TOO_LARGE: &str = "the capital is infinite or above 1e100; rescale the values";

/// Writes the forecasts of one level, times `unit`, into a result that has its dates already.
pub(crate) fn fill_columns(
    result: &mut ForecastResult,
    forecasts: &RollingForecasts,
    served: &Served,
    measures: &Measures,
    alpha: TailProb,
    unit: f64,
) -> OrReason<()> {
    served.check_level(alpha)?;
    let money =
        |amount: Option<f64>| amount.map(|a| a * unit).filter(|a| a.abs() <= LARGEST_CAPITAL);
    for measure in measures.keys() {
        let position = served.position(measure, alpha);
        let Some(at) = position.or_explain(&mut result.unavailable, &measure.field()) else {
            continue;
        };
        let capitals = forecasts.capitals(at).map(money).collect();
        match measure {
            MeasureKey::Var => result.var = capitals,
            MeasureKey::Es => result.es = capitals,
            MeasureKey::Expectile => result.evar = capitals,
            MeasureKey::Own(name) => drop(result.own.insert(name.to_owned(), capitals)),
        }
    }
    result.sigma = forecasts.sigmas().map(money).collect();
    result.pit = forecasts.pits().map(|pit| pit.map(|pit| pit.clamp(0.0, 1.0))).collect();

    let var = served.position(MeasureKey::Var, alpha);
    let runaway: Vec<usize> = var.into_iter().flat_map(|at| forecasts.refused_days(at)).collect();
    runaway.iter().for_each(|&step| result.pit[step] = None);
    describe_steps(result, forecasts, &runaway);

    if result.status.iter().any(|&status| status != Status::Gap) {
        return Ok(());
    }
    let reason = result.gaps.first().map_or(TOO_LARGE, |gap| &gap.reason);
    Err(Unavailable::failed(format!("no window could be fitted: {reason}")))
}

/// Sets the status of each step, the gaps and the notes of a result that has its capitals.
fn describe_steps(result: &mut ForecastResult, forecasts: &RollingForecasts, runaway: &[usize]) {
    let status = |(step, status)| match status {
        risk_measures::Status::Gap => Status::Gap,
        _ if result.var.get(step) == Some(&None) => Status::Gap,
        risk_measures::Status::Fallback => Status::Fallback,
        _ if result.es.get(step) == Some(&None) => Status::InfiniteEs,
        _ => Status::Ok,
    };
    result.status = forecasts.statuses().enumerate().map(status).collect();

    let unfitted =
        forecasts.gaps().iter().map(|gap| Gap::new(gap.days.clone(), &result.dates, &gap.error));
    let runs = runaway.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
    let refused = runs.map(|run| Gap::new(run, &result.dates, risk_measures::Error::Runaway));
    result.gaps = unfitted.chain(refused).collect();
    result.gaps.sort_by_key(|gap| gap.index);

    let note = |(note, days): (risk_measures::Note, _)| NoteCount { note: note.to_string(), days };
    result.notes = forecasts.notes().into_iter().map(note).collect();
    let steps = result.es.iter().zip(&result.status);
    let days = steps.filter(|&(es, &status)| es.is_none() && status != Status::Gap).count();
    if days > 0 {
        result.notes.push(NoteCount { note: INFINITE_ES.into(), days });
        result.unavailable.insert("es".into(), Unavailable::infinite(INFINITE_ES));
    }
}

impl Gap {
    pub(crate) fn new(days: Range<usize>, dates: &[Date], reason: impl ToString) -> Self {
        Self {
            index: days.start,
            days: days.len(),
            first_date: dates.get(days.start).copied(),
            last_date: dates.get(days.end - 1).copied(),
            reason: reason.to_string(),
        }
    }
}
