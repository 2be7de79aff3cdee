//! Methods set against each other.

use risk_engine::BUILT_IN_SCORES;
use risk_engine::results::{BacktestResult, Comparison, ConfidenceSet, MurphyDiagram, Zone};

use crate::chart::{Axis, Chart, Series};
use crate::format;
use crate::page::{Cell, Html, Table, Tone, group_by};

/// The parts of a backtest that compare methods.
pub(crate) struct Rivals<'a> {
    pub(crate) comparisons: &'a [Comparison],
    pub(crate) confidence_sets: &'a [ConfidenceSet],
    pub(crate) murphy: &'a [MurphyDiagram],
}

impl Rivals<'_> {
    /// The comparison of `methods`, which share one series and level.
    pub(super) fn panel(&self, methods: &[&BacktestResult], open: bool) -> Html {
        let key = (&methods[0].series, methods[0].alpha);
        let sets: Vec<_> =
            self.confidence_sets.iter().filter(|set| (&set.series, set.alpha) == key).collect();
        let pairs = self.comparisons.iter().filter(|pair| (&pair.series, pair.alpha) == key);
        let diagrams = self.murphy.iter().filter(|diagram| (&diagram.series, diagram.alpha) == key);
        let scores = group_by(pairs, |pair| pair.score.as_str());

        let mut parts = vec![Html::heading(4, "Capital and scores"), capital(methods, &sets)];
        parts.push(Html::paragraph(
            "Lower scores are better. The pinball score judges the VaR, and FZ0 the VaR and ES \
             together. A confidence set holds the methods that the data cannot tell from the best.",
        ));
        parts.push(Html::reasons(
            sets.iter().map(|s| ("Confidence set".to_owned(), &s.unavailable)),
        ));
        if !scores.is_empty() {
            parts.push(Html::heading(4, "Comparative matrix"));
            parts.push(Html::paragraph(&format!(
                "Each cell judges the method of its row against that of its column, by one-sided \
                 Diebold-Mariano tests at 5% on the {} that all cover: better is the green zone, \
                 unclear the yellow and worse the red. The number is the statistic.",
                methods[0].period.plural()
            )));
            parts.extend(scores.iter().map(|(score, pairs)| matrix(score, pairs)));
        }
        parts.push(Html::columns(diagrams.map(|diagram| murphy(diagram).into())));
        let title = format!("The methods compared at {}", format::level(key.1));
        Html::fold(&title, &[], open, parts.into_iter().collect())
    }
}

fn capital(methods: &[&BacktestResult], sets: &[&ConfidenceSet]) -> Html {
    let score =
        |r: &BacktestResult, name: &str| Cell::amount(r.scores.get(name).copied().flatten());
    let mut table = Table::new(methods)
        .column("Method", |r| Cell::text(&r.method))
        .column("Correction of VaR", |r| Cell::optional(r.correction.var.as_ref()))
        .column("Mean VaR", |r| Cell::amount(r.capital.as_ref().map(|capital| capital.mean)))
        .column("SD of VaR", |r| Cell::amount(r.capital.as_ref().and_then(|capital| capital.sd)))
        .column("Mean ES", |r| Cell::amount(r.es_capital.as_ref().map(|capital| capital.mean)))
        .column("Realised ES", |r| Cell::amount(r.realised_es))
        .column("Pinball", |r| score(r, "pinball"))
        .column("FZ0", |r| score(r, "fz0"));
    let scores = methods.iter().flat_map(|result| result.scores.keys());
    for name in format::own_names(scores.filter(|name| !BUILT_IN_SCORES.contains(&name.as_str()))) {
        table = table.column(&format::words(name), |r| score(r, name));
    }
    for set in sets {
        let (confidence, score) = (format::nominal(set.confidence), format::words(&set.score));
        table = table.column(&format!("{confidence} confidence set, {score}"), |result| {
            let member = set.members.iter().find(|member| member.method == result.method);
            match member.and_then(|member| member.included) {
                Some(true) => Cell::badge(Tone::Good, "in"),
                Some(false) => Cell::badge(Tone::Bad, "out"),
                None => Cell::missing(),
            }
        });
    }
    table.sortable().html("Capital and scores")
}

fn matrix(score: &str, pairs: &[&Comparison]) -> Html {
    let mut rows = group_by(pairs.iter().copied(), |pair| pair.internal.as_str());
    // The pairs may come in any order; the first standard is the first method.
    let columns = group_by(pairs.iter().copied(), |pair| pair.standard.as_str());
    rows.sort_by_key(|(name, _)| columns.iter().position(|(other, _)| other == name));
    let corner = format!("{} score", format::words(score));
    let mut table = Table::new(&rows).column(&corner, |(name, _)| Cell::text(name));
    for (standard, _) in &columns {
        table = table.column(standard, |(_, pairs)| {
            pairs.iter().find(|pair| pair.standard == *standard).map_or(Cell::text(""), |p| cell(p))
        });
    }
    let reasons =
        pairs.iter().map(|p| (format!("{} against {}", p.internal, p.standard), &p.unavailable));
    Html::group("matrix", [table.html("Comparative matrix"), Html::reasons(reasons)])
}

fn cell(pair: &Comparison) -> Cell {
    let Some((zone, statistic)) = pair.zone.zip(pair.statistic) else { return Cell::missing() };
    let word = match zone {
        Zone::Green => "better",
        Zone::Red => "worse",
        _ => "unclear",
    };
    Cell::badge(zone.into(), word).note(&format::amount_like(statistic, 10.0))
}

fn murphy(diagram: &MurphyDiagram) -> Chart {
    let curves = diagram.curves.iter().map(|curve| {
        let points = diagram.thresholds.iter().copied().zip(curve.scores.iter().copied());
        Series::line(&curve.method, points)
    });
    Chart::new(&format!("Murphy diagram, {}", format::words(&diagram.measure)))
        .subtitle(match diagram.measure.as_str() {
            "es" => "A curve that is nowhere above another, here and for VaR, wins under every consistent score.",
            _ => "Lower is better. A curve that is nowhere above another wins under every consistent score.",
        })
        .size(560, 220)
        .x(Axis::linear("Threshold, as P&L"))
        .y(Axis::linear("Mean elementary score"))
        .with_all(curves)
}
