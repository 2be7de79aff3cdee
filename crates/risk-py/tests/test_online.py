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
    ("method", "keywords"),
    [
        ("historical", {}),
        ("normal", {"expanding": True, "value": 1e6}),
        ("ewma+gpd", {"refit": 7}),
        ("normal:correction=bootstrap", {"refit": 20, "resamples": 100, "seed": 3}),
        ("gjr+gpd", {}),
        ("blend", {"refit": 3}),
        (lambda window, alpha: (-min(window), -2 * min(window)), {}),
    ],
)
def test_it_gives_the_forecasts_of_the_batch(rates, method, keywords):
    values = rates["USD"].pct_change().to_numpy()[-300:]
    figures = follow(risk.Online(method, **SETTINGS, **keywords), values)
    batch = risk.forecast(values, method=method, **SETTINGS, **keywords).to_frame()
    assert figures[:250] == [(None, None)] * 250
    np.testing.assert_allclose(figures[250:], batch[["var", "es"]], rtol=1e-12)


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
    with pytest.raises(ValueError, match="no holding"):
        risk.Online("normal", weights={})
    with pytest.raises(ValueError, match="no model is called"):
        risk.Online("nonsense")


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_book_at_two_levels_is_the_estimate_of_its_weights(rates, horizon):
    prices = rates[["USD", "GBP"]].iloc[-1500:]
    options = {"level": [0.99, 0.95], "horizon": horizon, "window": 250}
    options |= {"samples": 2000} if horizon > 1 else {}
    live = risk.Online(weights={"USD": 0.6, "GBP": -0.4}, compounded=True, **options)
    live.extend(prices.pct_change().dropna())
    for weights in ({"USD": 0.6, "GBP": -0.4}, {"USD": 0.1, "GBP": 0.9}):
        live.hold(weights)
        resumed = pickle.loads(pickle.dumps(live))
        batch = risk.estimate(prices, method="blend", weights=weights, no_intervals=True, **options)
        figures = pd.DataFrame(resumed.forecasts)[["alpha", "var", "es"]]
        np.testing.assert_allclose(figures, batch.to_frame()[figures.columns], rtol=1e-5)
    live.hold({"USD": 0, "GBP": 0})
    assert (live.var, live.es) == (0, 0)


def test_a_resumed_forecaster_refuses_a_replayed_day():
    days = pd.Series([1.0, -2.0, 0.5], pd.date_range("2024-03-04", periods=3))
    live = risk.Online("normal", window=3)
    live.extend(days)
    resumed = risk.Online.from_json(live.to_json())
    assert resumed.last_date == days.index[-1]
    for replay in (lambda: resumed.push(0.5, date="2024-03-06"), lambda: resumed.extend(days[1:])):
        with pytest.raises(ValueError, match="2024-03-06"):
            replay()
    assert resumed.to_json() == live.to_json()
    resumed.push(0.5, date="2024-03-07")
    assert resumed.observations == 4


def test_a_callable_is_given_again_to_resume():
    def worst(window, alpha):
        return -min(window)

    live = risk.Online("mine", estimators={"mine": worst}, window=3)
    live.extend([1.0, -2.0, 0.5])
    with pytest.raises(ValueError, match="mine"):
        risk.Online.from_json(live.to_json())
    resumed = risk.Online.from_json(live.to_json(), {"mine": worst})
    assert (resumed.var, resumed.es) == (2.0, None)


@pytest.mark.parametrize("zone", ["US/Eastern", "Europe/London", "Asia/Tokyo"])
def test_hours_in_a_zone_keep_their_order_when_the_clocks_go_back(returns, zone):
    hours = pd.date_range("2022-10-29", periods=250, freq="h", tz=zone)
    live = risk.Online("normal", window=50)
    live.extend(pd.Series(np.asarray(returns[:250]), hours))
    assert live.last_date == hours[-1].tz_localize(None)


@pytest.mark.parametrize(
    "dated",
    [
        lambda frame: frame.set_axis(frame.index.strftime("%Y-%m-%d")),
        lambda frame: frame.set_axis(frame.index.date),
        lambda frame: frame.rename_axis("Date").reset_index(),
    ],
)
def test_dates_are_found_wherever_a_frame_has_them(rates, dated):
    moves = rates[["USD", "GBP"]].pct_change().iloc[-60:]
    live = risk.Online("normal", window=50, weights={"USD": 1, "GBP": 1})
    live.extend(dated(moves))
    for replay in (lambda: live.extend(dated(moves[-5:])), lambda: live.push(moves.iloc[-1])):
        with pytest.raises(ValueError, match="count twice"):
            replay()


def test_a_signal_must_have_the_dates_of_the_values(rates):
    moves = rates["USD"].pct_change().iloc[-60:]
    with pytest.raises(ValueError, match="implied has other dates"):
        risk.Online(implied=True).extend(moves[1:], implied=moves.abs()[:-1])


def test_a_callable_that_raises_does_not_use_up_the_day():
    def fragile(window, alpha):
        return 1 / float(window[-1])

    live = risk.Online(fragile, window=2)
    live.extend([1.0, 2.0])
    with pytest.raises(ZeroDivisionError):
        live.push(0.0, date="2024-03-04")
    live.push(4.0, date="2024-03-04")
    assert (live.observations, live.var) == (3, 0.25)
