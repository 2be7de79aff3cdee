"""SciPy's distributions as laws. SciPy itself is never imported."""

from typing import Any

import numpy as np

from . import _native
from ._types import LawTable

DISCRETE_CLASSES = {"rv_discrete", "DiscreteDistribution"}
# The quantile function and its twin from above: of a frozen distribution, and of a random variable.
QUANTILE_FUNCTIONS = [("ppf", "isf"), ("icdf", "iccdf")]


def _name(law: Any) -> str:
    """What results call the law, such as `scipy t(5, scale=0.01)`."""
    if hasattr(law, "kwds"):
        arguments = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
        name = f"{law.dist.name}({', '.join(arguments)})"
    elif hasattr(law, "name"):
        name = type(law).__name__ if law.name == "Distribution" else law.name
    else:
        name = str(law)
    # The engine keeps these two signs for its own names.
    name = " ".join(name.replace("e+", "e").replace("+", " plus ").replace(":", " ").split())
    return f"scipy {name}"


def tabulate(law: Any) -> LawTable:
    """The name of a continuous distribution of P&L, and its quantiles where Rust wants them."""
    functions = [pair for pair in QUANTILE_FUNCTIONS if all(hasattr(law, name) for name in pair)]
    if not functions or isinstance(law, type):
        raise TypeError(
            "law must be a text such as 'student-t:df=5', or a SciPy distribution such as "
            f"scipy.stats.t(5); got {type(law).__name__}"
        )
    name = _name(law)
    if DISCRETE_CLASSES & {base.__name__ for base in type(getattr(law, "dist", law)).__mro__}:
        raise ValueError(f"the law {name} is discrete; use a continuous one")
    if getattr(law, "numargs", 0):
        raise TypeError(f"the law {name} lacks its parameters; give them, as in scipy.stats.t(5)")
    from_below, from_above = (getattr(law, function) for function in functions[0])
    if np.ndim(from_below(0.5)) != 0:
        raise ValueError(f"the law {name} has arrays for parameters; give one number for each")

    below, above = np.array(_native.law_probabilities()).T
    # A probability near 1 has lost its digits, so the upper half is read from above.
    is_lower = below <= 0.5
    quantiles = np.concatenate([from_below(below[is_lower]), from_above(above[~is_lower])])
    if not np.isfinite(quantiles).all():
        at = int(np.argmin(np.isfinite(quantiles)))
        probability = f"{below[at]:.3g}" if is_lower[at] else f"1 - {above[at]:.3g}"
        raise ValueError(
            f"the law {name} has the quantile {quantiles[at]} at the probability {probability}; "
            "check its parameters, or use a law whose quantiles SciPy can find that far out"
        )
    return name, quantiles.tolist()
