"""Running a command: here, or series by series on a Dask cluster."""

import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from typing import Any, ParamSpec

import numpy as np

from . import _native
from ._input import Input
from ._options import encode, many
from ._result import Result, RiskWarning, printable
from ._types import Client, Estimator, Own, Part

P = ParamSpec("P")
MOST_WARNINGS = 10
FLAGS = (
    "In Python a flag such as --date-column is the keyword date_column (--from is from_), "
    "and line 1 is the first row."
)


class _FewerMeasuresError(Exception):
    """A callable has turned out to lack a measure that the job was prepared for."""


class _Callable:
    """A user's estimator. Its first answer shows how many measures it gives."""

    def __init__(self, name: str, function: Estimator, wanted: int) -> None:
        self.name, self.function, self.measures = name, function, wanted
        self.width: int | None = None

    def __call__(self, window: bytearray, alpha: float) -> list[float]:
        answer = self.function(np.frombuffer(window, "<f8"), alpha)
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
                raise _FewerMeasuresError
        return [float(capital) for capital in capitals]


@dataclass(frozen=True)
class _Task:
    """All that a process needs to run a command."""

    command: str
    options: Mapping[str, Any]
    estimators: Mapping[str, Estimator]
    parts: Sequence[Part]
    own: Sequence[Own]
    version: str = field(default=_native.VERSION)

    def run(self) -> _native.Output:
        if self.version != _native.VERSION:
            raise RuntimeError(
                f"a worker has unbiased-risk {_native.VERSION} and the client {self.version}; "
                "install one version on both"
            )
        wanted = 3 if self.options.get("expectile") else 2
        callables = [_Callable(name, one, wanted) for name, one in self.estimators.items()]
        while True:
            known = [(one.name, one.measures, one) for one in callables]
            try:
                return _native.run(self.command, encode(self.options), self.parts, self.own, known)
            except _FewerMeasuresError:
                # At most once for each callable. The engine now knows what not to ask of it.
                continue

    def spread(self, client: Client) -> _native.Output:
        desks: dict[str, list[Own]] = {}
        for own in self.own:
            desks.setdefault(own["series"], []).append(own)
        # Dask runs a task on each thread of a worker already.
        threads = 1 if self.options["threads"] is None else self.options["threads"]
        blank = replace(self, options={**self.options, "threads": threads}, parts=[], own=[])
        tasks = [replace(blank, parts=[part]) for part in self.parts]
        tasks += [replace(blank, own=own) for own in desks.values()]
        prefix, futures = f"risk_{self.command}-{uuid.uuid4().hex}", []
        try:
            # The data is part of each task and is not scattered, so the scheduler can run it again
            # when its worker dies.
            for at, task in enumerate(tasks):
                futures.append(client.submit(partial(_Task.run, task), key=(prefix, at)))
            return _native.Output.concat(client.gather(futures))
        except BaseException:
            client.cancel(futures)
            raise


def _name_callables(options: dict[str, Any]) -> dict[str, Estimator]:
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


def run(
    command: str,
    options: dict[str, Any],
    source: Input | None = None,
    parts: Sequence[Part] = (),
    own: Sequence[Own] = (),
) -> Result:
    """Runs a command. `options` holds its keywords, without those that describe the input."""
    client = options.pop("client", None)
    if client is not None and not hasattr(client, "gather"):
        raise TypeError(f"client must be a distributed.Client, got {type(client).__name__}")
    estimators = _name_callables(options)
    task = _Task(command, options, estimators, parts, own)
    output = task.run() if client is None else task.spread(client)
    if source is not None:
        source.stamp(output)
    reasons = output.failure() or []
    cautions = [warning for warning in output.warnings() if warning not in reasons]
    if len(cautions) > MOST_WARNINGS:
        rest = len(cautions) - MOST_WARNINGS + 1
        cautions[MOST_WARNINGS - 1 :] = [f"{rest} more warnings are in the result's `warnings`"]
    for caution in cautions:
        # Above this function are the command, its decorator and the user.
        warnings.warn(printable(caution), RiskWarning, stacklevel=4)
    if reasons:
        raise ValueError("\n".join(map(printable, reasons)))
    return Result(command, output, source.library if source else None)


def command(function: Callable[P, Result]) -> Callable[P, Result]:
    """Adds a note to an error whose message was written for the command line."""

    @wraps(function)
    def noted(*args: P.args, **kwargs: P.kwargs) -> Result:
        try:
            return function(*args, **kwargs)
        except ValueError as error:
            is_noted = FLAGS in getattr(error, "__notes__", ())
            if not is_noted and ("--" in str(error) or "line " in str(error)):
                error.add_note(FLAGS)
            raise

    return noted
