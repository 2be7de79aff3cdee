"""A live forecaster."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np

from . import _native
from ._cells import cells, is_a, is_number
from ._job import command, warn
from ._options import encode
from ._types import Data, Share

# In the order in which the engine takes them.
SIGNALS = ("range", "realised", "implied")


def _doubles(data: Data) -> bytes:
    values = cells(data)
    if isinstance(values, list):
        raise TypeError("extend takes numbers; convert the values first")
    if isinstance(values, tuple):
        return np.frombuffer(values[0], "<f4").astype("<f8").tobytes()
    return values


class Online:
    """Takes one value of P&L at a time, and gives the capital for the next, as `forecast` would.

    The values are returns or P&L, profits positive, and never prices. It pickles.

    Args:
        method: One name, such as "ewma+normal"; by default the recommended method.
        level: The confidence level; 99% by default.
        alpha: The same as a tail probability.
        window: The values that each forecast sees; 500 by default.
        expanding: Let each forecast see all earlier values; `window` is then the least number.
        refit: Fit once the window is full, and then every so many values.
        range: Let the filters read each day's true range, which `push` then takes: the log of the
            higher of the high and the last close, over the lower of the low and the last close.
        realised: Let them read a realised variance, in any unit.
        implied: Let them read an implied volatility, in any unit.
        value: The value of the position, which turns returns into money.
        resamples: The samples of `correction=bootstrap`.
        seed: The seed of that bootstrap.

    Raises:
        ValueError: If an option is wrong, or the method cannot reach the level with this window.
    """

    @command
    def __init__(
        self,
        method: str | None = None,
        *,
        level: Share | None = None,
        alpha: Share | None = None,
        window: int | None = None,
        expanding: bool = False,
        refit: int | None = None,
        range: bool = False,
        realised: bool = False,
        implied: bool = False,
        value: float | None = None,
        resamples: int | None = None,
        seed: int | None = None,
    ) -> None:
        options = {name: given for name, given in locals().items() if name != "self"}
        if callable(method):
            raise TypeError("a callable cannot be saved, so Online takes the name of a method")
        if level is None and alpha is None:
            options["alpha"] = 0.01
        # The commands name a signal's column; here there is none to name.
        options |= {name: name if options[name] else None for name in ("realised", "implied")}
        self._adopt(_native.Online(encode(options)))

    def _adopt(self, native: _native.Online) -> None:
        # The saved state describes the forecaster by its options, with their defaults spelled out.
        settings = json.loads(json.loads(native.to_json())["description"])
        if len(settings["alpha"]) != 1:
            raise ValueError("a live forecaster has one level; make one for each")
        self._native, self._settings = native, settings
        self._read_forecast()

    def _read_forecast(self) -> None:
        self._observations, forecasts = self._native.next()
        self._forecast: dict[str, Any] = next(iter(json.loads(forecasts)), {})

    @property
    def var(self) -> float | None:
        """The VaR for the next value. None until the window is full, and in a gap."""
        return self._forecast.get("var")

    @property
    def es(self) -> float | None:
        """The ES for the next value. None like `var`, and where it is infinite."""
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
    def warnings(self) -> list[str]:
        """Why `var` or `es` is missing although the window is full, and any other caution."""
        return [*self._missing(), *self._forecast.get("notes", [])]

    def _missing(self) -> list[str]:
        labels = {"result": "forecast", "var": "VaR", "es": "ES"}
        reasons = self._forecast.get("unavailable", {}).items()
        return [f"no {labels.get(field, field)}: {why['message']}" for field, why in reasons]

    def push(
        self,
        pnl: float,
        *,
        range: float | None = None,
        realised: float | None = None,
        implied: float | None = None,
    ) -> None:
        """Takes the next value, with that day's signals. One that is left out counts as missing.

        A `RiskWarning` is issued each time that a figure is missing, and when another caution
        first applies.

        Raises:
            ValueError: If the value is not finite. The forecaster then stays as it was.
        """
        if not is_number(pnl):
            raise TypeError(f"push takes one number, and extend several; got {type(pnl).__name__}")
        signals = [None if one is None else _doubles([one]) for one in (range, realised, implied)]
        self._take(np.array([pnl], "<f8").tobytes(), signals)

    def extend(
        self,
        pnl: Data,
        *,
        range: Data | None = None,
        realised: Data | None = None,
        implied: Data | None = None,
    ) -> None:
        """Takes several values, oldest first, and makes only the forecast that follows the last.

        Signals are matched to the values by position.

        Raises:
            ValueError: If a value is missing or not finite. None of them is then taken.
        """
        is_dated = is_a(getattr(pnl, "index", None), "pandas", "DatetimeIndex", "PeriodIndex")
        if is_dated and not pnl.index.is_monotonic_increasing:
            raise ValueError("the values must come oldest first; call sort_index() on them")
        signals = [None if one is None else _doubles(one) for one in (range, realised, implied)]
        self._take(_doubles(pnl), signals)

    def _take(self, values: bytes, signals: list[bytes | None]) -> None:
        """`signals` holds a column or None for each of `SIGNALS`."""
        columns = []
        for name, column in zip(SIGNALS, signals, strict=True):
            if name in self._settings:
                missing = np.full(len(values) // 8, np.nan, "<f8").tobytes()
                columns.append(missing if column is None else column)
            elif column is not None:
                raise ValueError(f"this forecaster reads no {name}; make it with {name}=True")
        [method], known_notes = self._settings["method"], self._forecast.get("notes", [])
        self._native.extend(values, columns, "correction=bootstrap" in method)
        self._read_forecast()
        warn(self._after_value([said for said in self.warnings if said not in known_notes]))

    def _after_value(self, cautions: list[str]) -> list[str]:
        return [f"after value {self.observations}: {caution}" for caution in cautions]

    def to_json(self) -> str:
        """The whole state, with a version and a checksum. No digit of a value is lost."""
        return self._native.to_json()

    @classmethod
    @command
    def from_json(cls, text: str) -> Self:
        """Goes on from `to_json()`, with the same forecasts as a run that was never broken.

        Raises:
            ValueError: If the state is damaged, or comes from a newer release.
        """
        live = cls.__new__(cls)
        live._adopt(_native.Online.from_json(text))
        warn(live._after_value(live._missing()))
        return live

    def __reduce__(self) -> tuple[Callable[[str], Self], tuple[str]]:
        return type(self).from_json, (self.to_json(),)

    def __repr__(self) -> str:
        [method], [alpha] = self._settings["method"], self._settings["alpha"]
        window = self._settings["window"]
        lines = [f"Online {method}, alpha {alpha}, window {window}"]
        if self.status is None:
            lines.append(f"{self.observations} of the first {window} values")
        else:
            var, es = ("-" if x is None else _native.amount(x) for x in (self.var, self.es))
            lines.append(f"after {self.observations} values: var {var}, es {es}")
        return "\n".join([*lines, *self.warnings])
