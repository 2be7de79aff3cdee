"""Results as the columns of a data frame."""

import importlib
import importlib.util
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._types import FORECASTS, Days, Library

# These describe a test or a figure, and are the same in every row.
PROSE = {"question", "failure_means", "reference_law", "alternative", "meaning"}


def _cells(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if path == "unavailable":
        yield path, "; ".join(f"{name}: {why['message']}" for name, why in value.items())
    elif isinstance(value, dict):
        for name in (name for name in value if name not in PROSE):
            yield from _cells(f"{path}.{name}" if path else name, value[name])
    elif not isinstance(value, list):
        yield path, value
    elif value and isinstance(value[0], dict) and "name" in value[0]:
        for item in value:
            yield from _cells(f"{path}.{item['name']}", {k: item[k] for k in item if k != "name"})
    else:
        yield path, "; ".join(map(str, value))


def flat(records: list[dict[str, Any]]) -> dict[str, Any]:
    """A column for each path in the records, such as `plugin.var`."""
    rows = [dict(_cells("", record)) for record in records]
    paths: list[str] = []
    for row in rows:
        # A new column goes after the one before it in its row, so related ones stay together.
        if unseen := row.keys() - paths:
            before = None
            for path in row:
                if path in unseen:
                    paths.insert(0 if before is None else paths.index(before) + 1, path)
                before = path
    # An object that is null in one row is spelled out by the others.
    parents = {path[:at] for path in paths for at, mark in enumerate(path) if mark == "."}
    columns: dict[str, Any] = {p: [row.get(p) for row in rows] for p in paths if p not in parents}
    for path, values in columns.items():
        if path in ("first_date", "last_date"):
            columns[path] = np.array(values, dtype="M8[D]")
        elif all(value is None for value in values):
            columns[path] = np.full(len(values), np.nan)
    return columns


def tidy(forecasts: list[Days]) -> dict[str, NDArray[Any]]:
    """A row for each day, series, method and level."""
    lengths = [len(one["columns"][0]) // 8 for one in forecasts]

    def joined(buffers: list[bytes], dtype: str, absent: object) -> NDArray[Any]:
        pairs = zip(buffers, lengths, strict=True)
        return np.concatenate(
            [np.frombuffer(b, dtype) if b else np.full(n, absent, dtype) for b, n in pairs]
        )

    def numbers(at: int) -> NDArray[Any]:
        return joined([one["columns"][at] for one in forecasts], "<f8", np.nan)

    words, runs = zip(*(run for one in forecasts for run in one["status"]), strict=True)
    *always, last = ("pnl", *FORECASTS)
    columns = {
        "date": joined([one["dates"] for one in forecasts], "<M8[D]", "NaT"),
        "series": np.repeat(np.array([one["series"] for one in forecasts], object), lengths),
        "method": np.repeat(np.array([one["method"] for one in forecasts], object), lengths),
        "alpha": np.repeat([one["alpha"] for one in forecasts], lengths),
        **{name: numbers(at) for at, name in enumerate(always)},
        "status": np.repeat(np.array(words, object), runs),
    }
    if any(one["columns"][-1] for one in forecasts):
        columns[last] = numbers(len(always))
    return columns


def frame(columns: dict[str, Any], library: Library | None) -> Any:
    if library is None:
        library = "pandas" if importlib.util.find_spec("pandas") else "polars"
        if importlib.util.find_spec(library) is None:
            raise ImportError("to_frame() needs pandas or Polars; to_dict() needs neither")
    if library == "pandas":
        return importlib.import_module(library).DataFrame(columns)
    if library != "polars":
        raise ValueError(f"library must be 'pandas' or 'polars', got {library!r}")
    lists = {
        name: values.tolist() if getattr(values, "dtype", None) == np.dtype(object) else values
        for name, values in columns.items()
    }
    return importlib.import_module(library).DataFrame(lists, nan_to_null=True, strict=False)
