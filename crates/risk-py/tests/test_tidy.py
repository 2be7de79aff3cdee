"""The long tables, and single tests."""

import numpy as np
import pytest
from scipy import stats

import unbiased_risk as risk

OWN = ("var", "es", "sigma", "pit", "evar")


@pytest.fixture(scope="module")
def days(returns):
    keywords = {"method": "ewma+normal", "window": 100, "alpha": 0.05, "expectile": True}
    return risk.forecast(returns, **keywords).to_frame()


def test_the_tests_have_a_row_each(rates):
    result = risk.backtest(rates[["USD", "GBP"]], method=["normal", "historical"], draws=99)
    frame = result.to_frame("tests")
    expected = {
        (one["series"], one["method"], one["alpha"], name): test and test["p_value"]
        for one in result.to_dict()["results"]
        for name, test in one["tests"].items()
    }
    rows = result.to_frame("tests", library="polars")[
        "series", "method", "alpha", "test", "p_value"
    ]
    assert {row[:4]: row[4] for row in rows.rows()} == expected
    assert len(frame) == len(expected) > 8 * 20


def test_a_test_that_cannot_run_has_its_reason(days):
    frame = risk.backtest(days["pnl"], var=days["var"], alpha=0.05).to_frame("tests")
    assert frame["p_value"].isna().any()
    assert frame["p_value"].isna().equals(frame["unavailable"] != "")


def test_contributions_add_up(rates):
    keywords = {"method": ["normal", "gjr+gpd"], "no_intervals": True}
    result = risk.estimate(rates, weights={"USD": 0.7, "JPY": -0.3}, **keywords)
    parts = result.to_frame("contributions")
    assert parts["holding"].tolist() == ["USD", "JPY"] * 4
    assert parts["weight"].tolist() == [0.7, -0.3] * 4
    totals = parts.groupby(["method", "alpha"], sort=False)["es"].sum()
    np.testing.assert_allclose(totals, result.to_frame()["es"])
    with pytest.raises(ValueError, match="give weights"):
        risk.estimate(rates["USD"], **keywords).to_frame("contributions")


def test_each_single_test_is_that_of_the_backtest(days):
    keywords = {name: days[name].to_numpy() for name in OWN} | {"alpha": 0.05, "draws": 99}
    [whole] = risk.backtest(days["pnl"].to_numpy(), **keywords).to_dict()["results"]
    expected = whole["tests"] | {
        name: whole[name] for name in ("traffic_light", "es_traffic_light")
    }
    assert len(expected) >= 26
    for name, figures in expected.items():
        assert vars(risk.run_test(name, days["pnl"].to_numpy(), **keywords)) == figures


def test_known_figures():
    pnl = np.sin(np.arange(250))
    pnl[10:250:40] = -3
    var = np.full(250, 2.0)
    ratio = 2 * (stats.binom.logpmf(6, 250, 6 / 250) - stats.binom.logpmf(6, 250, 0.01))
    kupiec = risk.run_test("kupiec", pnl, var, level=0.99)
    assert kupiec.statistic == pytest.approx(ratio)
    assert kupiec.asymptotic_p_value == pytest.approx(stats.chi2.sf(ratio, 1))
    light = risk.run_test("traffic_light", list(pnl), -var, level="99%", var_sign="negative")
    assert (light.zone, light.breaches, light.basel_multiplier) == ("yellow", 6, 3.5)


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("kupeic", {"alpha": 0.05}, "kupiec"),
        ("christoffersen", {"alpha": 0.05}, "conditional_coverage"),
        ("all", {"alpha": 0.05}, "not one test"),
        ("kupiec", {}, "level"),
        ("kupiec", {"alpha": [0.05, 0.01]}, "one level"),
        ("acerbi_szekely_z2", {"alpha": 0.05}, "cannot run.*ES"),
        ("es_traffic_light", {"alpha": 0.05}, "cannot run.*ES"),
        ("calibration_expectile_simple", {"alpha": 0.05}, "needs evar"),
    ],
)
def test_a_single_test_says_what_is_wrong(days, name, keywords, message):
    with pytest.raises(ValueError, match=message):
        risk.run_test(name, days["pnl"], days["var"], **keywords)
