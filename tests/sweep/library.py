"""The C ABI through ctypes."""

import ctypes
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from law import FAMILIES, Array, Law

OK, INACCURATE, UNSUPPORTED = 0, 1, 9
AUTO, TORUS, QMC, FOURIER = 0, 2, 8, 9
METHODS = range(1, FOURIER + 1)


@dataclass(frozen=True)
class Settings:
    budget: float  # 0 is the library's default
    relative: float | None = None  # None is the library's default
    absolute: float = 0.0
    method: int = AUTO
    seed: int | None = None
    route: str = "create"  # or "means", "copy", "parameters": how the handle is made

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in vars(self).items() if value)


class Answer(NamedTuple):
    status: int
    value: float
    error: float
    message: str = ""


class Refused(Exception):
    """A call gave no value."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(f"status {status}: {message}")
        self.status = status


def as_argument(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.ctypes
    return ctypes.c_double(argument) if isinstance(argument, float) else argument


class Library:
    def __init__(self, path: str) -> None:
        self._symbols = ctypes.CDLL(path)
        self._symbols.ncg_last_error.restype = ctypes.c_char_p
        self._symbols.ncg_method_name.restype = ctypes.c_char_p
        self._symbols.ncg_free.restype = None

    def call(self, name: str, *arguments: Any) -> int:
        """Returns OK or INACCURATE."""
        status = getattr(self._symbols, "ncg_" + name)(*map(as_argument, arguments)) or OK
        if status not in (OK, INACCURATE):
            raise Refused(status, self.last_error())
        return status

    def last_error(self) -> str:
        return str(self._symbols.ncg_last_error().decode())

    def method_name(self, method: int) -> str:
        return str(self._symbols.ncg_method_name(method).decode())

    def construct(self, name: str, *arguments: Any) -> "Handle":
        pointer = ctypes.c_void_p()
        self.call(name, *arguments, ctypes.byref(pointer))
        return Handle(self, pointer)

    def open(self, law: Law, settings: Settings) -> "Handle":
        return self.configured(self._create(law, settings.route), settings)

    def configured(self, handle: "Handle", settings: Settings) -> "Handle":
        handle.call("set_threads", 1)
        handle.call("set_budget", settings.budget)
        if settings.relative is not None:
            handle.call("set_tolerance", settings.absolute, settings.relative)
        if settings.seed is not None:
            handle.call("set_seed", ctypes.c_uint64(settings.seed))
        if settings.method != AUTO:
            handle.call("set_method", settings.method)
        return handle.derive("copy") if settings.route == "copy" else handle

    def _create(self, law: Law, route: str) -> "Handle":
        kind = complex if law.family == "complex" else float
        sigma, ncp, means = (np.array(m, kind, order="C") for m in (law.sigma, law.ncp, law.means))
        head = FAMILIES[law.family], law.p, float(law.shape)
        if route == "means" and not law.is_central:
            return self.construct("create_from_means", *head, sigma, means.shape[1], means)
        handle = self.construct("create", *head, sigma, None if law.is_central else ncp)
        if route != "parameters":
            return handle
        family, p, shape = ctypes.c_int(), ctypes.c_int(), ctypes.c_double()
        sigma, ncp = np.zeros_like(sigma), np.zeros_like(ncp)
        handle.call(
            "get_parameters", ctypes.byref(family), ctypes.byref(p), ctypes.byref(shape), sigma, ncp
        )
        return self.construct("create", family, p, shape, sigma, ncp)


class Handle:
    def __init__(self, library: Library, pointer: ctypes.c_void_p) -> None:
        self._library, self._pointer = library, pointer

    def __del__(self) -> None:
        self._library.call("free", self._pointer)

    def call(self, name: str, *arguments: Any) -> int:
        return self._library.call(name, self._pointer, *arguments)

    def derive(self, name: str, *arguments: Any) -> "Handle":
        return self._library.construct(name, self._pointer, *arguments)

    def method(self) -> int:
        method = ctypes.c_int()
        self.call("get_method", ctypes.byref(method))
        return method.value

    def evaluate(self, name: str, *arguments: Any, outputs: int = 1, entry: int = 0) -> Answer:
        """One point of a batched function. Lists are passed as arrays of doubles."""
        arrays = [np.array(a, float) if isinstance(a, list) else a for a in arguments]
        value, error = np.full(outputs, math.nan), np.full(outputs, math.nan)
        status = self.call(name, ctypes.c_size_t(1), *arrays, value, error)
        message = self._library.last_error() if status else ""
        return Answer(status, float(value[entry]), float(error[entry]), message)

    def draws(self, count: int, p: int) -> Array:
        draws = np.full((count, p), math.nan)
        self.call("random", ctypes.c_size_t(count), ctypes.c_uint64(1), draws)
        return draws
