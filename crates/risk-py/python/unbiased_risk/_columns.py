"""From lists, arrays, series and frames to columns of numbers or text.

What the columns mean (dates, kinds, missing values) is decided in Rust, as for a file.
"""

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


def _header(label: object) -> list[str]:
    return [text(part) for part in (label if isinstance(label, tuple) else [label])]


def _of_frame(frame: Any) -> Columns:
    columns = Columns([(_header(label), cells(values)) for label, values in frame.items()])
    columns.library = "pandas"
    # Row numbers say nothing, unless they fall: the rows may then be newest first.
    if (
        is_a(frame.index, "pandas", "RangeIndex")
        and frame.index.name is None
        and frame.index.step > 0
    ):
        return columns
    taken = {" ".join(header).lower(): values for header, values in columns.values}
    for at, label in enumerate(frame.index.names):
        level = frame.index.get_level_values(at)
        name, values = text(label), cells(level)
        is_dates = level.inferred_type in ("datetime64", "datetime", "date", "period")
        if is_dates and not name:
            name = "date"
        if name.lower() in taken:
            if taken[name.lower()] == values:
                continue
            # The column keeps its name, by which the user may choose it.
            name = f"index {name}".rstrip()
        if is_dates and columns.date_column is None:
            columns.date_column = name
        columns.index.append(([name], values))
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
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        named = zip(data.column_names, data.columns, strict=True)
        return Columns([([name], cells(values)) for name, values in named])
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
