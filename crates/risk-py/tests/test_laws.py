"""SciPy's distributions as laws, and the options of an audit."""

import pytest
from scipy import stats

import unbiased_risk as risk

AUDIT = {"method": "normal:correction=none", "window": 20, "alpha": 0.025, "samples": 4000}


@pytest.mark.parametrize(
    ("law", "built_in"),
    [
        (stats.norm(), "normal"),
        (stats.Normal(mu=1e6, sigma=1e20), "normal:location=1e6,scale=1e20"),
        (stats.t(5, scale=0.01), "student-t:df=5,scale=0.01"),
    ],
)
def test_a_scipy_law_audits_like_the_built_in_one(law, built_in):
    ours, theirs = (risk.audit(law=one, **AUDIT).to_frame().iloc[0] for one in (built_in, law))
    assert theirs["law"].startswith("scipy ")
    for measure in ("var", "es"):
        # The two laws draw other windows, so each has its own Monte Carlo error.
        error = 4 * 2**0.5 * ours[f"standard_error.{measure}"]
        level = f"dual_level.{measure}"
        assert abs(theirs[level] - ours[level]) < error < theirs[level] - AUDIT["alpha"]


def test_the_true_risk_is_that_of_scipy():
    law = stats.skewnorm(-3, scale=2)
    frame = risk.accuracy(law=law, alpha=0.025, samples=1000).to_frame().iloc[0]
    quantile = law.ppf(0.025)
    assert frame["law"] == "scipy skewnorm(-3, scale=2)"
    assert frame["figures.truth.var"] == pytest.approx(-quantile, rel=1e-6)
    shortfall = -law.expect(ub=quantile, conditional=True)
    assert frame["figures.truth.es"] == pytest.approx(shortfall, rel=1e-6)


def test_reruns_take_a_scipy_law(returns):
    keywords = {"method": "normal", "window": 100, "alpha": 0.05, "reruns": 59, "tests": "verdict"}
    [result] = risk.backtest(returns, law=stats.laplace(), **keywords).to_dict()["results"]
    assert any("scipy laplace()" in str(test["reference_law"]) for test in result["tests"].values())


@pytest.mark.parametrize(
    ("law", "error", "message"),
    [
        (stats.poisson(3), ValueError, "discrete"),
        (stats.rv_discrete(values=([0, 1], [0.5, 0.5])), ValueError, "discrete"),
        (stats.Binomial(n=5, p=0.5), ValueError, "discrete"),
        (stats.t, TypeError, "lacks its parameters"),
        (stats.t(-1), ValueError, "check its parameters"),
        (stats.t([3, 4]), ValueError, "arrays"),
        (stats.multivariate_normal([0, 0]), TypeError, "SciPy distribution"),
        (5, TypeError, "SciPy distribution"),
    ],
)
def test_other_laws_are_refused(law, error, message):
    with pytest.raises(error, match=message):
        risk.audit(law=law, **AUDIT)


def test_a_one_sided_gate_lets_too_much_capital_pass():
    def tripped(factor, **keywords):
        audit = AUDIT | {
            "method": lambda window, alpha: [factor * window.std()] * 2,
            "samples": 500,
        }
        return risk.audit(fail_on=0.1, **audit, **keywords).tripped

    assert tripped(5)
    assert not tripped(5, one_sided=True)
    assert tripped(1, one_sided=True)


def test_every_listed_model_and_filter_runs(returns):
    listed = risk.methods().to_frame().groupby("part")["name"].agg(list)
    assert {"normal", "student-t", "gjr"} <= set(listed["law"])
    names = [*listed["model"], *(f"{name}+normal" for name in listed["filter"])]
    frame = risk.estimate(returns, method=names, alpha=0.05, no_intervals=True).to_frame()
    assert frame.loc[frame["var"].isna(), "method"].tolist() == ["lognormal-loss", "gpd-lognormal"]
    assert all(name in repr(risk.methods()) for name in listed.sum())
