"""Rolls two models of `arch` over some series, for `cargo xtask league`.

Usage: rivals.py REQUEST.json ANSWER.json
"""

import json
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from arch import arch_model

MODELS = {"GJR": "GARCH", "EGARCH": "EGARCH"}
# A fit is refused if a volatility that it forecasts is further than this factor from the window's.
PLAUSIBLE = 30.0


def volatilities(model: Any, params: Any, window: int) -> Any:
    """The forecasts for the values after the window, or None if they run away."""
    sigma = np.asarray(model.fix(params).conditional_volatility)[window:]
    return sigma if np.all(np.abs(np.log(sigma)) < np.log(PLAUSIBLE)) else None


def roll(values: list[float], vol: str, window: int, refit: int, alphas: list[float]) -> Any:
    """The forecasts for one series. A failed fit is tried cold, and then the last one serves."""
    warnings.simplefilter("ignore")
    began, series, last = time.process_time(), np.array(values), None
    steps = len(series) - window
    var, es = np.full((2, len(alphas), steps), np.nan)
    sigma, pit = np.full((2, steps), np.nan)
    for first in range(0, steps, refit):
        # The optimiser wants values of about unit size.
        unit = series[first : first + window].std()
        if unit == 0:
            continue
        scaled = series[first : first + window + refit] / unit
        fitted, applied = (
            arch_model(part, vol=vol, p=1, o=1, q=1, dist="skewt", rescale=False)  # type: ignore
            for part in (scaled[:window], scaled)
        )
        for start in [None] if last is None else [last, None]:
            fit = fitted.fit(disp="off", starting_values=start, show_warning=False)
            if fit.convergence_flag == 0:
                last = fit.params.values
                break
        scale = None if last is None else volatilities(applied, last, window)
        if last is None or scale is None:
            last = None
            continue
        law, mean, shape, days = (
            applied.distribution,
            last[0],
            last[-2:],
            slice(first, first + refit),
        )
        for level, alpha in enumerate(alphas):
            quantile = float(law.ppf(alpha, shape))
            var[level, days] = -unit * (mean + scale * quantile)
            es[level, days] = -unit * (
                mean + scale * law.partial_moment(1, quantile, shape) / alpha
            )
        sigma[days], pit[days] = unit * scale, law.cdf((scaled[window:] - mean) / scale, shape)
    # A capital that is not positive cannot be scored, so that step counts as missing.
    unusable = ~(var > 0)
    var[unusable], es[unusable] = np.nan, np.nan
    columns = {"var": var, "es": es, "sigma": sigma, "pit": pit}
    run = {
        name: np.where(np.isfinite(x), x, np.array(None)).tolist() for name, x in columns.items()
    }
    return run | {"seconds": time.process_time() - began}


def main() -> None:
    request, answers = json.loads(Path(sys.argv[1]).read_text()), []
    series = request.pop("series")
    with ProcessPoolExecutor() as pool:
        for name, vol in MODELS.items():
            runs = list(pool.map(partial(roll, vol=vol, **request), series))
            label = f"`arch` {version('arch')}: {name}, skewed t"
            seconds = sum(run["seconds"] for run in runs)
            answers.append({"label": label, "series": runs, "seconds": seconds})
    Path(sys.argv[2]).write_text(json.dumps(answers))


if __name__ == "__main__":
    main()
