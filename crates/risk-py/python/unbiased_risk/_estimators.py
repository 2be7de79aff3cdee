"""The user's own estimators, as Rust calls them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._options import many
from ._types import Capitals, Estimator, Floats, NativeEstimator


class FewerMeasuresError(Exception):
    """A callable has turned out to lack a measure that the job was prepared for."""


class OwnEstimator:
    """A user's estimator. Its first answer shows how many measures it gives."""

    def __init__(self, name: str, function: Estimator, wanted: int) -> None:
        self.name, self.function, self.measures = name, function, wanted
        self.width: int | None = None

    def __call__(
        self, window: bytearray, alpha: float
    ) -> tuple[list[float], NativeEstimator | None]:
        # The fit may sort its window in place, and the function that it returns needs it in order.
        answer = self.function(np.frombuffer(window, "<f8").copy(), alpha)
        if not callable(answer):
            return self._checked(answer), None
        update = partial(self._update, answer)
        return update(window, alpha)[0], update

    def _update(
        self, fitted: Callable[[Floats], Capitals], window: bytearray, _alpha: float
    ) -> tuple[list[float], None]:
        return self._checked(fitted(np.frombuffer(window, "<f8"))), None

    def _checked(self, answer: Capitals) -> list[float]:
        capitals = np.atleast_1d(answer)
        if capitals.dtype.kind not in "fiu" or capitals.ndim != 1 or not 1 <= capitals.size <= 3:
            raise TypeError(
                f"the estimator {self.name!r} must return var, (var, es) or (var, es, evar) as "
                f"numbers, or NaN for no forecast; it returned {answer!r}"
            )
        if self.width != capitals.size and not np.isnan(capitals).all():
            if self.width is not None:
                raise TypeError(
                    f"the estimator {self.name!r} returned {self.width} numbers for one window "
                    f"and {capitals.size} for another"
                )
            self.width = capitals.size
            if self.width < self.measures:
                self.measures = self.width
                raise FewerMeasuresError
        return [float(capital) for capital in capitals]


class LiveEstimator(OwnEstimator):
    """One for a live forecaster, which must be prepared for an ES before any answer is known.

    Where the estimator gives none, its VaR takes that place, and is not shown.
    """

    def __init__(self, name: str, function: Estimator) -> None:
        super().__init__(name, function, wanted=1)

    @property
    def gives_only_var(self) -> bool:
        return self.width == 1

    def _checked(self, answer: Capitals) -> list[float]:
        capitals = super()._checked(answer)
        return capitals * 2 if len(capitals) == 1 else capitals


def name_callables(options: dict[str, Any]) -> dict[str, Estimator]:
    """Puts a name in the place of each callable in `method`, and returns them all by name."""
    estimators = dict(options.pop("estimators", None) or {})
    for name, function in estimators.items():
        if not callable(function):
            raise TypeError(f"the estimator {name!r} must be callable")
    names = []
    for method in many(options.get("method")) or list(estimators):
        name = method
        if callable(method):
            inner = getattr(method, "func", method)
            name = stem = getattr(inner, "__name__", type(inner).__name__).strip("<>")
            copies = 1
            while estimators.setdefault(name, method) is not method:
                copies += 1
                name = f"{stem}-{copies}"
        names.append(name)
    options["method"] = names
    return estimators
