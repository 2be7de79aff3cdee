import io
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import unbiased_risk as risk

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


@pytest.mark.parametrize("command", [risk.forecast, risk.backtest])
def test_days_show_the_var_and_its_breaches(rates, command):
    keywords = {"method": "normal", "alpha": 0.05}
    days = risk.forecast(rates["USD"], **keywords).to_frame()
    breaches = days["pnl"][days["pnl"] + days["var"] < 0]
    [axes] = command(rates["USD"], **keywords).plot().axes
    assert axes.get_title("left") == "USD at 95%"
    var = lines(axes)[f"normal VaR, breaches: {len(breaches)}"]
    np.testing.assert_array_equal(var.get_ydata(), -days["var"])
    np.testing.assert_array_equal(var.get_xdata(), days["date"])
    assert any(np.array_equal(line.get_ydata(), breaches) for line in axes.lines)


def test_an_estimate_shows_each_capital_and_any_name_is_drawn(returns):
    data = {r"$\nonsense$": returns}
    result = risk.estimate(data, method=["normal", "gpd"], alpha=0.025, resamples=100)
    figure = result.plot()
    assert lines(figure.axes[0])["ES"].get_xdata().tolist() == result.to_frame()["es"].tolist()
    figure.savefig(io.BytesIO())


def test_the_studies_show_their_figures():
    audit = risk.audit(method=["normal", "historical"], window=100, alpha=0.05, samples=200)
    drawn = lines(audit.plot().axes[0])["VaR"].get_xdata()
    assert drawn.tolist() == audit.to_frame()["dual_level.var"].tolist()
    accuracy = risk.accuracy(alpha=0.025, samples=200)
    drawn = lines(accuracy.plot().axes[0])["VaR"].get_xdata()
    assert drawn.tolist() == accuracy.to_frame()["figures.mean.var"].tolist()


def test_one_of_many_series_can_be_chosen(returns):
    result = risk.forecast({f"s{n}": n * returns for n in range(1, 8)}, method="normal")
    with pytest.raises(ValueError, match="14 panels"):
        result.plot()
    with pytest.raises(ValueError, match="use one of s1, s2"):
        result.plot("s9")
    assert [axes.get_title("left") for axes in result.plot("s3").axes] == [
        "s3 at 99%",
        "s3 at 97.5%",
    ]


def test_what_is_lacking_is_named(returns, monkeypatch):
    result = risk.backtest(returns, method="normal", tests="verdict", report=False)
    with pytest.raises(ValueError, match="report=True"):
        result.plot()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        result.plot()
