//! Doubts about the input, and the one rule for how each ends.
//!
//! Whoever finds one, the reader or a job, makes a [`Doubt`]. It counts only if it reaches the figure.
//! Then it is settled, or accepted by the user, or it stops its series.

use std::ops::Range;

use risk_measures::Ensemble;

use crate::error::{OrReason, usage};
use crate::method::Method;
use crate::results::{DoubtResult, Outcome, Unavailable};
use crate::{Options, Output, Result, Series};

/// The codes that the option `accept` takes.
pub const DOUBT_CODES: &[&str] = &[
    "jump",
    "print",
    "weekends",
    "stale",
    "gap",
    "kind",
    "percent",
    "overlap",
    "dates",
    "names",
    "currencies",
    "columns",
    "rows",
    "size",
    "missing-prices",
    "late-positions",
    "unit",
];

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
    /// In a book, the number of the position that it is about. It counts only while that is held.
    position: Option<usize>,
}

impl Doubt {
    /// One that the user must decide. `message` names the cause and the place. After its last
    /// semicolon comes the cure for each reading but that of taking the data as they stand.
    pub fn open(code: &str, message: impl Into<String>) -> Self {
        let (code, message) = (code.to_owned(), message.into());
        Self { code, message, is_settled: false, rows: None, position: None }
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

    pub(crate) fn of_position(self, number: usize) -> Self {
        Self { position: Some(number), ..self }
    }

    /// The message of an open doubt, without the cure.
    fn cause(&self) -> &str {
        self.message.rsplit_once("; ").map_or(&self.message, |(cause, _)| cause)
    }

    /// The same as settled, if it is about a jump in a holding that is too small to move the figures.
    /// `is_dwarfed` says so for a position and a step.
    fn if_dwarfed(&self, is_dwarfed: impl FnOnce(usize, usize) -> bool) -> Option<Self> {
        let is_jump = self.code == "jump" && !self.is_settled;
        let step = self.rows.as_ref().filter(|rows| is_jump && rows.len() == 1)?.start;
        let remark = format!("{}; the holding is too small for it to matter", self.cause());
        is_dwarfed(self.position?, step).then(|| Self::settled("jump", remark))
    }

    /// How it ends under these options, if it reaches a figure of `series`.
    pub fn outcome(&self, series: Option<&str>, options: &Options) -> DoubtResult {
        let Self { code, message, .. } = self;
        let (outcome, message) = match (self.is_settled, options.accepts(code)) {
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
    pub(crate) fn check(&self, options: &Options) -> OrReason<()> {
        stop(&[self.outcome(None, options)])
    }
}

impl Options {
    /// Whether the doubts with this code are taken as they stand.
    pub fn accepts(&self, code: &str) -> bool {
        self.accept.iter().any(|accepted| accepted == code)
    }

    pub(crate) fn check_accepted(&self) -> Result<()> {
        match self.accept.iter().find(|code| !DOUBT_CODES.contains(&code.as_str())) {
            Some(code) => usage(format!("--accept takes {}, got {code}", DOUBT_CODES.join(", "))),
            None => Ok(()),
        }
    }
}

/// The reason for having no figure, if any of these doubts has stopped.
fn stop(doubts: &[DoubtResult]) -> OrReason<()> {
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
    pub(crate) fn judge(&mut self, series: &str, doubt: &Doubt, options: &Options) -> OrReason<()> {
        let result = doubt.outcome(Some(series), options);
        let checked = stop(std::slice::from_ref(&result));
        if !self.doubts.contains(&result) {
            self.doubts.push(result);
        }
        checked
    }
}

/// The values of a series that a run reads.
pub(crate) struct Reach {
    /// The closes after which a figure is made. Close `t` comes just before value `t`.
    pub(crate) closes: Range<usize>,
    /// The values that each figure reads before its close.
    pub(crate) memory: usize,
    /// The first value that may be read, and the end of the last outcome.
    pub(crate) within: Range<usize>,
}

impl Reach {
    /// All of these values.
    pub(crate) fn all(rows: Range<usize>) -> Self {
        Self { closes: rows.end..rows.end + 1, memory: usize::MAX, within: rows }
    }

    /// The values that a figure by any of these methods rests on.
    pub(crate) fn memory_of(methods: &[Method], window: usize, options: &Options) -> usize {
        if options.expanding || options.stressed {
            usize::MAX
        } else if methods.iter().any(Method::reads_history) {
            // The ensemble refits its tail only now and then, so its sample can start a little earlier.
            window.max(Ensemble::RESIDUALS + Ensemble::RESIDUALS / 100)
        } else {
            window
        }
    }
}

/// How the doubts about one series end in one run.
#[derive(Default)]
pub(crate) struct Review {
    /// Those that reach its figures.
    pub(crate) doubts: Vec<DoubtResult>,
    /// The first value after every open doubt that lies before the run. A filter's history starts
    /// there, so that such a doubt has no bearing at all.
    pub(crate) history_start: usize,
}

impl Review {
    pub(crate) fn stop(&self) -> OrReason<()> {
        stop(&self.doubts)
    }
}

impl Series {
    /// Adds a doubt, which a job then judges by the values that it uses.
    #[must_use]
    pub fn with_doubt(mut self, doubt: Doubt) -> Self {
        self.doubts.push(doubt);
        self
    }

    pub(crate) fn has_doubt_at(&self, code: &str, row: usize) -> bool {
        let is_there = |doubt: &Doubt| doubt.rows.as_ref().is_some_and(|rows| rows.contains(&row));
        self.doubts.iter().any(|doubt| doubt.code == code && is_there(doubt))
    }

    pub(crate) fn review(&self, reach: &Reach, options: &Options) -> Review {
        let first_read = |close: usize| close.saturating_sub(reach.memory).max(reach.within.start);
        let outcome_steps = (reach.within.end + 1).saturating_sub(reach.closes.end);
        let (mut review, dwarfs) = (Review::default(), self.dwarfing_test());
        for doubt in &self.doubts {
            let closes = match doubt.position.zip(self.positions.as_ref()) {
                Some((number, positions)) => positions.held_between(number, reach.closes.clone()),
                None => Some(reach.closes.clone()),
            };
            let Some(closes) = closes else { continue };
            let used = first_read(closes.start)..closes.end - 1 + outcome_steps;
            let settled = doubt.if_dwarfed(|position, step| dwarfs(position, step, closes));
            let result = settled.as_ref().unwrap_or(doubt).outcome(Some(&self.name), options);
            match &doubt.rows {
                Some(rows) if rows.end <= used.start || used.end <= rows.start => {
                    if result.outcome == Outcome::Stopped
                        && rows.end <= first_read(reach.closes.start)
                    {
                        review.history_start = review.history_start.max(rows.end);
                    }
                }
                _ => review.doubts.push(result),
            }
        }
        review
    }
}
