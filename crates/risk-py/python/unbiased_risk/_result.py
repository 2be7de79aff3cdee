"""What the commands return."""

import html
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from . import _frames, _native, _plot
from ._types import Library
from ._wording import in_keywords

MOST_ROWS = 24
SHOWN = {
    "estimate": ["series", "method", "alpha", "observations", "period", "var", "es", "evar"],
    "stress": ["series", "scenario", "kind", "pnl", "pnl_isolated", "share_of_nav"],
    "forecast": [
        "series",
        "method",
        "alpha",
        "forecasts",
        "period",
        "last_date",
        "last_var",
        "last_es",
    ],
    "backtest": [
        "series",
        "method",
        "alpha",
        "observations",
        "period",
        "breaches",
        "expected_breaches",
        "traffic_light.zone",
    ],
    "desks": [
        "series",
        "as_of",
        "days",
        "breaches.actual_99",
        "breaches.hypothetical_99",
        "zone",
        "attribution.zone",
        "overall",
    ],
    "audit": ["method", "alpha", "dual_level.var", "verdict.var", "dual_level.es", "verdict.es"],
    "accuracy": ["law", "window", "alpha", "figures.sd.var", "figures.sd.es"],
}


class RiskWarning(UserWarning):
    """Something was dropped, assumed or could not be done. `Result.warnings` has them all.

    Similar warnings are merged, and one call issues at most ten.
    """


def printable(text: str) -> str:
    """The text with its control characters spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else _native.amount(value)
    return "-" if value is None or str(value) == "NaT" else printable(str(value))


def aligned(table: Mapping[str, Iterable[object]]) -> list[str]:
    """The lines of a table under its header, without the columns that are empty."""
    columns = [[name, *map(_cell, values)] for name, values in table.items()]
    columns = [column for column in columns if set(column[1:]) != {"-"}]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


class Result:
    """All that one command found. It pickles, and shows as the report in a notebook.

    Warnings, verdicts and frames name Python's keywords. The JSON, the workbook and the report are
    those of the command line and name its flags; their `input.sha256` is the hash of the cells.
    """

    # The user's texts that look like flags. Results that were pickled without them have none.
    _own: tuple[str, ...] = ()

    def __init__(
        self,
        command: str,
        output: _native.Output,
        library: Library | None,
        own: tuple[str, ...] = (),
    ) -> None:
        self._command, self._output, self._library, self._own = command, output, library, own

    def _reworded(self, messages: Iterable[str]) -> list[str]:
        return [in_keywords(message, self._own) for message in messages]

    @property
    def verdicts(self) -> list[str]:
        """The outcome in plain sentences, each after the name of its series."""
        said = self._output.verdicts()
        return self._reworded(f"{name}: {text}" if name else text for name, text in said)

    @property
    def warnings(self) -> list[str]:
        """What was dropped, assumed or could not be done."""
        return self._reworded(self._output.warnings())

    @property
    def tripped(self) -> list[str]:
        """What trips `fail_on` or `limit`, a sentence each. Empty if they pass, or are not set."""
        return self._reworded(self._output.tripped())

    def to_json(self) -> str:
        """The JSON of `risk COMMAND --format json`."""
        return self._output.json()

    def to_dict(self) -> dict[str, Any]:
        """That JSON as dicts and lists."""
        parsed: dict[str, Any] = json.loads(self.to_json())
        return parsed

    def to_html(self) -> str:
        """The report: one HTML page that works offline."""
        return self._output.html()

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Writes the workbook of `risk COMMAND --output FILE.xlsx`: a sheet for each table."""
        Path(path).write_bytes(self._output.workbook())

    def to_frame(
        self,
        table: Literal[
            "results",
            "tests",
            "comparisons",
            "confidence_sets",
            "league",
            "contributions",
            "groups",
            "layers",
            "return_periods",
            "families",
            "factors",
            "limits",
            "hedge",
            "change",
            "stress",
            "stress_holdings",
            "stress_groups",
            "stress_factors",
            "holdings",
            "register",
            "changes",
        ] = "results",
        *,
        library: Library | None = None,
    ) -> Any:
        """The rows and columns of `risk COMMAND --format csv`, as a data frame.

        Args:
            table: A backtest also has "tests", with a row for each series, method, level and test;
                "comparisons", with a row for each ordered pair of methods; "confidence_sets", with
                a row for each member; and "league", with a row for each level and method over all
                series. The estimate of a portfolio has "contributions", with a
                row for each method, level and holding, and likewise "groups", "factors", "limits",
                "hedge" and "change"; a year of claims has "layers", "return_periods" and
                "families". A stress test has "holdings", "groups" and "factors" for each
                scenario; in an estimate its tables are "stress", "stress_holdings" and so on. Desks
                have "changes" of zone, and like a backtest with `register=True`, a "register" with
                a row for each breach.
            library: "pandas" or "polars". By default that of the data, else the one installed.
        """
        return _frames.frame(self._columns(table), library or self._library)

    def plot(self, series: str | None = None) -> Any:
        """A Matplotlib figure with a panel for each series and level.

        Forecasts and backtests show the P&L, the VaR and its breaches; estimates the capital with
        its interval; stress tests each P&L; audits the delivered level; and accuracy the range
        of the estimate.

        Args:
            series: The one series to draw. By default all are drawn, in up to 12 panels.

        Raises:
            ImportError: If Matplotlib is not installed.
        """
        if self._command == "desks":
            raise ValueError("desks have no plot; use to_frame() or to_html()")
        rows = json.loads(self._output.detailed_json())["results"]
        return _plot.figure(self._command, rows, series)

    def _columns(self, table: str = "results") -> dict[str, Any]:
        if table not in (tables := self._output.tables() or ["results"]):
            raise ValueError(f"{self._command} has no table {table!r}; use {', '.join(tables)}")
        if self._command == "forecast":
            return _frames.tidy(self._output.days())
        try:
            columns = _frames.flat(self._output.table(table))
        except ValueError as error:
            raise ValueError(in_keywords(str(error))) from None
        if "unavailable" in columns:
            columns["unavailable"] = self._reworded(columns["unavailable"])
        return columns

    def _summary(self) -> dict[str, Any]:
        if self._command != "forecast":
            return self._columns()
        rows = []
        for one in self._output.days():
            days = _frames.tidy([one])
            last = {f"last_{name}": days[name][-1] for name in ("date", "var", "es")}
            rows.append({**one, "forecasts": len(days["pnl"]), **last})
        return {name: [row[name] for row in rows] for name in SHOWN["forecast"]}

    def __repr__(self) -> str:
        summary = self._summary()
        if self._command == "methods":
            return "\n".join(aligned(summary))
        count = len(next(iter(summary.values())))
        if "alpha" in summary:
            summary["alpha"] = [str(alpha) for alpha in summary["alpha"]]
        names = [name for name in SHOWN[self._command] if name in summary]
        if self._command == "audit":
            names[:0] = [name for name in ("law", "window") if len(set(summary[name])) > 1]
        lines = [f"Result of {self._command}"]
        lines += map(printable, self._reworded(self._output.notes()))
        lines += aligned({name: summary[name][:MOST_ROWS] for name in names})
        if count > MOST_ROWS:
            lines.append(f"... and {count - MOST_ROWS} more rows in to_frame()")
        lines += map(printable, self.verdicts[:MOST_ROWS])
        if len(self.verdicts) > MOST_ROWS:
            lines.append(f"... and {len(self.verdicts) - MOST_ROWS} more sentences in verdicts")
        if self.warnings:
            lines.append(f"warnings: {len(self.warnings)}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        # In a srcdoc frame a bare fragment would load the notebook's own address.
        page = self.to_html().replace('<a href="#', '<a href="about:srcdoc#')
        return (
            f'<iframe title="Report of {self._command}" sandbox="allow-scripts" '
            f'style="width:100%;height:48rem;border:0" srcdoc="{html.escape(page)}"></iframe>'
        )
