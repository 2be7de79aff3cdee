"""From lists, arrays, series and frames to columns of numbers or text.

What the columns mean (dates, kinds, missing values) is decided in Rust, as for a file.
"""

import ast
import importlib
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ._cells import Cells, cells, check_ordered, is_a, text
from ._types import Data, Library

Column: TypeAlias = tuple[list[str], Cells]


@dataclass
class Columns:
    """The columns of the user's data, and the levels of its index."""

    values: list[Column]
    index: list[Column] = field(default_factory=list)
    date_column: str | None = None
    library: Library | None = None

    def add_index_level(self, name: str, labels: Cells, *, is_dates: bool) -> None:
        """Adds a level, unless a column repeats it. The first level of dates dates the rows."""
        if is_dates and not name:
            name = "date"
        taken = {" ".join(header).lower(): values for header, values in self.values}
        if name.lower() in taken:
            if taken[name.lower()] == labels:
                return
            # The column keeps its name, by which the user may choose it.
            name = f"index {name}".rstrip()
        if is_dates and self.date_column is None:
            self.date_column = name
        self.index.append(([name], labels))


def _header(label: object) -> list[str]:
    return [text(part) for part in (label if isinstance(label, tuple) else [label])]


def _says_something(name: object, step: int) -> bool:
    """Unnamed row numbers say nothing, unless they fall: the rows may then be newest first."""
    return name is not None or step < 0


def _of_frame(frame: Any) -> Columns:
    columns = Columns([(_header(label), cells(values)) for label, values in frame.items()])
    columns.library = "pandas"
    index = frame.index
    if is_a(index, "pandas", "RangeIndex") and not _says_something(index.name, index.step):
        return columns
    for at, label in enumerate(index.names):
        level = index.get_level_values(at)
        is_dates = level.inferred_type in ("datetime64", "datetime", "date", "period")
        columns.add_index_level(text(label), cells(level), is_dates=is_dates)
    return columns


def _of_arrow(table: Any) -> Columns:
    """A table that came from pandas holds its index as columns, or as a range in its metadata."""
    pandas = table.schema.pandas_metadata or {}
    index = pandas.get("index_columns", [])
    types = {one.get("field_name"): one.get("numpy_type") for one in pandas.get("columns", [])}
    has_levels = len(pandas.get("column_indexes", [])) > 1
    columns, levels = Columns([]), []
    for name, values in zip(table.column_names, table.columns, strict=True):
        is_dates = str(values.type).startswith(("timestamp", "date"))
        if not is_dates and str(types.get(name)).startswith("period["):
            values, is_dates = _periods(values, types[name]), True
        is_unnamed = re.fullmatch(r"__index_level_\d+__", name)
        if is_unnamed or name in index:
            levels.append(("" if is_unnamed else name, cells(values), is_dates))
        else:
            columns.values.append((_levels(name) if has_levels else [name], cells(values)))
    for level in index:
        if isinstance(level, dict):
            numbers = np.arange(level["start"], level["stop"], level["step"])
            # A range of another length is left over from before the table was filtered.
            if len(numbers) == len(table) and _says_something(level["name"], level["step"]):
                levels.append((text(level["name"]), cells(numbers), False))
    for name, labels, is_dates in levels:
        columns.add_index_level(name, labels, is_dates=is_dates)
    return columns


def _periods(counts: Any, dtype: str) -> Any:
    """Arrow stores a pandas period as its count since 1970."""
    pandas = importlib.import_module("pandas")
    ordinals = counts.cast("int64").fill_null(pandas.NaT.value).to_numpy()
    return pandas.arrays.PeriodArray(ordinals, dtype=dtype)


def _levels(name: str) -> list[str]:
    """Arrow stores a name of several levels as the text of its tuple."""
    try:
        label = ast.literal_eval(name)
    except (ValueError, SyntaxError):
        return [name]
    return _header(label) if isinstance(label, tuple) else [name]


def columns_of(data: Data) -> Columns:
    """The columns of anything that the commands accept."""
    if is_a(data, "pandas", "Series"):
        return _of_frame(data.to_frame("series" if data.name is None else data.name))
    if is_a(data, "pandas", "DataFrame"):
        return _of_frame(data)
    if is_a(data, "polars", "Series", "DataFrame"):
        series = data.get_columns() if is_a(data, "polars", "DataFrame") else [data]
        return Columns([([one.name or "series"], cells(one)) for one in series], library="polars")
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        return _of_arrow(data)
    if isinstance(data, Mapping):
        if any(is_a(values, "pandas", "Series") for values in data.values()):
            return _of_frame(sys.modules["pandas"].DataFrame(data))
        return Columns([(_header(name), cells(values)) for name, values in data.items()])
    check_ordered(data)
    if not hasattr(data, "__array__"):
        data = list(data)
        if data and isinstance(data[0], list | tuple | np.ndarray):
            data = np.array(data, dtype=object)
    if getattr(data, "ndim", 1) == 2:
        return Columns([([], cells(values)) for values in np.asanyarray(data).T])
    return Columns([(["series"], cells(data))])
