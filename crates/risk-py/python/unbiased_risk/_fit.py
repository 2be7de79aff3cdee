"""One method, fitted once."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _index, _native
from ._cells import is_a, text
from ._columns import columns_of
from ._input import Input, take_input
from ._job import command, warn
from ._options import encode
from ._progress import Progress
from ._result import aligned, printable
from ._types import Codes, Data, DateOrder, Day, Floats, Kind, Texts, Weights
from ._wording import in_keywords, own_texts

UNTRACED = (
    "the fitted values cannot be traced to their rows, so conditional_volatility and std_resid are "
    "numbered from 0; give dates, or one series with NaN for its missing values"
)


def _run(source: Input, options: Mapping[str, Any]) -> tuple[dict[str, Any], _native.Output]:
    """The engine's fit, and how its series was read."""
    work, provenance, _ = source.read(options)
    with Progress() as progress:
        found, inspected = _native.fit(encode(options), work, progress.show)
    provenance.stamp(inspected)
    return json.loads(found), inspected


def _dates(found: Mapping[str, Any]) -> NDArray[np.datetime64] | None:
    if found["times"]:
        moments = zip(found["dates"], found["times"], strict=True)
        return np.array([f"{date}T{time}" for date, time in moments], "M8[ns]")
    return np.array(found["dates"], "M8[D]") if found["dates"] else None


def _labels(data: Data, weights: object, found: Mapping[str, Any], reading: _native.Output) -> Any:
    """The pandas index of the fitted values, or None if their rows cannot be found."""
    if (dates := _dates(found)) is not None:
        return _index.of_dates(data, dates)
    [inspected] = json.loads(reading.json())["results"]
    names = [text(name) for name in weights] if isinstance(weights, Mapping) else [found["series"]]
    return _index.of_undated(data, names, inspected, len(found["pnl"]))


class Fit:
    """What `fit` found. It pickles. A figure that is None has its reason in `unavailable`."""

    def __init__(self, found: dict[str, Any], index: Any) -> None:
        self._found, self._index = found, index

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, in the units of the data.

        Those of a model behind a filter, such as the `threshold` of "gjr+gpd", are in the units of
        `std_resid`.
        """
        return {one["name"]: one["value"] for one in self._found["parameters"]}

    @property
    def std_errors(self) -> dict[str, float | None]:
        """The robust (sandwich) standard error of each parameter.

        Filters and tails have them, and so has a normal, t or skewed t law that stands alone or is
        fitted with the filter. A parameter on a limit has none.
        """
        errors = {one["name"]: one["standard_error"] for one in self._found["parameters"]}
        return {name: both["robust"] if both else None for name, both in errors.items()}

    @property
    def log_likelihood(self) -> float | None:
        """The log-likelihood that the filter maximised; else that of the model."""
        value: float | None = self._found["log_likelihood"]
        return value

    @property
    def aic(self) -> float | None:
        """Akaike's criterion for that likelihood. Lower is better.

        A plain tail has none, since its likelihood covers only the losses over its threshold.
        """
        value: float | None = self._found["aic"]
        return value

    @property
    def conditional_volatility(self) -> Data:
        """The volatility of each value, given those before it.

        It is a series with the data's index for pandas data, and else an array, oldest first.
        """
        return self._daily("conditional_volatility")

    @property
    def std_resid(self) -> Data:
        """Each value less its conditional mean, over `conditional_volatility`, in the same form."""
        return self._daily("std_resid")

    @property
    def unavailable(self) -> dict[str, str]:
        """Why each missing figure is missing, under keys such as "aic" or "std_errors.alpha"."""
        reasons = self._found["unavailable"].items()
        return {field: in_keywords(why["message"]) for field, why in reasons}

    @property
    def warnings(self) -> list[str]:
        """What was dropped or is doubtful."""
        return [
            in_keywords(said, own_texts(self._found["series"])) for said in self._found["warnings"]
        ]

    def _daily(self, name: str) -> Data:
        if name in self.unavailable:
            return None
        values = np.array(self._found[name])
        if self._index is None:
            return values
        return sys.modules["pandas"].Series(values, self._index, name=name)

    @command
    def forecast_variance(self, horizon: int = 1, *, seed: int | None = None) -> Floats:
        """The expected variance of the shock in each of the next periods.

        Args:
            horizon: The number of periods, up to 1,000.
            seed: EWMA, GARCH and GJR have a closed form. Other filters are simulated on 50,000
                paths from this seed, 1 by default.

        Raises:
            ValueError: If the method has no filter, or the horizon is out of range.
        """
        # A fit is repeatable, so the values and the method stand for the fitted filter.
        values = columns_of({"series": np.array(self._found["pnl"])})
        options = {"method": self._found["resolved_method"], "horizon": horizon, "seed": seed}
        found, reasons = self._found, self._found["unavailable"]
        if "forecast_variance" not in reasons:
            found, _ = _run(Input(values, {"kind": "pnl"}, None), options)
        if reason := found["unavailable"].get("forecast_variance"):
            raise ValueError(f"no variance forecast: {reason['message']}")
        return np.array(found["forecast_variance"])

    def __repr__(self) -> str:
        found = self._found
        lines = [
            f"Fit of {found['resolved_method']} to {len(found['pnl'])} values of {found['series']}"
        ]
        lines += found["notes"]
        table = {"parameter": self.params, "value": self.params.values()}
        lines += aligned({**table, "std_error": self.std_errors.values()})
        figures = {"log_likelihood": self.log_likelihood, "aic": self.aic}
        lines += [f"{name} {value:.3f}" for name, value in figures.items() if value is not None]
        fields_by_reason: dict[str, list[str]] = {}
        for field, reason in self.unavailable.items():
            fields_by_reason.setdefault(reason, []).append(field)
        lines += [f"no {', '.join(fields)}: {why}" for why, fields in fields_by_reason.items()]
        return "\n".join(map(printable, [*lines, *self.warnings]))


@command
def fit(
    data: Data,
    method: str | None = None,
    *,
    window: int | None = None,
    range: bool = False,
    realised: Data | None = None,
    implied: Data | None = None,
    kind: Kind | None = None,
    column: str | int | None = None,
    weights: Weights | None = None,
    from_: Day | None = None,
    to: Day | None = None,
    date_column: str | None = None,
    date_order: DateOrder | None = None,
    missing: Codes | None = None,
    percent: bool = False,
    split: Texts | None = None,
    accept: Texts | None = None,
) -> Fit:
    """Fits one method to one series, for its parameters, likelihood and volatility.

    Prices and log returns become simple returns; `kind="returns"` fits the values as they are.
    A GARCH fit starts cold here, while that of `estimate` goes on from earlier days. They agree
    within the solver's tolerance, unless they find different maxima.

    The arguments that are not listed are those of `estimate`.

    Args:
        method: One name, such as "gjr+student-t"; by default "gjr+gpd".
        window: Fit only so many of the last values. By default all are fitted.

    Raises:
        ValueError: If an option or the data is wrong, the method has no parameters, or its filter
            does not converge.
    """
    options = dict(locals())
    if callable(method):
        raise TypeError("a callable shows no parameters, so fit takes the name of a method")
    found, reading = _run(take_input(columns_of(data), options), options)
    found["notes"] = reading.notes()
    found["warnings"] = list(dict.fromkeys([*reading.warnings(), *found["warnings"]]))
    index = None
    if is_a(data, "pandas", "Series", "DataFrame"):
        index = _labels(data, weights, found, reading)
        if index is None:
            index = sys.modules["pandas"].RangeIndex(len(found["pnl"]))
            found["warnings"].append(UNTRACED)
    warn(found["warnings"], own_texts(found["series"]))
    return Fit(found, index)
