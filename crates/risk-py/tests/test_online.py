import json
import pickle

import numpy as np
import pandas as pd
import pytest

import unbiased_risk as risk

SETTINGS = {"alpha": 0.025, "window": 250}


def follow(live, values):
    """The VaR and the ES that stood before each value."""
    figures = []
    for value in values:
        figures.append((live.var, live.es))
        live.push(value)
    return figures


@pytest.mark.parametrize(
    ("method", "keywords", "tolerance"),
    [
        ("historical", {}, 1e-12),
        ("normal", {"expanding": True, "value": 1e6}, 1e-12),
        ("ewma+gpd", {"refit": 7}, 1e-12),
        ("normal:correction=bootstrap", {"refit": 20, "resamples": 100, "seed": 3}, 1e-12),
        ("gjr+gpd", {}, 1e-3),
    ],
)
def test_it_gives_the_forecasts_of_the_batch(rates, method, keywords, tolerance):
    values = rates["USD"].pct_change().to_numpy()[-300:]
    figures = follow(risk.Online(method, **SETTINGS, **keywords), values)
    batch = risk.forecast(values, method=method, **SETTINGS, **keywords).to_frame()
    assert figures[:250] == [(None, None)] * 250
    np.testing.assert_allclose(figures[250:], batch[["var", "es"]], rtol=tolerance)


@pytest.mark.parametrize("stop", [100, 250, 263])
@pytest.mark.parametrize(
    "resume",
    [
        lambda live: risk.Online.from_json(live.to_json()),
        lambda live: risk.Online.from_json(json.dumps(json.loads(live.to_json()), indent=1)),
        lambda live: pickle.loads(pickle.dumps(live)),
    ],
)
def test_a_resumed_run_is_the_unbroken_one_to_the_bit(returns, resume, stop):
    unbroken, first_part = (risk.Online("gjr+gpd", refit=5, **SETTINGS) for _ in range(2))
    expected = follow(unbroken, returns[:280])
    first_part.extend(returns[:stop])
    resumed = resume(first_part)
    assert follow(resumed, returns[stop:280]) == expected[stop:]
    assert (resumed.to_json(), resumed.observations) == (unbroken.to_json(), 280)


def test_every_gap_is_warned_of_and_passes():
    live = risk.Online("normal", window=3)
    live.extend([1, 0, 0])
    assert (live.status, live.warnings) == ("ok", [])
    for count in (4, 5):
        with pytest.warns(risk.RiskWarning, match=f"after value {count}: no forecast") as caught:
            live.push(0)
        assert caught[0].filename == __file__
        assert (live.var, live.es, live.status) == (None, None, "gap")
    assert live.warnings[0] in repr(live)
    with pytest.warns(risk.RiskWarning, match="no forecast"):
        risk.Online.from_json(live.to_json())
    live.push(-1)
    assert live.var > 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda live: live.push(np.nan), ValueError, "NaN"),
        (lambda live: live.push("1"), TypeError, "one number"),
        (lambda live: live.push([1.0]), TypeError, "extend"),
        (lambda live: live.extend([1.0, None]), ValueError, "NaN"),
        (lambda live: live.extend([1.0, np.inf]), ValueError, "inf"),
        (lambda live: live.extend(["a"]), TypeError, "numbers"),
        (
            lambda live: live.extend(pd.Series([1, 2], pd.date_range("2020", periods=2)[::-1])),
            ValueError,
            "oldest first",
        ),
    ],
)
def test_a_bad_value_changes_nothing(call, error, message):
    live = risk.Online("normal", window=3)
    live.extend(np.array([1, -2, 0.5], "f4"))
    before = live.to_json(), live.var
    with pytest.raises(error, match=message):
        call(live)
    assert (live.to_json(), live.var) == before


def test_a_damaged_or_newer_state_is_refused():
    live = risk.Online("normal", window=3)
    live.push(0.125)
    state = json.loads(live.to_json())
    for change, message in [({"values": ["0.25"]}, "damaged"), ({"version": 99}, "version 99")]:
        with pytest.raises(ValueError, match=message):
            risk.Online.from_json(json.dumps(state | change))
    with pytest.raises(ValueError, match="cannot resume"):
        risk.Online.from_json(live.to_json()[:-9])


def test_wrong_options_are_refused():
    with pytest.raises(ValueError, match="one level"):
        risk.Online("normal", level=[0.99, 0.975])
    with pytest.raises(ValueError, match="no model is called"):
        risk.Online("nonsense")
    with pytest.raises(TypeError, match="name of a method"):
        risk.Online(lambda window, alpha: 1.0)
