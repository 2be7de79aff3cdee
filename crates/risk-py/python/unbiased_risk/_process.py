"""The user's own laws and processes, for the keyword `law`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._filters import one_more
from ._scipy import tabulate
from ._types import Floats, Law, LawTable

LONGEST_BURN_IN = 100_000


@dataclass(frozen=True)
class Process:
    """A process of your own, for the `law` of an audit or of reruns.

    Its values are `mean + volatility * shock`. The shocks are drawn for you, so the law of the
    value after a window is known, and the audit stays exact. To audit a horizon, a longer run must
    start as a shorter one does, so draw from `rng` in one call.

    Args:
        volatility: A function `f(shocks, rng)`. For `n` shocks it returns `n + 1` volatilities, or
            a tuple of as many means and volatilities. Each may depend on the shocks before it, and
            on draws from `rng`, a seeded `numpy.random.Generator`.
        innovations: The law of the shocks: a name such as "student-t:df=5", or a SciPy
            distribution. It is taken as it is, and not scaled to a variance of 1.
        burn_in: The values that are discarded before each window.
        name: What results call it; by default the name of the function.
    """

    volatility: Callable[[Floats, np.random.Generator], ArrayLike | tuple[ArrayLike, ArrayLike]]
    innovations: Law = "normal"
    burn_in: int = 200
    name: str | None = None

    def __post_init__(self) -> None:
        if not callable(self.volatility):
            raise TypeError("a Process takes a function f(shocks, rng) that returns volatilities")
        if not (isinstance(self.burn_in, Integral) and 0 <= self.burn_in <= LONGEST_BURN_IN):
            raise ValueError(f"burn_in must be from 0 to {LONGEST_BURN_IN:,}, got {self.burn_in!r}")

    def _label(self) -> str:
        function = getattr(self.volatility, "func", self.volatility)
        return self.name or getattr(function, "__name__", type(function).__name__).strip("<>")

    def _place(self, shocks: bytearray, seed: int) -> bytes:
        drawn, subject = np.frombuffer(shocks, "<f8"), f"the process {self._label()!r}"
        answer = self.volatility(drawn, np.random.default_rng(seed))
        is_pair = isinstance(answer, tuple) and len(answer) == 2
        parts: Any = answer if is_pair else (np.zeros(len(drawn) + 1), answer)
        means, volatilities = (one_more(part, len(drawn), subject) for part in parts)
        is_sound = np.isfinite(means) & np.isfinite(volatilities) & (volatilities > 0)
        if not is_sound.all():
            at = int(np.argmin(is_sound))
            raise ValueError(
                f"{subject} gave a mean of {means[at]} and a volatility of {volatilities[at]} at "
                f"index {at}; both must be finite, and the volatility positive"
            )
        return np.column_stack([means, volatilities]).tobytes()


@dataclass
class OwnLaws:
    """The laws and processes that a job has been given, under names that the engine can take."""

    tables: list[LawTable] = field(default_factory=list)
    processes: list[tuple[str, str, int, Callable[[bytearray, int], bytes]]] = field(
        default_factory=list
    )

    def name(self, law: Law) -> str:
        """The name of a law, which is added if it is not one of the engine's."""
        if isinstance(law, str):
            return law
        if isinstance(law, Process):
            innovations, name = self.name(law.innovations), self._unused(law._label())
            self.processes.append((name, innovations, int(law.burn_in), law._place))
            return name
        if callable(law) and not hasattr(law, "ppf") and not isinstance(law, type):
            raise TypeError("a function is no law; give it as law=risk.Process(function)")
        name, quantiles = tabulate(law)
        if (name, quantiles) not in self.tables:
            name = self._unused(name)
            self.tables.append((name, quantiles))
        return name

    def _unused(self, stem: str) -> str:
        taken = {one[0] for one in self.tables} | {one[0] for one in self.processes}
        name, copies = stem, 1
        while name in taken:
            copies += 1
            name = f"{stem}-{copies}"
        return name
