"""One test of a backtest as one call on arrays."""

from __future__ import annotations

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Literal

from . import _native
from ._columns import columns_of
from ._input import take_input
from ._job import command, run
from ._options import many
from ._types import Data, Share, Texts

# These are fields of a backtest's result, and not among its `tests`.
LIGHTS = ("traffic_light", "es_traffic_light")
# The literature has one name for each of these groups.
GROUPS = {
    "christoffersen": "independence or conditional_coverage",
    "acerbi_szekely": "acerbi_szekely_z1, acerbi_szekely_z2 or minimally_biased",
}
# The option `tests` takes these too, but none is one test at one level.
SELECTIONS = ("all", "verdict", "multinomial_levels")
READING = {
    **dict.fromkeys(("kind", "column", "weights", "date_column", "date_order", "missing", "split")),
    "percent": False,
}


@command
def run_test(
    name: str,
    pnl: Data,
    var: Data | None = None,
    *,
    level: Share | None = None,
    alpha: Share | None = None,
    es: Data | None = None,
    sigma: Data | None = None,
    pit: Data | None = None,
    evar: Data | None = None,
    var_sign: Literal["positive", "negative"] | None = None,
    var_lag: int | None = None,
    scale: Texts | Mapping[str, float] | None = None,
    draws: int | None = None,
    accept: Texts | None = None,
    seed: int | None = None,
) -> SimpleNamespace:
    """One test of your own forecasts, with the figures that `backtest` gives for it.

    The arguments that are not listed are those of `backtest`.

    Args:
        name: Any test that a backtest runs at one level. For VaR: "kupiec", "binomial",
            "independence", "conditional_coverage", "duration", "dynamic_quantile" and
            "traffic_light". With `es`: "acerbi_szekely_z1", "acerbi_szekely_z2",
            "minimally_biased", "es_regression", "es_traffic_light" and "exceedance_residuals",
            which `sigma` standardises. With `pit`: "du_escanciano" and "du_escanciano_conditional".
        pnl: The realised P&L, profits positive.
        var: The VaR for each of those days, positive for a loss.

    Returns:
        The fields of the test's JSON as attributes: `statistic`, `p_value`, `rejected` (at 5%) and
        more. A traffic light is for the last 250 days, and has `zone`, `days` and its count.

    Raises:
        ValueError: If an option or the data is wrong, or the data cannot answer the test.
    """
    options = dict(locals())
    if not isinstance(name, str):
        raise TypeError("the name of the test comes first, as in run_test('kupiec', pnl, var, ...)")
    name = _native.test_name(name)
    if name in GROUPS:
        raise ValueError(f"{name} names several tests; use {GROUPS[name]}")
    if name in SELECTIONS:
        raise ValueError(f"{name} is not one test at one level; use backtest(..., tests={name!r})")
    if var is None and evar is None:
        raise TypeError("give the forecasts as var, or for a test of expectiles as evar")
    if len(many(level) + many(alpha)) != 1:
        raise ValueError("give the one level of the forecasts, as level=0.99 or alpha=0.01")
    columns = columns_of(pnl)
    if len(columns.values) != 1:
        raise ValueError(f"pnl must be one series, and has {len(columns.values)} columns")
    del options["name"]
    options |= {**READING, "data": pnl, "pnl": None, "by": None, "model": None}
    options["tests"] = "verdict" if name in LIGHTS else name
    [result] = run("backtest", options, take_input(columns, options)).to_dict()["results"]

    figures = result[name] if name in LIGHTS else result["tests"].get(name)
    if figures is not None:
        return SimpleNamespace(**figures)
    reason = result["unavailable"].get(name if name in LIGHTS else f"tests.{name}")
    lacking = "var" if var is None else "evar"
    raise ValueError(f"{name} cannot run: {reason['message'] if reason else f'it needs {lacking}'}")
