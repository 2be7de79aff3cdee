"""The user's own forecasts, or those that `forecast` made."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ._columns import Columns, cells, is_a, text
from ._input import Input
from ._options import alphas, many
from ._types import FORECASTS, Data, Floats, Own

Key = TypeVar("Key", bound=Hashable)
TIDY = {"series", "method", "alpha", "pnl", "var"}


def _groups(keys: Iterable[Key]) -> dict[Key, list[int]]:
    groups: dict[Key, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    return groups


class _Rows:
    """The P&L and one model's forecasts, in every row of a table."""

    def __init__(self, source: Input, pnl: str, names: Mapping[str, Any]) -> None:
        def read(name: str | None) -> Floats:
            return np.frombuffer(b"" if name is None else source.table.numbers(name), "<f8")

        self.pnl = -read(pnl) if source.table.kind == "losses" else read(pnl)
        self.forecasts = [read(names.get(key)) for key in FORECASTS]
        self.dates = np.frombuffer(source.table.dates(), "<M8[D]")

    def pick(self, rows: list[int], series: str, model: str, alpha: float) -> Own:
        """The days in `rows`. A forecast that is missing in all of them is left out."""
        dates = self.dates[rows] if self.dates.size else self.dates
        if (undated := np.isnat(dates)).any():
            row = rows[undated.argmax()] + 1
            raise ValueError(f"line {row} has no date; add it, or remove the row")
        picked = (column[rows] if column.size else column for column in self.forecasts)
        forecasts = [b"" if np.isnan(column).all() else column.tobytes() for column in picked]
        return {
            "series": series,
            "model": model,
            "alpha": alpha,
            "dates": dates.tobytes(),
            "columns": [self.pnl[rows].tobytes(), *forecasts],
            "status": [],
        }


def _attach(columns: Columns, data: Data, values: Data, label: str) -> str | None:
    """The name of a column: the one given, or that of a new column of the values given."""
    if values is None or isinstance(values, str | int):
        return None if values is None else text(values)
    if is_a(values, "pandas", "Series") and columns.library == "pandas":
        values = _aligned(values, data.index, label)
    taken = {" ".join(header).lower() for header, _ in [*columns.values, *columns.index]}
    label = " ".join(label.split())
    while label.lower() in taken:
        label += "'"
    columns.values.append(([label], cells(values)))
    return label


def _aligned(values: Any, index: Any, label: str) -> Any:
    if values.index.equals(index):
        return values
    if not (values.index.is_unique and values.index.isin(index).all()):
        raise ValueError(
            f"the index of {label} repeats, or has days that the P&L lacks; reindex it to that of "
            "the P&L, or pass its values to match by position"
        )
    return values.reindex(index)


class Models:
    """The models that the keywords of `backtest` describe. Arrays among them join `columns`."""

    def __init__(self, columns: Columns, data: Data, given: Mapping[str, Any]) -> None:
        if given["column"] is not None or given["weights"] is not None:
            raise ValueError("with your own forecasts use pnl=, and neither column= nor weights=")
        pnl = _attach(columns, data, given["pnl"], "pnl")
        if pnl is None and len(columns.values) != 1:
            raise ValueError("the data has several columns; name that of the P&L with pnl=")
        self.pnl = pnl or " ".join(columns.values[0][0]) or "column 1"
        self.by = _attach(columns, data, given["by"], "by")
        self.plain = {key: _attach(columns, data, given[key], key) for key in FORECASTS}
        self.models: list[tuple[str, float | None, dict[str, str | None]]] = []
        alpha = self._level(given)
        if name := self.plain["var"] or self.plain["evar"]:
            self._add(name, alpha, self.plain)
        elif self.plain["es"] or self.plain["pit"]:
            raise ValueError("es and pit need var")
        named = given["model"] or {}
        if not isinstance(named, Mapping) or not all(
            isinstance(k, Mapping) for k in named.values()
        ):
            raise TypeError("write model as {'name': {'var': ..., 'es': ...}}")
        for name, keys in named.items():
            if unknown := set(keys) - {*FORECASTS, "level", "alpha"}:
                raise ValueError(
                    f"model {name!r} has the key {unknown.pop()!r}; its keys are "
                    f"{', '.join(FORECASTS)}, level and alpha"
                )
            names = {k: _attach(columns, data, keys.get(k), f"{name} {k}") for k in FORECASTS}
            names["sigma"] = names["sigma"] or self.plain["sigma"]
            self._add(text(name), self._level(keys) or alpha, names)
        if not self.models:
            raise ValueError("pnl needs forecasts to judge: var=, or model={'name': {'var': ...}}")

    def _add(self, name: str, alpha: float | None, names: dict[str, str | None]) -> None:
        if not names["var"] and (names["es"] or names["pit"] or not names["evar"]):
            raise ValueError(f"model {name!r} needs var")
        self.models.append((name, alpha, names))

    @staticmethod
    def _level(keys: Mapping[str, Any]) -> float | None:
        found = alphas(keys)
        if len(found) > 1:
            raise ValueError(
                "a column of VaR has one level; for several, use "
                "model={'name': {'var': ..., 'level': 0.99}, ...}"
            )
        return found[0] if found else None

    def forecasts(self, source: Input) -> list[Own]:
        table = source.table
        if table.kind == "prices":
            raise ValueError("pnl takes P&L, returns or losses, not prices")
        source.record(pnl=self.pnl, by=self.by, **self.plain)
        pnl = table.name(self.pnl)
        is_losses = table.kind == "losses"
        meaning = "losses, turned into negative P&L" if is_losses else "P&L, profits positive"
        source.notes.append(f"read {pnl} as {meaning}")
        if any(alpha is None for _, alpha, _ in self.models):
            source.warnings.append(
                "the forecasts are taken to be at 99%; --level gives their level"
            )
        if not table.dates():
            source.notes.append("the rows have no dates, and are taken as oldest first")
        desks = _groups(table.texts(self.by) if self.by else [pnl] * len(table.texts(pnl)))
        if "" in desks:
            raise ValueError(f"line {desks[''][0] + 1} has no {self.by!r}; add it, or remove it")
        forecasts = []
        for name, alpha, names in self.models:
            days = _Rows(source, pnl, names)
            forecasts += [
                days.pick(rows, desk, name, alpha or 0.01) for desk, rows in desks.items()
            ]
        return forecasts


def is_tidy(source: Input) -> bool:
    """Whether the table has the columns of a forecast's frame."""
    return {name.lower() for name in source.table.names} >= TIDY


def tidy(source: Input, options: dict[str, Any]) -> list[Own]:
    """The forecasts among which `column`, `method` and the levels choose."""
    table = source.table
    if source.weights is not None or table.kind in ("prices", "losses"):
        raise ValueError("the data holds forecasts and their P&L, so weights and kind do not apply")
    source.notes.append("read as the output of risk forecast")
    methods, levels = [text(name) for name in many(options.pop("method"))], alphas(options)
    source.record(method=methods, alpha=levels)
    names = {name.lower(): name for name in table.names}
    days = _Rows(source, "pnl", names)
    status = table.texts("status") if "status" in names else []
    alpha = np.frombuffer(table.numbers("alpha"), "<f8")
    if (lacking := np.isnan(alpha)).any():
        raise ValueError(f"line {lacking.argmax() + 1} has no alpha; add it, or remove the row")
    groups = _groups(zip(table.texts("series"), table.texts("method"), alpha.tolist(), strict=True))
    wanted = [{str(one).lower() for one in asked} for asked in (source.column, methods, levels)]
    forecasts, found = [], set()
    for key, rows in groups.items():
        words = [str(part).lower() for part in key]
        if all(not asked or word in asked for word, asked in zip(words, wanted, strict=True)):
            forecasts.append(days.pick(rows, *key))
            forecasts[-1]["status"] = [status[row] for row in rows] if status else []
            found.update(words)
    if absent := sorted(set().union(*wanted) - found):
        raise ValueError(
            f"the data has no forecasts for {absent[0]!r} among those chosen; here column, method "
            "and level choose among its rows"
        )
    return forecasts


def warn_of_forecast_columns(source: Input) -> None:
    """A column of VaR would pass for a series of prices."""
    if source.column or source.weights is not None:
        return
    for name in source.table.select([]):
        if "var" in re.split(r"[\W\d_]", name.lower()):
            source.warnings.append(
                f"column {name} is backtested as a series; if it holds forecasts, use pnl= and var="
            )
            return
