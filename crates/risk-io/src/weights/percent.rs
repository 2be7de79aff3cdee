//! Plain weights under a heading that says percent.

use crate::checks::Decisions;
use crate::{Note, vocabulary};

/// Weights whose sizes add up to more than this are no fractions.
const MOST_FRACTIONS: f64 = 5.0;
/// Rounded weights add up to one within this.
const ROUNDING: f64 = 0.02;

/// How weights stood in their file, which says whether they can still be percent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Written {
    /// As plain numbers, which are taken as they stand.
    #[default]
    Plain,
    /// With percent signs.
    WithSigns,
    /// As plain numbers under a heading in percent, which have been divided by 100.
    UnderPercentHeading,
}

/// The heading of a column of weights, which may say percent.
pub(crate) struct PercentHeading<'a> {
    pub(crate) text: &'a str,
    /// Whether the cells are numbers of a spreadsheet, which stores one that shows 1% as 0.01.
    pub(crate) are_stored_numbers: bool,
}

impl PercentHeading<'_> {
    /// The doubt about these weights. If it is settled, the caller must divide them by 100.
    pub(crate) fn doubt(
        &self,
        weights: impl Iterator<Item = f64>,
        decisions: &Decisions,
    ) -> Option<Note> {
        if !self.text.contains('%') && !vocabulary::says_percent(&vocabulary::words(self.text)) {
            return None;
        }
        let (net, gross) = weights.fold((0.0, 0.0), |(net, gross), w| (net + w, gross + w.abs()));
        let make_a_whole = [net, gross].iter().any(|sum: &f64| (sum - 1.0).abs() <= ROUNDING);
        let finding = "the weights are marked as percent";
        if gross <= MOST_FRACTIONS && (make_a_whole || self.are_stored_numbers) {
            None
        } else if (gross > MOST_FRACTIONS || decisions.percent) && !decisions.accepts("percent") {
            Some(Note::settled("percent", format!("{finding}, so 1 is read as 1%")))
        } else {
            let remark = format!("{finding}, but may be fractions; if 1 is 1%, give --percent");
            Some(Note::open("percent", remark))
        }
    }
}
