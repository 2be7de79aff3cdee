"""A line that shows how far a long job has come, in a terminal or a notebook."""

import datetime
import sys
import time
from typing import Self


class Progress:
    """Shows nothing where standard error is a file, and clears its line when the job ends."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._width = 0
        is_terminal = getattr(sys.stderr, "isatty", bool)()
        self._is_watched = is_terminal or type(sys.stderr).__module__.startswith("ipykernel")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._write("")

    def show(self, share_done: float) -> None:
        if self._is_watched and share_done > 0:
            seconds = (time.monotonic() - self._started) * (1 - share_done) / share_done
            left = datetime.timedelta(seconds=round(min(seconds, 1e9)))
            self._write(f"{share_done:.0%}, {left} left")

    def _write(self, line: str) -> None:
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
