//! Holdings that lack prices: at the start of a window, or for weeks within it.
//!
//! `risk-book` fills them in. Here it is decided where a history starts, when a holding is too young for that, and
//! what the results say of it.

use std::collections::HashMap;
use std::ops::Range;

use risk_book::LEAST_MOVES;
use risk_measures::{Error, Result};

use super::Book;
use super::positions::Positions;
use crate::doubt::Doubt;
use crate::options::Scope;
use crate::text::count;

const CODE: &str = "missing-prices";
/// The share of a book's risk whose past may be a mere guess.
const MATERIAL: f64 = 0.1;
/// So many missing steps in a row are no holiday.
pub(crate) const LEAST_OUTAGE: usize = 10;
/// A book that turns to holdings with a shorter history is forecast from a window of this many values on.
pub(crate) const LEAST_CUT_WINDOW: usize = 250;
/// A sentence names at most this many factors, the largest first.
const MOST_NAMED: usize = 5;

/// The steps in which one factor lacks a move, though a window needs it.
struct Lack {
    factor: usize,
    /// Its share of the book's risk at the last close that needs them.
    share: f64,
    steps: Range<usize>,
}

impl Positions {
    fn first_move(&self, factor: usize) -> usize {
        self.book.market().factors()[factor].first_move()
    }

    /// The first step that a window may have at `close`: that of its oldest holding.
    pub(super) fn first_covered_step(&self, close: usize) -> Result<usize> {
        if let Some(factor) = self.unvalued[close] {
            return Err(Error::Other(format!(
                "{} is needed before its first price, so the book cannot be valued; add its prices",
                self.sources[factor].name
            )));
        }
        let mut first = None;
        for (holding, entry) in self.entries.iter().enumerate() {
            if self.is_held(holding, close)
                && entry.first_move.is_some_and(|own| first.is_none_or(|first| own < first))
            {
                first = entry.first_move;
            }
            if first == Some(0) {
                break;
            }
        }
        Ok(first.unwrap_or(0))
    }

    /// The first step from which half of the risk at a close has moves. Before it, a history is mostly made up.
    fn first_known_step(&self, close: usize) -> usize {
        let first_moves = self.used(close).map(|factor| (self.first_move(factor), factor));
        let mut young: Vec<_> = first_moves.filter(|&(first, _)| first > 0).collect();
        young.sort_unstable();
        let (shares, mut lacking) =
            (if young.is_empty() { Vec::new() } else { self.risk_shares(close) }, 0.0);
        let tips_the_balance = young.into_iter().rfind(|&(_, factor)| {
            lacking += shares[factor];
            lacking > 0.5
        });
        tips_the_balance.map_or(0, |(first, _)| first)
    }

    /// The first step that a filter should read for a window that ends at `end`: none that is mostly made up, unless the
    /// window needs it.
    pub(super) fn first_step_to_read(&self, close: usize, end: usize, needed: usize) -> usize {
        let has_young = self.book.market().factors().iter().any(|factor| factor.first_move() > 0);
        Some(if has_young { self.first_known_step(close) } else { 0 })
            .filter(|first| first + needed <= end)
            .unwrap_or(0)
    }

    /// The first step that a window may have at `close`, if the steps from there on are `least` or more, and the past of the younger holdings can be filled in.
    pub(super) fn check_history(&self, close: usize, least: usize, scope: &Scope) -> Result<usize> {
        let first = self.first_covered_step(close)?;
        if first > 0 && first + least > close {
            return Err(self.too_short(close, first));
        } else if let Some(doubt) = self.doubt_of_the_young(first, close) {
            doubt.check(&scope.accept).map_err(|reason| Error::Other(reason.message))?;
        }
        Ok(first)
    }

    /// Why the history of a close, which starts at step `first`, gives no window.
    pub(super) fn too_short(&self, close: usize, first: usize) -> Error {
        let used: Vec<_> =
            self.used(close).filter(|&factor| self.first_move(factor) >= first).collect();
        Error::Other(format!(
            "no holding has prices at the start of the window; use a shorter --window, or give {} a proxy",
            self.riskiest(&used, close).map_or("each", |factor| &self.sources[factor].name)
        ))
    }

    /// A doubt if much of the risk at a close has too few moves to tell what its past since step `first` was like.
    fn doubt_of_the_young(&self, first: usize, close: usize) -> Option<Doubt> {
        let is_young = |&factor: &usize| {
            let own = self.first_move(factor);
            own > first && close < own + LEAST_MOVES && self.is_used(factor, close)
        };
        let young: Vec<usize> = (0..self.sources.len()).filter(is_young).collect();
        let (riskiest, shares) = (self.riskiest(&young, close)?, self.risk_shares(close));
        let remark = format!(
            "{} has fewer than {LEAST_MOVES} moves, which say nothing of its risk, and its past would be a guess; \
             name a proxy for it",
            self.sources[riskiest].name
        );
        (young.iter().map(|&factor| shares[factor]).sum::<f64>() > MATERIAL)
            .then(|| Doubt::open(CODE, remark))
    }

    /// The steps of a window in which a factor has no move of its own.
    fn missing_in(
        &self,
        factor: usize,
        window: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let runs = self.book.market().factors()[factor].missing().iter();
        runs.map(move |run| run.start.max(window.start)..run.end.min(window.end))
            .filter(|run| !run.is_empty())
    }

    /// The span of a factor's long gaps in the windows of the closes that use it, and the last close that has one.
    fn lack(
        &self,
        factor: usize,
        closes: Range<usize>,
        window_of: &impl Fn(usize) -> Range<usize>,
    ) -> Option<(Range<usize>, usize)> {
        self.missing_in(factor, 0..closes.end).find(|run| run.len() >= LEAST_OUTAGE)?;
        let at_close = |close: usize| {
            let mut long =
                self.missing_in(factor, window_of(close)).filter(|run| run.len() >= LEAST_OUTAGE);
            let first = long.next().filter(|_| self.is_used(factor, close))?;
            Some((first.start..long.last().map_or(first.end, |last| last.end), close))
        };
        let (first, (last, close)) =
            (closes.clone().find_map(at_close)?.0, closes.rev().find_map(at_close)?);
        Some((first.start..last.end, close))
    }
}

impl Book {
    /// The step from which most of its first holdings' risk has moves, if that leaves room before `end` for the `window`, or
    /// for a cut one. Otherwise it is the step at which their history starts.
    pub(crate) fn first_origin(&self, end: usize, window: usize) -> usize {
        let origin = |close| {
            let first =
                self.positions.first_covered_step(close).ok().filter(|&first| first < close)?;
            let known = Some(self.positions.first_known_step(close))
                .filter(|known| known + window.min(LEAST_CUT_WINDOW) < end);
            Some(known.unwrap_or(0).max(first))
        };
        (self.first_close()..end).find_map(origin).unwrap_or(0)
    }

    /// Whether any holding's moves start after the first step.
    pub(crate) fn has_young_holdings(&self) -> bool {
        self.positions.entries.iter().any(|entry| entry.first_move > Some(0))
    }

    /// The first close up to `last` whose holdings have a history for a window of `least` values.
    pub(crate) fn first_close_with_history(
        &self,
        last: usize,
        least: usize,
        scope: &Scope,
    ) -> Result<usize> {
        let check = |close| self.positions.check_history(close, least, scope).map(|_| close);
        let found = (self.first_close().max(self.first_origin(last + 1, least) + least)..last)
            .find_map(|close| check(close).ok());
        found.map_or_else(|| check(last), Ok)
    }

    /// The doubt about an estimate at a close, if its holdings are young.
    pub(crate) fn coverage_doubt(&self, close: usize) -> Option<Doubt> {
        self.positions.doubt_of_the_young(self.positions.first_covered_step(close).ok()?, close)
    }

    /// The share of a window's moves that were filled in, each factor weighed by its risk at a close.
    pub(crate) fn share_filled(&self, window: Range<usize>, close: usize) -> f64 {
        let missing = |factor| {
            self.positions.missing_in(factor, window.clone()).map(|run| run.len()).sum::<usize>()
        };
        let shares = self.positions.risk_shares(close).into_iter().enumerate();
        shares.map(|(factor, share)| share * missing(factor) as f64).sum::<f64>()
            / window.len().max(1) as f64
    }

    /// What its forecasts at these closes had to assume. `window_of` gives the steps that
    /// each was made from, as far as its holdings have a history.
    pub(crate) fn coverage_warnings(
        &self,
        closes: Range<usize>,
        window_of: impl Fn(usize) -> Range<usize>,
    ) -> Vec<String> {
        let positions = &self.positions;
        let covered = |close| {
            let (window, first) = (window_of(close), positions.first_covered_step(close));
            window.start.max(first.unwrap_or(close))..window.end
        };
        let windows: Vec<_> = closes.clone().map(covered).collect();
        let window_of = |close: usize| windows[close - closes.start].clone();
        let mut shares = HashMap::new();
        let lack = |factor: usize| {
            let (steps, close) = positions.lack(factor, closes.clone(), &window_of)?;
            Some(Lack {
                factor,
                share: shares.entry(close).or_insert_with(|| positions.risk_shares(close))[factor],
                steps,
            })
        };
        let lacks: Vec<_> =
            (0..positions.sources.len()).filter_map(lack).filter(|lack| lack.share > 0.0).collect();
        let lacks = (!lacks.is_empty()).then(|| {
            format!(
                "missing prices are filled in, from a proxy or the other series: {}",
                self.list(lacks)
            )
        });
        let flat = closes.clone().filter(|&close| positions.is_flat(close)).count();
        let flat = (flat > 0).then(|| match closes.len() {
            1 => "nothing is held, so the capital is zero".to_owned(),
            _ => format!(
                "nothing is held on {}, so the capital is zero; a backtest leaves them out",
                self.made.period().counted(flat)
            ),
        });
        [lacks, flat]
            .into_iter()
            .flatten()
            .map(|text| format!("{}: {text}", self.made.name))
            .collect()
    }

    fn list(&self, mut lacks: Vec<Lack>) -> String {
        lacks.sort_by(|a, b| b.share.total_cmp(&a.share));
        let when = |step: usize| {
            self.made.date(step).map_or(format!("row {}", step + 1), |d| d.to_string())
        };
        let describe = |Lack { factor, share, steps }: &Lack| {
            let (name, share) = (&self.positions.sources[*factor].name, 100.0 * share);
            format!(
                "{name} ({share:.1}% of the risk; {} to {})",
                when(steps.start),
                when(steps.end - 1)
            )
        };
        let mut named: Vec<_> = lacks.iter().take(MOST_NAMED).map(describe).collect();
        if let Some(rest) = lacks.get(MOST_NAMED..).filter(|rest| !rest.is_empty()) {
            named.push(format!("and {} smaller ones", count(rest.len())));
        }
        named.join(", ")
    }
}
