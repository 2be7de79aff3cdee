"""The commands on a known law."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Literal

from ._job import command, run
from ._result import Result
from ._types import Estimators, Filters, Law, Methods, Share, Shares


def _is_length(window: object) -> bool:
    return isinstance(window, Integral) and int(window) >= 0


@command
def audit(
    *,
    method: Methods | None = None,
    estimators: Estimators | None = None,
    filters: Filters | None = None,
    law: Law | Sequence[Law] | None = None,
    level: Shares | None = None,
    alpha: Shares | None = None,
    window: int | Sequence[int] | None = None,
    samples: int | None = None,
    horizon: int | None = None,
    per: Literal["year"] | None = None,
    claims: float | None = None,
    years: int | None = None,
    retention: float | None = None,
    cover: float | None = None,
    expectile: bool = False,
    resamples: int | None = None,
    fail_on: Share | None = None,
    one_sided: bool = False,
    title: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Result:
    """The level that a method really delivers under a known law.

    The arguments that are not listed are those of `forecast` and `estimate`.

    Args:
        law: The true law of the P&L: a name such as "student-t:df=5", or a continuous SciPy
            distribution such as `scipy.stats.t(5)`, or a `Process`. It is normal by default. Each
            law of a list is run with each window. A SciPy distribution is read once, as 4,001
            quantiles from 1e-12 to 1 - 1e-12, and is interpolated between them.
        window: The length of each window, or a list of lengths; 500 by default.
        samples: The number of simulated windows; 20,000 by default, and 10,000 with `per`.
        per: "year" audits the capital for a year's total of claims. `law` must then be one of
            losses, such as "gpd:shape=0.5".
        claims: The mean of the Poisson number of claims in a year.
        years: The years in each simulated history; 10 by default.
        horizon: The number of values whose sum the capital is for.
        fail_on: List in `Result.tripped` each level that is off by more than this share of alpha,
            beyond the Monte Carlo error. A callable that gives only a VaR is judged only on that.
        title: The title of the report.
        one_sided: Let only too little capital trip `fail_on`, and not too much.

    Raises:
        ValueError: If an option is wrong, or no method has any result.
    """
    options = dict(locals())
    # One value keeps its keyword, so that an error in it names that.
    for one, several in [("law", "laws"), ("window", "windows")]:
        if not isinstance(options[one], str) and isinstance(options[one], Iterable):
            options[several] = list(options.pop(one))
            if not options[several]:
                raise ValueError(f"`{one}` is an empty list; give at least one, or leave it out")
    if wrong := [n for n in options.get("windows", ()) if not _is_length(n)]:
        raise ValueError(f"`window` takes whole numbers from 2, got {wrong[0]!r}")
    return run("audit", options)


@command
def accuracy(
    *,
    law: Law | None = None,
    level: Shares | None = None,
    alpha: Shares | None = None,
    window: int | None = None,
    samples: int | None = None,
    confidence: Share | None = None,
    precision: Share | None = None,
    days: int | None = None,
    breaches: int | None = None,
    pass_: Share | None = None,
    room: Share | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Result:
    """How uncertain and how gameable historical VaR and ES are.

    The arguments that are not listed are those of `estimate`.

    Args:
        law: A law of independent values, such as "student-t:df=3" or `scipy.stats.t(3)`; normal
            by default.
        window: The length of each window; 500 by default.
        samples: The number of simulated windows.
        confidence: The probability of the bounds and of the sample sizes; 99% by default.
        precision: The relative error to find sample sizes for; 10% by default.
        days: The length of the backtest in which a bank under-reports; 250 by default.
        breaches: The breaches that it allows; by default those of the green zone.
        pass_: The probability with which the bank wants to pass; 90% by default.
        room: The room for under-reporting to find the largest tail index for; 5% by default.

    Raises:
        ValueError: If an option is wrong, or no level has any result.
    """
    return run("accuracy", dict(locals()))
