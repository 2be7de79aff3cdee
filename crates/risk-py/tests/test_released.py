"""What each release pickled opens whole. The records are in tests/released."""

import io
import json
import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import unbiased_risk as risk
from conftest import ROOT


def each_release(name):
    """Gives a test the `path` of this file in each release that has it."""
    paths = sorted((ROOT / "tests/released").glob(f"*/{name}"))
    assert paths, f"no release has {name}"
    return pytest.mark.parametrize("path", paths, ids=[path.parent.name for path in paths])


def assert_holds(stored, present, place=""):
    """`present` has all of `stored`, unchanged. It may have further fields."""
    if isinstance(stored, dict):
        for name, part in stored.items():
            assert name in present, f"{place}/{name} is gone"
            assert_holds(part, present[name], f"{place}/{name}")
    elif isinstance(stored, list):
        assert len(present) == len(stored), place
        for at, part in enumerate(stored):
            assert_holds(part, present[at], f"{place}/{at}")
    elif isinstance(stored, pd.Series):
        pd.testing.assert_series_equal(present, stored, check_exact=True, obj=place)
    elif isinstance(stored, np.ndarray):
        np.testing.assert_array_equal(present, stored, place, strict=True)
    else:
        assert present == stored, place


class WithoutThePackage(pickle.Unpickler):
    """Reads a pickled `Result` as plain data, with the JSON that it carries in `_output`."""

    def find_class(self, module, name):
        return {"Result": SimpleNamespace, "Output": json.loads}[name]


def carried_json(pickled):
    """The JSON inside each result. Unlike `to_json()`, it has the days behind the charts."""
    return [result._output for result, *_ in WithoutThePackage(io.BytesIO(pickled)).load()]


@pytest.mark.parametrize(
    "present", [{"a": [{"c": 1}]}, {"a": [{"b": 2}]}, {"a": []}, {"a": [{"b": 1}, {"b": 1}]}]
)
def test_a_loss_or_a_change_would_show(present):
    assert_holds({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}]})
    with pytest.raises(AssertionError):
        assert_holds({"a": [{"b": 1}]}, present)


@each_release("results.pickle")
def test_results_open_whole(path):
    stored = pickle.loads(path.read_bytes())
    assert len(stored) >= 5
    for result, text, columns in stored:
        assert_holds(json.loads(text), result.to_dict())
        assert set(columns) <= set(result.to_frame())
        assert "<table" in result.to_html()
        assert repr(result).startswith("Result of")
    assert_holds(carried_json(path.read_bytes()), carried_json(pickle.dumps(stored)))


@each_release("results.pickle")
def test_pickled_forecasts_are_backtested_as_they_stand(path):
    results = [result for result, *_ in pickle.loads(path.read_bytes())]
    [forecasts] = [result for result in results if result.to_dict()["command"] == "forecast"]
    judged = risk.backtest(forecasts).to_dict()["results"]
    for days, backtest in zip(forecasts.to_dict()["results"], judged, strict=True):
        assert (backtest["method"], backtest["observations"]) == (days["method"], len(days["pnl"]))
        assert backtest["breaches"] == np.sum(np.add(days["pnl"], days["var"]) < 0)
        assert backtest["capital"]["mean"] == pytest.approx(np.mean(days["var"]), rel=1e-12)


@each_release("fits.pickle")
def test_fits_open_whole(path):
    stored = pickle.loads(path.read_bytes())
    assert stored
    for fit, members in stored:
        assert_holds(members, {name: getattr(fit, name) for name in members})
        assert repr(fit).startswith("Fit of")
        if members["conditional_volatility"] is not None:
            assert (fit.forecast_variance(3) > 0).tolist() == [True] * 3


def content(state):
    """A saved state with its options parsed, and without what a migration must change."""
    kept = {name: part for name, part in state.items() if name not in ("version", "checksum")}
    return kept | {"description": json.loads(state["description"])}


@each_release("live.pickle")
def test_live_forecasters_open_whole_and_go_on_with_their_own_method(path):
    record = json.loads(path.with_suffix(".json").read_text())
    pnl, implied = np.array(record["pnl"]), np.array(record["implied"], float)
    forecasters = pickle.loads(path.read_bytes())
    assert forecasters
    for name, unpickled in forecasters.items():
        state = record["states"][name]
        seen, options = state["seen"], content(state)["description"]
        [method], [alpha] = options.pop("method"), options.pop("alpha")
        has_signal = "implied" in options
        for resumed in (unpickled, risk.Online.from_json(json.dumps(state))):
            assert_holds(content(state), content(json.loads(resumed.to_json())), name)
            unbroken = risk.Online(method, alpha=alpha, **options)
            unbroken.extend(pnl[:seen], implied=implied[:seen] if has_signal else None)
            for day in range(seen, seen + 10):
                # A state of version 1 lacks the earlier windows from which a GARCH fit starts.
                figures = np.array([(live.var, live.es) for live in (resumed, unbroken)], float)
                np.testing.assert_allclose(*figures, rtol=1e-5, err_msg=name)
                for live in (resumed, unbroken):
                    live.push(pnl[day], implied=implied[day] if has_signal else None)
            assert resumed.var > 0, name
