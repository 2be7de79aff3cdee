"""The commands on data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from ._columns import Columns, columns_of
from ._input import take_input
from ._job import command, run
from ._panel import stack_panel
from ._result import Result
from ._types import (
    Client,
    Codes,
    Data,
    DateOrder,
    Day,
    Estimators,
    Filters,
    Kind,
    Law,
    Limits,
    Methods,
    Names,
    Periods,
    PositionUnit,
    Share,
    Shares,
    Shocks,
    Texts,
    Trades,
    Weights,
)


@command
def estimate(
    data: Data,
    *,
    method: Methods | None = None,
    estimators: Estimators | None = None,
    filters: Filters | None = None,
    level: Shares | None = None,
    alpha: Shares | None = None,
    window: int | None = None,
    expanding: bool = False,
    range: bool = False,
    realised: Data | None = None,
    implied: Data | None = None,
    kind: Kind | None = None,
    column: Names | None = None,
    weights: Weights | None = None,
    positions: Data | None = None,
    position_unit: PositionUnit | None = None,
    position_column: str | None = None,
    position_name_column: str | None = None,
    position_date_column: str | None = None,
    instruments: Data | None = None,
    market: Data | None = None,
    base: str | None = None,
    fx: Data | None = None,
    value: float | None = None,
    horizon: int | None = None,
    samples: int | None = None,
    stressed: bool = False,
    group: Texts | None = None,
    trade: Trades | None = None,
    limit: Limits | None = None,
    nav: float | None = None,
    benchmark: Weights | None = None,
    hedge: Texts | None = None,
    since: Day | None = None,
    replay: Periods | None = None,
    shock: Shocks | None = None,
    scenarios: Data | None = None,
    crises: bool = False,
    worst: int | None = None,
    reverse: Share | None = None,
    per: Literal["year"] | None = None,
    years: float | None = None,
    retention: float | None = None,
    cover: float | None = None,
    exposure: Data | None = None,
    inflation: Share | Data | None = None,
    no_trend: bool = False,
    reported_above: float | str | None = None,
    capped_at: float | str | None = None,
    layer: Texts | None = None,
    reinstatements: Texts | None = None,
    aggregate_deductible: Shares | None = None,
    layer_premium: Shares | None = None,
    quota: Share | None = None,
    return_periods: Shares | None = None,
    confidence: Share | None = None,
    no_intervals: bool = False,
    expectile: bool = False,
    resamples: int | None = None,
    from_: Day | None = None,
    to: Day | None = None,
    date_column: str | None = None,
    date_order: DateOrder | None = None,
    missing: Codes | None = None,
    percent: bool = False,
    split: Texts | None = None,
    accept: Texts | None = None,
    max_stale: int | None = None,
    report: bool | None = None,
    title: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Client | None = None,
) -> Result:
    """The capital for the next period, from the last window of each series.

    Args:
        data: A list, a NumPy array (a column for each series), a dict of columns, or a pandas or
            Polars series or frame. Dates come from the index or from a column. Rows with NaN or
            None are dropped and counted in a warning.
        method: One or several, such as "gjr+gpd" or "historical:quantile=7". By default "blend"
            and its rivals. A callable is a method too; see `forecast`.
        estimators: Callables by name, as in `forecast`.
        filters: Volatility filters by name, likewise.
        level: Confidence levels, such as 0.99 or "99%". By default 99% and 97.5%.
        alpha: The same as tail probabilities, such as 0.01.
        window: The values that each estimate sees. By default the last 500, but all of them for
            losses and for undated returns or P&L.
        expanding: Use all values; `window` is then the least number.
        range: Let ensemble, garch, gjr and blend read each day's true range, from the high and the
            low of a quote table.
        realised: Let them read a realised variance, in any unit, known at the close of its row:
            the name of a column, or the values. A pandas series is matched by its index.
        implied: Let them read an implied volatility, likewise.
        kind: What the numbers are. By default it is inferred, and refused if unclear.
        column: The columns to use, or names in a long table. By default the close of a quote
            table, else every series.
        weights: Makes one portfolio of several columns: a dict, or the path of a file.
        positions: Makes a book that changes: the path of a file, or a table with a name, one of
            shares, value or weight, and optionally a date; or with a column for each name; or a
            dict of amounts, whose `position_unit` must be given unless they are weights.
        position_unit: What the positions count, where no heading says so.
        position_column: The column of their amounts.
        position_name_column: The column of their names.
        position_date_column: The column that dates each book, or "none" to add all rows up.
        instruments: The type, currency, terms and labels of holdings: a path, a table with a
            column of names, or a dict of terms for each name.
        market: More prices, volatilities, rates and curves: a path or a table, or a list of them.
        base: The currency of the book, such as "EUR".
        fx: Exchange rates: a path or a table, as the ECB's or with columns such as "EURUSD".
        group: Labels by which to add up the contributions, such as "sector" or "currency".
            For claims: the column of the lines of business, or "columns" if each has its own.
        trade: Also give the capital after these trades, as `{"AAPL": -100}` in the unit of the
            positions or weights; or a path or a table of them.
        limit: Limits on the leading VaR after any trade, or on that of each method that is named:
            amounts, "20%" of net assets, "2x" the benchmark's, "sector:Energy=50000", "4breaches"
            in 250 days, or a path or a table of them. `Result.tripped` lists each that is not met.
        nav: The net assets; adds the capital as a share of them.
        benchmark: What to compare with, held at the net assets: a column, or weights.
        hedge: Instruments in which to find the trade that leaves the least ES.
        since: Split the change of the VaR since this day into market and trades.
        replay: Adds stress scenarios to the result and its report, as in `stress`.
        shock: Likewise.
        scenarios: Likewise.
        crises: Likewise.
        worst: Likewise.
        reverse: Likewise.
        value: The value of the position, which turns returns into money.
        horizon: The periods, usually days, that the capital is for.
        samples: The simulated paths of that horizon; 100,000 by default.
        stressed: Use the window with the highest historical ES, of 250 days by default.
        per: "year" reads a listing of claims, and gives the capital for next year's total. The
            methods are then "gpd-lognormal", the default, "gpd" and "lognormal-loss".
        years: The years in which those claims were observed. By default their dates, or a column
            of years, tell.
        retention: Count only the part of each claim above this.
        cover: Count at most this much of each claim.
        exposure: That of each year, next year's included: a path, a table, or a dict by year.
        inflation: Brings claims to next year's money: a rate such as "4%", or an index like that.
        no_trend: Follow no trend in the number or the size of claims.
        reported_above: The amount below which no claim is listed, or the column that has it.
        capped_at: The amount at which the listed claims were cut off, or its column.
        layer: Excess-of-loss layers, such as "40xs10"; adds the ceded and the net figures.
        reinstatements: Such as "2@100%": one for all layers, or one for each.
        aggregate_deductible: What a layer does not recover of the year's claims in it; likewise.
        layer_premium: What reinstatements are charged on; likewise. By default the pure premium.
        quota: The share that is ceded of what the layers leave.
        return_periods: Adds the total and the largest claim that are exceeded once in these years.
        confidence: The coverage of the intervals; 90% by default.
        no_intervals: Leave out the intervals, which take most of the time.
        expectile: Add expectile VaR at each level.
        resamples: The samples of each bootstrap, for an interval or for `correction=bootstrap`.
        from_: The first day that may be used.
        to: The last one. Data that stop before it are stale.
        date_column: The column that dates the rows, or "none" to take them as oldest first.
        date_order: The order of the parts of dates that are text.
        missing: Further words or numbers that mark a missing value.
        percent: Plain numbers are percent: the returns, or beside prices the weights.
        split: Splits to adjust the prices for, each as "KO:2012-08-13=2" for a split into two.
        accept: The codes of the doubts whose data are taken as they stand, such as "jump". The
            message of a series that stops gives its code.
        max_stale: The trading days that a price may be old before a gate trips; 3 by default.
        report: Whether to keep what the report's charts need. By default for up to 10 series.
        title: The title of the report.
        seed: The seed of every simulation; 1 by default.
        threads: By default all cores, or one for each Dask task. No result depends on it.
        client: A `distributed.Client`, whose workers share the series. No result depends on it.

    Raises:
        ValueError: If an option or the data is wrong, or no series has any result.
    """
    options = dict(locals())
    return run("estimate", options, take_input(columns_of(data), options))


@command
def forecast(
    data: Data,
    *,
    method: Methods | None = None,
    estimators: Estimators | None = None,
    filters: Filters | None = None,
    level: Shares | None = None,
    alpha: Shares | None = None,
    window: int | None = None,
    expanding: bool = False,
    refit: int | None = None,
    range: bool = False,
    realised: Data | None = None,
    implied: Data | None = None,
    horizon: int | None = None,
    samples: int | None = None,
    kind: Kind | None = None,
    column: Names | None = None,
    weights: Weights | None = None,
    positions: Data | None = None,
    position_unit: PositionUnit | None = None,
    position_column: str | None = None,
    position_name_column: str | None = None,
    position_date_column: str | None = None,
    instruments: Data | None = None,
    market: Data | None = None,
    base: str | None = None,
    fx: Data | None = None,
    value: float | None = None,
    next: bool = False,
    limit: float | None = None,
    fail_on: Literal["breach"] | None = None,
    expectile: bool = False,
    resamples: int | None = None,
    from_: Day | None = None,
    to: Day | None = None,
    date_column: str | None = None,
    date_order: DateOrder | None = None,
    missing: Codes | None = None,
    percent: bool = False,
    split: Texts | None = None,
    accept: Texts | None = None,
    max_stale: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Client | None = None,
) -> Result:
    """Rolling forecasts. Each is dated by the period that it is for.

    The arguments that are not listed are those of `estimate`.

    Args:
        method: One or several names or callables; by default "blend". A callable
            `f(window, alpha)` gets an array of P&L, oldest first, and returns `var`, `(var, es)` or
            `(var, es, evar)`, positive for a loss. NaN makes the day a gap; an exception ends the
            run and reaches the caller. With `refit` it can return a function `g(window)` instead,
            which gives those capitals from each window until the next fit. It runs on the
            calling thread, one call at a time.
        estimators: Callables by name. The name can stand in `method` like that of any model, as in
            "gjr+mine" or "mine:correction=bootstrap".
        filters: Volatility filters by name, which can stand before any model, as in "mine+gpd". A
            filter `f(window)` returns `len(window) + 1` volatilities: that of each value, forecast
            from those before it, and last that of the next. It is called for each window, also
            between fits. The models normal, student-t and skew-t take the volatility for the
            standard deviation; for the others any multiple will do. One that is NaN or not positive
            makes the day a gap.
        window: The values that each forecast sees; by default all before it, up to 500.
        expanding: Let each forecast see all earlier values; `window` is then the least number.
        refit: Fit every so many days from the first full window; a filter still updates daily.
        horizon: The periods that each row covers. It is dated by the first, and its `pnl` is the
            outcome of all of them.
        samples: The paths that simulate each row's horizon under a filter; 10,000 by default.
        next: Add the row of the coming period, which has no P&L yet.
        limit: List in `Result.tripped` each VaR of that row that is above this.
        fail_on: "breach" lists there each breach on the latest day.
        from_: The first forecast day.
        to: The last one.

    Raises:
        ValueError: If an option or the data is wrong, or no series has any result.
    """
    options = dict(locals())
    return run("forecast", options, take_input(columns_of(data), options))


def _backtest_columns(data: Data) -> Columns:
    if not isinstance(data, Result):
        return columns_of(data)
    if data._command != "forecast":
        raise TypeError(f"the result of {data._command} holds no forecasts; use that of forecast")
    columns = columns_of(data._columns())
    columns.library = data._library
    return columns


@command
def backtest(
    data: Data,
    *,
    method: Methods | None = None,
    estimators: Estimators | None = None,
    filters: Filters | None = None,
    level: Shares | None = None,
    alpha: Shares | None = None,
    window: int | None = None,
    expanding: bool = False,
    refit: int | None = None,
    range: bool = False,
    realised: Data | None = None,
    implied: Data | None = None,
    horizon: int | None = None,
    samples: int | None = None,
    kind: Kind | None = None,
    column: Names | None = None,
    weights: Weights | None = None,
    positions: Data | None = None,
    position_unit: PositionUnit | None = None,
    position_column: str | None = None,
    position_name_column: str | None = None,
    position_date_column: str | None = None,
    instruments: Data | None = None,
    market: Data | None = None,
    base: str | None = None,
    fx: Data | None = None,
    value: float | None = None,
    pnl: Data | None = None,
    var: Data | None = None,
    es: Data | None = None,
    sigma: Data | None = None,
    pit: Data | None = None,
    evar: Data | None = None,
    model: Mapping[str, Mapping[str, Data]] | None = None,
    by: Data | None = None,
    desk: Names | None = None,
    register: bool = False,
    calendar: Data | None = None,
    var_sign: Texts | Mapping[str, str] | None = None,
    var_lag: int | Texts | Mapping[str, int] | None = None,
    scale: Texts | Mapping[str, float] | None = None,
    daily_pnl: bool = False,
    tests: str | Sequence[str] | None = None,
    murphy: bool = False,
    draws: int | None = None,
    reruns: int | None = None,
    law: Law | None = None,
    fail_on: Literal["yellow", "red", "breach"] | None = None,
    expectile: bool = False,
    resamples: int | None = None,
    from_: Day | None = None,
    to: Day | None = None,
    date_column: str | None = None,
    date_order: DateOrder | None = None,
    missing: Codes | None = None,
    percent: bool = False,
    split: Texts | None = None,
    accept: Texts | None = None,
    max_stale: int | None = None,
    report: bool | None = None,
    title: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Client | None = None,
) -> Result:
    """Judges and compares rolling forecasts: ours, a callable's, or those that you give.

    The arguments that are not listed are those of `forecast` and `estimate`. Each of `pnl`, `var`,
    `es`, `sigma`, `pit`, `evar` and `by` is the name of a column of `data`, or the values
    themselves. Two pandas objects are matched by their index, anything else by position. For a
    panel, `data` and each forecast are pandas frames with a column for each series, matched by
    index and by name. A day on which a series has no P&L and no forecast is not one of its days.

    Args:
        data: As for `estimate`, or the result of `forecast`, or its frame.
        pnl: The realised P&L; by default the only column of `data`.
        var: The VaR for that row's day, at `level` or `alpha`.
        es: The ES at the same level.
        sigma: The forecast volatility.
        pit: The forecast's distribution function at the outcome.
        evar: The expectile VaR.
        model: Several models, as `{"old": {"var": "v1", "es": "e1"}, "new": {...}}`. The keys are
            var, es, sigma, pit, evar, level and alpha.
        horizon: As in `forecast`. With your own forecasts it declares that rows overlap so, which
            the tests and the VaR zone then allow for.
        by: What groups the rows, such as the desk.
        desk: The groups to judge; by default all.
        method: With your own forecasts, our methods run on the same P&L as challengers.
        register: Keep a row for each breach, for `to_frame("register")`.
        calendar: The trading days of your forecasts, or a table or a file of them.
        var_sign: The sign of a loss in your VaR and ES, "positive" or "negative"; or one by desk.
        var_lag: The days by which your VaR is dated early, as after a forgotten `shift()`; or
            those by desk.
        scale: Factors for amounts in another unit, as {"pnl": 1000} or {"Swaps:pnl": 1000}.
        daily_pnl: With `horizon`: your P&L is daily, so sum it over the days of the VaR.
        tests: "all" (the default), "verdict", or the names of tests.
        murphy: Add Murphy diagrams to the JSON.
        draws: The draws behind each simulated p-value; by default 999, or fewer on long series.
        reruns: Take p-values from so many reruns of the estimator on simulated data.
        law: The law of those reruns, as in `audit`; by default the method's own, fitted to the
            series.
        fail_on: List in `Result.tripped` each VaR traffic light of this colour or a worse one,
            or with "breach" each breach on the latest day; and each series that stops early.

    Raises:
        ValueError: If an option or the data is wrong, or no series has any result.
    """
    options = dict(locals())
    stack_panel(options)
    return run("backtest", options, take_input(_backtest_columns(options["data"]), options))
