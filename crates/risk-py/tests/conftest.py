import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[3]
ECB = ROOT / "ecb-eurofxref-hist.csv"


def cli(*words, form="json"):
    """What the `risk` command prints."""
    assert "RISK_BIN" in os.environ, "set RISK_BIN to the path of the risk command"
    command = [os.environ["RISK_BIN"], *map(str, words), "--format", form]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout) if form == "json" else done.stdout


def figures(result):
    """The JSON of a result, without what describes the input."""
    return {k: v for k, v in result.to_dict().items() if k not in ("input", "settings")}


@pytest.fixture(scope="session")
def ecb():
    """The file as it is: newest first, with gaps, dates as text, and an empty last column."""
    return pd.read_csv(ECB).iloc[:, :-1]


@pytest.fixture(scope="session")
def rates(ecb):
    """The last 900 days of four currencies, oldest first."""
    frame = ecb.set_index(pd.to_datetime(ecb["Date"]))[["USD", "GBP", "JPY", "CHF"]]
    return frame.sort_index().tail(900)


@pytest.fixture(scope="session")
def returns():
    return 0.01 * np.random.default_rng(1).standard_t(5, size=700)
