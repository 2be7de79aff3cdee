"""Books, against a plain NumPy calculation."""

import numpy as np
import pandas as pd
import pytest

import unbiased_risk as risk
from conftest import cli

RNG = np.random.default_rng(3)
DATES = pd.bdate_range("2020-01-01", periods=400, name="date")
PRICES = pd.DataFrame(
    100 * np.cumprod(1 + 0.01 * RNG.standard_t(5, (400, 4)), axis=0), DATES, list("ABCD")
)
SHARES = pd.DataFrame(RNG.integers(-500, 900, (20, 4)), DATES[200::10], list("ABCD"))
LONG = SHARES.melt(var_name="ticker", value_name="shares", ignore_index=False).reset_index()
OPTIONS = {"method": "historical:quantile=7", "alpha": 0.025, "window": 200}


def plain(close):
    values = (SHARES.reindex(DATES, method="ffill") * PRICES).iloc[close].to_numpy()
    returns = PRICES.pct_change().to_numpy()
    window = returns[close - 199 : close + 1] @ values
    outcome = returns[close + 1] @ values if close + 1 < len(DATES) else np.nan
    return outcome, -np.quantile(window, 0.025), -np.sort(window)[:5].mean()


@pytest.mark.parametrize("positions", [LONG, SHARES], ids=["long", "wide"])
def test_historical_simulation_matches_numpy(positions):
    result = risk.forecast(
        PRICES, positions=positions, position_unit="shares", next=True, **OPTIONS
    )
    frame = result.to_frame()
    expected = [plain(close) for close in range(200, 400)]
    np.testing.assert_allclose(frame[["pnl", "var", "es"]], expected, rtol=1e-9)
    assert frame["status"].iloc[-1] == "pending"
    judged = risk.backtest(result).to_dict()["results"][0]
    assert (judged["observations"], judged["pending"], judged["missing"]) == (199, 1, 0)


def test_a_dict_is_one_book_and_a_trade_is_the_book_after_it():
    def estimate(shares, **more):
        return risk.estimate(PRICES, positions=shares, position_unit="shares", **OPTIONS, **more)

    traded = estimate({"A": 100, "B": -50}, trade={"B": 50, "C": 10}, limit=1.0)
    after = estimate(pd.Series({"A": 100, "C": 10})).to_dict()["results"][0]
    assert traded.to_dict()["results"][0]["after_trade"]["var"] == pytest.approx(after["var"])
    assert len(traded.tripped) == 1
    parts = traded.to_frame("contributions")
    assert parts["var"].sum() == pytest.approx(traded.to_frame()["var"].iloc[0])


@pytest.mark.parametrize("command", ["estimate", "forecast", "backtest"])
def test_python_agrees_with_the_command(command, tmp_path):
    PRICES.to_csv(prices := tmp_path / "prices.csv")
    LONG.to_csv(held := tmp_path / "held.csv", index=False)
    flags = ["--method", "blend", "--window", 150, "--horizon", 5, "--samples", 1000]
    ours = getattr(risk, command)(
        PRICES, positions=LONG, method="blend", window=150, horizon=5, samples=1000
    )
    assert ours.to_dict()["results"] == cli(command, prices, "--positions", held, *flags)["results"]
