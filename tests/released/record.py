"""Records the files that an installed release stores. See README.md beside this file."""

import json
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import unbiased_risk as risk
from unbiased_risk import _native

RATES = "ecb-eurofxref-hist.csv"
CLAIMS = "docs/guides/made-up-claims.csv"
DESKS = "docs/guides/made-up-desks.csv"
BOOK = "docs/guides/made-up-prices.csv --positions docs/guides/made-up-positions.csv"
DESK_COLUMNS = ["actual", "hypothetical", "theoretical", "var99", "var975", "waived", "comment"]

# Each live forecaster's options, and the number of values that it takes before it is saved.
FORECASTERS: dict[str, tuple[dict[str, Any], int]] = {
    "default": ({}, 503),
    "blend": ({"method": "blend", "window": 250}, 263),
    "ensemble": ({"method": "ensemble+gpd", "window": 250}, 263),
    "signal": ({"method": "ensemble+gpd", "window": 250, "implied": True}, 263),
    "between fits": ({"method": "garch+student-t", "window": 100, "refit": 7}, 110),
    "expanding": ({"method": "normal", "window": 20, "expanding": True, "value": 1e6}, 30),
    "window not full": ({"method": "historical", "window": 40, "level": 0.95}, 37),
}


def dollar_rates() -> pd.Series:
    return pd.read_csv(RATES, index_col="Date", parse_dates=True)["USD"].sort_index().tail(560)


def made_up_pnl(count: int) -> list[float]:
    """Evenly spread values in a scrambled order."""
    return [number * 457 % count - count / 2 for number in range(count)]


def run(binary: str, words: str, stdin: str = "") -> str:
    command = [binary, *words.split()]
    return subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def intraday_pnl() -> str:
    hours = pd.date_range("2024-03-04 09:30", periods=80, freq="h")
    return pd.DataFrame({"time": hours, "pnl": made_up_pnl(80)}).to_csv(index=False)


def record_forecasts(binary: str, folder: Path) -> None:
    autumn = f"{RATES} -c USD --from 2008-09-01 --to 2008-10-31"
    # The lev is pegged, so it brings gaps and fallbacks.
    pegged = f"{RATES} -c BGN -m gjr+gpd -w 150 -l 99% --from 2005-06-01 --to 2006-06-30"
    undated = "".join(f"{pnl}\n" for pnl in made_up_pnl(80))
    commands = {
        "expectiles": (f"{autumn} -c JPY -m blend -m gpd:tail=0.05,fit=mle -l 99% --expectile", ""),
        "horizon": (f"{autumn} --horizon 10", ""),
        "pending": (f"{BOOK} -m historical -l 99% --from 2025-10-01 --next", ""),
        "gaps": (pegged, ""),
        "claims": (f"{CLAIMS} -w 250 -l 95%", ""),
        "intraday": ("- --kind pnl -m normal -w 40 -l 95%", intraday_pnl()),
        "undated": ("- --kind pnl -m normal -w 40 -l 95%", undated),
    }
    for name, (words, stdin) in commands.items():
        (folder / f"{name}-forecasts.csv").write_text(run(binary, f"forecast {words}", stdin))


def record_json(binary: str, folder: Path) -> None:
    desk_flags = " ".join(f"--{name} {name}" for name in DESK_COLUMNS)
    commands = [
        f"inspect {RATES} -c USD -c ISK",
        f"estimate {RATES} -c USD -l 99% --expectile",
        f"estimate {RATES} -c CHF -m blend -l 97.5% --stressed --no-intervals",
        f"estimate {RATES} --weights USD=0.6,GBP=0.4 --value 1e6 --horizon 10 -m gjr+gpd -l 99%",
        f"estimate {BOOK} -m blend -l 99% --trade INDEX=-1000",
        f"estimate {CLAIMS} --per year -l 99.5% --retention 50 --cover 200",
        f"forecast {RATES} -c JPY --from 2026-11-01 --expectile --next",
        f"forecast {RATES} -c JPY --from 2026-10-15 -m normal -l 99% --horizon 10 --expanding",
        f"forecast {BOOK} -m historical -l 99% --from 2025-12-01 --next",
        f"backtest {RATES} -c GBP --to 2003-01-31 -m gjr+gpd -m normal -l 97.5% --murphy",
        f"backtest {BOOK} -m historical -l 99%",
        f"backtest {DESKS} --by desk --desk Credit --pnl actual --var var99 -l 99%"
        f" --register {folder}/register.csv",
        f"backtest {folder}/horizon-forecasts.csv -l 99%",
        f"backtest {folder}/gaps-forecasts.csv",
        f"desks {DESKS} --by desk {desk_flags} --history quarterly",
        "audit -m normal -m historical --law student-t:df=5 -w 200 -l 99% --samples 1000",
        "audit -m normal -w 50 -l 99% --horizon 10 --samples 1000",
        "audit --per year --claims 20 --years 10 --law gpd:shape=0.5 -l 99.5% --samples 100",
        "accuracy --law student-t:df=3 -l 99% --samples 1000",
        "methods",
    ]
    outputs = {words: json.loads(run(binary, f"{words} -f json")) for words in commands}
    (folder / "register.csv").unlink()
    intraday = "forecast - --kind pnl -m normal -w 70 -l 95%"
    outputs[intraday] = json.loads(run(binary, f"{intraday} -f json", intraday_pnl()))
    (folder / "runs.json").write_text(json.dumps(outputs))


def record_results(folder: Path) -> None:
    rates = dollar_rates()
    options: dict[str, Any] = {"method": ["blend", "normal"], "level": 0.99}
    desk_columns: dict[str, Any] = {name: name for name in DESK_COLUMNS}
    prices, _, positions = BOOK.split()
    results = [
        risk.estimate(rates, **options),
        risk.estimate(pd.read_csv(prices), positions=positions, trade={"INDEX": -1000}, **options),
        risk.estimate(pd.read_csv(CLAIMS), per="year", method="gpd", level=0.995),
        risk.forecast(rates, window=500, next=True, **options),
        risk.backtest(rates, window=500, **options),
        risk.desks(pd.read_csv(DESKS), by="desk", desk="Credit", **desk_columns),
        risk.audit(method="normal", window=50, samples=1000),
        risk.accuracy(level=0.99, samples=1000),
    ]
    stored = [(result, result.to_json(), list(result.to_frame())) for result in results]
    (folder / "results.pickle").write_bytes(pickle.dumps(stored))


def record_fits(folder: Path) -> None:
    rates = dollar_rates().tail(250)
    fits = [
        risk.fit(rates),
        risk.fit(rates.to_numpy(), "garch+student-t", kind="prices"),
        risk.fit(rates, "gpd"),
    ]
    members = [name for name, member in vars(risk.Fit).items() if isinstance(member, property)]
    stored = [(fit, {name: getattr(fit, name) for name in members}) for fit in fits]
    (folder / "fits.pickle").write_bytes(pickle.dumps(stored))


def record_live(folder: Path) -> None:
    returns = dollar_rates().pct_change().dropna()
    # The first 19 are missing.
    implied = returns.rolling(20).std().round(5)
    forecasters = {}
    for name, (options, count) in FORECASTERS.items():
        live = forecasters[name] = risk.Online(**options)
        live.extend(returns[:count], implied=implied[:count] if "implied" in options else None)
    (folder / "live.pickle").write_bytes(pickle.dumps(forecasters))

    states = {name: json.loads(live.to_json()) for name, live in forecasters.items()}
    # Only the Rust forecaster, which `_native` wraps, takes expectiles.
    options = {"method": "ewma+normal", "window": 30, "expectile": True}
    in_rust = _native.Online(json.dumps(options), "{}", [])
    in_rust.take([], [returns[:35].to_numpy("<f8").tobytes()], [], False)
    states["two levels"] = json.loads(in_rust.to_json())
    feed = {"pnl": list(returns), "implied": [None if pd.isna(x) else x for x in implied]}
    (folder / "live.json").write_text(json.dumps({**feed, "states": states}))


if __name__ == "__main__":
    binary, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    record_forecasts(binary, folder)
    record_json(binary, folder)
    record_results(folder)
    record_fits(folder)
    record_live(folder)
