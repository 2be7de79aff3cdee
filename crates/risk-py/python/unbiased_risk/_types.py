"""The types of arguments, and of the plain data that crosses into Rust."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

# pandas and Polars are optional, so their types cannot be named.
Data: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]
Share: TypeAlias = float | str
Shares: TypeAlias = Share | Sequence[Share]
Day: TypeAlias = str | datetime.date | np.datetime64
Kind: TypeAlias = Literal["prices", "returns", "pnl", "losses"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Library: TypeAlias = Literal["pandas", "polars"]
Estimator: TypeAlias = Callable[[Floats, float], float | Sequence[float] | Floats]
Methods: TypeAlias = str | Estimator | Sequence[str | Estimator]
Estimators: TypeAlias = Mapping[str, Estimator]
Names: TypeAlias = str | int | Sequence[str | int]
Codes: TypeAlias = str | float | Sequence[str | float]

FORECASTS = ("var", "es", "sigma", "pit", "evar")


class Client(Protocol):
    """What is used of a `distributed.Client`."""

    def submit(self, func: Any, *args: Any, **kwargs: Any) -> Any: ...
    def gather(self, futures: Any) -> Any: ...
    def cancel(self, futures: Any) -> Any: ...


class Reading(TypedDict):
    """A series of P&L. Arrays are little-endian `float64` and `datetime64[D]`, empty if absent."""

    name: str
    kind: str
    values: bytes
    dates: bytes
    warnings: list[str]


class Portfolio(TypedDict):
    name: str
    holdings: list[tuple[Reading, float]]


class Unreadable(TypedDict):
    name: str
    problem: str


Part: TypeAlias = Reading | Portfolio | Unreadable


class Own(TypedDict):
    """The user's forecasts. `columns` holds the P&L, then those of `FORECASTS`."""

    series: str
    model: str
    alpha: float
    dates: bytes
    columns: list[bytes]
    status: list[str]


class Days(TypedDict):
    """Our forecasts, laid out like `Own`, with the status in runs."""

    series: str
    method: str
    alpha: float
    dates: bytes
    columns: list[bytes]
    status: list[tuple[str, int]]
