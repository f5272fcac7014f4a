"""Owns C handles, and makes calls that can be watched and interrupted."""

import atexit
import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

from ._errors import check
from ._labels import Labels
from ._library import ProgressFunction, lib

Progress = bool | Callable[[float], object]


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


@dataclass(eq=False)
class _Watch:
    report: Callable[[float], object] | None = None
    raised: BaseException | None = None


class _Exit:
    """Ends the calls of daemon threads before the process takes the library from under them."""

    MOST_SECONDS = 5  # a user's progress function may never return

    def __init__(self) -> None:
        self.running: set[_Watch] = set()
        self.last_thread: int | None = None
        atexit.register(self._stop_calls)
        os.register_at_fork(after_in_child=self.running.clear)

    def _stop_calls(self) -> None:
        self.last_thread = threading.get_ident()
        deadline = time.monotonic() + self.MOST_SECONDS
        while self.running and time.monotonic() < deadline:
            for watch in self.running.copy():
                watch.raised = SystemExit()  # which ends a thread in silence
            time.sleep(0.001)


_exit = _Exit()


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


class _Listener:
    """A C callback, for one call at a time."""

    def __init__(self) -> None:
        self._watch = _Watch()
        generator = _listen(self._watch)
        next(generator)
        self.callback = ProgressFunction(generator.send)

    def run(
        self,
        function: Callable[..., int],
        arguments: tuple[object, ...],
        progress: Progress,
        labels: Labels | None,
    ) -> None:
        watch = self._watch
        bar = _Bar()
        report = watch.report = progress if callable(progress) else bar if progress else None
        try:
            _exit.running.add(watch)
            if _exit.last_thread is not None and _exit.last_thread != threading.get_ident():
                raise SystemExit
            status = function(*arguments)
            if watch.raised is not None:
                raise watch.raised
            check(status, labels)
            if report is not None:
                report(1.0)
        finally:
            _exit.running.discard(watch)
            watch.report = watch.raised = None
            bar.close()


_idle_listeners: list[_Listener] = []


def set_up(
    function: Any, *arguments: object, progress: Progress = False, labels: Labels | None = None
) -> None:
    """Calls a function that makes a handle or repairs a matrix."""
    try:
        listener = _idle_listeners.pop()
    except IndexError:
        listener = _Listener()
    try:
        lib.ncg_set_setup_progress(listener.callback, None)
        listener.run(function, arguments, progress, labels)
    finally:
        lib.ncg_set_setup_progress(ProgressFunction(), None)
        _idle_listeners.append(listener)


class Handle:
    """The ncg_dist that function(*arguments, &dist) makes."""

    def __init__(
        self,
        function: Any,
        *arguments: object,
        progress: Progress = False,
        labels: Labels | None = None,
    ) -> None:
        self._free = lib.ncg_free  # the module's names may be gone when the interpreter exits
        self.address = ctypes.c_void_p()
        made = ctypes.byref(self.address)
        if function is lib.ncg_copy:  # takes no time
            check(function(*arguments, made))
        else:
            set_up(function, *arguments, made, progress=progress, labels=labels)

    def __del__(self) -> None:
        self._free(self.address)


class Caller:
    """Calls the library on one law from any number of threads, with no lock to hold at a fork.

    Each call under way has a copy of the handle, with a callback of its own.
    """

    def __init__(self, handle: Handle, labels: Labels | None) -> None:
        self._handle = handle
        self._labels = labels
        self._idle: list[tuple[Handle, _Listener]] = []

    def __call__(self, function: Any, *arguments: object, progress: Progress = False) -> None:
        try:
            copy, listener = self._idle.pop()
        except IndexError:
            copy, listener = Handle(lib.ncg_copy, self._handle.address), _Listener()
            check(lib.ncg_set_progress(copy.address, listener.callback, None))
        listener.run(function, (copy.address, *arguments), progress, self._labels)
        self._idle.append((copy, listener))
