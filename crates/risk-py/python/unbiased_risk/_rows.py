"""The rows that a live forecaster is given: their numbers and their dates."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._cells import cells, is_a
from ._types import Data


def doubles(data: Data) -> bytes:
    values = cells(data)
    if isinstance(values, list):
        raise TypeError("extend takes numbers; convert the values first")
    if isinstance(values, tuple):
        return np.frombuffer(values[0], "<f4").astype("<f8").tobytes()
    return values


def of_holdings(moves: Data, names: Sequence[str]) -> list[Any]:
    """What a mapping, a frame or a row of one holds under each name."""
    labels = moves.keys() if hasattr(moves, "keys") else getattr(moves, "columns", None)
    if labels is None:
        raise TypeError("a book takes the move of each holding by its name, as in a dict or frame")
    by_name = {str(label): label for label in labels}
    if lacking := [name for name in names if name not in by_name]:
        raise ValueError(f"there are no moves of {', '.join(lacking)}; give them for each holding")
    return [moves[by_name[name]] for name in names]


def own_dates(data: Data) -> Sequence[Any]:
    """The dates that rows bring: their pandas index, or else a column called date."""
    index: Any = getattr(data, "index", None)
    if is_a(index, "pandas", "DatetimeIndex", "PeriodIndex") and not index.is_monotonic_increasing:
        raise ValueError("the values must come oldest first; call sort_index() on them")
    if is_a(index, "pandas", "Index") and len(index) and is_date(index[0]):
        return list(index)
    labels = data.keys() if isinstance(data, Mapping) else getattr(data, "columns", [])
    dated = [label for label in labels if str(label).lower() == "date"]
    return list(data[dated[0]]) if dated else []


def row_date(row: Any) -> Any:
    """The date of one row of a pandas frame, which is its name; None if it has none."""
    name = getattr(row, "name", None)
    return name if is_date(name) else None


def is_date(label: Any) -> bool:
    if isinstance(label, str):
        return re.match(r"\d{4}-\d\d-\d\d", label) is not None
    return isinstance(label, dt.date) or is_a(label, "pandas", "Period")


def check_same_rows(name: str, signal: Data, values: Data) -> None:
    """Refuses a signal with other dates than the values, since they are paired by position."""
    own, expected = own_dates(signal), own_dates(values)
    if own and expected and own != expected:
        raise ValueError(f"{name} has other dates than the values; reindex it to theirs")


def iso_dates(dates: Iterable[Any]) -> list[str]:
    """Each date as text, in its own local time.

    Only where clocks go back does local time repeat. That hour's second pass is squeezed into the
    last second of the first, which keeps the order.
    """
    texts = []
    for given in dates:
        date = getattr(given, "start_time", given)
        if isinstance(date, dt.datetime) and date.tzinfo is not None:
            local = date.replace(tzinfo=None)
            if date.fold:
                end_of_hour = local.replace(minute=59, second=59, microsecond=0)
                local = end_of_hour + dt.timedelta(microseconds=1 + 60 * date.minute + date.second)
            date = local
        texts.append(str(date))
    return texts
