"""Owns C handles, and makes calls on them that can be watched and interrupted."""

import ctypes
import sys
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

from ._errors import check
from ._library import ProgressFunction, lib

Progress = bool | Callable[[float], object]


class Handle:
    """The ncg_dist that function(*arguments, &dist) makes."""

    address = 0

    def __init__(self, function: Any, *arguments: object) -> None:
        self._free = lib.ncg_free  # the module's names may be gone when the interpreter exits
        made = ctypes.c_void_p()
        status = function(*arguments, ctypes.byref(made))
        self.address = made.value or 0
        check(status)

    def __del__(self) -> None:
        if self.address:
            self._free(self.address)


class _Bar:
    """A progress bar on standard error."""

    WIDTH = 40

    def __init__(self) -> None:
        self._percent: int | None = None

    def __call__(self, fraction: float) -> None:
        percent = int(100 * fraction)
        if percent != self._percent:
            self._percent = percent
            bar = "#" * (self.WIDTH * percent // 100)
            print(f"\r[{bar:{self.WIDTH}}] {percent:3}%", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._percent is not None:
            print(file=sys.stderr)


@dataclass
class _Watch:
    report: Callable[[float], object] | None = None
    raised: BaseException | None = None


def _listen(watch: _Watch) -> Generator[int, float, None]:
    """The progress callback.

    Python raises a pending KeyboardInterrupt as soon as it runs again. In a function, that is
    before any `try`, so that ctypes would print it and carry on. A generator resumes inside one.
    """
    while True:
        try:
            while True:
                fraction = yield int(watch.raised is not None)
                if watch.report is not None and watch.raised is None:
                    watch.report(fraction)
        except GeneratorExit:
            return
        except BaseException as exception:
            watch.raised = exception


class _Channel:
    """A copy of a handle with a callback of its own, for one call at a time."""

    def __init__(self, original: Handle) -> None:
        self.handle = Handle(lib.ncg_copy, original.address)
        self.watch = _Watch()
        listener = _listen(self.watch)
        next(listener)
        self._callback = ProgressFunction(listener.send)
        check(lib.ncg_set_progress(self.handle.address, self._callback, None))


class Caller:
    """Calls the library on one law from any number of threads, with no lock to hold at a fork."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self._idle: list[_Channel] = []

    def __call__(self, function: Any, *arguments: object, progress: Progress = False) -> None:
        try:
            channel = self._idle.pop()
        except IndexError:
            channel = _Channel(self._handle)
        bar = _Bar()
        report = progress if callable(progress) else bar if progress else None
        channel.watch.report = report
        try:
            status = function(channel.handle.address, *arguments)
            if channel.watch.raised is not None:
                raise channel.watch.raised
            channel.watch.report = None
            self._idle.append(channel)
            check(status)
            if report is not None:
                report(1.0)
        finally:
            bar.close()
