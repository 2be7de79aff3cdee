import threading

import numpy as np
import pytest

import unbiased_risk as risk

ROLL = {"window": 100, "alpha": 0.05}


def quantile(window, alpha):
    return -np.quantile(window, alpha)


def both(window, alpha):
    window.sort()
    count = round(alpha * len(window))
    return -window[count], -window[:count].mean()


def test_a_callable_sees_the_windows_of_a_built_in_method(returns):
    with pytest.warns(risk.RiskWarning, match="quantile: .*the callable does not give it"):
        result = risk.forecast(returns, method=[quantile, "historical:correction=none"], **ROLL)
    (_, ours), (_, theirs) = result.to_frame().groupby("method")
    np.testing.assert_allclose(theirs["var"], ours["var"], rtol=1e-12)
    assert theirs["es"].isna().all()
    assert set(theirs["status"]) == {"ok"}


def test_each_level_gets_its_own_copy_and_answer(returns):
    def spoiler(window, alpha):
        newest = window[-1]
        window[:] = 0
        return alpha + newest, 2 * alpha + newest

    frame = risk.forecast(returns, method=spoiler, window=100, alpha=[0.05, 0.1]).to_frame()
    newest = np.tile(returns[99:-1], 2)
    np.testing.assert_array_equal(frame["var"], frame["alpha"] + newest)
    np.testing.assert_array_equal(frame["es"], 2 * frame["alpha"] + newest)


def test_a_name_takes_a_filter_and_a_correction(returns):
    methods = ["mine", "ewma+mine", "mine:correction=bootstrap"]
    keywords = {"estimators": {"mine": both}, "refit": 100, "resamples": 100}
    frame = risk.backtest(returns, method=methods, **keywords, **ROLL).to_frame()
    assert frame["method"].tolist() == methods
    assert frame["capital.mean"].dropna().nunique() == 3


def test_lambdas_get_distinct_names(returns):
    result = risk.backtest(returns, method=[lambda w, a: 0.0, lambda w, a: 1.0], **ROLL).to_frame()
    assert result["method"].tolist() == ["lambda", "lambda-2"]
    assert result["breaches"].tolist() == [(returns[100:] < 0).sum(), 0]


def test_the_audit_tells_a_biased_callable_from_an_unbiased_one():
    # The lowest of 19 values is undercut with probability 1/20 exactly, the next with 2/20.
    estimators = {"lowest": lambda w, _: -w.min(), "next": lambda w, _: -np.sort(w)[1]}
    frame = risk.audit(estimators=estimators, window=19, alpha=0.05, samples=4000).to_frame()
    errors = (frame["dual_level.var"] - 0.05) / frame["standard_error.var"]
    assert abs(errors[0]) < 4 < errors[1]


@pytest.mark.parametrize("command", ["forecast", "backtest", "audit"])
def test_an_exception_ends_the_run_and_reaches_the_caller(returns, command):
    fault, calls = ZeroDivisionError("mine"), []

    def faulty(window, alpha):
        calls.append(threading.get_ident())
        if len(calls) == 50:
            raise fault
        return both(window, alpha)

    data = [] if command == "audit" else [returns]
    with pytest.raises(ZeroDivisionError) as caught:
        getattr(risk, command)(*data, method=faulty, threads=4, **ROLL)
    assert caught.value is fault
    assert calls == [threading.get_ident()] * 50


def test_nan_is_a_gap_that_is_counted(returns):
    def shy(window, alpha):
        return np.nan if window[-1] < 0 else both(window, alpha)

    gaps = (returns[99:-1] < 0).sum()
    with pytest.warns(risk.RiskWarning, match=f"no forecast on {gaps} of 600 rows"):
        frame = risk.forecast(returns, method=shy, **ROLL).to_frame()
    assert (frame["status"] == "gap").sum() == gaps


@pytest.mark.parametrize("answer", [None, "1", (), (1, 2, 3, 4), {"var": 1}, True])
def test_an_answer_that_is_no_capital_is_refused(returns, answer):
    with pytest.raises(TypeError, match="must return var"):
        risk.forecast(returns, method=lambda w, a: answer, **ROLL)


def test_an_answer_may_not_change_its_shape(returns):
    with pytest.raises(TypeError, match="for another"):
        risk.forecast(returns, method=lambda w, a: 1 if w[-1] < 0 else (1, 2), **ROLL)


@pytest.mark.parametrize("threads", [1, None])
def test_a_callable_may_run_a_job_of_its_own(returns, threads):
    def nested(window, alpha):
        inner = risk.estimate(window, method="normal", alpha=alpha, kind="pnl", no_intervals=True)
        return [inner.to_dict()["results"][0][measure] for measure in ("var", "es")]

    result = risk.forecast(returns, method=[nested, "normal"], refit=50, threads=threads, **ROLL)
    np.testing.assert_allclose(*result.to_frame()["var"].to_numpy().reshape(2, -1), rtol=1e-9)


def test_a_callable_gives_an_estimate(returns):
    frame = risk.estimate(returns, method=both, resamples=100, **ROLL).to_frame()
    assert (frame["var"].item(), frame["es"].item()) == both(returns[-100:], ROLL["alpha"])
    named = {"estimators": {"mine": lambda window, alpha: 2.0}, "no_intervals": True}
    frame = risk.estimate(returns, method="ewma+mine", **named, **ROLL).to_frame()
    assert frame["var"].item() == pytest.approx(2 * frame["sigma"].item())


def test_an_expanding_window_holds_all_earlier_values(returns):
    result = risk.forecast(returns, method=lambda w, a: len(w), expanding=True, kind="pnl", **ROLL)
    assert result.to_frame()["var"].tolist() == list(range(100, len(returns)))
