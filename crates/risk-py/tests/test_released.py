"""What each release promised still holds. The records are in tests/released."""

import inspect
import json
import pickle

import pytest

import unbiased_risk as risk
from conftest import ROOT

RELEASES = sorted(path.parent for path in (ROOT / "tests/released").glob("*/python.json"))


def holds(released, present):
    """Whether `present` has all of `released`, unchanged. It may have further fields."""
    if isinstance(released, dict):
        return all(
            name in present and holds(part, present[name]) for name, part in released.items()
        )
    if isinstance(released, list):
        return len(released) == len(present) and all(map(holds, released, present))
    return released == present


def test_there_is_a_release_and_a_loss_would_show():
    assert RELEASES
    assert holds({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}]})
    assert not holds({"a": [{"b": 1}]}, {"a": [{"c": 1}]})


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_keyword_exists_with_its_default(release):
    interface = json.loads((release / "python.json").read_text())
    assert set(interface["names"]) <= set(risk.__all__)
    assert set(interface["members"]) <= set(dir(risk.Result))
    for name, released in interface["functions"].items():
        present = inspect.signature(getattr(risk, name)).parameters
        assert released.items() <= {key: repr(p.default) for key, p in present.items()}.items()


@pytest.mark.parametrize("release", RELEASES)
def test_released_pickles_open_whole(release):
    stored = pickle.loads((release / "results.pickle").read_bytes())
    assert len(stored) == 5
    for result, text, columns in stored:
        assert holds(json.loads(text), result.to_dict())
        assert set(columns) <= set(result.to_frame())
        assert "<table" in result.to_html()
        assert repr(result).startswith("Result of")
    forecasts = stored[1][0]
    direct, again = stored[2][0].to_frame(), risk.backtest(forecasts).to_frame()
    assert again["scores.pinball"].tolist() == direct["scores.pinball"].tolist()
