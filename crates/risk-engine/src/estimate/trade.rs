//! The capital after a trade that has not been made.

use crate::results::{ByMeasure, EstimateResult, Unavailable, WHOLE};
use crate::{Job, Output, Results, Series};

impl Job {
    /// Adds to each result the capital of the same method at the same level for the portfolio `after`.
    pub(super) fn add_trade(
        &self,
        after: &Series,
        results: &mut [EstimateResult],
        output: &mut Output,
    ) {
        let mut job = self.clone().without_progress();
        job.options.method = results.iter().map(|result| result.method.clone()).collect();
        (job.options.no_intervals, job.options.details) = (true, false);
        let (traded, failure) = match job.estimate_each(std::slice::from_ref(after), false) {
            Ok(Output { results: Results::Estimate { results }, warnings, doubts, .. }) => {
                let subject = format!("{} after the trade", after.name);
                let is_new = |warning: &&String| !output.warnings.contains(warning);
                let new: Vec<_> = warnings.iter().filter(is_new).collect();
                output
                    .warnings
                    .extend(new.iter().map(|text| text.replacen(&after.name, &subject, 1)));
                let new: Vec<_> =
                    doubts.into_iter().filter(|d| !output.doubts.contains(d)).collect();
                output.doubts.extend(new);
                (results, None)
            }
            other => (Vec::new(), other.err().map(Unavailable::failed)),
        };
        for (at, result) in results.iter_mut().enumerate() {
            match traded.get(at) {
                Some(after) if !after.unavailable.contains_key(WHOLE) => {
                    let EstimateResult { var, es, evar, .. } = *after;
                    result.after_trade = Some(ByMeasure { var, es, evar, own: after.own.clone() });
                    // A gate judges the book after the trade, which may hold other prices.
                    (result.missed_date, result.stale) = (after.missed_date, after.stale.clone());
                    let lacking = ["var", "es"].into_iter().filter_map(|field| {
                        Some((
                            format!("after_trade.{field}"),
                            after.unavailable.get(field)?.clone(),
                        ))
                    });
                    result.unavailable.extend(lacking);
                }
                after => {
                    let reason =
                        after.and_then(|after| after.unavailable.get(WHOLE)).or(failure.as_ref());
                    result
                        .unavailable
                        .extend(reason.map(|why| ("after_trade".to_owned(), why.clone())));
                }
            }
        }
    }
}
