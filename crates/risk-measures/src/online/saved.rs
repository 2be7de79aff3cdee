//! The versioned form in which serde writes the state of a live forecaster.
//!
//! A release reads all earlier versions and refuses a later one. `tests/data/online-v1.json` of
//! this crate is an example, and must always open. Floats are written as text, such as `"0.05"`,
//! so that they come back to the bit through any parser. The fields of version 2 are:
//!
//! - `version`: the version of the format. Version 1 lacks `last_date`.
//! - `description`: a text that names the estimator. The engine puts its options here.
//! - `window`: the number of values that each forecast sees.
//! - `refit`: the steps between fits, which the resuming forecaster takes over.
//! - `targets`: pairs of measure and `alpha`, such as `["var", "0.05"]` or `["own:NAME", "0.05"]`.
//! - `seen`: the number of values taken so far, which decides when the next fit is due.
//! - `values`: the values since the start of the last fit's window, oldest first.
//! - `signals`: pairs of a name and a list with a number for each of `values`, `"NaN"` if missing.
//! - `last_date`: the date and time of the last row that came with one, or null.
//! - `checksum`: a 64-bit FNV-1a hash of the other fields, as 16 hexadecimal digits.
//!
//! The resuming forecaster must have the same `description`, `window` and `targets`. No fit is
//! saved, since it repeats the last one. GARCH therefore keeps the values of its whole block of
//! warm-started fits, and an estimator that reads its history keeps all values. A book keeps each
//! holding's moves in `signals`. A state that does not match its checksum is refused.

use serde::{Deserialize, Serialize};

use super::OnlineState;
use super::state::date_text;
use crate::forecaster::Rows;
use crate::{Error, Result};

/// The version of the saved form. Raise it with any change, and keep reading the earlier ones.
/// Version 1 has no `last_date`.
const VERSION: u32 = 2;

/// The fields of an [`OnlineState`], with a version and a checksum.
///
/// Floats are texts here, so that they come back to the bit through any format and parser, and a
/// missing signal can be NaN. Every field has a default, so that a newer state is refused for its
/// version and not for its fields.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Saved {
    version: u32,
    description: String,
    window: usize,
    refit: usize,
    targets: Vec<(String, String)>,
    seen: usize,
    values: Vec<String>,
    signals: Vec<(String, Vec<String>)>,
    last_date: Option<String>,
    checksum: String,
}

impl Saved {
    /// The 64-bit FNV-1a hash of the other fields as texts, each ended by a zero byte.
    /// It finds damage, not forgery.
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
            .chain(signals)
            .chain(&self.last_date);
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
            rows: Rows {
                seen: self.seen,
                values: numbers(&self.values)?,
                signals: signals.collect::<Option<_>>()?,
            },
            last_date: self.last_date.map(|text| text.parse()).transpose().ok()?,
        };
        let Rows { seen, values, signals } = &state.rows;
        let is_whole = (state.values_needed()..=*seen).contains(&values.len())
            && *seen <= isize::MAX as usize
            && values.iter().all(|value| value.is_finite())
            && signals.iter().all(|(_, column)| column.len() == values.len());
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
            seen: state.rows.seen,
            values: texts(&state.rows.values),
            signals: state
                .rows
                .signals
                .into_iter()
                .map(|(name, values)| (name, texts(&values)))
                .collect(),
            last_date: state.last_date.map(date_text),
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
                "the saved state has version {}, and this release reads up to {VERSION}; \
                 resume it with a later release",
                saved.version
            )));
        }
        let damaged =
            "the saved state is damaged; start a new forecaster, and give it the last window";
        saved.parse().ok_or_else(|| Error::Other(damaged.into()))
    }
}
