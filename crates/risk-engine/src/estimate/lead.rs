//! Which method's figures come first, and the verdict that states them.

use crate::method::Method;
use crate::results::{EstimateResult, Period, Statement, Unit, figure};
use crate::text::{amount, count, level, some_of};

/// With fewer values than this expected in the tail, the sample says nothing about the level itself.
const LEAST_EXPECTED_IN_TAIL: f64 = 0.5;
/// A tail shape from fewer exceedances is so uncertain that its correction rules the capital.
const LEAST_EXCEEDANCES: f64 = 20.0;

/// One method's result at one level.
type Entry<'a> = (&'a Method, &'a mut EstimateResult);

/// Marks the leading result of each level, and returns the verdict on them.
///
/// `results` holds the levels of each method in turn. `worst_loss` is that of the window, in the
/// units of the results; without it the first method that answered always leads.
pub(super) fn choose_and_state(
    methods: &[Method],
    results: &mut [EstimateResult],
    worst_loss: Option<f64>,
) -> Vec<Statement> {
    let levels = results.len() / methods.len().max(1);
    let mut statements = Vec::new();
    for at in 0..levels {
        let at_level = methods.iter().zip(results.iter_mut().skip(at).step_by(levels));
        let mut answered: Vec<Entry> = at_level.filter(|(_, r)| r.var.is_some()).collect();
        if answered.is_empty() {
            continue;
        }
        let lead = worst_loss.and_then(|worst| simpler_lead(&answered, worst)).unwrap_or(0);
        answered[..=lead].rotate_right(1);
        answered[0].1.leads = true;
        let leader = &*answered[0].1;
        let texts = capital_sentence(leader).into_iter().chain(assumptions(&answered));
        statements.extend(texts.map(|text| Statement {
            series: Some(leader.series.clone()),
            alpha: Some(leader.alpha),
            text,
        }));
    }
    statements
}

/// Adds, after the statements of each level, what its leading result says of limits, benchmark, hedge and change.
pub(super) fn add_oversight(results: &[EstimateResult], statements: &mut Vec<Statement>) {
    for result in results.iter().filter(|result| result.leads) {
        let place = statements
            .iter()
            .rposition(|one| one.alpha == Some(result.alpha))
            .map_or(0, |last| last + 1);
        let statement = |text| Statement {
            series: Some(result.series.clone()),
            alpha: Some(result.alpha),
            text,
        };
        statements.splice(place..place, oversight_sentences(result).map(statement));
    }
}

fn oversight_sentences(result: &EstimateResult) -> impl Iterator<Item = String> {
    let (level, figure) =
        (level(result.alpha), |value: f64| figure(value, result.unit, result.currency.as_deref()));
    let share = result.share_of_nav.as_ref().and_then(|share| share.var);
    let sizes = [
        share.map(|share| format!("{:.2}% of net assets", 100.0 * share)),
        result
            .relative
            .as_ref()
            .and_then(|one| Some(format!("{:.2} times that of {}", one.ratio?, one.benchmark))),
    ];
    let sizes: Vec<_> = sizes.into_iter().flatten().collect();
    let size = (!sizes.is_empty()).then(|| {
        let when = if result.after_trade.is_some() { " before the trade" } else { "" };
        format!("The {level} VaR{when} is {}.", sizes.join(", and "))
    });

    let broken: Vec<_> =
        result.limits.iter().filter(|limit| !limit.within).map(|limit| &limit.rule).collect();
    let fullest = result
        .limits
        .iter()
        .filter_map(|limit| Some((limit.utilisation?, &limit.rule)))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let when = if result.after_trade.is_some() { " and after the trade" } else { "" };
    let limits = match (broken.is_empty(), fullest) {
        (false, _) => {
            Some(format!("At {level}{when}, these limits are not met: {}.", some_of(broken)))
        }
        (true, Some((used, name))) => Some(format!(
            "At {level}{when}, every limit is met. The most used, at {:.0}%, is {name}.",
            100.0 * used
        )),
        (true, None) => None,
    };
    let hedge = result.hedge.as_ref().and_then(|hedge| {
        let legs = hedge.amounts.iter().map(|leg| {
            format!(
                "{} {} of {}",
                if leg.amount < 0.0 { "sell" } else { "buy" },
                amount(leg.amount.abs()),
                leg.name
            )
        });
        Some(format!(
            "The hedge with the least {level} ES is to {}. It leaves a VaR of {}, and an ES of {}.",
            some_of(legs),
            figure(hedge.var?),
            figure(hedge.es?)
        ))
    });
    let change = result.change.as_ref().and_then(|change| {
        let signed = |value: f64| format!("{}{}", if value > 0.0 { "+" } else { "" }, figure(value));
        let most = change.holdings.first().map(|one| format!(" The largest part is that of {}.", one.name));
        Some(format!(
            "Since {}, the {level} VaR has moved from {}: by {} with the market, and by {} with trades.{}",
            change.since_date?, figure(change.var_before), signed(change.market), signed(change.trades), most.unwrap_or_default()
        ))
    });
    [size, limits, hedge, change].into_iter().flatten()
}

fn is_beyond_sample(result: &EstimateResult) -> bool {
    result.observations as f64 * result.alpha < LEAST_EXPECTED_IN_TAIL
}

fn exceedances(result: &EstimateResult) -> Option<f64> {
    result.parameters.model.as_ref()?.values.get("exceedances").copied()
}

/// A method without a tail shape, if the first one's rests on too few values. The sample must not
/// contradict it: at a level beyond the sample, its VaR has to cover the worst loss seen.
fn simpler_lead(answered: &[Entry], worst_loss: f64) -> Option<usize> {
    let first = &*answered[0].1;
    if !is_beyond_sample(first) || exceedances(first)? >= LEAST_EXCEEDANCES {
        return None;
    }
    answered.iter().position(|(_, result)| {
        let is_corrected = result.correction.var.as_deref() != Some("none");
        exceedances(result).is_none()
            && is_corrected
            && result.var.is_some_and(|var| var >= worst_loss)
    })
}

/// The answer, for a reader who knows no statistics.
pub(crate) fn capital_sentence(result: &EstimateResult) -> Option<String> {
    let figure = |value: f64| figure(value, result.unit, result.currency.as_deref());
    let unit = match result.unit {
        Unit::Fraction => " of the position",
        Unit::Data => " in the unit of the data",
        Unit::Money => "",
    };
    let span = match (&result.horizon, result.period) {
        (Some(horizon), period) => period.counted(horizon.days),
        (None, Period::Row) => "one period".to_owned(),
        (None, Period::Intraday) => "one intraday step".to_owned(),
        (None, period) => format!("one {}", period.noun()),
    };
    let es = match result.es {
        Some(es) => format!("; a loss beyond that would average {} (ES)", figure(es)),
        None if result.unavailable.get("es").is_some_and(|why| why.code == "infinite") => {
            "; the ES is infinite".to_owned()
        }
        None => String::new(),
    };
    let opening = result.as_of.map_or("The".to_owned(), |date| format!("As of {date}, the"));
    let stressed = if result.stressed { "stressed " } else { "" };
    let (level, var) = (level(result.alpha), figure(result.var?));
    let mut text =
        format!("{opening} {stressed}capital for {span} at {level} is {var}{unit} (VaR){es}.");
    if let Some(after) = &result.after_trade {
        let figures = [("VaR", after.var), ("ES", after.es)].into_iter();
        let figures =
            figures.filter_map(|(name, value)| Some(format!("{name} {}", figure(value?))));
        text += &format!(" After the trade: {}.", figures.collect::<Vec<_>>().join(", "));
    }
    Some(format!("{text} The method is {}.", result.method))
}

/// What each figure rests on, where it cannot rest on the sample.
fn assumptions(answered: &[Entry]) -> Option<String> {
    let leader = &*answered[0].1;
    let assumption = |(method, result): &Entry| match exceedances(result) {
        Some(values) => format!("{} extrapolates a tail fitted to {values} of them", method.name),
        None => {
            format!("{} {}", method.name, method.model.assumption.unwrap_or("follows its own rule"))
        }
    };
    is_beyond_sample(leader).then(|| {
        format!(
            "The {} level lies beyond {} values, so each figure rests on an assumption: {}.",
            level(leader.alpha),
            count(leader.observations),
            answered.iter().map(assumption).collect::<Vec<_>>().join("; ")
        )
    })
}
