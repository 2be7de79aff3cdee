"""Under any combination of options, Python gives what the command gives on the frame's CSV."""

import random

import numpy as np
import pandas as pd
import pytest

import unbiased_risk as risk
from conftest import cli

KINDS = ["prices", "returns", "log-returns", "levels", "pnl", "losses"]
METHODS = ["gjr+gpd", "ewma+student-t", "gpd", "normal", "historical", "ensemble+gpd", "blend"]
BOOKS = [None, {"A": 0.6, "B": 0.4}, {"A": 5e5, "C": -5e5}, {"C": -1.0, "B": 0.0}]
FREQUENCIES = {"B": "day", "W-FRI": "week", "MS": "month", "h": "intraday"}


def table(choose, kind, frequency):
    """Three series, with a hole in one, wide or long, and in any order."""
    returns = 0.01 * np.random.default_rng(choose.randrange(1000)).standard_t(5, size=(330, 3))
    cells = 100 * np.cumprod(1 + returns, axis=0) if kind in ("prices", "levels") else returns
    dates = pd.date_range("1990-01-01", periods=len(cells), freq=frequency, name="date")
    frame = pd.DataFrame(cells, dates, ["A", "B", "C"])
    frame.iloc[100, 0] = np.nan
    if kind != "losses" and choose.random() < 0.5:
        frame = frame.melt(var_name="ticker", value_name="x", ignore_index=False)
    return frame.sample(frac=1, random_state=choose.randrange(1000))


def options_for(choose, command, kind):
    options = {"kind": kind, "method": choose.choice(METHODS), "alpha": 0.025, "window": 250}
    options["weights"] = choose.choice(BOOKS)
    if kind in KINDS[:3] and options["weights"] != BOOKS[2]:
        options["value"] = choose.choice([None, 1e6])
    if command == "estimate":
        options |= {"horizon": choose.choice([None, 10]), "samples": 2000, "resamples": 100}
        options["stressed"] = choose.choice([None, True])
    else:
        options |= choose.choice([{}, {"horizon": 10, "samples": 1000}])
        options["refit"] = choose.choice([None, 7])
        options["expanding"] = choose.choice([None, None, True])
    return {name: value for name, value in options.items() if value is not None}


def flags(options):
    for name, value in options.items():
        yield f"--{name}"
        if isinstance(value, dict):
            yield ",".join(f"{holding}={weight}" for holding, weight in value.items())
        elif value is not True:
            yield value


@pytest.mark.parametrize("seed", range(100))
def test_python_agrees_with_the_command(seed, tmp_path):
    choose = random.Random(seed)
    command, kind = choose.choice(["estimate", "forecast", "backtest"]), choose.choice(KINDS)
    frequency = choose.choice(list(FREQUENCIES))
    frame, options = table(choose, kind, frequency), options_for(choose, command, kind)
    if kind == "losses" and frequency == "h":
        # Claims of one date keep the order of the table.
        frame = frame.sort_index()
    frame.to_csv(path := tmp_path / "table.csv")

    ours, printed = (
        getattr(risk, command)(frame, **options).to_dict(),
        cli(command, path, *flags(options)),
    )
    assert ours.pop("input")["notes"] == printed.pop("input")["notes"]
    assert ours == printed
    period = "claim" if (kind, frequency) == ("losses", "h") else FREQUENCIES[frequency]
    assert {result["period"] for result in ours["results"]} == {period}


@pytest.mark.parametrize("seed", range(12))
def test_a_year_of_claims_agrees_with_the_command(seed, tmp_path):
    choose, draw = random.Random(seed), np.random.default_rng(seed)
    days = pd.to_timedelta(np.sort(draw.integers(0, 3800, 300)), "D")
    dates = pd.Timestamp("1995-01-01") + days
    frame = pd.DataFrame({"size": draw.random(300) ** -0.35})
    dating = choose.choice(["date", "year", "two digits", "none"])
    if dating == "date":
        frame["date"] = dates
    elif dating != "none":
        frame["year"] = dates.year % (100 if dating == "two digits" else 10_000)
    options = {
        "per": "year",
        "alpha": 0.005,
        "method": choose.choice(["gpd", "gpd:threshold=1.5", "lognormal-loss"]),
        "years": 10.5 if dating == "none" else choose.choice([None, 10.5]),
        "retention": choose.choice([None, 2.0]),
        "cover": choose.choice([None, 10.0]),
        # The claims end in May, which a column of years does not show.
        "accept": "years",
    }
    options = {name: value for name, value in options.items() if value is not None}
    frame.to_csv(path := tmp_path / "claims.csv", index=False)

    ours, printed = (
        risk.estimate(frame, **options).to_dict(),
        cli("estimate", path, *flags(options)),
    )
    assert ours.pop("input")["notes"] == printed.pop("input")["notes"]
    assert ours == printed
    assert 10.25 < ours["results"][0]["claims"]["years"] <= 11


def test_the_audit_of_a_year_agrees_with_the_command():
    options = {"per": "year", "claims": 12, "years": 9, "cover": 20.0, "law": "gpd:shape=0.4"}
    options |= {"alpha": 0.005, "samples": 100}
    assert risk.audit(**options).to_dict() == cli("audit", *flags(options))


@pytest.mark.parametrize("seed", range(24))
def test_a_book_scales_ignores_order_and_agrees_with_the_command(seed, tmp_path):
    choose = random.Random(seed)
    command, unit = (
        choose.choice(["estimate", "forecast", "backtest"]),
        choose.choice(["shares", "value", "weight"]),
    )
    prices = table(choose, "prices", "B")
    dates = sorted(set(prices.index))
    books = [(dates[0], "A", 60), (dates[0], "B", -60), (dates[290], "A", 30), (dates[290], "C", 9)]
    held = pd.DataFrame(books, columns=["date", "name", unit])
    if unit == "weight":
        # Weights in the tens could be percent.
        held[unit] *= 1000
    options = {"kind": "prices", "method": choose.choice(METHODS), "alpha": 0.025, "window": 250}
    options |= choose.choice([{}, {"horizon": 10, "samples": 1000}])
    if command == "estimate":
        options |= {"resamples": 100} | choose.choice([{}, {"stressed": True}])

    def results(positions):
        return getattr(risk, command)(prices, positions=positions, **options).to_dict()["results"]

    prices.to_csv(path := tmp_path / "prices.csv")
    held.to_csv(file := tmp_path / "held.csv", index=False)
    ours = results(held)
    assert ours == cli(command, path, "--positions", file, *flags(options))["results"]

    (larger,) = results(held.assign(**{unit: 1024 * held[unit]})[::-1])
    var = (lambda r: r["capital"]["mean"]) if command == "backtest" else (lambda r: r["var"])
    assert np.allclose(var(larger), 1024 * np.array(var(ours[0])), rtol=1e-4, atol=0)
