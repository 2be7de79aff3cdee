"""Times the Python peers for `cargo xtask bench-peers`.

Reads one JSON request a line from standard input, and answers each with one line.
"""

import json
import sys
import time
import warnings
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import scivol
from aggregate import build
from arch import arch_model
from scipy.stats import genpareto

Request = dict[str, Any]


def arch_fits(request: Request) -> list[list[float]]:
    """Fits each window, in percent as `arch` wants, warm-started from the last."""
    values, window = np.array(request["values"]), request["window"]
    start, found = None, []
    for first in request["firsts"]:
        model = arch_model(100 * values[first : first + window], dist=request["dist"])
        start = model.fit(disp="off", starting_values=start, show_warning=False).params.values
        found.append(start.tolist())
    return found


def scivol_fits(request: Request) -> None:
    """Fits each window around its mean, since a plain GARCH of `scivol` has none."""
    values, window = 100 * np.array(request["values"]), request["window"]
    density = scivol.StudentT() if request["dist"] == "t" else scivol.Normal()
    model = scivol.GARCH(1, 1) + density
    start: dict[str, Any] = {}
    for first in request["firsts"]:
        sample = values[first : first + window]
        fitted = model.fit(sample - sample.mean(), **start)
        if request["warm"]:
            start = {"initial_params": fitted}


def gpd(request: Request) -> None:
    for sample in request["samples"]:
        genpareto.fit(sample, floc=0)


def rolling_quantile(request: Request) -> float:
    """The seconds of the faster of pandas and Polars."""
    values = np.random.default_rng(1).standard_normal(int(request["days"]))
    by_pandas, by_polars = pd.Series(values), pl.Series(values)
    began = time.perf_counter()
    by_pandas.rolling(request["window"]).quantile(0.01)
    between = time.perf_counter()
    by_polars.rolling_quantile(0.01, "linear", request["window"])
    return min(between - began, time.perf_counter() - between)


def compound(request: Request) -> float:
    """The 99.5% VaR of a Poisson total of lognormal claims, on the default lattice."""
    variance = request["scale"] ** 2
    mean, variation = np.exp(request["location"] + variance / 2), np.sqrt(np.expm1(variance))
    total = build(f"agg Year {request['claims']} claims sev lognorm {mean} cv {variation} poisson")
    total.tvar(0.995)
    return float(total.q(0.995))


def versions(_: Request) -> str:
    names = ("scivol", "arch", "scipy", "pandas", "polars", "aggregate")
    return ", ".join(f"{name} {version(name)}" for name in names)


def main() -> None:
    warnings.simplefilter("ignore")
    known = (arch_fits, scivol_fits, gpd, rolling_quantile, compound, versions)
    jobs = {job.__name__: job for job in known}
    for line in sys.stdin:
        request = json.loads(line)
        began = time.perf_counter()
        result = jobs[request["job"]](request)
        print(json.dumps({"seconds": time.perf_counter() - began, "result": result}), flush=True)


if __name__ == "__main__":
    main()
