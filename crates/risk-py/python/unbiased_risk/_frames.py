"""Results as the columns of a data frame."""

import importlib
import importlib.util
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._types import Days, Library

DATE_COLUMNS = ("first_date", "last_date", "missed_date", "date", "as_of", "leaves_window")


def flat(table: str) -> dict[str, Any]:
    """The columns of a flat table, from its JSON."""
    header, rows = json.loads(table)
    columns: dict[str, Any] = {name: [row[at] for row in rows] for at, name in enumerate(header)}
    for name, values in columns.items():
        if name in DATE_COLUMNS:
            columns[name] = np.array(values, dtype="M8[D]")
        elif all(value is None for value in values):
            columns[name] = np.full(len(values), np.nan)
    return columns


def tidy(results: list[Days]) -> dict[str, NDArray[Any]]:
    """A row for each day, series, method and level."""
    lengths = [len(one["pnl"]) // 8 for one in results]

    def joined(buffers: list[bytes], dtype: str, absent: object) -> NDArray[Any]:
        pairs = zip(buffers, lengths, strict=True)
        return np.concatenate(
            [np.frombuffer(b, dtype) if b else np.full(n, absent, dtype) for b, n in pairs]
        )

    dates = joined([one["dates"] for one in results], "<M8[D]", "NaT")
    if any(one["times"] for one in results):
        dates = dates + joined([one["times"] for one in results], "<m8[ns]", 0)
    *always, (expectile, buffers) = [
        (name, [one["forecasts"][at][1] for one in results])
        for at, (name, _) in enumerate(results[0]["forecasts"])
    ]
    words, runs = zip(*(run for one in results for run in one["status"]), strict=True)
    columns = {
        "date": dates,
        "series": np.repeat(np.array([one["series"] for one in results], object), lengths),
        "method": np.repeat(np.array([one["method"] for one in results], object), lengths),
        "alpha": np.repeat([one["alpha"] for one in results], lengths),
        "pnl": joined([one["pnl"] for one in results], "<f8", np.nan),
        **{name: joined(parts, "<f8", np.nan) for name, parts in always},
        "status": np.repeat(np.array(words, object), runs),
    }
    if any(buffers):
        columns[expectile] = joined(buffers, "<f8", np.nan)
    if any(one["horizon"] > 1 for one in results):
        columns["horizon"] = np.repeat([one["horizon"] for one in results], lengths)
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
