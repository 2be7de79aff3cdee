"""From columns to the series of a job, and what a result must say about them."""

import json
import math
from collections.abc import Mapping
from typing import Any

from . import _native
from ._columns import Columns, text
from ._options import encode, many
from ._types import Part, Reading

MEANINGS = {
    "prices": "prices, turned into simple returns",
    "returns": "returns, in their own unit",
    "pnl": "P&L",
    "losses": "losses, turned into negative P&L",
}


class Input:
    """A table, and what has been said about it so far."""

    def __init__(self, columns: Columns, given: Mapping[str, Any]) -> None:
        self.library = columns.library
        self.column = [text(name) for name in many(given["column"])]
        self.weights = given["weights"]
        missing = [text(code) for code in many(given["missing"])]
        kind, date_column, date_order = given["kind"], given["date_column"], given["date_order"]
        self.table = _native.Table(
            [*columns.values, *columns.index],
            kind,
            date_column or columns.date_column,
            date_order,
            missing,
        )
        self.labels = {name for (name,), _ in columns.index}
        self.notes: list[str] = []
        self.warnings = self.table.warnings
        self.settings: dict[str, Any] = {}
        self.record(column=self.column, kind=kind, missing=missing)
        self.record(date_column=date_column, date_order=date_order)

    def record(self, **settings: object) -> None:
        """Adds those that were given to the settings of the result."""
        self.settings.update({name: value for name, value in settings.items() if value})

    def stamp(self, output: _native.Output) -> None:
        source = {"name": "data from Python", "sha256": self.table.sha256, "notes": self.notes}
        output.stamp(json.dumps(source), encode(self.settings), self.warnings)

    def series(self) -> list[Part]:
        """The chosen series. One that cannot be read carries its reason, and the others go on."""
        if self.weights is not None:
            return [self._portfolio()]
        names = self.table.select(self.column)
        parts: list[Part] = []
        readings: list[Reading] = []
        for name in (name for name in names if self.column or name not in self.labels):
            try:
                readings += self.table.aligned([name])
                parts.append(readings[-1])
            except ValueError as error:
                parts.append({"name": name, "problem": str(error)})
        if not parts:
            raise ValueError("only the index holds numbers; name the series with column=")
        self._adopt(readings)
        return parts

    def _portfolio(self) -> Part:
        if self.column:
            raise ValueError("weights choose the columns, so column cannot be given too")
        if not hasattr(self.weights, "items"):
            raise TypeError("weights must map columns to numbers, like {'USD': 0.6, 'GBP': 0.4}")
        weights: dict[str, float] = {}
        for label, weight in self.weights.items():
            name = self.table.name(text(label))
            if name in weights:
                raise ValueError(f"weights names {name!r} twice")
            if not math.isfinite(weight):
                raise ValueError(f"the weight of {name!r} must be a finite number, got {weight}")
            weights[name] = float(weight)
        readings = self.table.aligned(list(weights))
        self._adopt(readings)
        self.record(weights=weights)
        total = _native.amount(sum(weights.values()))
        self.notes.append(f"the portfolio has fixed weights, which add up to {total}")
        return {"name": "portfolio", "holdings": list(zip(readings, weights.values(), strict=True))}

    def _adopt(self, readings: list[Reading]) -> None:
        self.warnings += [warning for reading in readings for warning in reading["warnings"]]
        how = " (inferred)" if self.table.kind is None else ""
        for kind, meaning in MEANINGS.items():
            if names := [reading["name"] for reading in readings if reading["kind"] == kind]:
                subject = ", ".join(names) if len(names) <= 3 else f"{len(names)} columns"
                self.notes.append(f"read {subject} as {meaning}{how}")
