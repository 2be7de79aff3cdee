//! A live forecaster for a method by name, of a series or of a book.

use std::mem::take;

use jiff::civil::DateTime;
use risk_book::{Book, Scenarios, Shock};
use risk_measures::{Exposure, Forecast, Forecaster, Note, OnlineState, TailProb};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

use crate::context::Context;
use crate::custom::CustomParts;
use crate::error::{Error, OrExplain, OrReason, Result, usage};
use crate::meter::Meter;
use crate::method::{DEFAULT_WINDOW, HorizonRequest, Method, MethodOptions, RECOMMENDED, Windows};
use crate::options::{Options, Share};
use crate::results::{INFINITE_ES, MeasureKey, NextForecast, Status, Unavailable, WHOLE};
use crate::signals;
use crate::targets::Measures;

const SUBJECT: &str = "a live forecaster";
/// Starts the name under which a holding's moves are kept, beside the signals.
const HOLDING: &str = "holding:";

/// What a live forecaster is about. By default that is one series whose values add up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LivePosition {
    /// For a book: the name of each asset that it may ever hold, with the P&L of a move by one. For
    /// returns that is the value held, or a weight.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holdings: Vec<(String, f64)>,
    /// Whether the values are simple returns as true fractions. They then compound over a horizon, and
    /// a long position loses no more than it is worth.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub compounded: bool,
}

impl LivePosition {
    fn exposure(&self) -> Exposure {
        let sizes = self.holdings.iter().map(|&(_, size)| size);
        Exposure::of(sizes.chain(self.holdings.is_empty().then_some(1.0)))
    }
}

/// Takes one row at a time, and gives the capital for the next, as `forecast` would.
///
/// It can be sent between threads. Serde writes it whole, as an [`OnlineState`] that holds its
/// options, and reads it back. One that uses parts of your own is read back by
/// [`Job::resume`](crate::Job::resume).
///
/// ```
/// use risk_engine::{Job, Online};
///
/// let options = serde_json::from_str(r#"{"method": "historical", "level": "75%", "window": 3}"#)?;
/// let mut live = Job::new(options)?.online()?;
/// live.extend(&[-2.0, 1.0])?;
/// assert!(live.next().is_empty());
///
/// let mut live: Online = serde_json::from_str(&serde_json::to_string(&live)?)?;
/// live.push(0.5)?;
/// assert_eq!(live.next()[0].var, Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Online {
    /// For a book its values are in multiples of [`Self::unit`], and the moves follow the signals.
    live: risk_measures::Online,
    /// The options with every default spelled out, so that a saved forecaster depends on none.
    settings: Map<String, Value>,
    position: LivePosition,
    measures: Measures,
    /// The option `value`, or 1.
    value: f64,
    method: Method,
    /// One that has observed nothing, for a method that forecasts a book from the moves of its holdings.
    forecaster: Forecaster<'static>,
    signals: usize,
    has_built_in_signals: bool,
}

/// Each plain field is the option of that name.
struct OnlineOptions {
    methods: MethodOptions,
    expectile: bool,
    window: Option<usize>,
    refit: Option<usize>,
    value: Option<f64>,
    horizon: Option<usize>,
    samples: Option<usize>,
}

impl OnlineOptions {
    fn take(given: &mut Options) -> Self {
        Self {
            methods: MethodOptions::take(given),
            expectile: take(&mut given.expectile),
            window: given.window.take(),
            refit: given.refit.take(),
            value: given.value.take(),
            horizon: given.horizon.take(),
            samples: given.samples.take(),
        }
    }
}

fn bad_data(error: risk_measures::Error) -> Error {
    Error::Data(error.to_string())
}

impl Online {
    pub(crate) fn new(context: &Context, position: LivePosition) -> Result<Self> {
        let (options, meter) = (context.take(SUBJECT, OnlineOptions::take)?, Meter::default());
        let horizon =
            HorizonRequest::for_many_windows(options.horizon, options.samples, context, &meter)?;
        let method = options
            .methods
            .only(SUBJECT, RECOMMENDED, context, &meter)?
            .over_horizon(horizon.as_ref())?;
        let window = options.window.unwrap_or(DEFAULT_WINDOW);
        let spelled_out = context.peek(|given| Options {
            method: vec![method.resolved.clone()],
            level: Vec::new(),
            alpha: context.alphas.iter().map(|alpha| Share::from(alpha.get())).collect(),
            window: Some(window),
            samples: horizon.as_ref().map(|horizon| horizon.paths),
            seed: Some(context.seed),
            threads: None,
            ..take(given)
        });

        let holdings: Vec<_> =
            position.holdings.iter().map(|(name, _)| format!("{HOLDING}{name}")).collect();
        let columns: Vec<_> =
            method.signals().into_iter().chain(holdings.iter().map(|name| &**name)).collect();
        let (measures, refit) = (context.measures(options.expectile), options.refit.unwrap_or(1));
        let forecaster =
            method.forecaster(Windows { refit, ..Windows::of(window) }, &measures.targets());
        let mut forecaster =
            forecaster.or_else(|error| usage(format!("--method {}: {error}", method.name)))?;
        if holdings.len() > 1 {
            forecaster = forecaster.with_short_memory();
        }
        let signals = columns.len() - holdings.len();
        let mut online = Self {
            forecaster: forecaster.fresh(),
            live: forecaster.with_signals(&columns).map_err(bad_data)?.into(),
            settings: spelled_out.given().collect(),
            position: LivePosition::default(),
            measures,
            value: options.value.unwrap_or(1.0),
            method: method.clone(),
            signals,
            has_built_in_signals: !options.methods.signals.is_empty(),
        };
        online.move_to(position).map(|()| online)
    }

    pub(crate) fn resume(saved: &OnlineState, custom: &CustomParts) -> Result<Self> {
        let invalid = |error| Error::Data(format!("the saved state has no valid options: {error}"));
        let mut settings: Map<_, _> = serde_json::from_str(saved.description()).map_err(invalid)?;
        let position =
            ["holdings", "compounded"].into_iter().filter_map(|key| settings.remove_entry(key));
        let position = serde_json::from_value(position.collect()).map_err(invalid)?;
        let mut context = Context::new(serde_json::from_value(settings.into()).map_err(invalid)?)?;
        context.custom = custom.clone();
        let fresh = Self::new(&context, position)?;
        let live =
            fresh.live.with_description(saved.description()).resume(saved).map_err(bad_data)?;
        Ok(Self { live, ..fresh })
    }

    /// The factor from the values that are kept to the P&L of a position.
    fn unit(&self, position: &LivePosition) -> f64 {
        self.method.sizing(true).unit(position.holdings.len() == 1, || position.exposure().gross())
    }

    /// The values to keep for these moves of each holding.
    fn revalued(&self, position: &LivePosition, moves: &[&[f64]]) -> Result<Vec<f64>> {
        for ((name, size), moves) in position.holdings.iter().zip(moves) {
            if !size.is_finite() || moves.iter().any(|one| !one.is_finite()) {
                return Err(Error::Data(format!(
                    "{name} needs a finite amount, and a finite move in each row; give 0 for a day \
                     on which its market was closed"
                )));
            }
        }
        if moves.iter().all(|moves| moves.is_empty()) {
            return Ok(Vec::new());
        }
        let moves: Vec<_> = moves.iter().map(|moves| moves.to_vec()).collect();
        let unit = self.unit(position);
        let amounts: Vec<_> = position.holdings.iter().map(|(_, size)| vec![size / unit]).collect();
        let book = Book::linear(Shock::Absolute, &moves, &amounts).map_err(bad_data)?;
        book.revalued(0, &Scenarios::historical(book.market(), 0..usize::MAX)).map_err(bad_data)
    }

    /// Takes on a position with the same assets, and revalues the rows that are kept.
    fn move_to(&mut self, position: LivePosition) -> Result<()> {
        let moves: Vec<_> =
            self.live.signals().skip(self.signals).map(|(_, moves)| moves).collect();
        let values = if moves.is_empty() {
            self.live.values().to_vec()
        } else {
            self.revalued(&position, &moves)?
        };
        let exposure = position.compounded.then(|| position.exposure().per(self.unit(&position)));
        self.live.revalue(values, exposure).map_err(bad_data)?;

        let mut description = self.settings.clone();
        if let Ok(Value::Object(of_position)) = serde_json::to_value(&position) {
            description.extend(of_position);
        }
        self.live.describe(&Value::from(description).to_string());
        self.position = position;
        Ok(())
    }

    /// Changes the amounts of a book, and revalues its past at them. An asset that is not named keeps its amount.
    ///
    /// # Errors
    /// If a name is not one of the book's, or an amount is not finite. It then stays as it was.
    pub fn hold(&mut self, amounts: &[(impl AsRef<str>, f64)]) -> Result<()> {
        let mut position = self.position.clone();
        for (name, amount) in amounts.iter().map(|(name, amount)| (name.as_ref(), amount)) {
            let Some(held) = position.holdings.iter_mut().find(|(other, _)| other == name) else {
                return Err(Error::Data(format!(
                    "this forecaster has no moves of {name}; make one that names it from the start, \
                     with an amount of 0"
                )));
            };
            held.1 = *amount;
        }
        self.move_to(position)
    }

    /// Takes the next value of a series' P&L, profits positive.
    ///
    /// # Errors
    /// As [`Self::take`].
    pub fn push(&mut self, pnl: f64) -> Result<()> {
        self.extend(&[pnl])
    }

    /// Takes several values, and makes only the forecast that follows the last.
    ///
    /// # Errors
    /// As [`Self::take`].
    pub fn extend(&mut self, pnl: &[f64]) -> Result<()> {
        self.take(&[], &[pnl], &[])
    }

    /// Takes the next value with its signals, in the order in which the filter names them.
    ///
    /// # Errors
    /// As [`Self::take`].
    pub fn push_with_signals(&mut self, pnl: f64, signals: &[f64]) -> Result<()> {
        self.take(&[], &[&[pnl]], &signals.chunks(1).collect::<Vec<_>>())
    }

    /// Takes several rows: a date for each or for none; the one column of a series, or the moves of each
    /// holding of a book; and a column for each signal or for none. The built-in signals come in the
    /// order range, realised, implied.
    ///
    /// # Errors
    /// If the columns do not fit, a value is not finite, a built-in signal is negative, or a date is not
    /// later than the [last](Self::last_date). None of the rows is then taken.
    pub fn take(
        &mut self,
        dates: &[DateTime],
        columns: &[&[f64]],
        signals: &[&[f64]],
    ) -> Result<()> {
        let wanted = self.position.holdings.len().max(1);
        if columns.len() != wanted {
            let given = columns.len();
            return Err(Error::Data(format!(
                "the forecaster takes {wanted} values in each row, got {given}; give one for each holding"
            )));
        } else if self.has_built_in_signals
            && signals.iter().copied().flatten().any(|&value| value < 0.0)
        {
            let message = "a range, a variance or a volatility cannot be negative; give NaN for a missing one";
            return Err(Error::Data(message.into()));
        } else if self.position.holdings.is_empty() {
            return self.live.take(dates, columns[0], signals).map_err(bad_data);
        }
        let pnl = self.revalued(&self.position, columns)?;
        let missing = vec![f64::NAN; pnl.len()];
        let signals = if signals.is_empty() { &vec![&missing[..]; self.signals] } else { signals };
        self.live.take(dates, &pnl, &[signals, columns].concat()).map_err(bad_data)
    }

    /// The number of rows that it has taken.
    pub const fn observations(&self) -> usize {
        self.live.observations()
    }

    /// The date of the last row that came with one.
    pub const fn last_date(&self) -> Option<DateTime> {
        self.live.last_date()
    }

    /// What it is about, with the amounts that a book now holds.
    pub const fn position(&self) -> &LivePosition {
        &self.position
    }

    /// The forecast for the next period at each level; none until the first window is full.
    pub fn next(&self) -> Vec<NextForecast> {
        let Some(forecast) = self.live.forecast() else { return Vec::new() };
        let of_book = self.forecast_of_book();
        let forecast = of_book.as_ref().map_or(forecast.clone().map(Some), |own| {
            own.as_ref().map(Option::as_ref).map_err(Clone::clone)
        });
        let at_level = |&alpha: &TailProb| {
            let mut next = NextForecast { alpha: Some(alpha.get()), ..NextForecast::default() };
            if self.position.exposure().gross() == 0.0 || matches!(forecast, Ok(None)) {
                self.measures.keys().for_each(|measure| next.set_capital(measure, Some(0.0)));
                return NextForecast { status: Status::Ok, ..next };
            }
            let filled = forecast.clone().map_err(Unavailable::failed);
            let filled = filled.and_then(|forecast| {
                forecast.map_or(Ok(()), |own| self.fill(&mut next, own, alpha))
            });
            filled.or_explain(&mut next.unavailable, WHOLE);
            next
        };
        self.measures.alphas.iter().map(at_level).collect()
    }

    /// The forecast of a method that filters each of several holdings, which is `Ok(None)` for a perfect hedge.
    fn forecast_of_book(&self) -> Option<risk_measures::Result<Option<Forecast>>> {
        let amounts: Vec<_> = self.position.holdings.iter().map(|&(_, size)| vec![size]).collect();
        let held = amounts.iter().filter(|amount| amount[0] != 0.0).count();
        (held > 1 && self.method.filters_factors()).then(|| {
            let moves: Vec<_> =
                self.live.signals().skip(self.signals).map(|(_, moves)| moves.to_vec()).collect();
            let shock = if self.position.compounded { Shock::Relative } else { Shock::Absolute };
            let book = Book::linear(shock, &moves, &amounts)?;
            let made = self
                .method
                .on_book(&book, &self.forecaster, true)?
                .forecast(book.market().steps())?;
            Ok(made.map(|made| made.forecast))
        })
    }

    fn fill(&self, next: &mut NextForecast, forecast: &Forecast, alpha: TailProb) -> OrReason<()> {
        forecast.check_level(alpha).map_err(Unavailable::failed)?;
        let (estimate, exposure) = (forecast.estimate(), self.position.exposure());
        let is_bounded = self.position.compounded;
        let most = if is_bounded { exposure.greatest_loss() * self.value } else { f64::INFINITY };
        let unit = self.unit(&self.position);
        for capital in estimate.capitals().filter(|capital| capital.target.alpha == alpha) {
            let measure = MeasureKey::of(capital.target);
            let amount = Some(capital.value * unit * self.value).filter(|a| a.is_finite());
            let amount = amount
                .map(|amount| amount.min(most))
                .ok_or_else(|| Unavailable::infinite(INFINITE_ES));
            let amount = amount.or_explain(&mut next.unavailable, &measure.field());
            next.set_capital(measure, amount);
        }
        next.status = match (next.var, next.es) {
            (None, _) => Status::Gap,
            _ if estimate.notes().any(|note| note == Note::Fallback) => Status::Fallback,
            (_, None) => Status::InfiniteEs,
            _ => Status::Ok,
        };
        next.notes = estimate.notes().map(|note| note.to_string()).collect();
        let is_missing = |(name, column): &(&str, &[f64])| {
            column.last().is_some_and(|&value| signals::is_missing(name, value))
        };
        next.notes.extend(
            self.live.signals().filter(is_missing).map(|(name, _)| signals::missing_caution(name)),
        );
        if next.var.is_some_and(|var| var < 0.0) {
            next.notes
                .push("the capital is negative; push P&L or returns, not prices or losses".into());
        }
        Ok(())
    }
}

impl std::fmt::Debug for Online {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Online")
            .field("live", &self.live)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

impl Serialize for Online {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.live.state().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Online {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = OnlineState::deserialize(deserializer)?;
        Self::resume(&saved, &CustomParts::default()).map_err(serde::de::Error::custom)
    }
}
