"""Doubts and gates end in Python as they do in the command."""

import pytest

import unbiased_risk as risk
from conftest import cli

OPTIONS = {"level": 0.99, "no_intervals": True}


def var(result):
    return result.to_dict()["results"][0]["var"]


def test_the_default_is_blend(rates):
    assert risk.estimate(rates["USD"], **OPTIONS).to_dict()["results"][0]["method"] == "blend"
    default, blend, old = risk.Online(), risk.Online("blend"), risk.Online("gjr+gpd")
    for live in (default, blend, old):
        live.extend(rates["USD"].pct_change().dropna())
    assert default.var == blend.var != old.var


def test_a_split_stops_until_it_is_named_or_accepted(rates, tmp_path):
    prices = rates["USD"].copy()
    prices.iloc[:-50] *= 2
    split = f"USD:{prices.index[-50]:%Y-%m-%d}=2"
    with pytest.raises(ValueError, match=split):
        risk.estimate(prices, **OPTIONS)
    adjusted = risk.estimate(prices, split=split, **OPTIONS)
    assert var(adjusted) == pytest.approx(var(risk.estimate(rates["USD"], **OPTIONS)))

    accepted = risk.estimate(prices, accept="jump", method="normal", **OPTIONS).to_dict()
    prices.to_csv(tmp_path / "prices.csv")
    printed = cli("estimate", tmp_path / "prices.csv", "--accept", "jump", "--method", "normal")
    assert accepted["doubts"] == printed["doubts"]
    assert accepted["doubts"][0]["outcome"] == "accepted"


def test_percent_is_not_turned_into_money_unless_it_is_declared(returns):
    with pytest.raises(ValueError, match="percent"):
        risk.estimate(100 * returns, value=1e6, **OPTIONS)
    declared = risk.estimate(100 * returns, value=1e6, percent=True, **OPTIONS)
    assert var(declared) == pytest.approx(var(risk.estimate(returns, value=1e6, **OPTIONS)))


def test_a_dead_feed_trips_the_gate(rates):
    prices = rates["USD"].copy()
    prices.iloc[-8:] = prices.iloc[-9]
    with pytest.warns(risk.RiskWarning, match="stale"):
        assert "stale" in risk.estimate(prices, limit=1, **OPTIONS).tripped[0]
    assert not risk.estimate(prices, limit=1, max_stale=10, **OPTIONS).tripped
