"""Records what an installed release promises. See README.md beside this file."""

import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import unbiased_risk as risk

RATES = "ecb-eurofxref-hist.csv"
COMMANDS = ["inspect", "estimate", "forecast", "backtest", "audit", "accuracy", "methods"]


def run(binary: str, words: str, stdin: str = "") -> str:
    command = [binary, *words.split()]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, check=True).stdout


def flags(binary: str, command: str) -> list[str]:
    lines = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)", run(binary, f"{command} --help"), re.MULTILINE)
    return [flag for line in lines for flag in line if flag]


def claims() -> str:
    """Made-up claims, three on each date."""
    sizes = (((number * 457 % 300 + 0.5) / 300) ** -0.4 for number in range(300))
    dates = pd.date_range("2020-01-01", periods=100, freq="3D").repeat(3).strftime("%F")
    return "date,claim\n" + "".join(f"{d},{s:.3f}\n" for d, s in zip(dates, sizes, strict=True))


def record_command(binary: str, folder: Path) -> None:
    rolling = f"{RATES} -c USD -m gjr+gpd -m normal -l 99% --from 2008-01-01 --to 2008-12-31"
    stored = {
        "forecasts.csv": run(binary, f"forecast {rolling} --expectile"),
        "claim-forecasts.csv": run(binary, "forecast - -l 95%", claims()),
        "schema.json": run(binary, "schema"),
        "methods.json": run(binary, "methods -f json"),
        "flags.json": json.dumps({name: flags(binary, name) for name in COMMANDS}),
    }
    for name, text in stored.items():
        (folder / name).write_text(text)
    runs = [
        f"inspect {RATES} -c USD -c ISK",
        f"estimate {RATES} -c USD",
        f"estimate {RATES} --weights USD=0.6,GBP=0.4 --value 1e6 --horizon 10 -l 99%",
        f"estimate {RATES} -c CHF --stressed --no-intervals",
        f"forecast {RATES} -c JPY --from 2026-11-01",
        f"backtest {RATES} -c GBP --to 2003-01-31 -l 97.5%",
        f"backtest {folder}/forecasts.csv",
        f"backtest {folder}/claim-forecasts.csv",
        "audit -m normal -m historical --law student-t:df=5 -w 200 --samples 1000",
        "accuracy --law student-t:df=3 --samples 1000",
    ]
    outputs = {words: json.loads(run(binary, f"{words} -f json")) for words in runs}
    (folder / "runs.json").write_text(json.dumps(outputs))


def record_python(folder: Path) -> None:
    functions = {
        name: {key: repr(p.default) for key, p in inspect.signature(item).parameters.items()}
        for name in risk.__all__
        if inspect.isfunction(item := getattr(risk, name))
    }
    members = [name for name in dir(risk.Result) if not name.startswith("_")]
    interface = {"names": risk.__all__, "functions": functions, "members": members}
    (folder / "python.json").write_text(json.dumps(interface))

    rates = pd.read_csv(RATES, index_col="Date", parse_dates=True)["USD"].sort_index().tail(620)
    options: dict[str, Any] = {"method": ["gjr+gpd", "normal"], "level": 0.99}
    results = [
        risk.estimate(rates, **options),
        risk.forecast(rates, window=500, **options),
        risk.backtest(rates, window=500, **options),
        risk.audit(method="normal", window=50, samples=1000),
        risk.accuracy(samples=1000),
    ]
    stored = [(result, result.to_json(), list(result.to_frame())) for result in results]
    (folder / "results.pickle").write_bytes(pickle.dumps(stored))


if __name__ == "__main__":
    record_command(sys.argv[1], Path(sys.argv[2]))
    record_python(Path(sys.argv[2]))
