//! Holdings that lack prices: at the start of a window, or for weeks within it.
//!
//! A missing move counts as none. That is right for a holiday, since the next move makes up for it.
//! For longer it understates the holding's risk, so it is let pass only for a tenth of the book's.

use std::ops::Range;

use risk_measures::{Error, Forecaster, Result};

use super::Book;
use super::positions::{LEAST_OUTAGE, Positions};
use crate::doubt::Doubt;
use crate::options::Scope;
use crate::text::count;

const CODE: &str = "missing-prices";
/// The share of a book's risk, and of a window, that may lack prices.
const MATERIAL: f64 = 0.1;
/// If the user accepts missing prices, still no window starts before this share of the risk has some.
const MOST_ACCEPTED: f64 = 0.5;
/// The latest steps, on which a filter's volatility rests.
const LATEST: usize = 20;
/// A window that a young holding cuts to fewer values than this is no basis for the others.
pub(crate) const LEAST_CUT_WINDOW: usize = 250;
/// A sentence names at most this many holdings, the largest first.
const MOST_NAMED: usize = 5;

/// The steps in which one holding lacks a move, though a window needs it.
struct Lack {
    asset: usize,
    /// Its largest share of the book's risk while it does.
    share: f64,
    first: usize,
    last: usize,
}

impl Positions {
    /// The first step from which all but `lacking` of the risk at `close` has moves.
    fn first_step_without(&self, lacking: f64, close: usize) -> usize {
        let late = self.held(close).filter(|&asset| self.assets[asset].first_move > 0);
        let mut late: Vec<usize> = late.collect();
        late.sort_by_key(|&asset| std::cmp::Reverse(self.assets[asset].first_move));
        let mut left = lacking;
        let too_much = late.into_iter().find(|&asset| {
            left -= self.risk_share(asset, close);
            left < 0.0
        });
        too_much.map_or(0, |asset| self.assets[asset].first_move)
    }

    /// The first step that a window may have at `close`.
    pub(super) fn first_covered_step(&self, close: usize, scope: &Scope) -> Result<usize> {
        if let Some(asset) = self.unvalued[close] {
            return Err(Error::Other(format!(
                "{} is held before its first price, so it cannot be valued; add its prices",
                self.assets[asset].name
            )));
        }
        let lacking = if scope.accepts(CODE) { MOST_ACCEPTED } else { MATERIAL };
        Ok(self.first_step_without(lacking, close))
    }

    /// The same, if the steps from there on are enough for a window of `least` to `full` values.
    fn check_history(
        &self,
        close: usize,
        (least, full): (usize, usize),
        scope: &Scope,
    ) -> Result<usize> {
        let first = self.first_covered_step(close, scope)?;
        let is_too_young = first + full > close && self.cuts_others_short(first, close);
        if first > 0 && (first + least > close || is_too_young && !scope.accepts(CODE)) {
            return Err(self.too_short(close, first - 1, scope));
        }
        Ok(first)
    }

    /// The same for a forecaster, if the steps that it needs also have prices enough.
    pub(super) fn check_covers(
        &self,
        close: usize,
        forecaster: &Forecaster<'_>,
        scope: &Scope,
    ) -> Result<usize> {
        let first =
            self.check_history(close, (forecaster.first_window(), forecaster.window()), scope)?;
        let needed = first + forecaster.rows_needed(close - first).start..close;
        if let Some(doubt) = self.doubt_of_outages(needed) {
            doubt.check(&scope.accept).map_err(|reason| Error::Other(reason.message))?;
        }
        Ok(first)
    }

    /// Whether a window that starts at `first` is very short, although some holding has more history.
    fn cuts_others_short(&self, first: usize, close: usize) -> bool {
        let has_more = |asset: usize| self.assets[asset].first_move + LEAST_OUTAGE <= first;
        close < first + LEAST_CUT_WINDOW && self.held(close).any(has_more)
    }

    /// The name of the riskiest holding at `close` that has no move before `step`.
    fn riskiest_without(&self, step: usize, close: usize) -> &str {
        let held = self.held(close);
        let late = held.filter(|&asset| self.assets[asset].first_move >= step);
        self.riskiest(late, close).map_or("", |asset| &self.assets[asset].name)
    }

    /// Why a window that starts at this step is not covered.
    pub(super) fn too_short(&self, close: usize, window_start: usize, scope: &Scope) -> Error {
        let problem = format!(
            "too much of the book, {} most of all, has no prices at the start of the window; use a \
             shorter --window, or fill in the prices of a proxy",
            self.riskiest_without(window_start + 1, close)
        );
        let could_pass = self.first_step_without(MOST_ACCEPTED, close) <= window_start;
        let stop = Doubt::open(CODE, &problem).check(&scope.accept).err().filter(|_| could_pass);
        Error::Other(stop.map_or(problem, |reason| reason.message))
    }

    /// The steps of a window in which a holding has had no price for longer than a holiday.
    fn outages_in(
        &self,
        asset: usize,
        window: &Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let so_far =
            self.assets[asset].outages.iter().map(|run| run.start..run.end.min(window.end));
        let long = so_far.filter(|run| run.len() >= LEAST_OUTAGE && run.end > window.start);
        long.map(|run| run.start.max(window.start)..run.end)
    }

    /// A doubt if too much of the risk at the end of a window lacks prices for too much of it.
    fn doubt_of_outages(&self, window: Range<usize>) -> Option<Doubt> {
        let close = window.end;
        let lacks_much = |&asset: &usize| {
            let steps: usize = self.outages_in(asset, &window).map(|run| run.len()).sum();
            let is_recent = self.outages_in(asset, &window).any(|run| run.end + LATEST > close);
            is_recent || steps as f64 > MATERIAL * window.len() as f64
        };
        let lacking: Vec<usize> = (0..self.assets.len()).filter(lacks_much).collect();
        let share: f64 = lacking.iter().map(|&asset| self.risk_share(asset, close)).sum();
        let riskiest = self.riskiest(lacking.into_iter(), close)?;
        let remark = format!(
            "{:.0}% of the book's risk, {} most of all, has no prices for weeks of the window, and \
             would count as unchanged; fill in its prices, or those of a proxy",
            100.0 * share,
            self.assets[riskiest].name
        );
        (share > MATERIAL).then(|| Doubt::open(CODE, remark))
    }

    /// What an asset lacks in the windows of the closes that hold it.
    fn lack(
        &self,
        asset: usize,
        closes: Range<usize>,
        window_of: &impl Fn(usize) -> Range<usize>,
    ) -> Option<Lack> {
        let (first_move, mut found) = (self.assets[asset].first_move, None);
        if first_move < LEAST_OUTAGE && self.assets[asset].outages.is_empty() {
            return None;
        }
        for close in closes.filter(|&close| self.is_held(asset, close)) {
            let window = window_of(close);
            let before_the_first =
                Some(window.start..first_move).filter(|r| r.len() >= LEAST_OUTAGE);
            for run in before_the_first.into_iter().chain(self.outages_in(asset, &window)) {
                let lack =
                    found.get_or_insert(Lack { asset, share: 0.0, first: run.start, last: 0 });
                lack.share = lack.share.max(self.risk_share(asset, close));
                lack.last = lack.last.max(run.end.min(window.end) - 1);
            }
        }
        found
    }
}

impl Book {
    /// The step at which the history of its first holdings starts, if that is before `end`; else 0.
    pub(crate) fn first_origin(&self, end: usize, scope: &Scope) -> usize {
        let origin = |close| {
            self.positions.first_covered_step(close, scope).ok().filter(|&first| first < close)
        };
        (self.first_close()..end).find_map(origin).unwrap_or(0)
    }

    /// Whether any holding's moves start after the first step.
    pub(crate) fn has_young_holdings(&self) -> bool {
        self.positions.assets.iter().any(|asset| asset.first_move > 0)
    }

    /// The first close up to `last` whose holdings have a history for a window of `least` to `full` values.
    pub(crate) fn first_close_with_history(
        &self,
        last: usize,
        lengths: (usize, usize),
        scope: &Scope,
    ) -> Result<usize> {
        let check = |close| self.positions.check_history(close, lengths, scope).map(|_| close);
        let found = (self.first_close().max(lengths.0)..last).find_map(|close| check(close).ok());
        found.map_or_else(|| check(last), Ok)
    }

    /// The doubts about an estimate from these rows.
    pub(crate) fn coverage_doubts(&self, window: Range<usize>, scope: &Scope) -> Vec<Doubt> {
        let positions = &self.positions;
        let (start, close) =
            (positions.first_covered_step(window.end, scope).unwrap_or(0), window.end);
        let mut doubts = Vec::from_iter(positions.doubt_of_outages(window.clone()));
        if start > 0 && start == window.start {
            let young = positions.riskiest_without(start, close);
            let finding = format!(
                "{young} has prices for only {}",
                self.made.period().counted(close - start)
            );
            doubts.push(match positions.cuts_others_short(start, close) {
                true => Doubt::open(
                    CODE,
                    format!(
                        "{finding}, and would count as unchanged before; fill in the prices of a proxy"
                    ),
                ),
                false => Doubt::settled(CODE, format!("{finding}, so the window is that short")),
            });
        }
        doubts
    }

    /// What its forecasts at these closes had to assume. `window_of` gives the steps that
    /// each was made from, as far as its holdings have a history.
    pub(crate) fn coverage_warnings(
        &self,
        closes: Range<usize>,
        window_of: impl Fn(usize) -> Range<usize>,
        scope: &Scope,
    ) -> Vec<String> {
        let positions = &self.positions;
        let covered = |close| {
            let (window, first) = (window_of(close), positions.first_covered_step(close, scope));
            window.start.max(first.unwrap_or(0))..window.end
        };
        let windows: Vec<_> = closes.clone().map(covered).collect();
        let window_of = |close: usize| windows[close - closes.start].clone();
        let lack = |asset| positions.lack(asset, closes.clone(), &window_of);
        let lacks: Vec<_> = (0..positions.assets.len()).filter_map(lack).collect();
        let lacks = (!lacks.is_empty()).then(|| {
            let list = self.list(lacks, closes.len() > 1);
            format!("without a price a holding counts as unchanged: {list}")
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

    fn list(&self, mut lacks: Vec<Lack>, varies: bool) -> String {
        lacks.sort_by(|a, b| b.share.total_cmp(&a.share));
        let when = |step: usize| {
            self.made.date(step).map_or(format!("row {}", step + 1), |d| d.to_string())
        };
        let up_to = if varies { "up to " } else { "" };
        let describe = |&Lack { asset, share, first, last }: &Lack| {
            let (name, share) = (&self.positions.assets[asset].name, 100.0 * share);
            format!("{name} ({up_to}{share:.1}% of the risk; {} to {})", when(first), when(last))
        };
        let mut named: Vec<_> = lacks.iter().take(MOST_NAMED).map(describe).collect();
        if let Some(rest) = lacks.get(MOST_NAMED..).filter(|rest| !rest.is_empty()) {
            let share = 100.0 * rest.iter().map(|lack| lack.share).sum::<f64>();
            named.push(format!("and {} smaller ones ({up_to}{share:.1}%)", count(rest.len())));
        }
        named.join(", ")
    }
}
