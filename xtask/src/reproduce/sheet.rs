//! The results of one exhibit, and the rules by which a cell gets its verdict.

use super::measured::Measured;
use super::printed::Printed;

/// The chance that a right implementation fails anywhere in the whole run.
pub(super) const FALSE_ALARM: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Pass,
    Erratum,
    NotReproduced,
    Shown,
    Skipped,
    Fail,
}

impl Verdict {
    pub(super) const ALL: [Self; 6] =
        [Self::Pass, Self::Erratum, Self::NotReproduced, Self::Shown, Self::Skipped, Self::Fail];

    pub(super) const fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Erratum => "erratum",
            Self::NotReproduced => "not-reproduced",
            Self::Shown => "shown",
            Self::Skipped => "skipped",
            Self::Fail => "fail",
        }
    }

    pub(super) const fn meaning(self) -> &'static str {
        match self {
            Self::Pass => "Ours is within the tolerance of the print.",
            Self::Erratum => "The print is wrong, and a second calculation confirms ours.",
            Self::NotReproduced => "Ours misses the print, for a reason that is stated.",
            Self::Shown => "Not judged: nothing is printed, or the two cannot be compared.",
            Self::Skipped => "The data file is missing. This is no pass.",
            Self::Fail => "An unexplained miss. It fails the command.",
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) row: String,
    pub(super) column: String,
    pub(super) printed: Option<Printed>,
    pub(super) ours: Option<f64>,
    pub(super) tolerance: Option<f64>,
    pub(super) verdict: Verdict,
    pub(super) note: Option<String>,
}

impl Cell {
    pub(super) fn name(&self) -> String {
        format!("{} {}", self.row, self.column).trim_end().to_owned()
    }

    /// Turns a miss into an erratum, if the evidence holds.
    pub(super) fn or_erratum(&mut self, confirmed: bool, evidence: impl Into<String>) {
        self.explain(Verdict::Erratum, confirmed, evidence.into());
    }

    /// Excuses a miss, if the reason can account for one of this size.
    pub(super) fn or_not_reproduced(&mut self, accounted_for: bool, reason: impl Into<String>) {
        self.explain(Verdict::NotReproduced, accounted_for, reason.into());
    }

    /// How far ours is from the print; NaN without one of them.
    pub(super) fn gap(&self) -> f64 {
        self.printed.zip(self.ours).map_or(f64::NAN, |(printed, ours)| (ours - printed.value).abs())
    }

    fn explain(&mut self, verdict: Verdict, holds: bool, note: String) {
        if self.verdict == Verdict::Fail && holds && self.gap().is_finite() {
            (self.verdict, self.note) = (verdict, Some(note));
        }
    }
}

/// A drawn figure.
#[derive(Clone, Debug)]
pub(super) struct Figure {
    /// What tells it from the exhibit's other figures; may be empty.
    pub(super) panel: &'static str,
    pub(super) svg: String,
}

/// What one exhibit has found.
#[derive(Debug)]
pub(super) struct Sheet {
    /// The printed numbers that have no cell yet.
    open: Vec<Printed>,
    /// The false-alarm rate of one side of one cell.
    tail: f64,
    pub(super) cells: Vec<Cell>,
    pub(super) figures: Vec<Figure>,
    pub(super) remarks: Vec<String>,
}

impl Sheet {
    /// `family` counts the printed numbers of all papers, so that a tolerance does not depend on
    /// which exhibits are run.
    pub(super) fn new(printed: Vec<Printed>, family: usize) -> Self {
        let tail = 0.5 * FALSE_ALARM / family as f64;
        Self { open: printed, tail, cells: Vec::new(), figures: Vec::new(), remarks: Vec::new() }
    }

    /// The gap that Monte Carlo error can explain.
    pub(super) fn allowance(&self, measured: Measured) -> f64 {
        measured.allowance(self.tail)
    }

    /// Judges ours against the print. Where the paper prints nothing, ours is only shown.
    pub(super) fn check(
        &mut self,
        row: &str,
        column: &str,
        ours: impl Into<Measured>,
    ) -> &mut Cell {
        let ours = ours.into();
        self.check_within(row, column, ours.value, self.allowance(ours))
    }

    /// The same, with the allowance for Monte Carlo error given.
    pub(super) fn check_within(
        &mut self,
        row: &str,
        column: &str,
        ours: f64,
        allowance: f64,
    ) -> &mut Cell {
        let cell = self.show(row, column, ours);
        if let Some(printed) = cell.printed {
            // The last term is for floating point, where ours sits on a rounding edge.
            let tolerance = printed.rounding + allowance + 1e-9 * printed.value.abs();
            let within = cell.gap() <= tolerance && tolerance.is_finite();
            cell.verdict = if within { Verdict::Pass } else { Verdict::Fail };
            cell.tolerance = Some(tolerance);
        }
        cell
    }

    /// Puts ours beside the print, unjudged. NaN fails all the same.
    pub(super) fn show(&mut self, row: &str, column: &str, ours: f64) -> &mut Cell {
        let found = self.open.iter().position(|p| p.row == row && p.column == column);
        self.cells.push_mut(Cell {
            row: row.into(),
            column: column.into(),
            printed: found.map(|index| self.open.remove(index)),
            ours: Some(ours),
            tolerance: None,
            verdict: if ours.is_nan() { Verdict::Fail } else { Verdict::Shown },
            note: None,
        })
    }

    /// Skips the printed numbers whose row starts with `prefix`.
    pub(super) fn skip(&mut self, prefix: &str, reason: &str) {
        let skipped: Vec<_> = self.open.extract_if(.., |p| p.row.starts_with(prefix)).collect();
        self.without_value(skipped, Verdict::Skipped, reason);
        if !self.cells.iter().any(|cell| cell.verdict == Verdict::Skipped) {
            let cell = self.show("all", "", 0.0);
            (cell.ours, cell.verdict, cell.note) = (None, Verdict::Skipped, Some(reason.into()));
        }
    }

    pub(super) fn draw(&mut self, panel: &'static str, svg: String) {
        self.figures.push(Figure { panel, svg });
    }

    pub(super) fn remark(&mut self, text: impl Into<String>) {
        self.remarks.push(text.into());
    }

    /// Fails every printed number that the exhibit has passed over.
    pub(super) fn close(&mut self) {
        let forgotten = std::mem::take(&mut self.open);
        self.without_value(forgotten, Verdict::Fail, "The exhibit did not compute this number.");
    }

    pub(super) fn count(&self, verdict: Verdict) -> usize {
        self.cells.iter().filter(|cell| cell.verdict == verdict).count()
    }

    fn without_value(&mut self, numbers: Vec<Printed>, verdict: Verdict, note: &str) {
        self.cells.extend(numbers.into_iter().map(|printed| Cell {
            row: printed.row.into(),
            column: printed.column.into(),
            printed: Some(printed),
            ours: None,
            tolerance: None,
            verdict,
            note: Some(note.into()),
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet() -> Sheet {
        let printed = Printed { row: "a", column: "", text: "0.5", value: 0.5, rounding: 0.05 };
        Sheet::new(vec![printed], 1)
    }

    #[test]
    fn a_miss_fails_unless_its_evidence_holds() {
        let verdict = |ours: Measured, confirmed| {
            let mut sheet = sheet();
            sheet.check("a", "", ours).or_erratum(confirmed, "evidence");
            sheet.cells[0].verdict
        };
        assert_eq!(verdict(0.54.into(), true), Verdict::Pass);
        assert_eq!(verdict(0.56.into(), false), Verdict::Fail);
        assert_eq!(verdict(0.56.into(), true), Verdict::Erratum);
        assert_eq!(verdict(Measured::from(0.56).with_error(0.01), false), Verdict::Pass);
        assert_eq!(verdict(Measured::from(9.0).with_error(f64::INFINITY), false), Verdict::Fail);
        assert_eq!(verdict(f64::NAN.into(), true), Verdict::Fail);
    }

    #[test]
    fn a_forgotten_number_fails_and_a_skipped_one_does_not_pass() {
        let (mut forgotten, mut skipped) = (sheet(), sheet());
        forgotten.close();
        skipped.skip("", "no file");
        skipped.close();
        assert_eq!((forgotten.count(Verdict::Fail), skipped.count(Verdict::Skipped)), (1, 1));
        assert_eq!(skipped.cells.len(), 1);
    }
}
