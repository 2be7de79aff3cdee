"""A year of claims, with its tables in memory."""

from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import unbiased_risk as risk

GUIDES = Path(__file__).parents[3] / "docs" / "guides"
FILES = {name: GUIDES / f"made-up-{name}.csv" for name in ("listing", "exposure", "index")}
TERMS = {
    "per": "year",
    "level": 0.995,
    "method": "gpd:correction=none",
    "reported_above": 25_000,
    "group": "Line",
    "layer": ["500k xs 500k", "4m xs 1m"],
    "reinstatements": "2@100%",
    "aggregate_deductible": [100_000, 0],
    "quota": 0.3,
    "return_periods": [10, 200],
}


def by_year(name):
    return pd.read_csv(FILES[name], index_col="year").iloc[:, 0]


@pytest.fixture(scope="module")
def from_files():
    listing = pd.read_csv(FILES["listing"])
    return risk.estimate(listing, exposure=FILES["exposure"], inflation=FILES["index"], **TERMS)


@pytest.mark.parametrize(
    "form",
    [by_year, lambda name: by_year(name).to_dict(), lambda name: pl.read_csv(FILES[name])],
)
def test_tables_in_memory_give_the_figures_of_files(from_files, form):
    listing = pl.read_csv(FILES["listing"])
    found = risk.estimate(listing, exposure=form("exposure"), inflation=form("index"), **TERMS)
    assert found.to_dict()["results"] == from_files.to_dict()["results"]


def test_each_list_is_a_frame(from_files):
    assert list(from_files.to_frame("layers")["name"]) == [
        "500,000 xs 500,000",
        "4,000,000 xs 1,000,000",
    ]
    assert list(from_files.to_frame("return_periods")["years"]) == [10, 200]
    assert list(from_files.to_frame("families")["name"]) == ["gpd"]
    total = from_files.to_frame()
    assert from_files.to_frame("groups")["var"].sum() == pytest.approx(total["var"][0])
    assert total["net.var"][0] < 0.7 * total["var"][0]


def test_a_rate_may_be_a_number_and_a_cap_may_not_be_a_list():
    listing = pd.read_csv(FILES["listing"])
    plain = {"per": "year", "method": "gpd:correction=none"}
    number, text = (risk.estimate(listing, inflation=rate, **plain) for rate in (0.04, "4%"))
    assert number.to_dict()["results"] == text.to_dict()["results"]
    with pytest.raises(TypeError, match="name of a column"):
        risk.estimate(listing, capped_at=[1, 2], **plain)
