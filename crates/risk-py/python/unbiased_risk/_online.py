"""A live forecaster."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, Self

import numpy as np

from . import _native
from ._cells import is_number
from ._estimators import LiveEstimator, name_callables
from ._job import command, warn
from ._options import encode
from ._rows import check_same_rows, doubles, iso_dates, of_holdings, own_dates, row_date
from ._types import Data, Estimator, Share
from ._wording import in_keywords

# In the order in which the engine takes them.
SIGNALS = ("range", "realised", "implied")
FIGURES = ("var", "es")


class Online:
    """Takes one row at a time, and gives the capital for the next, as `forecast` would.

    The values are returns or P&L, profits positive, and never prices. It pickles.

    A date counts in its own local time, so keep to one time zone and one form. If a window cannot
    be fitted, `status` is "gap" and the next value is taken as usual. An exception from a callable
    leaves the forecaster as it was. A book remembers at least 512 days before its window.

    Args:
        method: One name, such as "ewma+normal", or a callable; by default the recommended method.
        estimators: Callables by the names that `method` gives them, as in "ewma+mine".
        level: The confidence level, or several; 99% by default.
        alpha: The same as a tail probability.
        window: The values that each forecast sees; 500 by default.
        expanding: Let each forecast see all earlier values; `window` is then the least number.
        refit: Fit once the window is full, and then every so many values.
        horizon: The days that each capital is for.
        samples: The paths of that horizon.
        weights: Makes it a book: each asset that it may ever hold, with its weight or the value
            held. Each row is then the return of each asset.
        compounded: Whether the values are simple returns as true fractions. They then compound
            over a horizon, and a long position loses no more than it is worth.
        range: Let the filters read each day's true range, which `push` then takes: the log of the
            higher of the high and the last close, over the lower of the low and the last close.
        realised: Let them read a realised variance, in any unit.
        implied: Let them read an implied volatility, in any unit.
        value: The value of the position, which turns returns into money.
        resamples: The samples of `correction=bootstrap`.
        seed: The seed of that bootstrap, and of the paths.

    Raises:
        ValueError: If an option is wrong, or the method cannot reach the level with this window.
    """

    @command
    def __init__(
        self,
        method: str | Estimator | None = None,
        *,
        estimators: Mapping[str, Estimator] | None = None,
        level: Share | Sequence[Share] | None = None,
        alpha: Share | Sequence[Share] | None = None,
        window: int | None = None,
        expanding: bool = False,
        refit: int | None = None,
        horizon: int | None = None,
        samples: int | None = None,
        weights: Mapping[str, float] | None = None,
        compounded: bool = False,
        range: bool = False,
        realised: bool = False,
        implied: bool = False,
        value: float | None = None,
        resamples: int | None = None,
        seed: int | None = None,
    ) -> None:
        options = {name: given for name, given in locals().items() if name != "self"}
        del options["weights"], options["compounded"]
        self._estimators = _live(name_callables(options))
        if level is None and alpha is None:
            options["alpha"] = 0.01
        # The commands name a signal's column; here there is none to name.
        options |= {name: name if options[name] else None for name in ("realised", "implied")}
        holdings = [] if weights is None else _amounts(weights)
        if weights is not None and not holdings:
            raise ValueError("weights names no holding; leave it out for one series")
        position = json.dumps({"holdings": holdings, "compounded": compounded})
        self._adopt(_native.Online(encode(options), position, self._callables()))

    def _callables(self) -> list[tuple[str, int, Any]]:
        return [(name, 2, one) for name, one in self._estimators.items()]

    def _adopt(self, native: _native.Online) -> None:
        # The saved state describes the forecaster by its options, with their defaults spelled out.
        self._settings = json.loads(json.loads(native.to_json())["description"])
        self._native = native
        self._read_forecast()

    def _read_forecast(self) -> None:
        self._observations, self._last_date, holdings, forecasts = self._native.next()
        self._weights = dict(holdings)
        self._forecasts: list[dict[str, Any]] = json.loads(forecasts)
        if any(one.gives_only_var for one in self._estimators.values()):
            self._forecasts = [forecast | {"es": None} for forecast in self._forecasts]
        self._forecast = next(iter(self._forecasts), {})
        self._native.check_callables()

    @property
    def forecasts(self) -> list[dict[str, Any]]:
        """The `alpha`, `var`, `es` and `status` of each level. Empty until the window is full."""
        fields = ("alpha", "var", "es", "status")
        return [{field: forecast[field] for field in fields} for forecast in self._forecasts]

    @property
    def var(self) -> float | None:
        """The next VaR, at the first level. None until the window is full, and in a gap."""
        return self._forecast.get("var")

    @property
    def es(self) -> float | None:
        """The next ES, at the first level. None like `var`, and where it is infinite."""
        return self._forecast.get("es")

    @property
    def status(self) -> Literal["ok", "fallback", "infinite_es", "gap"] | None:
        """How the forecast came about, as in `forecast`. None until the window is full."""
        return self._forecast.get("status")

    @property
    def observations(self) -> int:
        """The number of values taken."""
        return self._observations

    @property
    def last_date(self) -> dt.datetime | None:
        """The date of the last row that came with one. Each later date must lie after it."""
        return None if self._last_date is None else dt.datetime.fromisoformat(self._last_date)

    @property
    def weights(self) -> dict[str, float]:
        """What a book holds now; empty for a series."""
        return dict(self._weights)

    @property
    def warnings(self) -> list[str]:
        """Why `var` or `es` is missing although the window is full, and any other caution."""
        return [in_keywords(said) for said in (*self._missing(), *self._forecast.get("notes", []))]

    def _missing(self) -> list[str]:
        labels = {"result": "forecast", "var": "VaR", "es": "ES"}
        reasons = (pair for one in self._forecasts for pair in one.get("unavailable", {}).items())
        missing = (f"no {labels.get(field, field)}: {why['message']}" for field, why in reasons)
        return list(dict.fromkeys(missing))

    def push(
        self,
        pnl: float | Mapping[str, float],
        *,
        date: dt.date | str | None = None,
        range: float | None = None,
        realised: float | None = None,
        implied: float | None = None,
    ) -> None:
        """Takes the next value, or the move of each holding, with that day's date and signals.

        A signal that is left out counts as missing.

        A `RiskWarning` is issued each time that a figure is missing, and when another caution
        first applies.

        Raises:
            ValueError: If the value is not finite, or the date is not after `last_date`. The
                forecaster then stays as it was.
        """
        values = of_holdings(pnl, list(self._weights)) if self._weights else [pnl]
        for value in values:
            if not is_number(value):
                kind = type(value).__name__
                raise TypeError(f"push takes one number, and extend several; got {kind}")
        signals = [None if one is None else doubles([one]) for one in (range, realised, implied)]
        columns = [np.array([value], "<f8").tobytes() for value in values]
        date = row_date(pnl) if date is None else date
        self._take([] if date is None else [date], columns, signals)

    def extend(
        self,
        pnl: Data,
        *,
        dates: Iterable[dt.date | str] | None = None,
        range: Data | None = None,
        realised: Data | None = None,
        implied: Data | None = None,
    ) -> None:
        """Takes several values, oldest first, and makes only the forecast that follows the last.

        A book takes a frame or a dict, with a column for each holding. `dates` are by default those
        of a pandas index, or of a column called date.
        They and the signals are matched to the values by position.

        Raises:
            ValueError: If a value is missing or not finite, or a date is not after the one before
                it. None of the rows is then taken.
        """
        columns = of_holdings(pnl, list(self._weights)) if self._weights else [pnl]
        signals = [None if one is None else doubles(one) for one in (range, realised, implied)]
        for name, signal in zip(SIGNALS, (range, realised, implied), strict=True):
            if signal is not None:
                check_same_rows(name, signal, pnl)
        dates = own_dates(pnl) if dates is None else dates
        self._take(dates, [doubles(column) for column in columns], signals)

    def hold(self, weights: Mapping[str, float]) -> None:
        """Changes what a book holds, and revalues its past. An asset left out keeps its amount.

        Raises:
            ValueError: If a name was not among the first `weights`.
        """
        self._change(partial(self._native.hold, _amounts(weights)))

    def _take(self, dates: Iterable[Any], values: list[bytes], signals: list[bytes | None]) -> None:
        """`signals` holds a column or None for each of `SIGNALS`."""
        columns = []
        for name, column in zip(SIGNALS, signals, strict=True):
            if name in self._settings:
                missing = np.full(len(values[0]) // 8, np.nan, "<f8").tobytes()
                columns.append(missing if column is None else column)
            elif column is not None:
                raise ValueError(f"this forecaster reads no {name}; make it with {name}=True")
        self._change(partial(self._native.take, iso_dates(dates), values, columns))

    def _change(self, change: Callable[[bool], None]) -> None:
        """`change` is told whether the forecast is a simulation, which needs threads."""
        [method], known_notes = self._settings["method"], self._forecast.get("notes", [])
        before = self.to_json() if self._estimators else None
        try:
            change("correction=bootstrap" in method or "samples" in self._settings)
            self._read_forecast()
        except BaseException:
            # A callable that raises must not use up the day.
            if before is not None and before != self.to_json():
                self._adopt(_native.Online.from_json(before, self._callables()))
            raise
        warn(self._after_value([said for said in self.warnings if said not in known_notes]))

    def _after_value(self, cautions: list[str]) -> list[str]:
        return [f"after value {self.observations}: {caution}" for caution in cautions]

    def to_json(self) -> str:
        """The whole state, with a version and a checksum. No digit of a value is lost."""
        return self._native.to_json()

    @classmethod
    @command
    def from_json(cls, text: str, estimators: Mapping[str, Estimator] | None = None) -> Self:
        """Goes on from `to_json()`, with the same forecasts as a run that was never broken.

        JSON cannot hold a callable, so give each again in `estimators`, by its name.

        Raises:
            ValueError: If the state is damaged, or comes from a newer release.
        """
        live = cls.__new__(cls)
        live._estimators = _live(estimators or {})
        try:
            native = _native.Online.from_json(text, live._callables())
        except ValueError as error:
            if "no model is called" in str(error):
                error.add_note('If it is a callable, give it again: estimators={"name": function}')
            raise
        live._adopt(native)
        warn(live._after_value(live._missing()))
        return live

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[str, dict[str, Estimator]]]:
        estimators = {name: one.function for name, one in self._estimators.items()}
        return type(self).from_json, (self.to_json(), estimators)

    def __repr__(self) -> str:
        [method], window = self._settings["method"], self._settings["window"]
        alphas = ", ".join(map(str, self._settings["alpha"]))
        lines = [f"Online {method}, alpha {alphas}, window {window}"]
        if self.status is None:
            lines.append(f"{self.observations} of the first {window} values")
        for forecast in self._forecasts:
            var, es = ("-" if x is None else _native.amount(x) for x in map(forecast.get, FIGURES))
            lines.append(f"after {self.observations} values: var {var}, es {es}")
        return "\n".join([*lines, *self.warnings])


def _live(estimators: Mapping[str, Estimator]) -> dict[str, LiveEstimator]:
    return {name: LiveEstimator(name, function) for name, function in estimators.items()}


def _amounts(weights: Mapping[str, float]) -> list[tuple[str, float]]:
    amounts = [(str(name), amount) for name, amount in weights.items()]
    for name, amount in amounts:
        if not is_number(amount) or not np.isfinite(amount):
            raise ValueError(f"the weight of {name} must be a finite number, got {amount!r}")
    return [(name, float(amount)) for name, amount in amounts]
