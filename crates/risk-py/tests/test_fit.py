import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import unbiased_risk as risk

FILTERS = ["ewma", "garch", "gjr", "egarch", "beta-t-egarch"]


@pytest.fixture(scope="module")
def usd(rates):
    return rates["USD"].pct_change().dropna()


@pytest.mark.parametrize("model", ["normal", "student-t", "skew-t", "gpd", "historical"])
@pytest.mark.parametrize("name", FILTERS)
def test_a_fit_agrees_with_estimate(usd, name, model):
    method = f"{name}+{model}"
    fit = risk.fit(usd, method, window=600)
    result = risk.estimate(usd, method=method, window=600, alpha=0.025, no_intervals=True)
    [estimate] = result.to_dict()["results"]
    of_filter, of_model = estimate["parameters"]["filter"], estimate["parameters"]["model"] or {}
    reported = {"lambda": of_filter["beta"], **of_model, **of_filter}
    shared = fit.params.keys() & reported.keys()
    assert fit.params.keys() - shared <= {"df"}
    # `estimate` starts from the fits of earlier days, so the solver ends at a slightly other point.
    for key in shared:
        assert fit.params[key] == pytest.approx(reported[key], rel=1e-4), key
    for key, errors in of_filter["standard_errors"].items():
        assert fit.std_errors[key] == pytest.approx(errors["robust"], rel=1e-3)
    if name != "ewma":
        assert fit.log_likelihood == pytest.approx(of_filter["log_likelihood"], abs=1e-6)
    assert fit.forecast_variance(1) == pytest.approx([estimate["sigma"] ** 2], rel=1e-5)
    rebuilt = fit.params.get("mu", 0) + fit.conditional_volatility * fit.std_resid
    pd.testing.assert_series_equal(rebuilt, usd.tail(600), check_names=False, atol=1e-10, rtol=0)


@pytest.mark.parametrize(
    ("method", "names", "fitted"),
    [
        ("gjr+student-t", "mu omega alpha beta gamma df", 6),
        ("garch+student-t:mean=zero", "omega alpha beta df", 4),
        ("garch+student-t:mean=ar1", "mu phi omega alpha beta df", 6),
        ("egarch+student-t:mean=ar1", "mu phi omega alpha gamma beta df", 7),
        ("ewma+student-t", "lambda df", 1),
    ],
)
def test_the_likelihood_is_that_of_the_residuals(usd, method, names, fitted):
    fit = risk.fit(usd, method)
    assert list(fit.params) == names.split()
    df = fit.params["df"]
    densities = stats.t(df, scale=np.sqrt(1 - 2 / df)).logpdf(fit.std_resid)
    expected = (densities - np.log(fit.conditional_volatility)).sum()
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-5)
    assert fit.aic == pytest.approx(2 * fitted - 2 * expected, abs=1e-4)


def test_parameters_are_in_the_units_of_the_data(usd):
    plain, percent = (risk.fit(scale * usd, "garch+normal") for scale in (1, 100))
    for name, factor in {"mu": 100, "omega": 1e4, "beta": 1}.items():
        assert percent.params[name] == pytest.approx(factor * plain.params[name], rel=1e-4)
        assert percent.std_errors[name] == pytest.approx(factor * plain.std_errors[name], rel=1e-3)


def test_variance_forecasts_follow_the_recursion(usd):
    gjr = risk.fit(usd, "gjr+student-t")
    p, variances = gjr.params, gjr.forecast_variance(10)
    persistence = p["alpha"] + p["gamma"] / 2 + p["beta"]
    assert variances[1:] == pytest.approx(p["omega"] + persistence * variances[:-1], rel=1e-7)
    assert len(set(risk.fit(usd, "ewma+normal").forecast_variance(10))) == 1


def test_the_simulated_variance_is_the_mean_over_the_innovations(usd):
    fit = risk.fit(usd, "egarch+normal")
    p, (first, second) = fit.params, fit.forecast_variance(2)
    z = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    news = p["alpha"] * (abs(z) - np.sqrt(2 / np.pi)) + p["gamma"] * z
    outcomes = np.exp(p["omega"] + news + p["beta"] * np.log(first))
    error = outcomes.std() / np.sqrt(50_000)
    assert abs(second - outcomes.mean()) < 4 * error < abs(second - np.median(outcomes))
    assert fit.forecast_variance(2)[1] == second != fit.forecast_variance(2, seed=2)[1]


@pytest.mark.parametrize(
    "relabel",
    [
        lambda s: s,
        lambda s: s.tz_localize("Asia/Tokyo"),
        lambda s: s.to_period("D"),
        lambda s: s.set_axis(s.index.strftime("%F")),
        lambda s: s.set_axis(pd.date_range("2020", periods=len(s), freq="h", tz="UTC")),
        lambda s: s.set_axis(pd.RangeIndex(5, 5 + len(s))),
    ],
)
def test_the_index_is_that_of_the_rows_that_were_used(rates, relabel):
    prices = relabel(rates["USD"].copy())
    prices.iloc[700] = np.nan
    with pytest.warns(risk.RiskWarning):
        fit = risk.fit(prices, "ewma+normal", kind="prices")
    expected = prices.dropna().pct_change().iloc[1:]
    rebuilt = fit.std_resid * fit.conditional_volatility
    pd.testing.assert_series_equal(rebuilt, expected, check_names=False, check_freq=False)


def test_other_forms_of_data(ecb, rates, usd):
    expected = risk.fit(usd, "ewma+normal").std_resid
    for data in (usd.to_numpy(), pl.Series(usd.to_numpy())):
        assert risk.fit(data, "ewma+normal").std_resid.tolist() == expected.tolist()
    assert risk.fit(usd[::-1], "ewma+normal").std_resid.equals(expected)
    dated = risk.fit(ecb, "ewma+normal", column="USD", window=len(usd)).std_resid
    assert dated.index.tolist() == usd.index.tolist()
    book = risk.fit(rates.reset_index(drop=True), "ewma+normal", weights={"USD": 1, "GBP": -1})
    assert book.std_resid.index.tolist() == list(range(1, len(rates)))


def test_a_plain_law_says_what_it_lacks(returns):
    fit = risk.fit(returns, "student-t")
    p = fit.params
    expected = stats.t(p["df"], p["location"], p["scale"]).logpdf(returns).sum()
    assert (fit.log_likelihood, fit.aic) == pytest.approx((expected, 6 - 2 * expected))
    assert fit.conditional_volatility is fit.std_resid is None
    assert "no volatility filter" in fit.unavailable["std_resid"]
    assert "no volatility filter" in repr(fit)
    with pytest.raises(ValueError, match="no volatility filter"):
        fit.forecast_variance(3)


@pytest.mark.parametrize("unit", [1, 1e8])
@pytest.mark.parametrize(("method", "family"), [("normal", stats.norm), ("student-t", stats.t)])
def test_a_plain_law_has_the_sandwich_errors_of_its_density(returns, method, family, unit):
    fit = risk.fit(unit * returns, method)
    # In SciPy's order. The differences are taken in steps relative to the size of each parameter.
    names = [name for name in ("df", "location", "scale") if name in fit.params]
    point = np.array([fit.params[name] for name in names])
    sizes = np.array([fit.params["df" if name == "df" else "scale"] for name in names])
    steps = np.diag(1e-3 * sizes)

    def scores(at):
        up, down = ([family.logpdf(unit * returns, *(at + s)) for s in d] for d in (steps, -steps))
        return (np.array(up) - down) / 2e-3

    hessian = np.array([(scores(point + s) - scores(point - s)).sum(1) / 2e-3 for s in steps])
    expected = sizes * np.linalg.norm(np.linalg.solve(hessian, scores(point)), axis=1)
    assert [fit.std_errors[name] for name in names] == pytest.approx(expected, rel=0.01)


def test_a_law_without_a_variance_has_no_errors():
    fit = risk.fit(np.random.default_rng(1).standard_t(1.3, 1000), "student-t", kind="pnl")
    assert fit.params["df"] < 2
    assert set(fit.std_errors.values()) == {None}
    assert "no variance" in fit.unavailable["std_errors.df"]


def test_rows_that_cannot_be_traced_are_warned_of(returns):
    coded = pd.Series(np.r_[returns[:5], -99, returns[5:]])
    with pytest.warns(risk.RiskWarning, match="numbered from 0"):
        fit = risk.fit(coded, "ewma+normal", missing=-99)
    assert fit.std_resid.index.equals(pd.RangeIndex(len(returns)))


def test_a_tail_has_errors_and_no_aic(returns):
    fit = risk.fit(returns, "gpd")
    assert fit.std_errors["shape"] > 0
    assert fit.std_errors["threshold"] is fit.aic is None
    assert {"aic", "std_errors.threshold"} <= fit.unavailable.keys()


def test_a_second_fit_of_one_name_is_told_apart(usd):
    fit = risk.fit(usd, "garch+skew-t:likelihood=t")
    assert list(fit.params)[-3:] == ["df", "model.df", "skew"]


def test_a_pickle_loses_nothing(usd):
    fit = risk.fit(usd)
    copy = pickle.loads(pickle.dumps(fit))
    assert repr(copy) == repr(fit)
    assert copy.std_resid.equals(fit.std_resid)
    assert copy.forecast_variance(3).tolist() == fit.forecast_variance(3).tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: risk.fit(x, "historical"), "no parameters"),
        (lambda x: risk.fit(x, "gjr"), "needs a model"),
        (lambda x: risk.fit(x, ["normal", "gpd"]), "one method"),
        (lambda x: risk.fit(x[:20]), "50"),
        (lambda x: risk.fit(x, window=701), "longer than the 700"),
        (lambda x: risk.fit({"a": x, "b": -x}), "column="),
        (lambda x: risk.fit(np.r_[x, np.zeros(400)], "ewma+normal", accept="stale"), "collapsed"),
        (lambda x: risk.fit(x).forecast_variance(0), "from 1 to"),
    ],
)
def test_refusals(returns, call, message):
    with pytest.raises(ValueError, match=message):
        call(returns)
