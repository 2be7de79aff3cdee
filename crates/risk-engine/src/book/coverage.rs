//! Holdings that lack prices in a window.
//!
//! A missing move counts as none, so that one holding never shortens the window of the others. That
//! understates its risk, so each such holding is named; and there is no forecast unless half of the
//! book has prices from the start of the window.

use std::ops::Range;

use risk_measures::{Error, Result};

use super::Positions;
use crate::Series;
use crate::text::count;

/// A warning names at most this many holdings, the largest first.
const MOST_NAMED: usize = 10;

/// The steps in which one holding lacks a move, though a window needs it.
struct Lack {
    asset: usize,
    /// Its largest share of the gross exposure while it does.
    share: f64,
    steps: usize,
    first: usize,
    last: usize,
}

impl Positions {
    /// The first step from which holdings with half of the gross exposure at `close` have moves.
    pub(super) fn first_covered_step(&self, close: usize) -> Result<usize> {
        if let Some(asset) = self.unvalued[close] {
            return Err(Error::Other(format!(
                "{} is held before its first price, so it cannot be valued; add its prices",
                self.names[asset]
            )));
        }
        let starts = self.held(close).map(|(asset, size)| (self.first_moves[asset], size.abs()));
        let mut starts: Vec<_> = starts.collect();
        starts.sort_by_key(|&(start, _)| start);
        let mut uncovered = 0.5 * self.exposures[close].gross();
        let covering = starts.into_iter().find(|(_, size)| {
            uncovered -= size;
            uncovered <= 0.0
        });
        Ok(covering.map_or(0, |(start, _)| start))
    }

    /// Of the largest holding that has no move yet at the start of a window.
    pub(super) fn too_short(&self, close: usize, window_start: usize) -> Error {
        let late = self.held(close).filter(|&(asset, _)| self.first_moves[asset] > window_start);
        let largest = late.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        Error::Other(format!(
            "over half of the book, {} most of all, has no prices at the start of the window; use a \
             shorter --window, or fill in the prices of a proxy",
            largest.map_or("", |(asset, _)| &self.names[asset])
        ))
    }

    /// What an asset lacks of `missing`, which is sorted, in the windows of the closes that hold it.
    fn lack(
        &self,
        asset: usize,
        missing: &[usize],
        closes: Range<usize>,
        window_of: &impl Fn(usize) -> Range<usize>,
    ) -> Option<Lack> {
        let (mut found, mut counted_to): (Option<Lack>, usize) = (None, 0);
        for close in closes.filter(|&close| self.holdings[asset][close] != 0.0) {
            let window = window_of(close);
            let [from, to] =
                [window.start, window.end].map(|at| missing.partition_point(|&s| s < at));
            if from < to {
                let first = missing[from];
                let lack =
                    found.get_or_insert(Lack { asset, share: 0.0, steps: 0, first, last: 0 });
                let share = self.holdings[asset][close].abs() / self.exposures[close].gross();
                (lack.share, lack.last) = (lack.share.max(share), missing[to - 1]);
                lack.steps += to - from.max(counted_to);
                counted_to = to;
            }
        }
        found
    }
}

impl Series {
    /// For a book: what its forecasts at these closes had to assume. `window_of` gives the steps that
    /// each was made from; they never move back.
    pub(crate) fn coverage_warnings(
        &self,
        closes: Range<usize>,
        window_of: impl Fn(usize) -> Range<usize>,
    ) -> Vec<String> {
        let Some(positions) = &self.positions else { return Vec::new() };
        let lacks = |missing: &dyn Fn(usize) -> Vec<usize>| {
            let lack = |asset| {
                let missing = Some(missing(asset)).filter(|missing| !missing.is_empty())?;
                positions.lack(asset, &missing, closes.clone(), &window_of)
            };
            let all: Vec<_> = (0..positions.names.len()).filter_map(lack).collect();
            (!all.is_empty()).then(|| self.list(positions, all, closes.len() > 1))
        };
        let early = lacks(&|asset| (0..positions.first_moves[asset]).collect()).map(|list| {
            format!(
                "before its first price a holding counts as unchanged, which leaves the window whole \
                 but understates its risk; fill in the prices of a proxy for {list}"
            )
        });
        let later = lacks(&|asset| positions.missing_moves[asset].clone()).map(|list| {
            format!(
                "where a price is missing, the holding counts as unchanged until its next: {list}"
            )
        });
        let flat = closes.clone().filter(|&close| positions.is_flat(close)).count();
        let flat = (flat > 0).then(|| match closes.len() {
            1 => "nothing is held, so the capital is zero".to_owned(),
            _ => format!(
                "nothing is held on {}, so the capital is zero; a backtest leaves them out",
                self.period().counted(flat)
            ),
        });
        [early, later, flat]
            .into_iter()
            .flatten()
            .map(|text| format!("{}: {text}", self.name))
            .collect()
    }

    fn list(&self, positions: &Positions, mut lacks: Vec<Lack>, varies: bool) -> String {
        lacks.sort_by(|a, b| b.share.total_cmp(&a.share));
        let when =
            |step: usize| self.date(step).map_or(format!("row {}", step + 1), |d| d.to_string());
        let (period, up_to) = (self.period(), if varies { "up to " } else { "" });
        let describe = |lack: &Lack| {
            let (name, steps) = (&positions.names[lack.asset], period.counted(lack.steps));
            let span = match lack.steps {
                1 => when(lack.first),
                _ => format!("{steps} from {} to {}", when(lack.first), when(lack.last)),
            };
            format!("{name} ({up_to}{:.1}% of the gross exposure; {span})", 100.0 * lack.share)
        };
        let mut named: Vec<_> = lacks.iter().take(MOST_NAMED).map(describe).collect();
        if let Some(rest) = lacks.get(MOST_NAMED..).filter(|rest| !rest.is_empty()) {
            let share = 100.0 * rest.iter().map(|lack| lack.share).sum::<f64>();
            named.push(format!("and {} smaller ones ({up_to}{share:.1}%)", count(rest.len())));
        }
        named.join(", ")
    }
}
