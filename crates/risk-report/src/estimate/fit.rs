//! What one method fitted, and whether its tail fits.

use risk_engine::results::{Diagnostics, EstimateResult, FitReport, Period};

use super::thresholds::{self, mean_excess, shapes, stability, unit};
use crate::chart::{Axis, Chart, Ink, Marker, Series};
use crate::page::{Cell, Html, Table, group_by, without_flags};

/// `levels` are the results of one method on one series.
pub(super) fn panel(levels: &[&EstimateResult], open: bool) -> Html {
    let first = levels[0];
    let fits = [("Filter", &first.parameters.filter), ("Model", &first.parameters.model)];
    let fits: Vec<_> = fits.iter().filter_map(|(part, fit)| Some((*part, fit.as_ref()?))).collect();
    let notes = group_by(levels.iter().flat_map(|result| &result.notes), |note| note.as_str());
    let notes = notes.into_iter().map(|(note, _)| {
        if first.claims.is_some() { without_flags(note) } else { note.to_owned() }
    });

    let method = format!("{}. Method in full: {}.", super::window(first), first.resolved_method);
    let mut parts = vec![Html::paragraph(&method)];
    parts.push(Html::notes("Cautions", notes.chain(fits.iter().flat_map(troubles))));
    parts.extend(levels.iter().filter_map(|result| super::holdings::in_full(result)));
    let tails: Vec<_> =
        levels.iter().filter_map(|r| Some((r.alpha, r.diagnostics.as_ref()?))).collect();
    if let Some((alpha, tail)) = tails.first() {
        let stability = tails.iter().map(|(alpha, tail)| stability(*alpha, tail, first.period));
        let charts =
            [quantiles(tail), mean_excess(tail), shapes(tail)].into_iter().chain(stability);
        parts.push(Html::columns(charts.map(Html::from)));
        if first.period == Period::Claim || first.claims.is_some() {
            parts.push(thresholds::table(*alpha, tail));
        }
    }
    parts.push(Html::columns(fits.iter().map(parameters)));
    let title = format!("The fit of {}", first.method);
    Html::fold(&title, &[], open, parts.into_iter().collect())
}

fn troubles((part, fit): &(&str, &FitReport)) -> Vec<String> {
    let part = part.to_lowercase();
    let unfinished = (!fit.converged).then(|| format!("The fit of the {part} did not converge."));
    let bounds = fit.bounds.iter().map(|name| format!("In the {part}, {name} is on a bound."));
    unfinished.into_iter().chain(bounds).collect()
}

fn parameters((part, fit): &(&str, &FitReport)) -> Html {
    let values = fit.values.iter().map(|(name, &value)| (name.as_str(), value));
    let rows: Vec<_> = values.chain(fit.log_likelihood.map(|l| ("log-likelihood", l))).collect();
    let error = |name: &str| fit.standard_errors.get(name);
    let table = Table::new(&rows)
        .column(&format!("{part} parameter"), |(name, _)| Cell::text(name))
        .column("Value", |&(name, value)| match name {
            "exceedances" => Cell::count(value as usize),
            _ => Cell::amount(value),
        })
        .column("Standard error", |(name, _)| Cell::amount(error(name).map(|e| e.classical)))
        .column("Robust error", |(name, _)| Cell::amount(error(name).map(|e| e.robust)));
    table.html("Parameters")
}

fn quantiles(tail: &Diagnostics) -> Chart {
    let ends = [tail.qq.first(), tail.qq.last()].into_iter().flatten();
    let points = tail.qq.iter().map(|point| (point.fitted, point.observed));
    let diagonal = Series::line("Perfect fit", ends.map(|point| (point.fitted, point.fitted)));
    Chart::new("QQ plot of the tail")
        .subtitle("Points above the line are losses worse than the fit expects.")
        .size(560, 220)
        .x(Axis::linear("Fitted quantile"))
        .y(Axis::linear(&format!("Observed {}", unit(tail))))
        .with(diagonal.ink(Ink::Grey))
        .with(Series::points("Losses", points).ink(Ink::Blue).marker(Marker::Circle))
}
