import pickle
from html.parser import HTMLParser

import pandas as pd
import polars as pl
import pytest

import unbiased_risk as risk

HOSTILE = '"><img src=x>\x1b[2J'


@pytest.fixture(scope="module", params=["estimate", "forecast", "backtest", "audit", "accuracy"])
def result(request, rates):
    if request.param in ("audit", "accuracy"):
        return getattr(risk, request.param)(window=300, samples=200)
    data = rates[["USD", "GBP"]].rename(columns={"USD": HOSTILE})
    return getattr(risk, request.param)(data, method=["normal", "historical"])


def test_a_pickle_loses_nothing(result):
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_json(), copy.to_html()) == (result.to_json(), result.to_html())


def test_both_libraries_get_the_same_frame(result):
    pandas, polars = result.to_frame(), result.to_frame(library="polars")
    assert list(pandas) == polars.columns
    assert pandas["alpha"].tolist() == polars["alpha"].to_list()
    assert pandas.isna().sum().tolist() == list(polars.null_count().row(0))


def test_the_frame_follows_the_data(returns):
    assert isinstance(risk.forecast(pl.Series(returns), method="normal").to_frame(), pl.DataFrame)
    assert isinstance(risk.forecast(returns, method="normal").to_frame(), pd.DataFrame)


def test_a_notebook_gets_the_report_inside_one_frame(result):
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(result._repr_html_())
    [(tag, attributes)] = tags
    assert (tag, attributes["sandbox"]) == ("iframe", "allow-scripts")
    assert attributes["srcdoc"].replace("about:srcdoc#", "#") == result.to_html()
    assert "<img src=x" not in attributes["srcdoc"]


def test_the_repr_is_a_short_table_without_control_characters(result):
    lines = repr(result).split("\n")
    assert all(line.isprintable() for line in lines)
    assert any(" 0.025 " in line for line in lines)
    assert len(lines) < 60


def test_charts_change_the_report_and_not_the_json(rates):
    drawn, bare = (risk.backtest(rates["USD"], method="normal", report=r) for r in (None, False))
    assert drawn.to_json() == bare.to_json()
    assert drawn.to_html().count("<svg") > bare.to_html().count("<svg")
