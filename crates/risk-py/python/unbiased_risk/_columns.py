"""From lists, arrays, series and frames to columns of numbers or text.

What the columns mean (dates, kinds, missing values) is decided in Rust, as for a file.
"""

import datetime
import numbers
import sys
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from ._types import Data, Library

Cells: TypeAlias = bytes | list[str]
Column: TypeAlias = tuple[list[str], Cells]


@dataclass
class Columns:
    """The columns of the user's data, and the levels of its index."""

    values: list[Column]
    index: list[Column] = field(default_factory=list)
    date_column: str | None = None
    library: Library | None = None


def is_a(value: object, library: Library, *classes: str) -> bool:
    """Whether the value has one of the classes, without importing their library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, c) for c in classes))


def text(value: object) -> str:
    """A cell or an option as text. A time counts for its local date."""
    if isinstance(value, datetime.date):
        return value.isoformat().partition("T")[0]
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[D]"))
    return "" if value is None else str(value)


def _is_absent(value: object) -> bool:
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def _is_number(value: object) -> bool:
    is_real = isinstance(value, numbers.Real | Decimal)
    return is_real and not isinstance(value, bool | np.timedelta64)


def _of_objects(items: list[Any]) -> Cells:
    if all(_is_absent(item) or _is_number(item) for item in items):
        floats = [np.nan if _is_absent(item) else float(item) for item in items]
        return np.array(floats, dtype="<f8").tobytes()
    return [text(item) for item in items]


def _of_pandas(values: Any) -> Cells:
    if is_a(values.dtype, "pandas", "PeriodDtype", "DatetimeTZDtype"):
        index = sys.modules["pandas"].Index(values)
        is_period = is_a(index, "pandas", "PeriodIndex")
        values = index.end_time if is_period else index.tz_localize(None)
    if values.dtype.kind in "fiu":
        return cells(values.to_numpy(dtype="f8", na_value=np.nan))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "M":
        return cells(values.to_numpy())
    return _of_objects(values.to_numpy(dtype=object, na_value=None).tolist())


def cells(values: Data) -> Cells:
    """The cells of one column."""
    if is_a(values, "pandas", "Series", "Index"):
        return _of_pandas(values)
    if is_a(values, "polars", "Series"):
        if values.dtype.is_numeric():
            return cells(values.cast(float).to_numpy())
        return _of_objects(values.to_list())
    if not hasattr(values, "__array__"):
        _check_ordered(values)
        return _of_objects(list(values))
    array = np.asanyarray(values)
    if array.ndim != 1:
        raise ValueError(f"a column must have one dimension, got the shape {array.shape}")
    if array.dtype.kind in "fiu":
        return np.ma.filled(array.astype("<f8"), np.nan).tobytes()
    if array.dtype.kind == "M":
        days: list[str] = np.datetime_as_string(array.astype("datetime64[D]")).tolist()
        return days
    return _of_objects(list(array))


def _check_ordered(values: object) -> None:
    if isinstance(values, str | bytes | PathLike):
        raise TypeError("data cannot be a text or a path; read the file first, or use `risk`")
    if is_a(values, "polars", "LazyFrame") or hasattr(values, "__dask_graph__"):
        raise TypeError("data cannot be lazy; call collect() or compute() first")
    if isinstance(values, Set | Mapping) or not isinstance(values, Iterable):
        raise TypeError(
            "data must be a list, an array, a series, a frame or a dict of columns, "
            f"got {type(values).__name__}"
        )


def _header(label: object) -> list[str]:
    return [text(part) for part in (label if isinstance(label, tuple) else [label])]


def _of_frame(frame: Any) -> Columns:
    columns = Columns([(_header(label), cells(values)) for label, values in frame.items()])
    columns.library = "pandas"
    taken = {" ".join(header).lower() for header, _ in columns.values}
    for at, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(at)
        is_dates = level.inferred_type in ("datetime64", "datetime", "date", "period")
        if name is not None and text(name).lower() in taken:
            continue
        if is_dates and columns.date_column is None:
            name = columns.date_column = text(name) or ("index date" if "date" in taken else "date")
        if name is not None or level.dtype.kind not in "fiu":
            columns.index.append(([text(name)], cells(level)))
    return columns


def columns_of(data: Data) -> Columns:
    """The columns of anything that the commands accept."""
    if is_a(data, "pandas", "Series"):
        return _of_frame(data.to_frame("series" if data.name is None else data.name))
    if is_a(data, "pandas", "DataFrame"):
        return _of_frame(data)
    if is_a(data, "polars", "Series", "DataFrame"):
        series = data.get_columns() if is_a(data, "polars", "DataFrame") else [data]
        return Columns([([one.name or "series"], cells(one)) for one in series], library="polars")
    if isinstance(data, Mapping):
        if any(is_a(values, "pandas", "Series") for values in data.values()):
            return _of_frame(sys.modules["pandas"].DataFrame(data))
        return Columns([(_header(name), cells(values)) for name, values in data.items()])
    _check_ordered(data)
    if not hasattr(data, "__array__"):
        data = list(data)
        if data and isinstance(data[0], list | tuple | np.ndarray):
            data = np.array(data, dtype=object)
    if getattr(data, "ndim", 1) == 2:
        return Columns([([], cells(values)) for values in np.asanyarray(data).T])
    return Columns([(["series"], cells(data))])
