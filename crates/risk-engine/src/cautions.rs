//! Warnings about a figure that was computed rightly, but may not mean what its reader expects.

use crate::method::Method;
use crate::period::{days_between, longest_ordinary_step};
use crate::results::Period;
use crate::text::amount;
use crate::{Date, Kind, Options, Series};

/// Weights whose sizes add up to more than this are amounts of money, and not shares of a position.
const MOST_LEVERAGE: f64 = 200.0;

pub(crate) const NEGATIVE_CAPITAL: &str = "the capital is negative, so even the bad case is a \
    gain; check --kind, since prices or losses that are read as P&L give this";

pub(crate) const FROZEN_BETWEEN_FITS: &str = "the capital is frozen since the last fit, while \
    methods with a filter update theirs; use --refit 1, put a filter before the estimator, or let \
    it update (in Python return a function of the window; in Rust use Estimate::with_update)";

/// The date that the data should have reached, if `dates` stop well before it.
pub(crate) fn missed_date(
    dates: &[Date],
    expected_last: Option<Date>,
    options: &Options,
) -> Option<Date> {
    let expected = expected_last?.min(options.to.unwrap_or(Date::MAX));
    let last = dates.iter().rfind(|&&date| date <= expected)?;
    (days_between(*last, expected) > longest_ordinary_step(dates)).then_some(expected)
}

pub(crate) fn stops_early(name: &str, last: Date, expected: Date) -> String {
    format!(
        "{name}: it stops on {last}, although the other data run to {expected}, so its figures \
         are stale"
    )
}

impl Series {
    /// The date that the series should have reached, if it stops well before it.
    pub(crate) fn missed_date(&self, options: &Options) -> Option<Date> {
        let expected = self.expected_last_date.filter(|_| self.period() != Period::Claim);
        missed_date(&self.dates, expected, options)
    }

    /// The warnings that hold whatever the method.
    pub(crate) fn cautions(&self, options: &Options) -> Vec<String> {
        let warnings =
            [self.stale_warning(options), self.unit_warning(options), self.size_warning(options)];
        warnings.into_iter().flatten().collect()
    }

    /// A doubt about the size, where both the weights and the value seem to be amounts of money.
    fn size_warning(&self, options: &Options) -> Option<String> {
        let (gross, value) = (self.exposure.gross(), options.value?);
        (gross > MOST_LEVERAGE && value > MOST_LEVERAGE && self.kind.is_relative()).then(|| {
            format!(
                "{}: --value multiplies weights of {} in all, to a position of {}; if the weights \
                 are money already, leave it out",
                self.name,
                amount(gross),
                amount(gross * value)
            )
        })
    }

    fn stale_warning(&self, options: &Options) -> Option<String> {
        let expected = self.missed_date(options)?;
        let last = *self.dates.iter().rfind(|&&date| date <= expected)?;
        if self.holdings.len() < 2 {
            return Some(stops_early(&self.name, last, expected));
        }
        Some(format!(
            "{}: the latest date on which all holdings have a value is {last}, although the data \
             run to {expected}, so its figures are stale",
            self.name
        ))
    }

    /// A doubt about the unit, where the options take returns for true fractions.
    fn unit_warning(&self, options: &Options) -> Option<String> {
        let worst = self.values.iter().copied().fold(0.0, f64::min) / self.exposure.gross();
        (options.value.is_some() && self.kind == Kind::Returns && worst < -1.0).then(|| {
            format!(
                "{}: a return of {worst} suggests percent; if so, --value must be a hundredth of \
                 the position",
                self.name
            )
        })
    }

    /// The most that the position can lose, in the units of the results. `None` if it has a short
    /// holding, or if its returns may be in percent.
    pub(crate) fn greatest_possible_loss(&self, options: &Options) -> Option<f64> {
        let in_fractions =
            self.kind.compounds() || self.kind == Kind::Returns && options.value.is_some();
        (in_fractions && self.exposure.short == 0.0 && self.positions.is_none())
            .then(|| self.exposure.long * options.value.unwrap_or(1.0))
    }

    /// A warning if the method's model is meant for another kind of data.
    pub(crate) fn mismatch_with(&self, method: &Method) -> Option<&'static str> {
        match self.kind {
            Kind::Losses if method.model.needs_fractions => Some(
                "lognormal is a model of returns, and fits one minus the loss; for lognormal \
                 losses or loss ratios use lognormal-loss",
            ),
            Kind::Pnl | Kind::Levels if method.model.needs_fractions => Some(
                "lognormal is a model of returns, so on amounts its figures depend on their unit; \
                 use normal",
            ),
            _ => None,
        }
    }
}

pub(crate) fn exceeds_position(position: f64) -> String {
    format!(
        "the capital is more than the whole position of {}, which is all that it can lose; the \
         model reaches too far, or the returns are in percent",
        amount(position)
    )
}
