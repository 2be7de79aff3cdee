"""The rows that a live forecaster is given: their numbers and their dates."""

import datetime as dt
from collections.abc import Iterable, Sequence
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


def index_dates(data: Data) -> Sequence[Any]:
    """The dates of a pandas object, if its index has them."""
    index: Any = getattr(data, "index", None)
    if not is_a(index, "pandas", "DatetimeIndex", "PeriodIndex"):
        return []
    if not index.is_monotonic_increasing:
        raise ValueError("the values must come oldest first; call sort_index() on them")
    return list(index)


def iso_dates(dates: Iterable[Any]) -> list[str]:
    """Each date as text. A time of day with a zone is taken in UTC, which never runs backwards."""
    texts = []
    for given in dates:
        date = getattr(given, "start_time", given)
        if isinstance(date, dt.datetime) and date.tzinfo is not None:
            date = (date if date.time() == dt.time() else date.astimezone(dt.UTC)).replace(
                tzinfo=None
            )
        texts.append(str(date))
    return texts
