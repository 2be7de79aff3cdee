"""Value-at-Risk and Expected Shortfall that deliver the level they promise, and their backtests.

Values are P&L, profits positive. Risk is capital, positive for a loss, in the units of the input.

Data is read by the code that reads files, and its limits apply. In addition:

- A pandas index is read like the first column of `to_csv()`, but is never a series by default. An
  Arrow table is dated by the index of the pandas frame that it was made from, else by a column.
- Sparse, nullable, categorical and Arrow-backed columns are read by their values. Masked values are
  missing, and infinity is an error.
- Two rows of column labels are read as quotes, with a close for each ticker.
- A time counts for its local date, and a period for its last day.
- In single precision, `missing` codes are matched at that precision, and a level 0.99 stays 0.99.
- Cells are held as text while they are read; 1 GiB of it is about 50 million returns.
- In an error, `line 1` is the first row.

After Ctrl-C, a job's threads stop in the background. On Dask, a portfolio is one task, and the
tasks of a worker that dies are run again. Ctrl-C or an error cancels the waiting tasks, while those
that have started run to their end.
"""

from . import _native
from ._commands import backtest, estimate, forecast
from ._desks import desks
from ._fit import Fit, fit
from ._laws import accuracy, audit
from ._methods import methods
from ._online import Online
from ._process import Process
from ._result import Result, RiskWarning
from ._single_tests import run_test
from ._stress import stress

__all__ = [
    "Fit",
    "Online",
    "Process",
    "Result",
    "RiskWarning",
    "accuracy",
    "audit",
    "backtest",
    "desks",
    "estimate",
    "fit",
    "forecast",
    "methods",
    "run_test",
    "stress",
]
__version__: str = _native.VERSION

Fit.__module__ = Online.__module__ = Result.__module__ = RiskWarning.__module__ = __name__
Process.__module__ = __name__
