"""Value-at-Risk and Expected Shortfall that deliver the level they promise, and their backtests.

Values are P&L, profits positive. Risk is capital, positive for a loss, in the units of the input.
"""

from . import _native
from ._commands import backtest, estimate, forecast
from ._laws import accuracy, audit
from ._result import Result, RiskWarning

__all__ = ["Result", "RiskWarning", "accuracy", "audit", "backtest", "estimate", "forecast"]
__version__: str = _native.VERSION

Result.__module__ = RiskWarning.__module__ = __name__
