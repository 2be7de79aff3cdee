"""The keywords that describe the input, as the flags of the command line would give them.

Rust then reads the columns as it reads a file. Only what Python alone has is dealt with here:
dicts in the place of texts, and values in the place of the name of a column.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._cells import cells, is_a, is_frame, is_number, text
from ._claims import take_claims
from ._columns import Columns, columns_of
from ._conventions import take_conventions
from ._options import day, encode, many
from ._types import FORECASTS, Data

OWN_COLUMNS = ("pnl", "by", *FORECASTS)


@dataclass(frozen=True)
class Input:
    """The user's columns, and how to read them."""

    columns: Columns
    reading: dict[str, Any]
    # The columns of the user's own forecasts; None unless the command takes any.
    own: dict[str, Any] | None
    # The other tables of a book that are in no file, each under the name of its keyword.
    beside: tuple[tuple[str, Columns], ...] = ()
    # The columns of `desks`.
    desks: dict[str, Any] | None = None

    def read(
        self, options: Mapping[str, Any]
    ) -> tuple[_native.Work, _native.Provenance, dict[str, Any]]:
        """The work, what results must say about it, and the options that reading has changed."""
        own, desks = (None if part is None else encode(part) for part in (self.own, self.desks))
        work, provenance, changed = _native.read(
            self.columns, encode(self.reading), own, encode(options), self.beside, desks
        )
        return work, provenance, json.loads(changed)


def take_input(columns: Columns, keywords: dict[str, Any]) -> Input:
    """Takes the keywords that describe the input out of those of a command."""
    data = keywords.pop("data")
    single = ("kind", "date_column", "date_order", "percent")
    reading = {name: keywords.pop(name) for name in single}
    for name in ("column", "missing", "split"):
        reading[name] = [text(item) for item in many(keywords.pop(name))]
    reading["weights"] = _weights(keywords.pop("weights"))
    own = _take_own(columns, data, keywords) if "pnl" in keywords else None
    for signal in ("realised", "implied"):
        if signal in keywords:
            keywords[signal] = attach(columns, data, _on_days_of(data, keywords[signal]), signal)
    of_positions = ("unit", "column", "name_column", "date_column")
    for name in ("base", *(f"position_{name}" for name in of_positions)):
        reading[name] = keywords.pop(name, None)
    reading["benchmark"] = _weights(keywords.pop("benchmark", None))
    beside = _take_book(keywords, reading) + _take_rules(keywords, reading)
    beside += take_claims(keywords, reading)
    if own is not None:
        own["scale"], calendar = take_conventions(keywords, reading)
        beside += calendar
    return Input(columns, reading, own, beside)


def _take_book(
    keywords: dict[str, Any], reading: dict[str, Any]
) -> tuple[tuple[str, Columns], ...]:
    """The tables of a book that are in memory. The paths of the others go to `reading`."""
    market = keywords.pop("market", None)
    tables = [(name, keywords.pop(name, None)) for name in ("positions", "instruments", "fx")]
    tables += [
        ("market", one) for one in (market if isinstance(market, list | tuple) else [market])
    ]
    beside, reading["market"] = [], []
    readers = {"positions": _positions, "instruments": _instruments}
    for name, table in tables:
        if isinstance(table, str | os.PathLike):
            path = os.fsdecode(table)
            reading[name] = [*reading[name], path] if name == "market" else path
        elif table is not None:
            beside.append((name, readers.get(name, columns_of)(table)))
    return tuple(beside)


def _instruments(instruments: Data) -> Columns:
    """A table as it is; a dict of terms for each name becomes one."""
    if isinstance(instruments, Mapping) and all(
        isinstance(t, Mapping) for t in instruments.values()
    ):
        return _rows([{"name": name, **terms} for name, terms in instruments.items()])
    return _rows(instruments) if _is_rows(instruments) else columns_of(instruments)


def _is_rows(table: Data) -> bool:
    return isinstance(table, list) and bool(table) and all(isinstance(r, Mapping) for r in table)


def _rows(rows: list[Mapping[str, Any]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row)
    return columns_of({name: [row.get(name) for row in rows] for name in names})


def _positions(positions: Data) -> Columns:
    """A table as it is; one amount for each name becomes a column of names and one of amounts."""
    is_one_book = isinstance(positions, Mapping) and all(map(is_number, positions.values()))
    if is_one_book or (is_a(positions, "pandas", "Series") and positions.index.nlevels == 1):
        names, amounts = zip(*positions.items(), strict=True) if len(positions) else ((), ())
        heading = getattr(positions, "name", None) or "position"
        return columns_of({"name": [text(name) for name in names], heading: list(amounts)})
    return _rows(positions) if _is_rows(positions) else columns_of(positions)


def _take_rules(
    keywords: dict[str, Any], reading: dict[str, Any]
) -> tuple[tuple[str, Columns], ...]:
    """The tables of trades, limits and scenarios that are in memory. All else becomes text."""
    beside = []
    trade, limit, scenarios = (keywords.pop(name, None) for name in ("trade", "limit", "scenarios"))
    if _is_table(trade):
        beside.append(("trade", _positions(trade)))
    elif hasattr(trade, "items"):
        reading["trade"] = [f"{text(name)}={text(amount)}" for name, amount in trade.items()]
    else:
        reading["trade"] = [_path_or(one) for one in many(trade)]

    if _is_table(limit):
        beside.append(("limit", _rows(limit) if _is_rows(limit) else columns_of(limit)))
    elif isinstance(limit, Mapping):
        keywords["limit"] = [f"{group}={text(size)}" for group, size in limit.items()]
    else:
        keywords["limit"] = [_path_or(one) for one in many(limit)]

    if isinstance(scenarios, str | os.PathLike):
        reading["scenarios"] = os.fsdecode(scenarios)
    elif scenarios is not None:
        beside.append(("scenarios", _scenarios(scenarios)))
    if "shock" in keywords:
        shock, replay = keywords["shock"], keywords["replay"]
        keywords["shock"] = list(map(_shocks, [shock] if hasattr(shock, "items") else many(shock)))
        is_pair = isinstance(replay, tuple) and len(replay) == 2 and _is_day(replay[0])
        keywords["replay"] = list(map(_period, [replay] if is_pair else many(replay)))
    return tuple(beside)


def _is_table(given: Any) -> bool:
    return is_frame(given) or _is_rows(given)


def _path_or(given: Any) -> Any:
    return os.fsdecode(given) if isinstance(given, os.PathLike) else given


def _shocks(shocks: Any) -> Any:
    if hasattr(shocks, "items"):
        return ",".join(f"{text(name)}={text(size)}" for name, size in shocks.items())
    return shocks


def _is_day(given: Any) -> bool:
    return ":" not in given if isinstance(given, str) else not isinstance(given, tuple | list)


def _period(period: Any) -> Any:
    return ":".join(map(day, period)) if isinstance(period, tuple | list) else period


def _scenarios(scenarios: Data) -> Columns:
    """A table as it is; a dict with the shocks of each scenario becomes one."""
    if isinstance(scenarios, Mapping) and all(isinstance(s, Mapping) for s in scenarios.values()):
        scenarios = [
            {"scenario": scenario, "name": name, "shock": text(size)}
            for scenario, shocks in scenarios.items()
            for name, size in shocks.items()
        ]
    return _rows(scenarios) if _is_rows(scenarios) else columns_of(scenarios)


def _on_days_of(data: Data, signal: Data) -> Data:
    """A signal may have days that the data lacks, which no forecast needs."""
    if is_a(signal, "pandas", "Series") and is_a(data, "pandas", "Series", "DataFrame"):
        return signal[signal.index.isin(data.index)]
    return signal


def _weights(weights: Any) -> str | list[tuple[str, str]] | None:
    if weights is None:
        return None
    if isinstance(weights, str | os.PathLike):
        return os.fsdecode(weights)
    if is_a(weights, "pandas", "DataFrame"):
        if 1 not in weights.shape:
            raise ValueError(
                "weights have one column or one row; give any other frame as positions"
            )
        weights = weights.iloc[:, 0] if weights.shape[1] == 1 else weights.iloc[0]
    if not hasattr(weights, "items"):
        raise TypeError("weights must map columns to numbers, like {'USD': 0.6, 'GBP': 0.4}")
    return [(text(n), w if isinstance(w, str) else repr(float(w))) for n, w in weights.items()]


def _take_own(columns: Columns, data: Data, keywords: dict[str, Any]) -> dict[str, Any]:
    given = {key: keywords.pop(key) for key in OWN_COLUMNS}
    models = keywords.pop("model")
    chosen = [text(name) for name in many(keywords.pop("desk", None))]
    if models is None and all(values is None for values in given.values()):
        if chosen:
            raise ValueError("desk chooses among the names of by; for series use column")
        return {}
    if given["pnl"] is None:
        if len(columns.values) != 1:
            raise ValueError("the data has several columns; name that of the P&L with pnl=")
        given["pnl"] = " ".join(columns.values[0][0]) or "column 1"
    own: dict[str, Any] = {key: attach(columns, data, given[key], key) for key in given}
    own["desk"], models = chosen, models or {}
    if not (isinstance(models, Mapping) and all(isinstance(m, Mapping) for m in models.values())):
        raise TypeError("write model as {'name': {'var': ..., 'es': ...}}")

    def keys_of(name: str, model: Mapping[str, Any]) -> list[tuple[str, str | None]]:
        pairs: list[tuple[str, str | None]] = []
        for key, value in model.items():
            if key in ("level", "alpha"):
                pairs += [(key, text(level)) for level in many(value)]
            elif value is not None:
                pairs.append((key, attach(columns, data, value, f"{name} {key}")))
        return pairs

    return own | {"model": [(text(name), keys_of(name, model)) for name, model in models.items()]}


def attach(columns: Columns, data: Data, values: Data, label: str) -> str | None:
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
