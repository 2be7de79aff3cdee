//! The saved form of a live forecaster.

use serde::{Deserialize, Serialize};

use crate::{Error, Result, Target};

/// The version of the saved form. Raise it with any change, and keep reading the earlier ones.
const VERSION: u32 = 1;

/// What an [`Online`](crate::Online) forecaster saves: its settings, and the values that its next
/// forecasts depend on. No fit is saved, since a resumed forecaster repeats the last one.
///
/// The saved form has a `version` and a checksum. Reading one that is newer, or that has been changed,
/// is an error.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Saved", try_from = "Saved")]
pub struct OnlineState {
    pub(super) description: String,
    pub(super) window: usize,
    pub(super) refit: usize,
    /// The name of each measure, with its tail probability.
    targets: Vec<(String, f64)>,
    /// The number of values taken, of which `values` are the last.
    pub(super) seen: usize,
    pub(super) values: Vec<f64>,
    /// Each as long as `values`.
    pub(super) signals: Vec<(String, Vec<f64>)>,
}

impl OnlineState {
    /// The text of [`Online::with_description`](crate::Online::with_description).
    pub fn description(&self) -> &str {
        &self.description
    }

    pub(super) fn empty(window: usize, targets: &[Target]) -> Self {
        let targets = targets.iter().map(|t| (t.name().to_owned(), t.alpha.get())).collect();
        Self {
            description: String::new(),
            window,
            refit: 1,
            targets,
            seen: 0,
            values: Vec::new(),
            signals: Vec::new(),
        }
    }

    /// Adds values, each with the signal that `signal_of` gives for the position of its column.
    pub(super) fn append(&mut self, pnl: &[f64], signal_of: impl Fn(usize) -> f64) {
        self.seen += pnl.len();
        self.values.extend_from_slice(pnl);
        for (column, (_, values)) in self.signals.iter_mut().enumerate() {
            values.resize(self.values.len(), signal_of(column));
        }
    }

    /// How many values had been seen when the last fit was due; `None` before the first.
    pub(super) fn seen_at_last_fit(&self) -> Option<usize> {
        Some(self.seen - self.seen.checked_sub(self.window)? % self.refit)
    }

    /// The number of values from the start of the last fit's window on.
    fn values_needed(&self) -> usize {
        self.seen_at_last_fit().map_or(self.seen, |at_fit| self.window + (self.seen - at_fit))
    }

    pub(super) fn forget_before_last_fit(&mut self) {
        let surplus = self.values.len() - self.values_needed();
        self.values.drain(..surplus);
        self.signals.iter_mut().for_each(|(_, values)| drop(values.drain(..surplus)));
    }

    /// Checks that a forecaster with the state `own` can go on from this one.
    pub(super) fn check_fits(&self, own: &Self, reads_history: bool) -> Result<()> {
        let problem = if (self.window, &self.targets) != (own.window, &own.targets) {
            format!("is for a window of {} and the targets {:?}", self.window, self.targets)
        } else if self.description != own.description {
            format!("is described as `{}`", self.description)
        } else if reads_history && self.values.len() < self.seen {
            "lacks the history that this estimator reads".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Other(format!(
            "the saved state {problem}; resume it with the forecaster that saved it"
        )))
    }
}

/// Numbers are texts here, so that they come back to the bit through any format and parser, and a
/// missing signal can be NaN. Every field has a default, so that a newer state is refused for its
/// version and not for its fields.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    version: u32,
    description: String,
    window: usize,
    refit: usize,
    targets: Vec<(String, String)>,
    seen: usize,
    values: Vec<String>,
    signals: Vec<(String, Vec<String>)>,
    checksum: String,
}

impl Saved {
    /// FNV-1a of all other fields, each ended by a zero byte. It finds damage, not forgery.
    fn computed_checksum(&self) -> String {
        let counts =
            [self.version as usize, self.window, self.refit, self.seen].map(|n| n.to_string());
        let targets = self.targets.iter().flat_map(|(name, alpha)| [name, alpha]);
        let signals =
            self.signals.iter().flat_map(|(name, values)| [name].into_iter().chain(values));
        let texts = counts
            .iter()
            .chain([&self.description])
            .chain(targets)
            .chain(&self.values)
            .chain(signals);
        let bytes = texts.flat_map(|text| text.bytes().chain([0]));
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, mix))
    }

    /// `None` if it is damaged.
    fn parse(self) -> Option<OnlineState> {
        if self.checksum != self.computed_checksum() || self.window == 0 || self.refit == 0 {
            return None;
        }
        let numbers = |texts: &[String]| {
            texts.iter().map(|text| text.parse().ok()).collect::<Option<Vec<f64>>>()
        };
        let targets =
            self.targets.into_iter().map(|(name, alpha)| Some((name, alpha.parse().ok()?)));
        let signals = self.signals.into_iter().map(|(name, texts)| Some((name, numbers(&texts)?)));
        let state = OnlineState {
            description: self.description,
            window: self.window,
            refit: self.refit,
            targets: targets.collect::<Option<_>>()?,
            seen: self.seen,
            values: numbers(&self.values)?,
            signals: signals.collect::<Option<_>>()?,
        };
        let is_whole = (state.values_needed()..=state.seen).contains(&state.values.len())
            && state.seen <= isize::MAX as usize
            && state.values.iter().all(|value| value.is_finite())
            && state.signals.iter().all(|(_, values)| values.len() == state.values.len());
        is_whole.then_some(state)
    }
}

impl From<OnlineState> for Saved {
    fn from(state: OnlineState) -> Self {
        let texts = |numbers: &[f64]| numbers.iter().map(|number| format!("{number:?}")).collect();
        let saved = Self {
            version: VERSION,
            description: state.description,
            window: state.window,
            refit: state.refit,
            targets: state
                .targets
                .into_iter()
                .map(|(name, alpha)| (name, format!("{alpha:?}")))
                .collect(),
            seen: state.seen,
            values: texts(&state.values),
            signals: state
                .signals
                .into_iter()
                .map(|(name, values)| (name, texts(&values)))
                .collect(),
            checksum: String::new(),
        };
        Self { checksum: saved.computed_checksum(), ..saved }
    }
}

impl TryFrom<Saved> for OnlineState {
    type Error = Error;

    fn try_from(saved: Saved) -> Result<Self> {
        if saved.version > VERSION {
            return Err(Error::Other(format!(
                "the saved state has version {}, and this release reads up to {VERSION}; upgrade it",
                saved.version
            )));
        }
        let damaged =
            "the saved state is damaged; start a new forecaster, and give it the last window";
        saved.parse().ok_or_else(|| Error::Other(damaged.into()))
    }
}
