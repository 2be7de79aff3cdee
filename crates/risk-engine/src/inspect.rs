//! `inspect`: how each subject was read.

use crate::context::Context;
use crate::input::{Book, Series, Subject};
use crate::options::Scope;
use crate::results::{InspectResult, Output, Results, Unavailable, WHOLE};

pub(crate) fn run(context: &Context, subjects: &[Subject]) -> Output {
    let (scope, mut output) = (context.peek(Scope::take), Output::of(Results::default()));
    let result = |subject: &Subject| {
        let (name, mut result) = (subject.name(), InspectResult::default());
        match subject.data() {
            Ok(data) => {
                let doubts = data.book().into_iter().flat_map(Book::doubts_of_holdings);
                let doubts = doubts.chain(&data.series().doubts);
                output.doubts.extend(doubts.map(|doubt| doubt.outcome(Some(name), &scope.accept)));
                output.warnings.extend(data.staleness(&scope).map(|stale| stale.warning(name)));
                result = summary(data.series());
            }
            Err(reason) => drop(result.unavailable.insert(WHOLE.into(), reason)),
        }
        InspectResult { series: name.to_owned(), ..result }
    };
    let results = subjects.iter().map(result).collect();
    output.results = Results::Inspect { results };
    output.warn_of_failures();
    output
}

fn summary(series: &Series) -> InspectResult {
    let values = || series.values.iter().copied();
    let sum = Some(values().sum::<f64>()).filter(|sum| sum.is_finite());
    let overflow =
        sum.is_none().then(|| ("sum".to_owned(), Unavailable::infinite("the sum overflows")));
    InspectResult {
        period: series.period(),
        kind: Some(series.kind.name().into()),
        observations: series.values.len(),
        first_date: series.dates.first().copied(),
        last_date: series.dates.last().copied(),
        sum,
        min: values().reduce(f64::min),
        max: values().reduce(f64::max),
        zeros: values().filter(|&value| value == 0.0).count(),
        unavailable: overflow.into_iter().collect(),
        ..InspectResult::default()
    }
}
