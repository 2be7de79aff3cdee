//! Coefficients on a grid of sample sizes and levels, and their text form.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::OnceLock;

use risk_measures::Risk;

use super::basis::{MAX_TERMS, Terms};

macro_rules! committed {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("tables/", $name, ".txt")))),+] };
}

/// The name and the text of each table that ships with the crate.
pub(super) const COMMITTED: [(&str, &str); 14] = committed!(
    "gpd-zs",
    "gpd-mle",
    "gpd-pwm",
    "gpd-pwm-hw",
    "student-t",
    "skew-t",
    "garch-normal",
    "gjr-normal",
    "garch-student-t",
    "gjr-student-t",
    "garch-skew-t",
    "gjr-skew-t",
    "garch-filter",
    "gjr-filter"
);

/// The measures that a table can hold, with their names in its text.
const RISKS: [(Risk, &str); 3] = [(Risk::Var, "var"), (Risk::Es, "es"), (Risk::Expectile, "evar")];

pub(super) fn is_tabulated(risk: Risk) -> bool {
    RISKS.iter().any(|(tabulated, _)| *tabulated == risk)
}

/// An estimate carries a note if its multiplier is above this.
pub(super) const LARGE_MULTIPLIER: f64 = 1.5;

/// Levels, evenly spaced in their depth `−ln α`.
#[derive(Clone, Copy, Debug)]
pub(super) struct DepthGrid {
    pub(super) first: f64,
    pub(super) step: f64,
    pub(super) count: usize,
}

impl DepthGrid {
    pub(super) fn at(&self, index: usize) -> f64 {
        self.first + self.step * index as f64
    }

    pub(super) fn last(&self) -> f64 {
        self.at(self.count - 1)
    }

    /// The nodes on either side of a depth, and the weight of the second. Constant outside the grid.
    pub(super) fn around(&self, depth: f64) -> ([usize; 2], f64) {
        let place = ((depth - self.first) / self.step).clamp(0.0, (self.count - 1) as f64);
        ([place as usize, place.ceil() as usize], place.fract())
    }
}

/// Linear interpolation, from `a` at a `share` of 0 to `b` at 1.
fn blend(a: &Terms, b: &Terms, share: f64) -> Terms {
    std::array::from_fn(|j| a[j] + share * (b[j] - a[j]))
}

/// For each sample size and each of the [`RISKS`], the coefficients at each depth.
#[derive(Clone, Debug, Default)]
pub(super) struct Table(pub(super) BTreeMap<usize, [Vec<Terms>; 3]>);

/// The coefficients of one measure at any sample size, between those of two tabulated sizes.
#[derive(Clone, Copy)]
pub(super) struct SizeRow<'a> {
    smaller: &'a [Terms],
    /// Empty beyond the largest size, which stands for coefficients of zero.
    larger: &'a [Terms],
    /// The weight of `larger`.
    share: f64,
}

impl SizeRow<'_> {
    /// The coefficients at one node of the grid of depths.
    pub(super) fn node(&self, index: usize) -> Terms {
        let at = |row: &[Terms]| row.get(index).copied().unwrap_or_default();
        blend(&at(self.smaller), &at(self.larger), self.share)
    }

    /// The coefficients at any depth.
    pub(super) fn at(&self, depths: &DepthGrid, depth: f64) -> Terms {
        let ([low, high], share) = depths.around(depth);
        blend(&self.node(low), &self.node(high), share)
    }
}

impl Table {
    /// One of the [`COMMITTED`] tables, parsed on first use.
    pub(super) fn committed(name: &str) -> Option<&'static Self> {
        static PARSED: [OnceLock<Table>; COMMITTED.len()] = [const { OnceLock::new() }; _];
        let index = COMMITTED.iter().position(|entry| entry.0 == name)?;
        Some(PARSED[index].get_or_init(|| Self::parse(COMMITTED[index].1)))
    }

    /// Reads what [`fmt::Display`] writes, and skips other lines.
    fn parse(text: &str) -> Self {
        let mut table = Self::default();
        for mut words in text.lines().map(str::split_whitespace) {
            let (size, risk) = (words.next().and_then(|word| word.parse().ok()), words.next());
            if let Some((size, risk)) =
                size.zip(RISKS.iter().position(|entry| Some(entry.1) == risk))
            {
                let mut numbers = words.filter_map(|word| word.parse::<f64>().ok());
                table.0.entry(size).or_default()[risk]
                    .push(std::array::from_fn(|_| numbers.next().unwrap_or(0.0) * 1e-4));
            }
        }
        table
    }

    /// The coefficients for a sample size: linear in `1 / size` between tabulated sizes, and down to
    /// zero at an infinite one. `None` below the smallest size, and for a measure
    /// that is not in the table.
    pub(super) fn row(&self, size: usize, risk: Risk) -> Option<SizeRow<'_>> {
        let risk = RISKS.iter().position(|entry| entry.0 == risk)?;
        let (&small, smaller) =
            self.0.range(..=size).next_back().filter(|(_, rows)| !rows[risk].is_empty())?;
        let (large, larger) = match self.0.range(small + 1..).next() {
            Some((&large, rows)) => (large as f64, &rows[risk][..]),
            None => (f64::INFINITY, &[][..]),
        };
        let share = (1.0 - small as f64 / size as f64) / (1.0 - small as f64 / large);
        Some(SizeRow { smaller: &smaller[risk], larger, share })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "# Written by `cargo xtask tables`. Size, measure, coefficients times 10,000; a line for each level."
        )?;
        for (size, risks) in &self.0 {
            for (rows, (_, name)) in risks.iter().zip(RISKS) {
                for row in rows {
                    let used = (0..MAX_TERMS).rfind(|&j| row[j] != 0.0).map_or(0, |j| j + 1);
                    write!(f, "{size} {name}")?;
                    row[..used]
                        .iter()
                        .try_for_each(|c| write!(f, " {}", (c * 1e4).round() as i64))?;
                    writeln!(f)?;
                }
            }
        }
        Ok(())
    }
}
