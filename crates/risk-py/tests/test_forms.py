"""Indexes, precisions and time types that once gave a wrong figure or a wrong day."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import unbiased_risk as risk
from conftest import figures

QUICK = {"method": "normal", "level": 0.99, "no_intervals": True}


def first(data, **keywords):
    return risk.estimate(data, **QUICK | keywords).to_dict()["results"][0]


@pytest.mark.parametrize("name", [None, "USD"])
@pytest.mark.parametrize("as_integers", [True, False])
def test_any_index_of_dates_orders_the_rows(rates, name, as_integers):
    usd = rates["USD"]
    index = usd.index.strftime("%Y%m%d").astype(int) if as_integers else usd.index
    assert first(usd.set_axis(index.rename(name))[::-1]) == first(usd)


def test_an_index_that_is_also_a_column_is_read_once(rates):
    frame = rates[["USD"]].reset_index().set_index("Date", drop=False)[::-1]
    result = risk.estimate(frame, **QUICK)
    assert (figures(result), result.warnings) == (figures(risk.estimate(rates["USD"], **QUICK)), [])


@pytest.mark.parametrize(
    "form",
    [np.asarray, list, pd.Series, pl.Series, pa.array, lambda x: pd.Series(x, dtype="Float32")],
)
def test_a_missing_code_matches_in_single_precision(returns, form):
    singles = returns.astype("f4")
    coded = np.insert(singles, 600, -99.99)
    assert first(form(coded), missing=-99.99) == first(singles.astype("f8"))


def test_a_level_in_single_precision_keeps_its_multipliers(returns):
    def multiplier(data, **keywords):
        return risk.backtest(data, **keywords).to_frame()["traffic_light.basel_multiplier"].item()

    own = {"var": np.full(len(returns), 0.1)}
    for level in (np.float32(0.99), np.array([0.99], "f4"), float(np.float32(0.99))):
        assert multiplier(returns, level=level, **own) == 3
    stored = risk.forecast(returns, method="normal", level=0.99).to_frame().assign(var=1.0, es=1.0)
    assert multiplier(stored.astype({"alpha": "f4"})) == 3


@pytest.mark.parametrize(
    "form",
    [
        pa.array,
        lambda times: pa.chunked_array([pa.array(times)]),
        lambda times: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(times))),
        lambda times: pl.Series(pa.array(times)),
        lambda times: times.array,
        list,
    ],
)
def test_a_time_in_a_zone_counts_for_its_local_day(returns, form):
    midnights = pd.date_range(end="2024-03-29", periods=len(returns), tz="Asia/Tokyo")
    assert first({"date": form(midnights), "x": returns})["last_date"] == "2024-03-29"


def test_an_arrow_table_keeps_its_names_and_dates(rates):
    assert first(pa.Table.from_pandas(rates[::-1]), column="GBP") == first(rates["GBP"])


@pytest.mark.parametrize(("frequency", "last"), [("M", "2024-03-31"), ("W", "2024-03-31")])
def test_a_period_counts_for_its_last_day_in_any_container(returns, frequency, last):
    periods = pd.period_range(end="2024-03-29", periods=len(returns), freq=frequency)
    for dates in (periods, list(periods), periods.array):
        assert first({"date": dates, "x": returns})["last_date"] == last


def test_intraday_rows_keep_their_order_over_a_clock_change(returns):
    hours = pd.date_range(end="2024-10-28", periods=len(returns), freq="h", tz="Europe/Berlin")
    shuffled = pd.Series(returns, hours).sample(frac=1, random_state=1)
    forecasts = risk.forecast(shuffled, method="normal", level=0.99, window=100)
    frame = forecasts.to_frame()
    np.testing.assert_array_equal(frame["pnl"], returns[100:])
    assert frame["date"].tolist() == hours[100:].tz_localize(None).tolist()
    again = risk.backtest(forecasts).to_frame().iloc[0]
    assert (again["period"], again["observations"]) == ("intraday", 600)


def test_python_has_the_guards_of_the_command(rates, tmp_path):
    desk = {"pnl": [1.0, -1.0], "var": [2.0, 2.0], "es": [None, None]}
    with pytest.raises(ValueError, match="both the P&L and a forecast"):
        risk.backtest(desk, pnl="pnl", var="pnl")
    with pytest.warns(risk.RiskWarning, match="es is empty"):
        risk.backtest(desk, pnl="pnl", var="var", es="es", level=0.99)
    in_percent = first(rates, weights={"USD": 60, "GBP": 40})
    assert in_percent == first(rates, weights={"USD": 0.6, "GBP": 0.4})
    (path := tmp_path / "weights.csv").write_text("name,weight\nUSD,60%\nGBP,40%\n")
    assert first(rates, weights=path) == first(rates, weights={"USD": 0.6, "GBP": 0.4})


def test_the_repr_says_how_many_values_were_used(rates):
    header, row = repr(risk.estimate(rates["USD"], **QUICK)).splitlines()[2:4]
    shown = dict(zip(header.split(), row.split(), strict=True))
    assert (shown["observations"], shown["period"]) == ("500", "day")


def test_an_own_estimator_is_frozen_with_a_warning_or_updates(returns):
    def recent(window):
        return 2.5 * window[-20:].std()

    def forecast(estimator, refit):
        return risk.forecast(returns, method=estimator, level=0.99, window=100, refit=refit)

    daily = forecast(lambda window, alpha: recent(window), 1)
    frozen = forecast(lambda window, alpha: recent(window), 20)
    updated = forecast(lambda window, alpha: recent, 20)
    assert any("on 570 of 600 rows, the capital is frozen" in said for said in frozen.warnings)
    assert updated.to_frame()["var"].equals(daily.to_frame()["var"])
    assert updated.warnings == daily.warnings


def test_progress_shows_the_time_left_on_a_terminal_only(monkeypatch):
    from unbiased_risk._progress import Progress

    for is_terminal in (True, False):
        screen = io.StringIO()
        screen.isatty = lambda answer=is_terminal: answer
        monkeypatch.setattr("sys.stderr", screen)
        with Progress() as progress:
            progress.show(0.25)
        assert ("25%, 0:00:00 left" in screen.getvalue()) == is_terminal


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.random.default_rng(2).permutation(100) * 7),
        pd.Index(np.arange(100) ** 2, name="k"),
        pd.RangeIndex(2019, 1919, -1, name="year"),
        pd.date_range("2020", periods=100, tz="Asia/Tokyo")[::-1],
        pd.period_range("2020", periods=100, freq="W-FRI", name="week")[::-1],
    ],
)
@pytest.mark.parametrize("form", [pa.Table, pa.RecordBatch])
def test_an_arrow_table_keeps_the_index_of_its_frame(returns, index, form):
    frame = pd.DataFrame({"pnl": returns[:100]}, index)
    expected = figures(risk.estimate(frame, **QUICK, window=60))
    assert [one["series"] for one in expected["results"]] == ["pnl"]
    assert figures(risk.estimate(form.from_pandas(frame), **QUICK, window=60)) == expected


def test_an_arrow_table_may_have_lost_its_metadata_or_some_rows(returns):
    table = pa.table({"pnl": returns, "__index_level_0__": np.arange(len(returns)) ** 2})
    assert [one["series"] for one in risk.estimate(table, **QUICK).to_dict()["results"]] == ["pnl"]
    frame = pd.DataFrame({"pnl": returns}, pd.RangeIndex(2100, 1400, -1, name="year"))
    assert first(pa.table(frame).slice(100)) == first({"pnl": returns[100:]})


def test_an_arrow_table_keeps_names_of_several_levels(rates):
    pair = rates[["USD", "GBP"]].rename(columns={"GBP": "L'OR"})
    quotes = pa.table(pd.concat({"Close": pair, "High": pair + 1}, axis=1))
    assert figures(risk.estimate(quotes, **QUICK)) == figures(risk.estimate(pair, **QUICK))


@pytest.mark.parametrize(
    "dtype",
    [
        pd.SparseDtype("float64"),
        pd.SparseDtype("float64", 0.0),
        pd.SparseDtype("float32"),
        pd.SparseDtype("int64", 0),
        "category",
        "Int32",
        "Float32",
        "double[pyarrow]",
        "string",
    ],
)
@pytest.mark.parametrize("form", [lambda s: s, lambda s: s.array])
def test_an_extension_type_gives_the_figure_of_its_values(returns, dtype, form):
    whole = pd.Series(np.round(200 * returns))
    assert first(form(whole.astype(dtype))) == first(whole)


def test_the_gaps_of_a_sparse_column_are_missing_values(returns):
    holed = pd.Series(np.insert(returns, [600, 650], np.nan), dtype="Sparse[float64]")
    with pytest.warns(risk.RiskWarning, match="dropped 2 rows"):
        assert first(holed) == first(returns)
