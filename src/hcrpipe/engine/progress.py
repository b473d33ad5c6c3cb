"""Telling how far a long job has come. Work is counted in expected seconds."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hcrpipe.core.rounding import in_time

QUIET_SECONDS = 30.0


class _Meter:
    def __init__(self, what: str, expected: float) -> None:
        self._what, self._expected, self._done = what, expected, 0.0
        self._started = self._told = time.monotonic()
        self._wait = QUIET_SECONDS  # it doubles, so that hours of work take a few lines

    def add(self, work: float) -> None:
        self._done, now = self._done + work, time.monotonic()
        if now - self._told >= self._wait and 0 < self._done < self._expected:
            self._told, share = now, self._done / self._expected
            self._wait *= 2
            left = in_time((now - self._started) * (1 / share - 1))
            line = f"{self._what}: {int(100 * share)}% done, about {left} left"
            print(line, file=sys.stderr, flush=True)


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def reporting(what: str, expected: float) -> Iterator[None]:
    """Now and then, tell what share of the expected work has been simulated in here."""
    token = _meter.set(_Meter(what, expected))
    try:
        yield
    finally:
        _meter.reset(token)


def advance(work: float) -> None:
    """Count some work as done."""
    if meter := _meter.get():
        meter.add(work)
