"""Prints QuantLib's prices over a grid of options, forwards and bonds, as JSON."""

import itertools
import json
from typing import Any

import QuantLib as ql

TODAY = ql.Date(15, 1, 2025)
DAYS = ql.Actual365Fixed()
TENORS = [1, 2, 5, 10, 30]
CURVES = [[4.2, 4.3, 4.4, 4.6, 4.8], [-0.7, -0.65, -0.5, -0.2, 0.3], [12, 10, 8, 7, 6.5]]


def flat(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS, ql.Continuous))


def option(
    right: str, price: float, days: int, vol: float, rate: float, dividend: float
) -> dict[str, Any]:
    """With a strike of 100."""
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, DAYS)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(price)),
        flat(dividend),
        flat(rate),
        ql.BlackVolTermStructureHandle(surface),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if right == "call" else ql.Option.Put, 100.0)
    european = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))
    european.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    american = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days))
    # The fixed-point engine is exact to many digits, but knows only one boundary of exercise.
    earned, forgone = (rate, dividend) if right == "put" else (dividend, rate)
    if forgone < earned <= 0:
        american.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 400, 800))
    else:
        american.setPricingEngine(ql.QdFpAmericanEngine(process))
    terms = {"right": right, "price": price, "days": days, "vol": vol}
    prices = {"european": european.NPV(), "american": american.NPV()}
    return {**terms, "rate": rate, "dividend": dividend, **prices}


def bond(
    days: int, coupon: float, frequency: int, rates: list[float], spread: float
) -> dict[str, Any]:
    """With a face of 100. Coupons are equal, and the curve is flat outside its tenors."""
    schedule = ql.MakeSchedule(
        TODAY - 800,
        TODAY + days,
        ql.Period(12 // frequency, ql.Months),
        calendar=ql.NullCalendar(),
        convention=ql.Unadjusted,
        backwards=True,
    )
    equal = ql.ActualActual(ql.ActualActual.ISMA, schedule)
    own = ql.FixedRateBond(0, 100.0, schedule, [coupon], equal, ql.Unadjusted)
    dates = [TODAY + 365 * years for years in [0, *TENORS, 100]]
    zeros = [rate / 100 + spread for rate in [rates[0], *rates, rates[-1]]]
    curve = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, zeros, DAYS))
    own.setPricingEngine(ql.DiscountingBondEngine(curve))
    payments = [[flow.date() - TODAY, flow.amount()] for flow in own.cashflows()]
    points = [[years, rate / 100] for years, rate in zip(TENORS, rates, strict=True)]
    return {"payments": payments, "curve": points, "spread": spread, "value": own.NPV()}


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    options = itertools.product(
        ["call", "put"],
        [50.0, 80.0, 95.0, 100.0, 105.0, 125.0, 200.0],
        [1, 7, 30, 182, 365, 1095],
        [0.05, 0.2, 0.4, 1.0],
        [-0.01, 0.0, 0.02, 0.05, 0.1],
        [-0.005, 0.0, 0.03, 0.08],
    )
    bonds = itertools.product(
        [1, 45, 400, 1800, 3700, 12000], [0.0, 0.045], [1, 2, 4], CURVES, [0.0, 0.015]
    )
    prices = {"options": [option(*one) for one in options], "bonds": [bond(*one) for one in bonds]}
    print(json.dumps({"version": ql.__version__, **prices}))


if __name__ == "__main__":
    main()
