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
from arch import arch_model
from scipy.stats import genpareto

Request = dict[str, Any]


def garch(request: Request) -> list[list[float]]:
    """Fits each window, in percent as `arch` wants, warm-started from the last."""
    values, window = np.array(request["values"]), request["window"]
    start, found = None, []
    for first in request["firsts"]:
        model = arch_model(100 * values[first : first + window], dist=request["dist"])
        start = model.fit(disp="off", starting_values=start, show_warning=False).params.values
        found.append(start.tolist())
    return found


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


def versions(_: Request) -> str:
    return ", ".join(f"{name} {version(name)}" for name in ("arch", "scipy", "pandas", "polars"))


def main() -> None:
    warnings.simplefilter("ignore")
    jobs = {job.__name__: job for job in (garch, gpd, rolling_quantile, versions)}
    for line in sys.stdin:
        request = json.loads(line)
        began = time.perf_counter()
        result = jobs[request["job"]](request)
        print(json.dumps({"seconds": time.perf_counter() - began, "result": result}), flush=True)


if __name__ == "__main__":
    main()
