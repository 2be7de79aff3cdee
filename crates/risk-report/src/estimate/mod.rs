//! The page of `estimate`.

mod fit;
mod holdings;
mod oversight;
mod thresholds;
mod trade;
mod year;

use risk_engine::Output;
use risk_engine::results::MeasureKey;
use risk_engine::results::{EstimateResult, Interval, Period};

use crate::chart::{Chart, Ink, Marker, Series};
use crate::page::{self, Budget, Cell, Html, Page, Sections, Table, Tile, group_by};
use crate::{format, stress};

pub(crate) fn page(output: &Output, results: &[EstimateResult]) -> Page {
    if output.settings.contains_key("per") {
        return year::page(output, results);
    }
    let series = group_by(results, |result| result.series.as_str());
    let several = series.len() > 1;
    let sections = Sections::new(&series, "the first of the input", |name, results, budget| {
        let opening = [page::verdict_on(name, &output.verdicts), headline(results)];
        opening.into_iter().filter(|_| several).chain(detail(results, !several, budget)).collect()
    });

    let mut page = Page::of_series("Risk estimate", &series);
    let lead = results.iter().find(|result| result.leads).filter(|_| !several);
    let capital =
        lead.and_then(|lead| Some((format!("{} VaR", format::level(lead.alpha)), lead.var?)));
    let trade = &trade::sentence(output);
    let questions = [
        oversight::limits(results, trade),
        stress::section(&output.stress, capital),
        oversight::hedge(results),
        oversight::change(results),
    ];
    page.body = questions.into_iter().flatten().collect();
    let mut parts = Vec::new();
    if let [(_, results)] = series.as_slice() {
        page.facts.push(window(results[0]));
        page.facts.extend(results[0].currency.as_ref().map(|code| format!("Amounts in {code}")));
        match results
            .iter()
            .any(|result| result.exposure.is_some() || !result.contributions.is_empty())
        {
            // The verdict answers those questions, and so comes before the parts of the capital.
            true if !page.body.is_empty() => {
                page.opening = headline(results);
                page.body.insert(
                    0,
                    Html::section("capital", "Capital", [holdings::opening(results, trade)]),
                );
            }
            true => {
                page.opening =
                    [headline(results), holdings::opening(results, trade)].into_iter().collect()
            }
            false => parts.push(headline(results)),
        }
    } else {
        page.by_series = true;
        page.tally = extremes(results);
    }
    let (rows, shortened) = page::summary_rows(&series, |result| &result.method, |_| false);
    parts.extend([summary(&rows, several, &sections), shortened]);
    parts.extend((!trade.is_empty()).then(|| Html::paragraph(trade)));
    parts.push(Html::paragraph(&guide(results)));
    let name = |r: &EstimateResult| {
        let series = if several { format!("{}, ", r.series) } else { String::new() };
        format!("{series}{} at {}", r.method, format::level(r.alpha))
    };
    parts.push(Html::reasons(results.iter().map(|result| (name(result), &result.unavailable))));
    parts.push(sections.omissions);
    page.body.extend([Html::section("summary", "Summary", parts), sections.html]);
    page
}

fn window(result: &EstimateResult) -> String {
    if let Some(claims) = &result.claims {
        return claims.describe(result.observations);
    }
    let kind = if result.stressed { "Stressed window" } else { "Window" };
    let values = match result.period {
        Period::Row => format::counted(result.observations, "value", "values"),
        period => period.counted(result.observations),
    };
    let dates = format::date_range(result.first_date, result.last_date);
    let dates = dates.unwrap_or_else(|| format!("from value {}", result.first_index));
    format!("{kind} of {values}, {dates}")
}

/// The range of the first method's VaR over all series, in a sentence for each level.
fn extremes(results: &[EstimateResult]) -> Vec<(Option<f64>, String)> {
    let lead = results.iter().filter(|result| result.method == results[0].method);
    let levels = group_by(lead, |result| result.alpha.to_bits());
    let sentences = levels.iter().filter_map(|(_, group)| {
        let answers = group.iter().filter_map(|result| Some((result.var?, &result.series)));
        let least = answers.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let most = answers.clone().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let text = format!(
            "The {} VaR by {} runs from {} for {} to {} for {}. It exists for {} of the {} series.",
            format::level(group[0].alpha),
            group[0].method,
            format::amount(least.0),
            least.1,
            format::amount(most.0),
            most.1,
            answers.count(),
            group.len(),
        );
        Some((Some(group[0].alpha), text))
    });
    sentences.collect()
}

fn span(interval: &Interval) -> String {
    let lower = format::amount(interval.lower);
    match interval.upper {
        Some(upper) => format!("{lower} to {}", format::amount(upper)),
        None => format!("{lower} or more"),
    }
}

/// One risk measure of a result.
struct Measure<'a> {
    key: MeasureKey<'a>,
    result: &'a EstimateResult,
    value: Option<f64>,
    plugin: Option<f64>,
    adjusted_level: Option<f64>,
    correction: Option<&'a String>,
    interval: Option<&'a Interval>,
}

impl<'a> Measure<'a> {
    fn of(result: &'a EstimateResult, key: MeasureKey<'a>) -> Self {
        let value = match key {
            MeasureKey::Var => result.var,
            MeasureKey::Es => result.es,
            MeasureKey::Expectile => result.evar,
            MeasureKey::Own(name) => result.own.get(name).copied(),
        };
        Self {
            key,
            result,
            value,
            plugin: result.plugin.get(key).copied(),
            adjusted_level: result.adjusted_level.get(key).copied(),
            correction: result.correction.get(key),
            interval: result.interval.get(key),
        }
    }

    /// VaR and ES, and every other measure that has a value.
    fn all(result: &'a EstimateResult) -> impl Iterator<Item = Self> {
        let expectile = result.evar.map(|_| MeasureKey::Expectile);
        let own = result.own.keys().map(|name| MeasureKey::Own(name));
        let keys = [MeasureKey::Var, MeasureKey::Es].into_iter().chain(expectile).chain(own);
        keys.map(move |key| Self::of(result, key))
    }

    fn cell(&self) -> Cell {
        Cell::capital(self.value, &self.key.field(), &self.result.unavailable)
    }
}

/// The figures of the first method that has any.
fn headline(results: &[&EstimateResult]) -> Html {
    let mut leads: Vec<_> = results.iter().filter(|r| r.leads).collect();
    if leads.is_empty() {
        // Stored results may not mark any.
        let first = results.iter().find(|r| r.var.is_some());
        leads
            .extend(results.iter().filter(|r| first.is_some_and(|first| first.method == r.method)));
    }
    leads.sort_by_key(|lead| results.iter().position(|r| r.alpha == lead.alpha));
    let measures = leads.into_iter().flat_map(|r| Measure::all(r));
    let tiles = measures.map(|measure| {
        let lead = measure.result;
        let steps = match (&lead.horizon, lead.period) {
            (Some(horizon), period) => format!(", {}", period.counted(horizon.days)),
            (None, Period::Row) => String::new(),
            (None, Period::Day) if lead.exposure.is_none() => String::new(),
            (None, period) => format!(", one {}", period.noun()),
        };
        let (level, name) = (format::level(measure.result.alpha), format::measure(measure.key));
        let interval = measure.interval.map(|interval| {
            format!(" {} interval {}.", format::nominal(interval.confidence), span(interval))
        });
        let note = format!("By {}.{}", lead.method, interval.unwrap_or_default());
        let cell =
            measure.value.map_or_else(|| measure.cell(), |value| holdings::money(value, lead));
        Tile(format!("{level} {name}{steps}"), cell.note(&note))
    });
    Html::tiles(&tiles.collect::<Vec<_>>())
}

fn summary(results: &[&EstimateResult], several: bool, sections: &Sections) -> Html {
    let mut table = Table::new(results)
        .column_if(several, "Series", |r| sections.link(&r.series))
        .column("Method", |r| Cell::text(&r.method))
        .column("Level", |r| Cell::level(r.alpha));
    let own = format::own_names(results.iter().flat_map(|result| result.own.keys()));
    let built_in = [MeasureKey::Var, MeasureKey::Es, MeasureKey::Expectile];
    for key in built_in.into_iter().chain(own.into_iter().map(MeasureKey::Own)) {
        table = table.column(&format::measure(key), |r| Measure::of(r, key).cell());
    }
    for key in [MeasureKey::Var, MeasureKey::Es] {
        table = table.column(&format!("Interval, {}", format::measure(key)), |r| {
            let interval = r.interval.get(key);
            interval.map_or_else(Cell::missing, |i| Cell::number(i.lower, |_| span(i)))
        });
    }
    let one_day =
        |r: &EstimateResult| r.horizon.as_ref().and_then(|horizon| horizon.one_day.as_ref()?.var);
    let period = Period::common(results.iter().filter(|r| r.var.is_some()).map(|r| r.period));
    table
        .column("VaR after the trade", |r| Cell::amount(r.after_trade.as_ref().and_then(|a| a.var)))
        .column("ES after the trade", |r| Cell::amount(r.after_trade.as_ref().and_then(|a| a.es)))
        .column(&format!("One-{} VaR", period.noun()), |r| Cell::amount(one_day(r)))
        .column("Horizon by", |r| {
            Cell::optional(r.horizon.as_ref().map(|h| format::words(&h.rule)))
        })
        .column("Volatility", |r| Cell::amount(r.sigma))
        .column("Values", |r| Cell::count(r.observations))
        .column_if(several, "Window ends", |r| Cell::optional(r.last_date))
        .sortable()
        .html("Summary")
}

fn guide(results: &[EstimateResult]) -> String {
    let mut text = "VaR is the loss that is exceeded with the tail probability, and ES the mean \
                    loss in that tail."
        .to_owned();
    if let Some(interval) = results.iter().find_map(|result| result.interval.var.as_ref()) {
        let confidence = format::nominal(interval.confidence);
        text += &format!(
            " Intervals are for the true risk, at {confidence}, and take the model as right."
        );
    }
    if results.iter().filter_map(|r| r.horizon.as_ref()).any(|h| h.rule == "square_root") {
        text += " The square-root rule scales the figure of one step; it is a rule of thumb, exact \
                 only for independent normal values without drift.";
    }
    text
}

fn detail(results: &[&EstimateResult], alone: bool, budget: &mut Budget) -> Vec<Html> {
    let mut parts = vec![budget.spend(|| {
        let title = "Plug-in against corrected capital";
        Html::fold(title, &[], alone, corrections(results))
    })];
    let methods = group_by(results.iter().copied(), |result| result.method.as_str());
    for (place, (_, levels)) in methods.iter().enumerate() {
        parts.push(budget.spend(|| fit::panel(levels, alone && place == 0)));
    }
    parts
}

fn corrections(results: &[&EstimateResult]) -> Html {
    let measures = results.iter().flat_map(|result| Measure::all(result));
    let measures: Vec<_> = measures.filter(|measure| measure.value.is_some()).collect();
    let added = |m: &Measure| Some(m.value? / m.plugin.filter(|&plugin| plugin > 0.0)? - 1.0);
    let table = Table::new(&measures)
        .column("Method", |m| Cell::text(&m.result.method))
        .column("Level", |m| Cell::level(m.result.alpha))
        .column("Measure", |m| Cell::text(&format::measure(m.key)))
        .column("Plug-in", |m| Cell::amount(m.plugin))
        .column("Corrected", Measure::cell)
        .column("Added", |m| Cell::number(added(m), format::share))
        .column("Correction", |m| Cell::optional(m.correction))
        .column("Plug-in tail probability that matches", |m| {
            Cell::number(m.adjusted_level, format::rate)
        });
    let groups = group_by(&measures, |m| (m.result.alpha.to_bits(), m.key));
    Html::from_iter([
        Html::paragraph(
            "The textbook plug-in takes estimated parameters as true, and so tends to be breached \
             more often than it promises. The corrected capital allows for the error of estimation.",
        ),
        Html::columns(groups.iter().map(|(_, group)| dots(group).into())),
        table.html("Plug-in against corrected capital"),
    ])
}

/// One measure at one level, with a row for each method.
fn dots(group: &[&Measure]) -> Chart {
    let names: Vec<_> = group.iter().map(|measure| measure.result.method.clone()).collect();
    let points = |of: fn(&Measure) -> Option<f64>| -> Vec<_> {
        (0..).zip(group).filter_map(|(row, m)| Some((of(m)?, -f64::from(row)))).collect()
    };
    let bars = (0..).zip(group).filter_map(|(row, measure)| {
        let interval = measure.interval?;
        Some([interval.lower, interval.upper?, f64::NAN].map(|x| (x, -f64::from(row))))
    });
    let bars: Vec<_> = bars.flatten().collect();
    let (level, name) = (format::level(group[0].result.alpha), format::measure(group[0].key));
    Chart::of_rows(&format!("{level} {name}"), &names)
        .with_all((!bars.is_empty()).then(|| Series::line("Interval", bars).ink(Ink::Sky)))
        .with(
            Series::points("Plug-in", points(|m| m.plugin)).ink(Ink::Red).marker(Marker::Triangle),
        )
        .with(
            Series::points("Corrected", points(|m| m.value)).ink(Ink::Black).marker(Marker::Circle),
        )
}
