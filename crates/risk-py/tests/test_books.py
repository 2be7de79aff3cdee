"""Books, against a plain NumPy calculation."""

import numpy as np
import pandas as pd
import pytest

import unbiased_risk as risk
from conftest import ECB, ROOT, cli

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


def test_a_funds_tables_give_the_same_from_frames_as_from_files():
    guides = ROOT / "docs" / "guides"
    files = {name: guides / f"made-up-{name}.csv" for name in ("export", "instruments", "market")}
    options = {"base": "EUR", "group": ["sector", "currency"], "method": "blend", "level": 0.99}
    prices = pd.read_csv(guides / "made-up-prices.csv")
    from_files = risk.estimate(
        prices,
        positions=files["export"],
        instruments=files["instruments"],
        market=files["market"],
        fx=ECB,
        no_intervals=True,
        **options,
    )
    from_frames = risk.estimate(
        prices,
        positions=pd.read_csv(files["export"], skiprows=3, thousands=","),
        instruments=pd.read_csv(files["instruments"], parse_dates=["expiry", "maturity"]),
        market=[pd.read_csv(files["market"], index_col="date", parse_dates=True)],
        fx=pd.read_csv(ECB)[["Date", "USD"]],
        no_intervals=True,
        **options,
    )
    total = from_files.to_frame().loc[0, "es"]
    for table, parts in [("contributions", 1), ("factors", 1), ("groups", 2)]:
        pd.testing.assert_frame_equal(from_frames.to_frame(table), from_files.to_frame(table))
        assert from_files.to_frame(table)["es"].sum() == pytest.approx(parts * total)


def test_terms_can_be_dicts_and_weights_a_frame():
    terms = {
        "type": "option",
        "underlying": "A",
        "right": "put",
        "strike": 4 * PRICES["A"].iloc[-1],
    }
    put = {**terms, "vol": 0.2, "expiry": DATES[-1] + pd.Timedelta(days=30)}
    held = [{"name": "P", "shares": 1}]
    # So deep in the money, a put moves as a short share does.
    short = risk.estimate(PRICES, positions=[{"name": "A", "shares": -1}], **OPTIONS).to_frame()
    option = risk.estimate(PRICES, positions=held, instruments={"P": put}, **OPTIONS).to_frame()
    assert option.loc[0, "var"] == pytest.approx(short.loc[0, "var"])

    weights = pd.DataFrame({"weight": {"A": 0.6, "B": 0.4}})
    results = [risk.estimate(PRICES, weights=w, **OPTIONS) for w in (weights, weights["weight"])]
    assert results[0].to_dict()["results"] == results[1].to_dict()["results"]


def test_a_large_book_has_its_holdings_in_rows_and_not_in_columns():
    prices = pd.DataFrame(100 * np.cumprod(1 + 0.01 * RNG.normal(size=(250, 150)), axis=0))
    prices = prices.add_prefix("S")
    result = risk.estimate(prices, weights=dict.fromkeys(prices, 1 / 150), **OPTIONS)
    assert len(result.to_frame().columns) < 100
    assert len(result.to_frame("contributions")) == 150
