"""The labels that the user's pandas data gives to the values of a series that Rust has read.

The reader sorts rows, drops those without a value, and loses the first of a series of prices.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._cells import cells, is_a, text

# Values of these kinds are changes, so the first row has none.
STEPWISE_KINDS = ("prices", "levels")


def of_dates(data: Any, dates: NDArray[np.datetime64]) -> Any:
    """The index at the rows of these dates; the dates themselves if it has not one row for each."""
    index, has_times = data.index, dates.dtype != np.dtype("M8[D]")
    wanted = np.datetime_as_string(dates, "s" if has_times else "D").tolist()
    for level in range(index.nlevels):
        labels = cells(index.get_level_values(level))
        if isinstance(labels, list):
            rows = {label[: len(wanted[0])]: row for row, label in enumerate(labels)}
            if len(rows) == len(labels) and all(stamp in rows for stamp in wanted):
                return index[[rows[stamp] for stamp in wanted]]
    return sys.modules["pandas"].DatetimeIndex(dates, name="date")


def of_undated(data: Any, names: list[str], inspected: dict[str, Any], count: int) -> Any:
    """The index at the last `count` rows in which the named columns all have a value.

    None if those are not the rows that were read, as in a long table.
    """
    if is_a(data, "pandas", "DataFrame"):
        wanted = {name.lower() for name in names}
        chosen = [text(label).lower() in wanted for label in data.columns]
        data = data.loc[:, chosen] if any(chosen) else data
    complete = data.dropna().index
    if len(complete) == inspected["observations"] + (inspected["kind"] in STEPWISE_KINDS):
        return complete[-count:]
    return None
