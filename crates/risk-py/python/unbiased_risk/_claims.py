"""The keywords that say how to read a listing of claims."""

import os
from collections.abc import Mapping
from typing import Any

from ._cells import is_a, is_number, text
from ._columns import Columns, columns_of
from ._types import Data


def take_claims(
    keywords: dict[str, Any], reading: dict[str, Any]
) -> tuple[tuple[str, Columns], ...]:
    """The tables of exposure and inflation that are in memory. All else goes to `reading`."""
    beside = []
    for name in ("exposure", "inflation", "reported_above", "capped_at"):
        given = keywords.pop(name, None)
        if isinstance(given, str | os.PathLike):
            reading[name] = os.fsdecode(given)
        elif is_number(given):
            reading[name] = text(given)
        elif given is not None and name in ("exposure", "inflation"):
            beside.append((name, _by_year(given, name)))
        elif given is not None:
            raise TypeError(f"{name} must be an amount or the name of a column")
    return tuple(beside)


def _by_year(table: Data, name: str) -> Columns:
    """A table as it is; one number for each year becomes a column of years and one of numbers."""
    is_one_each = isinstance(table, Mapping) and not any(
        isinstance(key, str) and key.isalpha() for key in table
    )
    if not is_one_each and not is_a(table, "pandas", "Series"):
        return columns_of(table)
    years = [text(getattr(year, "year", year)) for year, _ in table.items()]
    return columns_of({"year": years, name: [value for _, value in table.items()]})
