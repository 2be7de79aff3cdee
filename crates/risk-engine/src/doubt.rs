//! Doubts about the input, and the one rule for how each ends.
//!
//! Whoever finds one, the reader or a job, makes a [`Doubt`]. It counts only if it reaches the figure.
//! Then it is settled, or accepted by the user, or it stops its series.

use std::ops::Range;

use crate::error::OrReason;
use crate::results::{DoubtResult, Outcome, Output, Unavailable};

/// A message lists so many of the doubts that stop a series.
const MOST_LISTED: usize = 3;

/// Something in the input that could move a capital by a tenth or change a colour.
///
/// ```
/// use risk_engine::{Doubt, Job, Kind, Series};
///
/// let series = Series::new("x", [1.0, -1.0].repeat(50), Kind::Pnl)
///     .with_doubt(Doubt::open("jump", "value 10 may be a slip").at(9..10));
/// let stops = |options: &str| -> Result<bool, Box<dyn std::error::Error>> {
///     let job = Job::new(serde_json::from_str(options)?)?;
///     Ok(job.estimate(std::slice::from_ref(&series))?.failure().is_some())
/// };
/// assert!(stops(r#"{"method": "normal"}"#)?);
/// assert!(!stops(r#"{"method": "normal", "window": 80}"#)?);
/// assert!(!stops(r#"{"method": "normal", "accept": "jump"}"#)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Doubt {
    code: String,
    message: String,
    is_settled: bool,
    /// The positions of the values that it affects; `None` for all.
    rows: Option<Range<usize>>,
}

impl Doubt {
    /// One that the user must decide. `message` names the cause and the place. After its last
    /// semicolon comes the cure for each reading but that of taking the data as they stand.
    pub fn open(code: &str, message: impl Into<String>) -> Self {
        let (code, message) = (code.to_owned(), message.into());
        Self { code, message, is_settled: false, rows: None }
    }

    /// One that has been put right. `message` says how.
    pub fn settled(code: &str, message: impl Into<String>) -> Self {
        Self { is_settled: true, ..Self::open(code, message) }
    }

    /// Limits it to the values at these positions of its series.
    #[must_use]
    pub fn at(self, rows: Range<usize>) -> Self {
        Self { rows: Some(rows), ..self }
    }

    pub(crate) const fn rows(&self) -> Option<&Range<usize>> {
        self.rows.as_ref()
    }

    pub(crate) fn is_at(&self, code: &str, row: usize) -> bool {
        self.code == code && self.rows().is_some_and(|rows| rows.contains(&row))
    }

    /// The message of an open doubt, without the cure.
    fn cause(&self) -> &str {
        self.message.rsplit_once("; ").map_or(&self.message, |(cause, _)| cause)
    }

    /// The same as settled, if it is about a jump in a holding that is too small to move the figures.
    /// `is_dwarfed` says so for a step.
    pub(crate) fn if_dwarfed(&self, is_dwarfed: impl FnOnce(usize) -> bool) -> Option<Self> {
        let is_jump = self.code == "jump" && !self.is_settled;
        let step = self.rows.as_ref().filter(|rows| is_jump && rows.len() == 1)?.start;
        let remark = format!("{}; the holding is too small for it to matter", self.cause());
        is_dwarfed(step).then(|| Self::settled("jump", remark))
    }

    /// How it ends where the `accepted` codes are taken as they stand, if it reaches a figure of `series`.
    pub fn outcome(&self, series: Option<&str>, accepted: &[String]) -> DoubtResult {
        let Self { code, message, .. } = self;
        let (outcome, message) = match (self.is_settled, accepted.contains(code)) {
            (true, _) => (Outcome::Settled, message.clone()),
            (false, true) => {
                (Outcome::Accepted, format!("{}; accepted as it stands", self.cause()))
            }
            (false, false) => (
                Outcome::Stopped,
                format!("{message}. To take the data as they stand, give --accept {code}"),
            ),
        };
        DoubtResult { series: series.map(str::to_owned), code: code.clone(), outcome, message }
    }

    /// Its message, unless it is settled or accepted.
    pub(crate) fn check(&self, accepted: &[String]) -> OrReason<()> {
        stop(&[self.outcome(None, accepted)])
    }
}

/// The reason for having no figure, if any of these doubts has stopped.
pub(crate) fn stop(doubts: &[DoubtResult]) -> OrReason<()> {
    let stopped = doubts.iter().filter(|doubt| doubt.outcome == Outcome::Stopped);
    let mut messages: Vec<&str> = stopped.map(|doubt| doubt.message.as_str()).collect();
    let more = match messages.len().saturating_sub(MOST_LISTED) {
        0 => String::new(),
        more => format!(". There are {more} more, which inspect lists"),
    };
    messages.truncate(MOST_LISTED);
    match messages.is_empty() {
        true => Ok(()),
        false => {
            Err(Unavailable { code: "doubt".into(), message: messages.join(". Also, ") + &more })
        }
    }
}

impl Output {
    /// Records a doubt about a series, and gives its message if it stops.
    pub(crate) fn judge(
        &mut self,
        series: &str,
        doubt: &Doubt,
        accepted: &[String],
    ) -> OrReason<()> {
        let result = doubt.outcome(Some(series), accepted);
        let checked = stop(std::slice::from_ref(&result));
        if !self.doubts.contains(&result) {
            self.doubts.push(result);
        }
        checked
    }
}
